"""Time wearout beside the same study in plain numpy, and its rainflow counting beside other packages.

    python benchmarks/beside_others.py [--days 30] [--repeats 3]

It needs the `benchmark` extra. The numpy study holds whole arrays, so a year of it would need over 10 GB.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import counters
import numpy as np
import pandas as pd
import workloads
from manual import markdown
from speed import compile_sources, measure, spread


def beside_the_baseline(folder, days, repeats):
    """Print how much faster wearout is than `baseline.py`, and return a junction's temperatures."""
    profile, ratios = workloads.load(folder / "load.parquet", days), []
    # The baseline counts the profile once.
    study = ("prototype-15kva", "--profile", profile, "--set", "profile.repeats=false")
    run = [sys.executable, "-m", "wearout", "run", *study, "--json", "--out"]
    measure([*run, folder / "compiling"])
    for at in range(repeats):
        script = Path(__file__).with_name("baseline.py")
        theirs, damage = measure([sys.executable, script, profile, folder / f"baseline-{at}"])
        ours, summary = measure([*run, folder / f"out-{at}"])
        ratios.append(theirs.seconds / ours.seconds)
    apart = max(abs(damage[part] / summary["components"][part]["damage_per_year"] - 1) for part in damage)
    print(f"On {days:g} days, the baseline takes {spread(ratios)} times as long, start-up included.")
    print(f"The largest difference in a part's damage is {apart:.2%}.\n")
    return pd.read_parquet(summary["stages"]["thermal"]["path"], columns=["S2_c"]).S2_c.to_numpy(np.float64)


def beside_other_counters(junction_c, repeats):
    noise = np.random.default_rng(0).standard_normal(junction_c.size)
    series = {"white noise": noise, "a junction": junction_c}
    rows = {name: [name] for name in (*counters.OURS, *counters.PEERS)}
    header = ["counter"]
    for title, values in series.items():
        rates = counters.rates(values, repeats)
        fastest = np.max([rates[name] for name in counters.PEERS], axis=0)
        header += [f"{title}, million samples a second", "times the fastest peer"]
        for name, row in rows.items():
            row += [spread(rates[name]), spread(list(rates[name] / fastest)) if name in counters.OURS else ""]
    print(markdown(header, rows.values()))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--days", type=float, default=30)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    compile_sources()
    with tempfile.TemporaryDirectory() as folder:
        junction_c = beside_the_baseline(Path(folder), options.days, options.repeats)
    beside_other_counters(junction_c, options.repeats)


if __name__ == "__main__":
    main()
