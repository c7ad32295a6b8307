"""What a fleet of hourly years costs. It prints the table of docs/fleet.md.

    python benchmarks/fleet.py [--units 20 200]

Each fleet is a whole process that starts on an empty folder, and is then run again. The exit code is 1 where
the largest takes over 0.3 s a unit, or a third more for each unit than the smallest. Windows does not report
the CPU time.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

MOST_S_PER_UNIT = 0.3


def write_fleet(folder, count):
    """Write a made-up year of solar power for each unit, under its own clouds and air, and the table of
    units."""
    random, hour = np.random.default_rng(0), np.arange(8760)
    stamps = pd.date_range("2023-01-01", periods=hour.size, freq="h").astype(str)
    sun = np.clip(np.sin((hour % 24 - 6) / 12 * np.pi), 0, 1)
    for unit in range(count):
        air_c = random.uniform(10, 28) - 10 * np.cos(2 * np.pi * hour / 8760) + random.normal(8 * sun, 2)
        power_w = 1e5 * sun * random.uniform(0.3, 1, hour.size)
        log = pd.DataFrame({"time": stamps, "p_w": power_w.round(), "ambient_c": air_c.round(1)})
        log.to_csv(folder / f"{unit}.csv", index=False)
    units = pd.DataFrame({"unit": range(count), "file": [f"{unit}.csv" for unit in range(count)]})
    units["age_years"], units["failed"] = random.uniform(2, 12, count), units.unit % 10 == 0
    units.to_csv(folder / "units.csv", index=False)


def measure(folder):
    """Run the fleet in that folder, and give its wall time and its CPU time in seconds."""
    line = [
        sys.executable,
        "-m",
        "wearout",
        "fleet",
        "pv-100kw",
        "--units",
        "units.csv",
        "--years",
        "5",
        "--json",
    ]
    start, before = time.perf_counter(), os.times()
    done = subprocess.run([*line, "--calibrate"], cwd=folder, capture_output=True, text=True)
    wall_s, after = time.perf_counter() - start, os.times()
    if done.returncode or json.loads(done.stdout)["left_out"]:
        sys.exit(done.stderr)
    return wall_s, after.children_user + after.children_system - before.children_user - before.children_system


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--units", type=int, nargs="+", default=[20, 200])
    counts, costs = sorted(parser.parse_args().units), {}
    for count in (1, *counts):  # The first compiles the kernels.
        with tempfile.TemporaryDirectory() as folder:
            write_fleet(Path(folder), count)
            costs[count] = (*measure(folder), measure(folder)[1])
    print(f"{os.cpu_count()} cores, {platform.platform()}\n")
    print("| units | wall time, s | CPU time, s | CPU time when run again, s |")
    print("| --- | --- | --- | --- |")
    for count in counts:
        print(f"| {count} | {' | '.join(f'{each:.1f}' for each in costs[count])} |")
    few_s, many_s = (costs[count][0] / count for count in (counts[0], counts[-1]))
    sys.exit(many_s > min(MOST_S_PER_UNIT, 4 / 3 * few_s))


if __name__ == "__main__":
    main()
