"""A solar array's power and voltage, by pvlib's models."""

import numpy as np
from numpy.typing import NDArray
from pvlib import pvsystem, temperature

from wearout.converters.operating_point import Grid

Singles = NDArray[np.float32]


def cell_c(poa_w_m2: Singles, ambient_c: Singles, wind_m_s: Singles | float) -> Singles:
    """Return the cells' temperature T_air + G / (25 + 6.84·v), after Faiman (2008). It has no delay."""
    return np.asarray(temperature.faiman(poa_w_m2, ambient_c, np.float32(wind_m_s)), np.float32)


def array_w(poa_w_m2: Singles, cells_c: Singles, peak_w: float, power_per_k: float) -> Singles:
    """Return the array's power P_peak·G / 1000·(1 + γ·(T − 25)), as in PVWatts (Dobos, 2014), at least 0."""
    return np.asarray(np.maximum(pvsystem.pvwatts_dc(poa_w_m2, cells_c, peak_w, power_per_k), 0), np.float32)


def needed_v(grid: Grid, modulation_limit: float, p_w: Singles, q_var: Singles) -> Singles:
    """Return the least DC voltage with which the converter can deliver P and Q."""
    drop = grid.drop_per_va
    idle_v = grid.idle_modulation * grid.dc_voltage_v / modulation_limit
    return np.asarray(idle_v * np.sqrt((1 + drop * q_var) ** 2 + (drop * p_w) ** 2), np.float32)
