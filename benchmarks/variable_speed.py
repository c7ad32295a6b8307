"""Prints the table that docs/ripple.md sums up for variable speed: the product against the whole waveform.

Run `python benchmarks/variable_speed.py` in a checkout. It takes a few minutes.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import drive_runs as runs
import whole_waveform

PLAIN = runs.BRIDGES["space-vector"]
HOIST, NEAR_ONE_HZ = runs.golden("hoist")[:130], runs.generator(1.0, samples=300)
CASES = {
    "a car's log": [(PLAIN, runs.golden("drive"), 1)],
    "a hoist that holds its load": [(PLAIN, runs.golden("hoist"), 4)],
    "generators of 0.1 to 10 Hz": [
        (PLAIN, runs.generator(hz, memory_s=memory_s), 2)
        for hz in (0.1, 0.4, 1, 2.5, 10)
        for memory_s in (2, 10)
    ],
    "steps of load at 0 to 9 Hz": [(PLAIN, runs.steps(hz), 4) for hz in (0, 0.3, 0.55, 1, 2, 9)],
    "reversals, logged every 10 ms to 1 s": [(PLAIN, runs.reversing(step_s), 4) for step_s in (0.01, 0.1, 1)],
    "a generator and reversals, logged hourly": [
        (PLAIN, runs.generator(0.1, 3600, 8, 3600), 1),
        (PLAIN, runs.reversing(3600, 0.002, 60 * 3600), 4),
    ],
    **{
        f"hoist, reversals and 1 Hz: {name}": [
            (values, HOIST, 12),
            (values, runs.reversing(0.1, 6), 12),
            (values, NEAR_ONE_HZ, 2),
        ]
        for name, values in runs.BRIDGES.items()
        if values is not PLAIN
    },
}


def main() -> None:
    warnings.simplefilter("ignore")
    print("| duty | damage | late in a long profile | peak, K | mean loss, % |\n" + "| --- " * 5 + "|")
    for name, cases in CASES.items():
        short, long = [], []
        for values, frame, angles in cases:
            want = whole_waveform.simulate(values, frame, angles)
            with tempfile.TemporaryDirectory() as folder:
                short.append(runs.errors(runs.run(values, frame, Path(folder, "short")), want))
                with runs.as_in_a_long_profile():
                    long.append(runs.errors(runs.run(values, frame, Path(folder, "long")), want))
        damage = (
            f"{np.hstack(each)[0].min():.2f} to {np.hstack(each)[0].max():.2f}" for each in (short, long)
        )
        _, peak_k, loss = np.abs(np.hstack(short + long)).max(axis=1)
        print(f"| {name} | {' | '.join(damage)} | {peak_k:.1f} | {100 * loss:.1f} |", flush=True)


if __name__ == "__main__":
    main()
