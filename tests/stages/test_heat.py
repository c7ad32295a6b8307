"""Temperatures of a submodule and a cabinet, against a dense linear solve written from the equations."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import wearout
from support import GOLDEN, losses_at, write_load
from wearout.study.cabinet_files import read_rises
from wearout.study.keys.parts import Cabinet
from wearout.study.loading import load_study

pytestmark = pytest.mark.usefixtures("blank_report")

CHIPS = ("S1", "D1", "S2", "D2")
PARTS = (*CHIPS, "C")

STUDY = GOLDEN / "study.toml"
EXTRAS = {
    "profile.repeats": False,
    "power.rated_w": 13500,
    "power.reactive_var": 6500,
    "bleeding_resistor.resistance_ohm": 12000,
    "arm_inductor.resistance_ohm": [0.0644, 0.0669],
}
COUPLING = [
    {"between": ["S2", "D2"], "foster_k_per_w": [0.3, 0.2], "foster_tau_s": [3, 40]},
    {"between": ["S1", "D1"], "foster_k_per_w": [0.4], "foster_tau_s": [5], "one_way": True},
    {"between": ["C", "C"], "foster_k_per_w": [2.0], "foster_tau_s": [500]},
    {"between": ["C", "S1"], "foster_k_per_w": [0.1], "foster_tau_s": [100]},
    {"between": ["R", "C"], "foster_k_per_w": [0.5], "foster_tau_s": [200]},
]
RISES = [13 + 17 * ((7 * index) % 24) / 23 for index in range(24)]


def changing_load(size=40, cold=False):
    random = np.random.default_rng(0)
    scale, ambient = (3, -60) if cold else (13000, 25)
    return np.float32(
        [*random.uniform(-scale, scale, (2, size)), random.uniform(ambient, ambient + 10, size)]
    )


def dense_solve(study, p_w, q_var, ambient_c, step_s, matrix):
    """[sample, submodule, part]. Each submodule has the nodes S1, D1, S2, D2, C1, C2 and R; inductors
    follow."""
    count = len(matrix)
    nodes, named = 7 * count + 6, {"S1": [0], "D1": [1], "S2": [2], "D2": [3], "C": [4, 5], "R": [6]}
    impedances = []

    def add(pairs, keys):
        block = np.zeros((7, 7))
        block[tuple(zip(*pairs, strict=True))] = 1
        whole = np.pad(np.kron(np.eye(count), block), (0, 6))
        impedances.extend(
            (whole * r, tau) for r, tau in zip(keys.foster_k_per_w, keys.foster_tau_s, strict=True)
        )

    add([(0, 0), (2, 2)], study.igbt)
    add([(1, 1), (3, 3)], study.diode)
    add([(4, 4), (5, 5)], study.capacitor)
    add([(i, j) for i in range(4) for j in range(4)], study.heatsink)
    for each in study.coupling:
        pairs = [(i, j) for j in named[each.between[0]] for i in named[each.between[1]] if i != j]
        add(pairs if each.one_way else pairs + [pair[::-1] for pair in pairs], each)
    impedances.append((np.diag([0.2, 0.4, 0.2, 0.4, 0, 0, 0] * count + [0] * 6), 1e-9))
    air = np.hstack([np.repeat(matrix[:, :count], 7, axis=1), matrix[:, count:]])
    impedances.append((np.vstack([np.repeat(air, 7, axis=0), np.zeros((6, nodes))]), 300))
    states, found = [np.zeros(nodes) for _ in impedances], []
    for sample, (p, q, ambient) in enumerate(zip(p_w, q_var, ambient_c, strict=True)):
        point = losses_at(study, p, q)
        chips = point.watts[0].T
        inductor = float(point.current_a[0]) ** 2 * (point.ratio[0] ** 2 / 4 * 0.0644 + 0.0669 / 8)
        others = [point.capacitor_w[0]] * 2 + [225**2 / 12000]
        base = np.array([*chips[:, 0], *others] * count + [inductor] * 6)
        slope = np.array([*chips[:, 1], 0, 0, 0] * count + [0] * 6)
        decays = [np.exp(-step_s / tau) if sample else 0 for _, tau in impedances]
        gain = sum(z * (1 - decay) for (z, _), decay in zip(impedances, decays, strict=True))
        free = ambient + sum(state * decay for state, decay in zip(states, decays, strict=True))
        for _ in range(2):
            loss = np.linalg.solve(np.eye(nodes) - slope[:, None] * gain, base + slope * (free - 25))
            base, slope = base * (loss > 0), slope * (loss > 0)
        states = [
            x * decay + (1 - decay) * z @ loss
            for x, decay, (z, _) in zip(states, decays, impedances, strict=True)
        ]
        found.append((ambient + sum(states))[:-6].reshape(count, 7)[:, :5])
    return np.array(found)


def run(tmp_path, load, settings, step_s=1.0, until="reliability"):
    profile = write_load(tmp_path / "load.parquet", *load, step_s=step_s)
    return wearout.run(STUDY, tmp_path / "out", profile=profile, settings=EXTRAS | settings, until=until)


def test_settled_at_the_rated_point(tmp_path):
    parts = run(tmp_path, ([13500] * 3, 6500, 28), {}).summary["components"]
    assert [parts[chip]["temperature_max_c"] for chip in CHIPS] == pytest.approx(
        [54.714, 56.698, 66.947, 50.963], abs=1e-3
    )
    assert [parts[chip]["loss_mean_w"] for chip in CHIPS] == pytest.approx(
        [5.0567, 3.3350, 15.0023, 1.0037], abs=1e-4
    )
    assert parts["S1"]["ripple_max_k"] == pytest.approx(5.0567 * (0.074851 + 0.067499), rel=2e-4)
    assert parts["S2"]["ripple_max_k"] == pytest.approx(15.0023 * (0.053980 + 0.052421), rel=2e-4)
    assert parts["S2"]["damage_slow_per_year"] == 0


@pytest.mark.parametrize("coupling", [[], COUPLING])
@pytest.mark.parametrize(("step_s", "cold"), [(0.5, False), (20, False), (3600, False), (20, True)])
def test_a_submodule(tmp_path, coupling, step_s, cold):
    """In the cold, at next to no load, the diodes' switching loss extrapolates below zero."""
    load, settings = changing_load(cold=cold), {"coupling": coupling, "power.rated_w": None}
    result = run(tmp_path, load, settings, step_s, until="thermal")
    expected = dense_solve(
        load_study(STUDY, EXTRAS | settings).study, *np.float64(load), step_s, np.zeros((1, 7))
    )
    np.testing.assert_allclose(result.table("thermal"), expected[:, 0], atol=1e-4, rtol=0)


