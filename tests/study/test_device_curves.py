"""Thermal impedance curves: their files, their fits, and their use in a study."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import eigh

import wearout
from support import GOLDEN, losses_at, write_load
from wearout.errors import InputError
from wearout.study.devices.impedance_file import Curve, read_curves
from wearout.study.devices.impedance_fit import fit_curves
from wearout.study.loading import load_study

pytestmark = pytest.mark.filterwarnings("ignore::wearout.errors.StudyWarning")

BRIDGE = GOLDEN / "bridge.toml"
TIME_S = np.geomspace(1e-4, 1e3, 57)


def foster(k_per_w, tau_s, time_s=TIME_S):
    return -np.expm1(-time_s[:, None] / np.array(tau_s)) @ np.array(k_per_w)


def plate(chips, time_s=TIME_S, seed=0):
    """Solve a network of resistances and capacities exactly, and return [source, target, time] in K/W.

    Each chip has a chain of three nodes, which ends on a strip of metal that is cooled along its length.
    """
    random, nodes = np.random.default_rng(seed), 4 * chips
    conductance = np.zeros((nodes + 1, nodes + 1))
    links = [(4 * chip + k, 4 * chip + k + 1, 25) for chip in range(chips) for k in range(3)]
    links += [(4 * chip + 3, nodes, 8) for chip in range(chips)]
    links += [(4 * chip - 1, 4 * chip + 3, 10) for chip in range(1, chips)]
    for one, other, w_per_k in links:
        conductance[np.ix_([one, other], [one, other])] += (
            random.uniform(0.5, 2) * w_per_k * (2 * np.eye(2) - 1)
        )
    capacity = np.tile([0.05, 0.6, 8, 150], chips) * random.uniform(0.5, 2, nodes)
    rates, modes = eigh(conductance[:-1, :-1], np.diag(capacity))
    return np.einsum("sm,tm,im->sti", modes[::4], modes[::4], -np.expm1(-time_s[:, None] * rates) / rates)


def write(path, curves, time_s=TIME_S):
    pd.DataFrame({"time_s": time_s, **curves}).to_csv(path, index=False, float_format="%.5g")
    return path


def as_columns(chips, responses):
    """Name the own curves and one direction of the mutual ones."""
    return {
        source if i == j else f"{source}>{target}": responses[i, j]
        for i, source in enumerate(chips)
        for j, target in enumerate(chips)
        if i <= j
    }


@pytest.mark.parametrize("seed", range(4))
def test_fits_follow_a_network_also_between_its_points(seed):
    between_s = np.geomspace(1e-3, 1e5, 300)
    curves = {name: Curve(TIME_S, each) for name, each in as_columns("ABC", plate(3, seed=seed)).items()}
    true = as_columns("ABC", plate(3, between_s, seed))
    for name, fit in fit_curves(curves, "zth.csv").items():
        errors = abs(foster(fit.k_per_w, fit.tau_s, between_s) - true[name])
        if ">" in name:
            assert errors.max() < 0.01 * true[name][-1] and min(fit.k_per_w) < 0
        else:
            assert (errors / true[name]).max() < 0.01 and min(fit.k_per_w) > 0
        assert len(fit.tau_s) <= 10 and not fit.warnings


def test_the_miss_of_a_noisy_curve_is_told():
    noisy = plate(1)[0, 0] * np.where(np.arange(57) == 30, 1.06, 1)
    noisy = np.maximum.accumulate(noisy * np.where(np.arange(57) == 29, 0.95, 1))
    fit = fit_curves({"A": Curve(TIME_S, noisy)}, "zth.csv")["A"]
    assert fit.miss == pytest.approx(abs(foster(fit.k_per_w, fit.tau_s) / noisy - 1)[TIME_S >= 1e-3].max())
    assert f"missed by up to {fit.miss:.1%}" in fit.warnings[0]


def test_a_testers_record_is_fitted_through_its_noise():
    time_s = np.geomspace(1e-6, 1e3, 20_000)
    true = plate(1, time_s)[0, 0]
    measured = true + np.random.default_rng(0).normal(0, 1e-3, true.size) + 0.1 * np.exp(-time_s / 1e-5)
    fit = fit_curves({"A": Curve(time_s, measured)}, "zth.csv")["A"]
    assert abs(foster(fit.k_per_w, fit.tau_s, time_s) / true - 1)[time_s > 1e-3].max() < 0.02


@pytest.mark.parametrize(
    ("part", "words"), [(slice(42), "still rises at its end"), (slice(24, None), "begins only")]
)
def test_a_curve_that_is_cut_short_gets_a_warning(part, words):
    fit = fit_curves({"A": Curve(TIME_S[part], plate(1)[0, 0][part])}, "zth.csv")["A"]
    assert words in " ".join(fit.warnings) and fit.miss < 0.02


SAME = {
    "plain": "time_s,Q1,Q1>Q5\n0.001,0.02,0\n0.1,0.2,0.01\n10,0.5,0.1\n",
    "finite elements": "% Model: x\n% Time (s)   Zth Q1 (K/W)   Q1->Q5 (degC/W)\n"
    "0.001        0.02           0\n0.1          0.2            0.01\n10           0.5            0.1\n",
    "numbered rows": "\tSteps\tTime [s]\tZth(Q1)\tQ1 → Q5\n1\t1\t1.e-003\t2.e-002\t0.\n"
    "2\t1\t0.1\t0.2\t1.e-002\n3\t1\t10.\t0.5\t0.1\n",
    "remarks": "t,Q1,Q5,Q1>Q5,Remark\ns,-,-,-,\n0.001,0.02,,0,checked\n0.1,0.2,,0.01,\n10,0.5,,0.1,\n",
    "a row of units": "Zeit;Q1;Q1>Q5\nms;K/kW;K/W\n1;20;0\n100;200;0,01\n10000;500;0,1\n",
    "a digitiser": "Q1,,Q1>Q5,\nX,Y,X,Y\n10,0.5,0.001,0\n0.001,0.02,0.1,0.01\n0.1,0.2,10,0.1\n",
    "own times": "t_us,Zth_Q1_k_per_w,t [s],Q1>Q5 [mK/W]\n"
    "1000,0.02,0.001,0\n1e5,0.2,0.1,10\n1e7,0.5,10,100\n",
}


@pytest.mark.parametrize("form", SAME)
def test_one_table_saved_in_many_ways(tmp_path, form):
    (tmp_path / "zth.csv").write_text(SAME[form], encoding="utf-8")
    curves = read_curves(tmp_path / "zth.csv")
    assert list(curves) == ["Q1", "Q1>Q5"]
    np.testing.assert_allclose(curves["Q1"], [[0.001, 0.1, 10], [0.02, 0.2, 0.5]])
    np.testing.assert_allclose(curves["Q1>Q5"], [[0.001, 0.1, 10], [0, 0.01, 0.1]])


ROWS = "0.001,0.02,0.03\n0.1,0.2,0.3\n10,0.5,0.6\n"
FAULTS = {
    "the curve D1 falls from 0.3 to 0.2 K/W at 10 s": "time_s,S1,D1\n" + ROWS.replace("0.6", "0.2"),
    "the curve S1 starts at 25, not at zero": "time_s,S1,D1\n0,25,25\n0.001,26,26\n0.1,27,27\n10,28,28\n",
    "the curve S1 is not above zero": "time_s,S1,D1\n" + ROWS.replace("0.02", "0"),
    "fewer than 3 points from 1 ms on": "time_us,S1,D1\n" + ROWS,
    "is not in K/W": "time_s,S1 [°C],D1 [°C]\n" + ROWS,
    "unit of the time column": "Time [days],S1,D1\n" + ROWS,
    "negative time.* on line 2": "time_s,S1,D1\n-" + ROWS,
    "two columns for 's1'": "time_s,S1,s1\n" + ROWS,
    "columns that name no chip": ROWS,
    "no curve for D1": "time_s,S1,D7\n" + ROWS,
    "limit of 256 curves": "\n".join(",".join(f"{cell}{k}" for k in range(300)) for cell in ("Q", "1", "2")),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_file_gets_one_message(tmp_path, cause):
    (tmp_path / "zth.csv").write_text(FAULTS[cause], encoding="utf-8")
    with pytest.raises(InputError, match=rf"zth\.csv.*{cause}"):
        load_study("wind-2mw", {"thermal": {"impedance_file": tmp_path / "zth.csv", "impedance_to": "case"}})


NO_FOSTER = {"igbt.foster_k_per_w": [], "diode.foster_k_per_w": []}
NO_CASE = NO_FOSTER | {"igbt.case_to_heatsink_k_per_w": None, "diode.case_to_heatsink_k_per_w": None}
NO_HEATSINK = NO_CASE | {"heatsink": None}


def curves_to(end, path):
    return {"thermal.impedance_file": path, "thermal.impedance_to": end}


@pytest.mark.parametrize(
    ("end", "settings", "words"),
    [
        ("case", {}, "already include igbt.foster_k_per_w, diode.foster_k_per_w."),
        ("heatsink", NO_FOSTER, "already include igbt.case_to_heatsink_k_per_w"),
        ("heatsink", NO_CASE | {"interface.thickness_um": 100}, "already include interface.thickness_um"),
        ("ambient", NO_CASE, "already include heatsink.foster_k_per_w"),
        ("ambient", NO_HEATSINK | {"heatsink": {"foster_k_per_w": [], "scale": 2}}, "include heatsink.scale"),
        ("case", NO_CASE, "needs igbt.case_to_heatsink_k_per_w"),
        ("heatsink", NO_HEATSINK, "needs heatsink.foster_k_per_w"),
        (None, NO_FOSTER, "thermal.impedance_to"),
        ("case", NO_FOSTER | {"coupling": [{"between": ["d1", "s1"]}]}, "would count that heat again"),
    ],
)
def test_what_lies_within_is_refused_and_what_lies_beyond_is_required(tmp_path, end, settings, words):
    path = write(tmp_path / "zth.csv", as_columns(("S1", "D1"), plate(2)))
    with pytest.raises(InputError, match=words):
        load_study(BRIDGE, settings | curves_to(end, path))


@pytest.mark.parametrize("case", ["prototype-15kva", "prototype-cabinet", "battery-1500v", "ev-800v"])
def test_a_cases_values_give_way_to_curves_by_kind(tmp_path, case):
    curves = {"IGBT": foster([0.1], [0.05]), "MOSFET": foster([0.1], [0.05]), "Diode": foster([0.2], [0.05])}
    setup = load_study(case, curves_to("ambient", write(tmp_path / "zth.csv", curves)))
    for chip in setup.study.chip_names:
        device = setup.study.device(chip)
        assert sum(device.foster_k_per_w) == pytest.approx(0.2 if chip[0] == "D" else 0.1, rel=2e-3)
        assert device.case_to_heatsink_k_per_w == 0
    assert not any(setup.study.heatsink.foster_k_per_w) and "no chip uses" in " ".join(setup.warnings)
    assert ("no mutual curve" in " ".join(setup.warnings)) == (len(setup.study.chip_names) > 1)
    assert not [line for line in setup.assumed if "foster" in line and "capacitor" not in line]


@pytest.mark.parametrize(
    ("study", "chips", "scale_w", "settings"),
    [
        (BRIDGE, ("S1", "D1"), 1e5, NO_HEATSINK),
        ("prototype-15kva", ("S1", "D1", "S2", "D2"), 13e3, {}),
    ],
    ids=["bridge", "mmc"],
)
def test_temperatures_equal_a_convolution_of_the_curves(tmp_path, study, chips, scale_w, settings):
    p_w = np.append(0, np.repeat(np.random.default_rng(1).uniform(-scale_w, scale_w, 20), 15))
    path = write(tmp_path / "zth.csv", as_columns(chips, plate(len(chips))))
    steady = ("threshold_v_per_k", "resistance_ohm_per_k", "switching.per_k")
    settings = settings | {f"{kind}.{key}": 0 for kind in ("igbt", "diode") for key in steady}
    settings |= curves_to("ambient", path) | {"profile.repeats": False}
    profile = write_load(tmp_path / "load.parquet", p_w)
    result = wearout.run(study, tmp_path / "out", profile=profile, settings=settings)

    checked = load_study(study, settings, profile=profile).study
    watts = np.array([losses_at(checked, each, 0.0).watts[0, 0, : len(chips)] for each in p_w])
    steps_w = np.diff(watts, axis=0, prepend=0)
    responses = plate(len(chips), np.arange(1.0, len(p_w) + 1))
    for target, chip in enumerate(chips):
        rise_k = sum(np.convolve(steps_w[:, each], responses[each, target]) for each in range(len(chips)))
        found_k = np.asarray(result.series("thermal")[f"{chip}_c"]) - 28
        assert abs(found_k - rise_k[: len(p_w)]).max() < 0.004 * rise_k[: len(p_w)].max()
    assert "the curve S1>D1 is fitted by" in " ".join(result.summary["assumptions"])


def test_curves_of_foster_terms_give_the_life_of_those_terms_and_follow_their_file(tmp_path):
    typed = load_study(BRIDGE).study
    curves = {
        chip: foster(typed.device(chip).foster_k_per_w, typed.device(chip).foster_tau_s)
        for chip in ("S1", "D1")
    }

    def chip(settings):
        return wearout.run(BRIDGE, tmp_path / "out", settings=settings).summary["components"]["S1"]

    expected = chip({})
    settings = NO_FOSTER | curves_to("case", write(tmp_path / "zth.csv", curves))
    for key in ("temperature_max_c", "ripple_max_k", "damage_per_year"):
        assert chip(settings)[key] == pytest.approx(expected[key], rel=0.005)
    write(tmp_path / "zth.csv", {name: 2 * each for name, each in curves.items()})
    assert chip(settings)["ripple_max_k"] > 2 * expected["ripple_max_k"]
    assert wearout.open(tmp_path / "out").summary["components"]["S1"] == chip(settings)
