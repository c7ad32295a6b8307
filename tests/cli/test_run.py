import pytest

import wearout
from support import GOLDEN, SHORT, answer, cli, cli_json, computed, invoke, refusal, sample, write_load
from wearout.api.running import compute
from wearout.store.folder import Folder
from wearout.study.loading import load_study

STUDY = GOLDEN / "study.toml"


def test_from_init_to_an_answer(tmp_path):
    short = ("--set", "profile.made_up_days=1")
    assert cli("init", cwd=tmp_path).returncode == 0
    assert "exists already" in refusal("init", cwd=tmp_path)
    assert cli("status", "study.toml", *short, cwd=tmp_path).stdout.count("not been computed yet") == 7
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]
    printed = cli("run", "study.toml", *short, cwd=tmp_path).stdout
    summary = cli_json("run", "study.toml", *short, cwd=tmp_path)
    assert computed(summary) == []
    assert "\n".join(summary["answer"]) in printed and "C (capacitor) wears first" in printed
    assert summary["converter"]["b10_years"] > 100 and "Wear-out does not limit this converter" in printed
    assert cli("report", "study.toml", *short, cwd=tmp_path).stdout.strip() == summary["report"]
    assert summary["report"] in printed
    assert answer(cli_json("demo", *short, cwd=tmp_path)) == answer(summary)
    assert cli_json("demo", "ev-800v", "--out", "car", cwd=tmp_path)["converter"]["b10_km"] > 0
    reasons = cli("status", "study.toml", *short, "--set", "heatsink.scale=2", cwd=tmp_path).stdout
    assert "heatsink.scale (1.0 -> 2.0)" in reasons
    assert "follows from thermal" in reasons


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "heatsink.scal=2"], "Did you mean 'scale'"),
        (["--set", "profile.power=watts"], "watts"),
        (
            ["--set", "converter.dc_voltage_v=500"],
            "Overmodulation at sample 0 (0 s into the profile, 2024-03-01 00:00:00)",
        ),
        (["--set", "heatsink.scale=400"], "Thermal runaway of"),
        (["--until", "termal"], "Did you mean 'thermal'"),
        (["--profile", "empty.csv"], "empty.csv"),
    ],
)
def test_a_fault_gets_one_message(tmp_path, arguments, cause):
    (tmp_path / "empty.csv").touch()
    (message,) = (
        line
        for line in refusal("run", STUDY, *arguments, cwd=tmp_path).splitlines()
        if "Compiling" not in line
    )
    assert cause in message


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"converter.dc_voltage_v": 640}, "modulation index is above 1"),
        ({"capacitor.rated_voltage_v": 200}, "above the capacitor's rated voltage"),
        ({"profile.average_s": 600}, "likely to be understated"),
        ({"capacitor.life_h": 3000}, "about 15 years"),
        ({"lifetime.model": "bayerer"}, "AlN"),
        ({"igbt.case_to_heatsink_k_per_w": None}, "counts as zero"),
    ],
)
def test_warnings(tmp_path, settings, warning):
    assert warning in " ".join(wearout.run(STUDY, tmp_path, settings=settings).summary["warnings"])


@pytest.mark.parametrize("method", ["b10", "monte-carlo"])
def test_chips_that_never_wear_have_null_lives(tmp_path, method):
    profile = write_load(tmp_path / "idle.csv", [0, 0])
    summary = cli_json(
        "run", STUDY, "--profile", profile, "--out", tmp_path, "--set", f"reliability.method={method}"
    )
    chip = summary["components"]["S2"]
    assert (chip["loss_mean_w"], chip["damage_per_year"], chip["b10_years"]) == (0, 0, None)
    assert summary["components"]["C"]["damage_per_year"] == pytest.approx(
        8760 / (3000 * 2**5.7 * (225 / 400) ** -5)
    )


def test_no_spread_gives_the_thesis_a_step_at_the_nominal_life(tmp_path):
    summary = wearout.run(
        STUDY, tmp_path, settings={"reliability": {"method": "thesis", "relative_std": 0}}
    ).summary
    assert [summary["converter"][key] for key in ("b1_years", "b10_years", "mttf_years")] == pytest.approx(
        [1 / summary["components"]["C"]["damage_per_year"]] * 3, rel=1e-4
    )


def test_cycles_to_15_percent_failures_are_converted_to_b10(tmp_path):
    chip = wearout.run(STUDY, tmp_path, settings={"lifetime.model": "semikron"}).summary["components"]["S2"]
    assert chip["b10_years"] * chip["damage_per_year"] == pytest.approx((0.1053605 / 0.1625189) ** (1 / 2.5))


def test_failure_sites_combine_in_series(tmp_path):
    chip = wearout.run(STUDY, tmp_path, settings={"lifetime.model": "example-table"}).summary["components"][
        "S2"
    ]
    assert len(chip["sites"]) == 3
    assert chip["damage_per_year"] == pytest.approx(max(chip["sites"].values()))
    survives = [0.9 ** ((chip["b10_years"] * damage) ** 2.5) for damage in chip["sites"].values()]
    assert survives[0] * survives[1] * survives[2] == pytest.approx(0.9)


def test_a_measured_year_with_gaps(tmp_path):
    settings = {
        "profile.wind": "Speed (cup_ 80 m)",
        "profile.ambient": "Air Temperature (3 m)",
        "storage.keep": "small",
    }
    summary = wearout.run(
        "prototype-15kva",
        tmp_path,
        profile=sample("nrel_m5_mast_10min_1year.csv"),
        settings=settings,
        until="power",
    ).summary
    assert summary["profile"]["step_s"] == 1
    # Valid wind covers 78.5 % of the year, and the gaps of up to six steps another 6.3 %.
    assert summary["profile"]["samples"] / 31_536_000 == pytest.approx(0.848, abs=0.001)
    assert any("%" in sentence for sentence in summary["warnings"])


def test_report_without_new_inputs_is_of_the_stored_run(tmp_path):
    out, load = tmp_path / "out", write_load(tmp_path / "my-log.csv", [0.0, 9e3] * 10)
    first = wearout.run(SHORT, out, profile=load, settings={"heatsink.scale": 2})
    first.report.unlink()
    assert invoke("report", SHORT, "--out", out).stdout.strip() == str(first.report)
    assert answer(wearout.open(out).summary) == answer(first.summary)
    load.unlink()
    before = first.report.read_bytes()
    assert "stays as it is" in invoke("report", SHORT, "--out", out).stderr
    assert first.report.read_bytes() == before
    first.report.unlink()
    assert "Give that run's --profile and --set" in refusal("report", SHORT, "--out", out)


def test_a_result_can_be_computed_without_a_report(tmp_path):
    result = compute(load_study(SHORT), Folder(tmp_path))
    assert result.report is None and sorted(path.name for path in tmp_path.iterdir()) == [
        ".wearout",
        "stages",
    ]
    assert answer(result.summary) == answer(wearout.run(SHORT, tmp_path).summary)
