"""Constant failure rates in the manner of MIL-HDBK-217, as Ahmadi's Tables VI and VII give them.

A stress is the applied voltage over the rated one. The handbook's formulas are meant for stresses up to 1.
"""

import math

import numpy as np

from wearout.reliability.arm import Floats, Speeds

_BASE_FIT = 100.0
_IGBT_FACTORS = 0.7 * 1 * 6  # application, power rating, environment
_CAPACITOR_FACTORS = 0.1 * 10 * 1  # series resistance, quality, environment


def _arrhenius(activation_k: float, temperature_c: float) -> float:
    return math.exp(-activation_k * (1 / (temperature_c + 273) - 1 / 298))


def _igbt_voltage_factor(stress: Floats | float) -> Floats:
    return np.asarray(0.045 * np.exp(3.1 * stress))


def _capacitor_voltage_factor(stress: Floats | float) -> Floats:
    return np.asarray((stress / 0.6) ** 5 + 1)


def igbt_fit(junction_c: float, stress: float) -> float:
    """Return an IGBT's failure rate in FIT, which is 100 · π_T · π_S · 4.2.

    π_T is exp(−2114·(1/(T + 273) − 1/298)), and π_S is 0.045·e^(3.1·stress).
    """
    return _BASE_FIT * _IGBT_FACTORS * _arrhenius(2114, junction_c) * float(_igbt_voltage_factor(stress))


def capacitor_fit(temperature_c: float, stress: float, capacitance_f: float) -> float:
    """Return a capacitor's failure rate in FIT, which is 100 · π_T · π_V · π_C.

    π_V is (stress/0.6)⁵ + 1, and π_C is (C in µF)^0.09. π_T is exp(−0.15 / 8.617e-5 · (1/(T + 273) − 1/298));
    Table VI misprints its brackets.
    """
    factors = _arrhenius(0.15 / 8.617e-5, temperature_c) * math.pow(capacitance_f * 1e6, 0.09)
    return _BASE_FIT * _CAPACITOR_FACTORS * factors * float(_capacitor_voltage_factor(stress))


def speeds(igbt_stress: float, capacitor_stress: float) -> Speeds:
    """Return how the rates change as the voltage leaves the one at which these stresses hold."""
    return lambda voltage: np.column_stack(
        [
            _igbt_voltage_factor(igbt_stress * voltage) / _igbt_voltage_factor(igbt_stress),
            _capacitor_voltage_factor(capacitor_stress * voltage)
            / _capacitor_voltage_factor(capacitor_stress),
            np.ones(voltage.size),
        ]
    )
