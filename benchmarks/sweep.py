"""What a sweep costs beside a single run of the demo year. It prints the table of docs/design.md.

    python benchmarks/sweep.py [--repeats 3] [--days 365]

Each command is a whole process that starts on an empty folder. The exit code is 1 where the sweep of
5 heatsinks by 4 models takes longer than seven single runs. Windows does not report the CPU time.
"""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_RUNS = 7
SITES = 4
GRID = ("heatsink.scale=0.6,0.8,1,1.2,1.4", "lifetime.model=zhang,lesit,bayerer,coffin-manson")
SINGLE, SWEEP, FLEET = "one `run`", "`sweep` of 5 heatsinks × 4 models", f"`sweep` of {SITES} sites"
COMMANDS = {
    SINGLE: ("run",),
    SWEEP: ("sweep", "--vary", GRID[0], "--vary", GRID[1]),
    # Each seed is another made-up site, so these points share nothing.
    FLEET: ("sweep", "--vary", f"seed={','.join(map(str, range(SITES)))}"),
    "`size` for 90 °C": ("size", "--vary", "heatsink.scale=0.5:3", "--target", "temperature_max_c=90"),
    "`sensitivity`": ("sensitivity",),
}


def cpu_s():
    times = os.times()
    return times.children_user + times.children_system


def measure(arguments, days):
    """The command's JSON, and its wall time (s), CPU time (s) and the size of what it leaves (MB)."""
    with tempfile.TemporaryDirectory() as out:
        line = [sys.executable, "-m", "wearout", *arguments, "prototype-15kva", "--out", out, "--json"]
        start, cpu_before = time.perf_counter(), cpu_s()
        done = subprocess.run(
            [*line, "--set", f"profile.made_up_days={days}"], capture_output=True, text=True
        )
        wall_s = time.perf_counter() - start
        if done.returncode:
            sys.exit(done.stderr)
        size_mb = sum(path.stat().st_size for path in Path(out).rglob("*") if path.is_file()) / 1e6
    return json.loads(done.stdout), (wall_s, cpu_s() - cpu_before, size_mb)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--days", type=float, default=365)
    options = parser.parse_args()
    measure(COMMANDS[SINGLE], 1)  # Compiles the kernels.
    results, costs = {}, {name: [] for name in COMMANDS}
    for _ in range(options.repeats):
        for name, arguments in COMMANDS.items():
            results[name], cost = measure(arguments, options.days)
            costs[name].append(cost)
    points = {tuple(point["values"].values()): point for point in results[SWEEP]["points"]}
    if any("error" in point for point in points.values()):
        sys.exit("A point of the sweep failed.")
    if points[1, "zhang"]["components"] != results[SINGLE]["components"]:
        sys.exit("The sweep's point differs from the single run.")

    medians = {name: [*map(statistics.median, zip(*each, strict=True))] for name, each in costs.items()}
    print(f"{os.cpu_count()} cores, {platform.platform()}, median of {options.repeats}\n")
    print("| command | wall time, s | in single runs | CPU time, s | left on disk, MB |")
    print("| --- | --- | --- | --- | --- |")
    for name, (wall_s, used_s, size_mb) in medians.items():
        print(f"| {name} | {wall_s:.1f} | {wall_s / medians[SINGLE][0]:.1f} | {used_s:.1f} | {size_mb:.1f} |")
    wall_s, used_s, size_mb = (1000 * each / SITES for each in medians[FLEET])
    print(f"\n1000 sites: {wall_s / 60:.0f} min here, {used_s / 3600:.1f} CPU hours, {size_mb / 1000:.1f} GB")
    sys.exit(medians[SWEEP][0] > MOST_RUNS * medians[SINGLE][0])


if __name__ == "__main__":
    main()
