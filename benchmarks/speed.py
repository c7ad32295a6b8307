"""Speed and memory, measured in one run. It prints the tables of docs/performance.md.

    python benchmarks/speed.py [--repeats 3] [--skip-ten-years] [--scratch DIR]

It needs the `benchmark` extra, a clone with its history, about fifteen minutes, and 15 GB of disk.
"""

import argparse
import compileall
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

import counters
import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from manual import markdown

from wearout.profiles.made_up import made_up_profile
from wearout.store.parquet import read_row_groups, write_table
from wearout.store.stages import LONG_STAGES, Recipe

BASELINE_DAYS = 30
COUNTED_SAMPLES = BASELINE_DAYS * 86_400
LAST_RELEASE = "e16203e"
WEAROUT = (sys.executable, "-m", "wearout")


def write_load(path, days):
    """Write a made-up load at 1 s, in which P, Q and ambient all change with every sample."""
    writer, done, random = None, 0, np.random.default_rng(0)
    for chunk in made_up_profile("load", days, 0).chunks():
        p_w = 13500 * chunk["p_pu"].astype(np.float64)
        seconds = np.datetime64("2025-01-01T00:00:00") + np.arange(done, done := done + p_w.size)
        q_var = 0.4 * p_w + 30 * random.standard_normal(p_w.size)
        ambient_c = chunk["ambient_c"].astype(np.float64)
        table = pa.table(
            {"time": seconds, "p_w": p_w.round(2), "q_var": q_var.round(2), "ambient_c": ambient_c.round(3)}
        )
        writer = writer or (pyarrow.csv.CSVWriter if path.suffix == ".csv" else pq.ParquetWriter)(
            path, table.schema
        )
        writer.write_table(table)
    writer.close()
    return path


def last_release(folder):
    """Make an environment in which `python -m wearout` is the last release, with today's libraries."""
    archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    (folder / "source/pipeline").rename(folder / "wearout")
    for name in ("profiles", "lifetime_models"):
        (folder / "source" / name).rename(folder / "wearout" / name)
    compileall.compile_dir(folder / "wearout", quiet=1)
    return os.environ | {"PYTHONPATH": str(folder)}


class Bench:
    def __init__(self, scratch):
        self.scratch, self.out = scratch, scratch / "out"
        self.seconds, self.megabytes = defaultdict(list), defaultdict(list)

    def process(self, name, *arguments, **options):
        """Time a whole process, sample its memory, and return what it printed to both streams."""
        with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as errors:
            start, peak = time.perf_counter(), 0
            child = psutil.Popen(list(map(str, arguments)), stdout=printed, stderr=errors, **options)
            while child.poll() is None:
                peak = max(peak, child.memory_info().rss)
                time.sleep(0.01)
            self.seconds[name].append(time.perf_counter() - start)
            self.megabytes[name].append(peak / 1e6)
            printed.seek(0)
            errors.seek(0)
            if child.returncode:
                sys.exit(f"{name} failed: {errors.read()}")
            return printed.read(), errors.read()

    def run(self, name, *options, case="prototype-15kva", fresh=True, command=("run",), env=None):
        if fresh:
            self.clear()
        arguments = (*WEAROUT, *command, case, "--out", self.out, "--json", *options)
        return json.loads(self.process(name, *arguments, env=env)[0])

    def clear(self):
        shutil.rmtree(self.out, ignore_errors=True)

    def stored_mb(self):
        return sum(path.stat().st_size for path in self.out.glob("stages/*/*")) / 1e6

    def floor(self, summary):
        """Time nothing but writing the long stages from memory, with the product's settings."""
        paths = {stage: Path(summary["stages"][stage]["path"]) for stage in LONG_STAGES}
        tables = {
            stage: list(read_row_groups(path, pq.read_schema(path).names)) for stage, path in paths.items()
        }
        start = time.perf_counter()
        for stage, rows in tables.items():
            write_table(self.out / f"copy-{stage}.parquet", Recipe("", 0, {}, None), rows)
        self.seconds["floor"].append(time.perf_counter() - start)

    def first_run(self):
        """Time a run with an empty cache of kernels, on a profile so short that the rest takes no time."""
        self.clear()
        arguments = (*WEAROUT, "run", "prototype-15kva", "--out", self.out)
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            assert (
                "Compiling"
                in self.process("first", *arguments, "--set", "profile.made_up_days=0.1", env=environment)[1]
            )

    def ratio(self, name, other):
        """Divide two works' times round by round. One that ran once is set against the other's median."""
        ours, theirs = self.seconds[name], self.seconds[other]
        theirs = theirs if len(theirs) == len(ours) else [statistics.median(theirs)]
        return [a / b for a, b in zip(ours, theirs, strict=True)]


def spread(values, unit=""):
    ends = f" ({min(values):.3g} to {max(values):.3g})" if values[1:] else ""
    return f"{statistics.median(values):.3g}{unit}{ends}"


def print_table(header, rows):
    print(markdown(header, rows), end="\n\n", flush=True)


