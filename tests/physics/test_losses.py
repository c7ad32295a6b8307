import numpy as np
import pytest

from support import GOLDEN, losses_at
from wearout.study.loading import load_study

# Base (W) and slope (W/K) at 13.5 kW and 6.5 kvar, recomputed independently.
RATED = {
    "S1": (4.8167279, 0.00807690),
    "D1": (3.4773137, -0.00448831),
    "S2": (13.9338652, 0.02547064),
    "D2": (1.0277300, -0.00092457),
}
QUADRATIC = {
    f"{device}.switching": {
        "model": "quadratic",
        "coefficients": [2e-4, 3e-5, 1e-6],
        "voltage_v": 600,
        "per_k": 4e-3,
    }
    for device in ("igbt", "diode")
}


def study(settings=None):
    return load_study(GOLDEN / "study.toml", settings).study


def test_the_rated_operating_point():
    found = losses_at(study(), 13500, 6500)
    assert np.ravel([found.modulation, found.ratio, found.current_a, found.capacitor_w]) == pytest.approx(
        (0.75779275, 0.31061402, 32.194297, 0.72758), rel=1e-5
    )


def test_losses_at_the_rated_point():
    found = losses_at(study(), 13500, 6500)
    assert pytest.approx(np.array(list(RATED.values())), rel=1e-5) == found.watts[0].T


def by_quadrature(keys, chip, p_w, q_var, junction_c):
    """The mean loss from the waveforms themselves, with the golden converter's phasors."""
    angle = (np.arange(40_000) + 0.5) * 2 * np.pi / 40_000
    current = np.conj((p_w + 1j * q_var) / (3 * 380 / np.sqrt(3)))
    voltage = 380 / np.sqrt(3) + 1j * 2 * np.pi * 50 * 6e-3 * current
    arm = p_w / 2700 + np.sqrt(2) / 2 * np.real(current * np.exp(1j * angle))
    inserted = 0.5 - np.sqrt(2) * np.real(voltage * np.exp(1j * angle)) / 900
    through = np.maximum(arm if chip in ("S2", "D1") else -arm, 0)
    duty, excess, energy = inserted if chip in ("S1", "D1") else 1 - inserted, junction_c - 25, keys.switching
    volts = keys.threshold_v + keys.threshold_v_per_k * excess
    volts += (keys.resistance_ohm + keys.resistance_ohm_per_k * excess) * through
    if energy.model == "quadratic":
        joules = np.polyval(energy.coefficients[::-1], through) * 225 / energy.voltage_v * (through > 0)
    else:
        joules = energy.energy_j * (through / 20) ** energy.current_exponent * 0.75**energy.voltage_exponent
    return np.mean(duty * volts * through + 1500 * joules * (1 + energy.per_k * excess))


@pytest.mark.parametrize("settings", [None, QUADRATIC])
def test_the_kernel_matches_quadrature_in_all_quadrants(settings):
    keys = study(settings)
    p_w, q_var = np.float32(np.random.default_rng(0).uniform(-14000, 14000, (2, 25)))
    p_w[:3], q_var[:3] = [0, 0, 0.01], [0, 5000, 0]
    found = losses_at(keys, p_w, q_var)
    for index, chip in enumerate(RATED):
        expected = [
            by_quadrature(keys.device(chip), chip, float(p), float(q), 80)
            for p, q in zip(p_w, q_var, strict=True)
        ]
        assert found.watts[:, :, index] @ [1, 55] == pytest.approx(expected, rel=1e-4, abs=0)