def matrix_settings(tmp_path, matrix, **options):
    pd.DataFrame(matrix).to_csv(tmp_path / "z.csv", **({"index": False, "header": False} | options))
    return {"cabinet.matrix_file": tmp_path / "z.csv", "cabinet.tau_s": 300}


def test_a_cabinet_with_coupled_submodules(tmp_path):
    matrix = np.random.default_rng(1).uniform(0, 0.05, (24, 30)) + 0.2 * np.eye(24, 30)
    load, settings = changing_load(), matrix_settings(tmp_path, matrix) | {"coupling": COUPLING}
    result = run(tmp_path, load, settings, 60)
    expected = dense_solve(load_study(STUDY, EXTRAS | settings).study, *np.float64(load), 60, matrix)
    cabinet = result.summary["cabinet"]
    found = [each["temperature_max_c"] for each in cabinet["submodules"]]
    np.testing.assert_allclose(found, expected[:, :, :4].max(axis=(0, 2)), atol=2e-4)
    hottest = np.argmax([each["rise_k"] for each in cabinet["submodules"]])
    np.testing.assert_allclose(result.table("thermal"), expected[:, hottest], atol=2e-4)
    means = [result.summary["components"][part]["temperature_mean_c"] for part in PARTS]
    np.testing.assert_allclose(means, expected[:, cabinet["worst_submodule"] - 1].mean(axis=0), atol=2e-4)
    assert cabinet["grouping_error"] == {"rise_k": 0, "damage_share": 0}


@pytest.mark.parametrize("form", ["rises", "matrix"])
def test_a_cabinet_without_rises_is_the_plain_run(tmp_path, form):
    settings = {"cabinet.rise_k": [0] * 24, "cabinet.tau_s": 300}
    settings = settings if form == "rises" else matrix_settings(tmp_path, np.zeros((24, 24)))
    plain, cabinet = (run(tmp_path, changing_load(500), each) for each in ({}, settings))
    assert cabinet.summary["converter"]["b10_years"] == pytest.approx(plain.summary["converter"]["b10_years"])
    for name, values in plain.components.items():
        np.testing.assert_allclose(cabinet.components[name], values, rtol=1e-5)


