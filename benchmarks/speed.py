"""Measure speed and memory, and print the table of docs/performance.md.

    python benchmarks/speed.py                  the table, without its ten years
    python benchmarks/speed.py hoist npc        these rows, and those that they are set against
    python benchmarks/speed.py table ten-years  the whole table, which needs 15 GB of disk

Each time is that of a whole process, with compiled kernels, all stages stored and the report written.
Ratios are taken within a round. The benchmark needs the `benchmark` extra and a clone with its history.
"""

import argparse
import compileall
import functools
import io
import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import psutil
import workloads
from manual import markdown

import wearout.lifetime_models
import wearout.profiles

ROOT = Path(__file__).resolve().parents[1]
LAST_RELEASE = "e16203e"
LOAD = "run prototype-15kva --profile {load}"
WIND = "prototype-15kva --set profile.made_up_days={days}"
HEATSINKS = "--vary heatsink.scale=0.6,0.8,1,1.2,1.4"
MODELS = "--vary lifetime.model=zhang,lesit,bayerer,coffin-manson"
INTERFACES = "--set igbt.case_to_heatsink_k_per_w=0.03 --set diode.case_to_heatsink_k_per_w=0.05"


class Row(NamedTuple):
    """One piece of work. A name in braces in its command stands for one of the `Inputs`."""

    title: str
    command: str
    against: str | None = None
    """The row whose time this one's is divided by."""
    target: float | None = None
    rerun: bool = False
    """Whether it starts from the stages that `against` has stored."""
    in_release: bool = True


TABLE = {
    "load": Row("a year of load at 1 s from Parquet", LOAD),
    "heatsink": Row("another heatsink", f"{LOAD} --set heatsink.scale=1.2", "load", 0.6, rerun=True),
    "ways": Row("every further way to fail", "run {ways} --profile {load}", "load", 1.5, in_release=False),
    "hoist": Row(
        "a hoist's year, a tenth of it at standstill under current",
        f"run {{drive}} --profile {{hoist}} {INTERFACES}",
        "load",
        6,
    ),
    "wind": Row("a year of wind, regenerated to 1 s", f"run {WIND}"),
    "sensitivity": Row("`sensitivity`", f"sensitivity {WIND}", "wind", 4),
    "sweep": Row("a sweep of 5 heatsinks and 4 models", f"sweep {WIND} {HEATSINKS} {MODELS}", "wind", 2.2),
    "npc": Row(
        "an NPC generator side",
        "run wind-generator --set converter.topology=npc --set profile.made_up_days={days}",
        "wind",
        2,
    ),
    "matrix": Row(
        "a cabinet of 24 submodules, given by a matrix",
        "run {cabinet} --set profile.made_up_days={days}",
        "wind",
        4,
    ),
}
FURTHER = {
    "ten-years": Row("ten years of load", "run prototype-15kva --profile {ten}", "load"),
    "model": Row("another lifetime model", f"{LOAD} --set lifetime.model=lesit", "load", rerun=True),
    "unchanged": Row("nothing changed", LOAD, "load", rerun=True),
    "csv": Row("the year of load from CSV", "run prototype-15kva --profile {csv}", "load"),
    "generator": Row(
        "a two-level generator side", "run wind-generator --set profile.made_up_days={days}", "wind"
    ),
    "cabinet": Row("`prototype-cabinet`", "run prototype-cabinet --set profile.made_up_days={days}", "wind"),
    "compare": Row("`compare profiles`", f"compare profiles {WIND}", "wind"),
    "sites": Row("a sweep of 4 sites", f"sweep {WIND} --vary seed=0,1,2,3", "wind"),
    "size": Row("`size`", f"size {WIND} --vary heatsink.scale=0.5:3 --target temperature_max_c=90", "wind"),
}
ROWS = TABLE | FURTHER


class Inputs(dict):
    """The files that the commands name. Each is written when it is first asked for."""

    def __init__(self, folder, days):
        super().__init__(days=f"{days:g}", drive=ROOT / "tests" / "golden" / "drive.toml")
        folder.mkdir()
        self._writers = {
            "load": lambda: workloads.load(folder / "load.parquet", days),
            "csv": lambda: workloads.load(folder / "load.csv", days),
            "ten": lambda: workloads.load(folder / "ten.parquet", 10 * days),
            "hoist": lambda: workloads.hoist(folder / "hoist.parquet", days),
            "cabinet": lambda: workloads.cabinet_study(folder / "cabinet.toml"),
            "ways": lambda: workloads.every_way_study(folder / "ways.toml"),
        }

    def __missing__(self, name):
        self[name] = self._writers[name]()
        return self[name]


class Cost(NamedTuple):
    seconds: float
    processor_s: float
    """Windows reports zero."""
    megabytes: float