WORKS = {
    "load": ("a year of load from Parquet", "floor"),
    "release": ("the same in the last release", "load"),
    "baseline": ("the baseline, scaled to a year", "load"),
    "floor": ("only writing the long stages", None),
    "heatsink": ("another heatsink", "load"),
    "model": ("another lifetime model", "release model"),
    "release model": ("the same in the last release", None),
    "unchanged": ("nothing changed", None),
    "csv": ("the load year from CSV", "load"),
    "two-level": ("the load year through a two-level bridge", "load"),
    "wind": ("a year of wind, regenerated from 10 min", "load"),
    "cabinet": ("`prototype-cabinet`", "wind"),
    "compare": ("`compare profiles` on the wind year", "wind"),
    "sun": ("a year of sun, `pv-100kw`", "wind"),
    "generator": ("a generator side's year, `wind-generator`", "wind"),
    "ten years": ("ten years of load from Parquet", "adjacent load"),
    "first": ("the first run after installing, of a short profile", None),
    "help": ("`--help`", None),
}
"""The title of each work, and the work that its time is set against."""

CASES = {"cabinet": "prototype-cabinet", "sun": "pv-100kw", "generator": "wind-generator"}
BRIDGE = ("--set", "power.scale=100")


def one_round(bench, month, year, csv, release):
    """Time every work once.

    Return the largest differences in damage from the baseline and the last release, the stored size, and a
    junction's temperatures.
    """

    def difference(ours, theirs):
        return max(abs(theirs[part] / ours["components"][part]["damage_per_year"] - 1) for part in theirs)

    # The baseline counts the profile once, and takes the time between two reversals for the heating time.
    bench.clear()
    script = Path(__file__).with_name("baseline.py")
    baseline = json.loads(bench.process("baseline", sys.executable, script, month, bench.out)[0])
    bench.seconds["baseline"][-1] *= 365 / BASELINE_DAYS
    once = ("--set", "profile.repeats=false")
    found = {"baseline": difference(bench.run("month", "--profile", month, *once), baseline)}
    lesit = ("--profile", year, "--set", "lifetime.model=lesit")
    bench.run("release", "--profile", year, env=release)
    former = bench.run("release model", *lesit, fresh=False, env=release)["components"]
    former = {part: each["damage_per_year"] for part, each in former.items()}
    summary = bench.run("load", "--profile", year)
    found["stored_mb"] = bench.stored_mb()
    bench.run("unchanged", "--profile", year, fresh=False)
    found["release"] = difference(bench.run("model", *lesit, fresh=False), former)
    bench.run("heatsink", "--profile", year, "--set", "heatsink.scale=1.2", fresh=False)
    bench.floor(summary)
    assert bench.run("csv", "--profile", csv)["converter"] == summary["converter"]
    bench.run("two-level", "--profile", year, *BRIDGE, case="wind-2mw")
    thermal = bench.run("wind")["stages"]["thermal"]["path"]
    found["junction_c"] = (
        pd.read_parquet(thermal, columns=["S2_c"]).S2_c[:COUNTED_SAMPLES].to_numpy(np.float64)
    )
    bench.run("compare", command=("compare", "profiles"))
    for name, case in CASES.items():
        bench.run(name, case=case)
    bench.process("help", *WEAROUT, "--help")
    return found


def ten_years(bench, year):
    """Time ten years once, between single years to set them against."""
    ten = write_load(bench.scratch / "ten.parquet", 3650)
    for path in (year, year, ten, year, year):
        bench.run("ten years" if path == ten else "adjacent load", "--profile", path)


def report(bench, found):
    rows = [
        [
            title,
            spread(bench.seconds[name]),
            f"{max(bench.megabytes[name]):.0f}" if name in bench.megabytes and name != "baseline" else "",
            f"{spread(bench.ratio(name, other))} × {other}" if other else "",
        ]
        for name, (title, other) in WORKS.items()
        if name in bench.seconds
    ]
    print_table(["work", "seconds", "peak MB", "time compared"], rows)
    print(f"The load year stores {found['stored_mb']:.0f} MB. The largest difference in a part's damage is")
    print(f"{found['baseline']:.2%} from the baseline and {found['release']:.3%} from the last release.\n")


def report_counters(junction_c, repeats):
    series = {
        "white noise": np.random.default_rng(0).standard_normal(junction_c.size),
        "S2 in the demo": junction_c,
    }
    rows = {name: [name] for name in (*counters.OURS, *counters.PEERS)}
    for values in series.values():
        rates = counters.rates(values, repeats)
        fastest = np.max([rates[name] for name in counters.PEERS], axis=0)
        for name, row in rows.items():
            row += [spread(rates[name]), spread(list(rates[name] / fastest)) if name in counters.OURS else ""]
    header = [
        title for name in series for title in (f"{name}, million samples a second", "times the fastest peer")
    ]
    print_table(["counter", *header], rows.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--skip-ten-years", action="store_true")
    parser.add_argument("--scratch", help="where to put the temporary files")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        bench = Bench(Path(folder))
        month = write_load(bench.scratch / "month.parquet", BASELINE_DAYS)
        year, csv = (write_load(bench.scratch / name, 365) for name in ("year.parquet", "year.csv"))
        release, day = last_release(bench.scratch / "release"), ("--set", "profile.made_up_days=1")
        bench.run("warming", *day, env=release)
        bench.run("warming", "--profile", month)  # Only a long profile compiles the thinning.
        for case in ("wind-2mw", *CASES.values()):
            bench.run("warming", *day, case=case)
        for _ in range(options.repeats):
            found = one_round(bench, month, year, csv, release)
        bench.first_run()
        if not options.skip_ten_years:
            ten_years(bench, year)
        report(bench, found)
    report_counters(found["junction_c"], 3 * options.repeats)


if __name__ == "__main__":
    main()