def test_rises_hold_at_rated_power_and_unequal_arms_are_exact(tmp_path):
    settings = {"cabinet.rise_k": RISES, "cabinet.tau_s": 300, "cabinet.rise_at_c": 28}
    summary = run(tmp_path, ([13500] * 3, 6500, 28), settings).summary
    assert summary["cabinet"]["worst_submodule"] == np.argmax(RISES) + 1
    assert summary["components"]["C"]["temperature_max_c"] == pytest.approx(28 + 30 + 8 * 0.72758, abs=1e-3)
    lives = np.array([each["b10_years"] for each in summary["cabinet"]["submodules"]]).reshape(6, 4)
    assert lives.max() / lives.min() == pytest.approx(2**1.7, rel=1e-3)

    def reliability(years):
        whole = 0.9 ** ((years / lives) ** 2.5)
        return np.prod(whole.prod(axis=1) * (1 + (1 / whole - 1).sum(axis=1)))

    expected = optimize.brentq(lambda years: reliability(years) - 0.9, 0.1, 2 * lives.max())
    assert summary["converter"]["b10_years"] == pytest.approx(expected, rel=1e-4)


def test_grouping_keeps_the_hottest_exact_and_states_its_error(tmp_path):
    settings = {"cabinet.rise_k": RISES, "cabinet.tau_s": 300}
    exact, grouped = (
        run(tmp_path, changing_load(300), settings | {"cabinet.groups": each}, 60).summary for each in (24, 6)
    )
    assert grouped["components"]["S2"]["b10_years"] == pytest.approx(exact["components"]["S2"]["b10_years"])
    assert grouped["cabinet"]["groups"] == 6
    errors = [
        abs(one["damage_per_year"][part] / other["damage_per_year"][part] - 1)
        for one, other in zip(grouped["cabinet"]["submodules"], exact["cabinet"]["submodules"], strict=True)
        for part in PARTS
    ]
    assert max(errors) == pytest.approx(grouped["cabinet"]["grouping_error"]["damage_share"], rel=0.25)


def test_2400_submodules(tmp_path):
    (tmp_path / "rises.csv").write_text("rise_k\n" + "\n".join(map(str, np.linspace(5, 25, 2400))))
    settings = {"converter.submodules": 400, "converter.required_submodules": 380, "cabinet.tau_s": 300}
    steady = np.float32([[13000] * 4, [0] * 4, [25] * 4])
    summary = run(tmp_path, steady, settings | {"cabinet.rise_file": tmp_path / "rises.csv"}).summary
    assert (summary["cabinet"]["worst_submodule"], summary["cabinet"]["groups"]) == (2400, 24)
    assert summary["cabinet"]["grouping_error"]["rise_k"] == pytest.approx(20 / 23 / 2, rel=0.02)


