"""The product's answers and the time-domain reference's, side by side. The ripple benchmark uses them too."""

import tempfile

import numpy as np
import pandas as pd
import time_domain

import wearout
from wearout.study.loading import load_study

AMBIENT_C = 30.0
METHODS = ("exact", "pulses", "fixed-half-sine", "fixed-square", "instantaneous")


def summary(case, settings, p_w, q_var=0.0, step_s=1.0):
    p_w = np.asarray(p_w, dtype=float)
    columns = {"time": step_s * np.arange(p_w.size), "p_w": p_w, "q_var": q_var, "ambient_c": AMBIENT_C}
    with tempfile.TemporaryDirectory() as out:
        return wearout.run(
            case, out, profile=pd.DataFrame(columns), settings=settings, until="damage"
        ).summary


def swings_k(case, settings, p_w, q_var):
    """Of each chip's ripple under a steady load."""
    parts = summary(case, settings, [p_w] * 3, q_var)["components"]
    return np.array([parts[chip]["ripple_max_k"] for chip in time_domain.CHIPS])


def reference_swings_k(case, settings, p_w, q_var, tick_s=1e-4):
    study = load_study(case, settings).study
    found = time_domain.junctions_c(study, p_w, q_var, AMBIENT_C, 1 / study.converter.frequency_hz, tick_s)
    return np.array([np.ptp(each) for each in found.values()])


def damages(case, settings, p_w):
    """Of each chip, over a load that holds for 1 s at a time, and is counted once."""
    parts = summary(case, settings | {"profile.repeats": False}, p_w)["components"]
    return np.array([parts[chip]["damage_per_year"] for chip in time_domain.CHIPS]) * len(p_w) / (8760 * 3600)


def reference_damages(case, settings, p_w, tick_s=1e-4):
    setup = load_study(case, settings)
    found = time_domain.junctions_c(setup.study, p_w, 0.0, AMBIENT_C, 1.0, tick_s)
    return np.array([time_domain.damage(setup.model, each, tick_s) for each in found.values()])


def loads_pu(seconds):
    """Four made-up loads at 1 s."""
    rng = np.random.default_rng(1)
    wander, keep = np.zeros(seconds), np.exp(-1 / 10)
    for second, noise in enumerate(rng.standard_normal(seconds - 1), start=1):
        wander[second] = keep * wander[second - 1] + np.sqrt(1 - keep**2) * noise
    return {
        "steps": np.repeat(rng.uniform(0.1, 1, seconds), rng.integers(5, 30, seconds))[:seconds],
        "gusts": (0.6 + 0.25 * wander).clip(0, 1),
        "swell": 0.6 + 0.35 * np.sin(4 * np.pi * np.arange(seconds) / seconds),
        "calm": 0.8 + 0.02 * wander,
    }