def measure(arguments, environment=None):
    """Run a process to its end. Return its cost, and the JSON that it printed."""
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as errors:
        before, start, peak = os.times(), time.perf_counter(), 0
        child = psutil.Popen(arguments, stdout=printed, stderr=errors, env=environment)
        while child.poll() is None:
            peak = max(peak, child.memory_info().rss)
            time.sleep(0.02)
        seconds, after = time.perf_counter() - start, os.times()
        printed.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(map(str, arguments))} failed: {errors.read()}")
        used_s = after.children_user + after.children_system - before.children_user - before.children_system
        return Cost(seconds, used_s, peak / 1e6), json.load(printed)


def compile_sources():
    """Byte-compile wearout as an installation does, since Python may have been told to keep no bytecode."""
    for package in (wearout, wearout.profiles, wearout.lifetime_models):
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)


@functools.cache
def last_release(folder):
    """Make an environment in which `python -m wearout` is the last release, with today's libraries."""
    archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    (folder / "source/pipeline").rename(folder / "wearout")
    for name in ("profiles", "lifetime_models"):
        (folder / "source" / name).rename(folder / "wearout" / name)
    compileall.compile_dir(folder / "wearout", quiet=1)
    return os.environ | {"PYTHONPATH": str(folder)}


def one_round(names, in_release, inputs, scratch):
    """Yield each row's name, whether the last release ran it, and its cost."""
    for name in names:
        row = ROWS[name]
        for released in (False, True) if name in in_release else (False,):
            out = scratch / f"out-{released}"
            if not row.rerun:
                shutil.rmtree(out, ignore_errors=True)
            words = [word.format_map(inputs) for word in row.command.split()]
            environment = last_release(scratch / "release") if released else None
            cost, _ = measure([sys.executable, "-m", "wearout", *words, "--out", out, "--json"], environment)
            yield name, released, cost


def compile_kernels(names, in_release, scratch):
    """Make each plain run once on a short profile. Only one of over 12 days compiles the thinning."""
    runs = [name for name in names if ROWS[name].command.startswith("run") and not ROWS[name].rerun]
    thinned = [name for name in runs if name in ("load", "wind")]
    list(one_round(thinned, in_release, Inputs(scratch / "weeks", 13), scratch))
    list(
        one_round(
            [name for name in runs if name not in thinned],
            in_release,
            Inputs(scratch / "hours", 0.2),
            scratch,
        )
    )


def in_order(chosen):
    """Add the rows that the chosen ones are set against, and put each rerun right after its first run."""
    names = []
    for base in ("load", "wind"):
        own = [name for name, row in ROWS.items() if name in chosen and row.against == base]
        if own or base in chosen:
            names += [base, *sorted(own, key=lambda name: not ROWS[name].rerun)]
    return names


def spread(values):
    ends = f" ({min(values):.3g} to {max(values):.3g})" if values[1:] else ""
    return f"{statistics.median(values):.3g}{ends}"


def ratios(ours, theirs):
    return spread([one.seconds / other.seconds for one, other in zip(ours, theirs, strict=True)])


def print_table(names, costs):
    lines = []
    for name in names:
        row, own, released = ROWS[name], costs[name, False], costs[name, True]
        lines.append(
            [
                row.title,
                spread([each.seconds for each in own]),
                f"{statistics.median(each.processor_s for each in own):.3g}",
                f"{max(each.megabytes for each in own):.0f}",
                f"{ratios(own, costs[row.against, False])} × {row.against}" if row.against else "1",
                f"{row.target:g}" if row.target else "",
                ratios(own, released) if released else "",
            ]
        )
    header = ["work", "seconds", "processor s", "peak MB", "in plain years", "target", f"× `{LAST_RELEASE}`"]
    print(markdown(header, lines))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", default=["table"], help=f"any of: table, {', '.join(ROWS)}")
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--days", type=float, default=365, help="the length that stands for a year")
    parser.add_argument(
        "--release",
        choices=("none", "plain", "all"),
        default="plain",
        help="the rows that the last release runs too; by default the two plain years",
    )
    parser.add_argument("--scratch", help="where to put the temporary files")
    options = parser.parse_args()
    if unknown := set(options.rows) - {"table", *ROWS}:
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    names = in_order({*options.rows, *TABLE} if "table" in options.rows else set(options.rows))
    in_release = {
        "none": [],
        "plain": ["load", "wind"],
        "all": [name for name in names if ROWS[name].in_release],
    }[options.release]
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    compile_sources()
    costs = defaultdict(list)
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        scratch = Path(folder)
        compile_kernels(names, in_release, scratch)
        inputs = Inputs(scratch / "long", options.days)
        for _ in range(options.repeats):
            for name, released, cost in one_round(names, in_release, inputs, scratch):
                costs[name, released].append(cost)
                print(
                    f"{name}{' in the last release' if released else ''}: {cost.seconds:.3g} s",
                    file=sys.stderr,
                )
    print_table(names, costs)


if __name__ == "__main__":
    main()
