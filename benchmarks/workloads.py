"""Made-up inputs for benchmarks/speed.py. Each function writes one file and returns its path."""

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from wearout.profiles.made_up import made_up_profile

DAY_S = 86_400
_START = np.datetime64("2025-01-01T00:00:00")


def _write(path, chunks):
    """Write chunks of columns at 1 s as CSV or Parquet, with pyarrow's defaults."""
    kind = pyarrow.csv.CSVWriter if path.suffix == ".csv" else pq.ParquetWriter
    writer, done = None, 0
    for columns in chunks:
        size = len(next(iter(columns.values())))
        table = pa.table({"time": _START + np.arange(done, done + size)} | columns)
        writer = writer or kind(path, table.schema)
        writer.write_table(table)
        done += size
    writer.close()
    return path


def load(path, days):
    """Write a load in which P, Q and ambient all change with every sample."""
    random = np.random.default_rng(0)

    def columns(chunk):
        p_w = 13500 * chunk["p_pu"].astype(np.float64)
        q_var = 0.4 * p_w + 30 * random.standard_normal(p_w.size)
        ambient_c = chunk["ambient_c"].astype(np.float64)
        return {"p_w": p_w.round(2), "q_var": q_var.round(2), "ambient_c": ambient_c.round(3)}

    return _write(path, map(columns, made_up_profile("load", days, 0).chunks()))


def _lifts(random, samples):
    """Make a hoist's electrical log. Each lift rises, holds its load, comes down and pauses."""
    lifts = samples // 20
    top_hz, amperes = random.uniform(15, 45, lifts), random.uniform(40, 140, lifts)
    travel_s, hold_s = random.integers(3, 16, lifts), random.integers(2, 10, lifts)
    way = [(0.03, 1), (0.3, 1), (0.7, 1), (1, travel_s), (0.5, 1), (0.1, 1)]
    # A step of a lift is its share of the top speed, its share of the current, and its length.
    steps = [(speed, 1, seconds) for speed, seconds in way] + [(0, 1, hold_s)]
    steps += [(-speed, 0.8, seconds) for speed, seconds in way] + [(0, 0, random.integers(5, 39, lifts))]
    lengths = np.transpose([np.broadcast_to(seconds, lifts) for _, _, seconds in steps]).ravel()
    frequency_hz = np.outer(top_hz, [step[0] for step in steps]).repeat(lengths)[:samples]
    current_a = np.outer(amperes, [step[1] for step in steps]).repeat(lengths)[:samples]
    return {
        "current_a": (current_a * (1 + 0.01 * random.standard_normal(samples))).round(1),
        "frequency_hz": frequency_hz.round(2),
        "modulation": (0.02 + np.abs(frequency_hz) / 50).round(3),
        "power_factor": np.select([frequency_hz > 0, frequency_hz < 0], [0.88, -0.8], 1.0),
        "dc_voltage_v": np.full(samples, 650.0),
        "coolant_c": np.full(samples, 40.0),
    }


def hoist(path, days):
    """Write a hoist's log. No two lifts are alike, and it stands under current for a tenth of the time."""
    random, samples = np.random.default_rng(0), round(days * DAY_S)
    sizes = (min(10 * DAY_S, samples - start) for start in range(0, samples, 10 * DAY_S))
    return _write(path, (_lifts(random, size) for size in sizes))


def cabinet_study(path):
    """Write a study of 24 submodules on four shelves, each heated by its neighbours and by those below."""
    shelf, column = np.divmod(np.arange(24), 6)
    above, apart = shelf[:, None] - shelf, np.abs(column[:, None] - column)
    k_per_w = 0.06 * np.where(above >= 0, 0.8**above, 0.3**-above) * 0.6**apart * (1 + 0.04 * column[:, None])
    np.savetxt(path.with_suffix(".csv"), k_per_w + 0.08 * np.eye(24), delimiter=",", fmt="%.5f")
    path.write_text(
        f'case = "prototype-15kva"\n[cabinet]\nmatrix_file = "{path.stem}.csv"\ntau_s = 900\n',
        encoding="utf-8",
    )
    return path


def every_way_study(path):
    """Write the prototype's study with every further way to fail."""
    test = "life_h = 1000\nat_c = 85\nat_pct = 85\nat_v = 400\ntau_s = 18000\n"
    path.write_text(
        'case = "prototype-15kva"\n[profile]\nhumidity_pct = 80\n'
        '[lifetime.case]\nmodel = "coffin-manson"\na = 2e12\nswing_exponent = 4.5\n'
        "[capacitor]\nesr_factor = [[-20, 4], [20, 1], [85, 0.4]]\n"
        f"[igbt.humidity]\n{test}[diode.humidity]\n{test}[capacitor.humidity]\n{test}"
        "exponent = 3\nactivation_ev = 0.7\nvoltage_exponent = 2\n",
        encoding="utf-8",
    )
    return path