@pytest.mark.parametrize(
    "options", [{"header": True, "index": True}, {"sep": ";", "decimal": ","}, {"header": True}]
)
def test_a_matrix_as_spreadsheets_save_it(tmp_path, options):
    matrix = np.random.default_rng(2).uniform(0, 0.05, (24, 24)).round(4)
    plain, saved = (
        run(tmp_path, changing_load(), matrix_settings(tmp_path, matrix, **each), until="thermal").summary
        for each in ({}, options)
    )
    assert saved["components"] == plain["components"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{rise},"),
        (",0\n", "{index},{rise}\n"),
        ("", "{number:02},{rise}\n"),
        ("arm,submodule,K\n", "{arm},{place},{rise}\n"),
        ("Rise (K),submodule,remark\n", "{rise},{number},checked\n"),
        ("name;rise\n", "E{arm}-{place};{rise}\n"),
    ],
)
def test_rises_with_any_labels(tmp_path, header, row):
    rises = [10.5 + index * 7 % 11 for index in range(24)]
    rows = (
        row.format(index=at, number=at + 1, arm=at // 4 + 1, place=at % 4 + 1, rise=rise)
        for at, rise in enumerate(rises)
    )
    (tmp_path / "rises.csv").write_text(header + "".join(rows))
    assert read_rises(Cabinet(rise_file=str(tmp_path / "rises.csv"), tau_s=1), 24).tolist() == rises


def test_rises_that_were_sorted_as_text_are_refused(tmp_path):
    (tmp_path / "rises.csv").write_text("\n".join(sorted(f"SM{number},12.5" for number in range(1, 25))))
    with pytest.raises(ValueError, match="line 2: 'SM10' follows 'SM1'"):
        read_rises(Cabinet(rise_file=str(tmp_path / "rises.csv"), tau_s=1), 24)


@pytest.mark.parametrize(
    ("row", "spoil", "cause"),
    [
        (4, lambda cells: cells[:-1], "line 5"),
        (4, lambda cells: [*cells, "0.1"], "line 5"),
        (6, lambda cells: ["0.1", "warm", *cells[2:]], "line 7"),
        (0, lambda cells: ["0.1", "warm", *cells[2:]], "line 1|row 1"),
        (0, lambda cells: ["warm", *cells[1:]], "row 1|line 1"),
        (6, lambda cells: ["-0.1", *cells[1:]], "line 7"),
        (23, lambda cells: [], "23 rows"),
    ],
)
def test_a_bad_matrix_names_its_row(tmp_path, row, spoil, cause):
    rows = [["0.01"] * 24 for _ in range(24)]
    rows[row] = spoil(rows[row])
    (tmp_path / "z.csv").write_text("\n".join(",".join(cells) for cells in rows))
    with pytest.raises(ValueError, match=cause):
        run(tmp_path, changing_load(), {"cabinet.matrix_file": tmp_path / "z.csv", "cabinet.tau_s": 300})


def test_energy_loss_and_efficiency(tmp_path):
    core = {
        "volume_m3": 1e-3,
        "flux_t_per_a": 0.05,
        "hysteresis": 90,
        "eddy": 0.4,
        "excess": 2,
        "dc_bias_factor": 1.2,
    }
    energy = run(tmp_path, ([13500] * 3, 6500, 28), {"arm_inductor.core": core}).summary["energy"]
    flux = 0.05 * 32.194297 / 2
    inductor = (
        5**2 * 0.0644
        + 32.194297**2 / 8 * 0.0669
        + 1e-3 * (1.2 * 90 * 50 * flux**2 + 0.4 * (50 * flux) ** 2 + 2 * (50 * flux) ** 1.5)
    )
    expected = {
        "chips": 24 * 24.3977,
        "capacitors": 48 * 0.72758,
        "arm_inductors": 6 * inductor,
        "bleeding_resistors": 24 * 225**2 / 12000,
    }
    assert energy["loss_mean_w"] == pytest.approx(expected, rel=1e-4)
    assert energy["loss_kwh_per_year"] == pytest.approx(8.76 * sum(expected.values()), rel=1e-4)
    assert energy["efficiency"] == pytest.approx(13500 / (13500 + sum(expected.values())), rel=1e-5)


def test_the_interface_material_sets_the_case_resistance(tmp_path):
    specific = 150 / 1.5 * (1 - 2 / 6.999e5) + 3.043 * (3.134 / 2) ** 0.95
    grease = {
        "thickness_um": 150,
        "torque_nm": 2,
        "conductivity_w_per_m_k": 1.5,
        "igbt_area_mm2": 400,
        "diode_area_mm2": 200,
    }
    direct = {
        "igbt.case_to_heatsink_k_per_w": specific / 400,
        "diode.case_to_heatsink_k_per_w": specific / 200,
    }
    found, expected = (
        run(tmp_path, changing_load(), each, until="thermal").table("thermal")
        for each in ({"interface": grease}, direct)
    )
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("settings", [{}, {"coupling": COUPLING}])
@pytest.mark.parametrize(("step_s", "when"), [(3600, "sample 5 .*2024-03-01 05:00"), (1, r"sample \d\d+ ")])
def test_runaway_names_the_chip_and_the_time(tmp_path, settings, step_s, when):
    """At 1 s each step has a solution, and the temperature climbs without end."""
    with pytest.raises(wearout.InputError, match=f"Thermal runaway of S2 at {when}"):
        run(tmp_path, ([100] * 5 + [13500] * 3000, 0, 28), settings | {"heatsink.scale": 60}, step_s)
