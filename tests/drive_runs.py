"""Made-up logs of drives and generators, and bridges to run them on, for the tests and the benchmark."""

import contextlib
import copy
import tomllib
from unittest import mock

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import wearout
from support import GOLDEN

_CASE = {"igbt": {"case_to_heatsink_k_per_w": 0.03}, "diode": {"case_to_heatsink_k_per_w": 0.05}}


def study(**changes):
    """The golden drive's, with some keys of its tables changed."""
    values = tomllib.loads((GOLDEN / "drive.toml").read_text(encoding="utf-8"))
    del values["profile"]["file"]
    for table, keys in changes.items():
        values[table] = values.get(table, {}) | keys
    return values


def _mosfets():
    values = study(converter={"dead_time_s": 1e-6}, **_CASE)
    channel = {
        "threshold_v": 0,
        "threshold_v_per_k": 0,
        "resistance_ohm": 0.006,
        "resistance_ohm_per_k": 3e-5,
    }
    values["mosfet"] = values.pop("igbt") | channel | {"material": "si"}
    values["mosfet"]["switching"]["energy_j"] = 0.015
    values["diode"] = {
        key: value for key, value in values["diode"].items() if "foster" not in key and "case" not in key
    }
    values["diode"]["threshold_v"], values["diode"]["switching"]["energy_j"] = 3, 0.002
    return values


BRIDGES = {
    "space-vector": study(**_CASE),
    "sine": study(converter={"modulation": "sine"}),
    "discontinuous": study(converter={"modulation": "discontinuous"}, **_CASE),
    "NPC": study(converter={"topology": "npc"}, **_CASE),
    "T-type": study(converter={"topology": "t-type", "modulation": "sine"}, **_CASE),
    "MOSFETs": _mosfets(),
    "parallel, in air": study(converter={"parallel": 2}, heatsink={"foster_k_per_w": [0.04]}, **_CASE),
}


def log(step_s, current_a, frequency_hz, modulation, power_factor, dc_voltage_v=700.0):
    """It begins with one sample without current."""
    columns = {"current_a": current_a, "frequency_hz": frequency_hz, "modulation": modulation}
    frame = pd.DataFrame(
        columns | {"power_factor": power_factor, "dc_voltage_v": dc_voltage_v, "coolant_c": 45.0}
    )
    frame.loc[0, "current_a"] = 0
    return frame.assign(time_s=step_s * np.arange(len(frame)))


def _noise(samples, memory, seed):
    decay = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - decay**2)], [1, -decay], np.random.default_rng(seed).standard_normal(samples))


def generator(rated_hz, step_s=1.0, samples=600, memory_s=10.0, spread=0.25):
    """A turbine's machine side, whose power wanders by `spread` of the rating."""
    power = np.clip(0.6 + spread * _noise(samples, memory_s / step_s, 1), 0.02, 1)
    speed = np.maximum(np.cbrt(power), 0.5)
    return log(step_s, 150 * power / speed, rated_hz * speed, 0.95 * speed, -0.93)


def steps(frequency_hz, samples=400):
    """A new current every 2 to 12 s at one frequency, with pauses."""
    random = np.random.default_rng(2)
    levels = np.repeat(random.uniform(-40, 160, samples).clip(0), random.integers(2, 13, samples))
    return log(1.0, levels[:samples], frequency_hz, 0.5, 0.8)


def reversing(step_s, top_hz=12.0, duration_s=120.0):
    """A servo that swings between both directions, and waits under load."""
    time_s = np.arange(0, duration_s, step_s) * 120 / duration_s
    speed = np.sin(time_s / 3.1) * (np.sin(time_s / 7.3) > -0.6)
    torque = np.cos(time_s / 3.1) + 0.4 * np.sin(time_s / 1.7)
    cosine = np.where(speed * torque < 0, -0.85, 0.85)
    return log(
        step_s,
        110 * np.abs(torque),
        top_hz * speed,
        0.03 + 0.9 * np.abs(speed),
        cosine,
        700 - 40 * speed * torque,
    )


def golden(name):
    return pd.read_csv(GOLDEN / f"{name}.csv")


def run(values, frame, out, **settings):
    """The components of the product's result."""
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    return wearout.run(
        copy.deepcopy(values), profile=frame, out=out, settings=settings, until="damage"
    ).summary["components"]


@contextlib.contextmanager
def as_in_a_long_profile():
    """With no cells to spare, so that the shortcut is taken wherever it is allowed."""
    with mock.patch("wearout.cycles.ripple.junction.SPARE_CELLS", 0):
        yield


def errors(got, want):
    """Over all chips: the ratios of the damage, and the errors of the peak in K and of the mean loss."""
    pairs = [(got[chip], values) for chip, values in want.items()]
    return (
        [ours["damage_per_year"] / theirs["damage_per_year"] for ours, theirs in pairs],
        [ours["temperature_peak_c"] - theirs["temperature_peak_c"] for ours, theirs in pairs],
        [ours["loss_mean_w"] / theirs["loss_mean_w"] - 1 for ours, theirs in pairs],
    )
