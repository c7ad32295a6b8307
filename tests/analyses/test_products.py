"""Products of several converters, through the public interface."""

import json
import math
import shutil

import numpy as np
import pandas as pd
import pytest
from browser import read_page
from scipy.optimize import brentq
from scipy.stats import binom

import wearout
from support import computed, figures, invoke, moved, refusal, sample
from wearout.profiles.needs import Needs, Wanted

pytestmark = pytest.mark.usefixtures("own_arm_only")

QUICK = {"reliability.method": "b10", "reliability.draws": 100, "profile.regenerate": False}
PRODUCT = """
[profile]
file = "wind.csv"
regenerate = false

[reliability]
method = "b10"
draws = 100

[[member]]
name = "generator"
study = "wind-generator"
capacitor = false
reliability.shape = 4

[[member]]
name = "grid"
study = "parts/grid.toml"
count = 3  # assumed: for this test
"""
GRID = 'case = "wind-2mw"\n[power]\nscale = 0.9\n[lifetime]\nmodel = "bayerer"\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, numbers = tmp_path_factory.mktemp("product"), np.random.default_rng(1)
    columns = {"wind_m_s": (4, 13), "ambient_c": (10, 30), "humidity_pct": (40, 95)}
    values = {name: numbers.uniform(*span, 24) for name, span in columns.items()}
    pd.DataFrame({"time_s": 600 * np.arange(24), **values}).to_csv(folder / "wind.csv", index=False)
    (folder / "parts").mkdir()
    (folder / "parts" / "grid.toml").write_text(GRID, encoding="utf-8")
    (folder / "product.toml").write_text(PRODUCT, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return wearout.run(folder / "product.toml", folder / "first")


def run(folder, settings=None, out="out", **arguments):
    return wearout.run(folder / "product.toml", folder / out, settings=settings, **arguments).summary


def product(folder, *members, **keys):
    """A product as a mapping, whose members are given as (name, study) or (name, study, keys)."""
    tables = [{"name": name, "study": str(study), **dict(*own)} for name, study, *own in members]
    return {"profile.file": str(folder / "wind.csv"), **QUICK, "member": tables, **keys}


def hazard(summary, copies, years):
    """The cumulative hazard of parts in series, from the Weibull of each."""
    weibulls = {part: summary["components"][part]["weibull"] for part in copies}
    return sum(copies[part] * (years / w["scale_years"]) ** w["shape"] for part, w in weibulls.items())


def life(total_hazard, share=0.1):
    return math.exp(brentq(lambda x: total_hazard(math.exp(x)) + math.log1p(-share), -12, 9, xtol=1e-12))


# Six switches of five and of three modules, and the grid side's 36 capacitors, in three copies of that side.
COPIES = {"generator.S1": 30, "generator.D1": 30, "grid.S1": 3 * 18, "grid.D1": 3 * 18, "grid.C": 3 * 36}


def test_the_members_fail_in_series_with_their_counts(result):
    summary = result.summary
    assert list(summary["components"]) == list(COPIES)
    for name, share in (("b10_years", 0.1), ("b1_years", 0.01)):
        assert summary["converter"][name] == pytest.approx(
            life(lambda t: hazard(summary, COPIES, t), share), rel=1e-4
        )
    years = summary["converter"]["b10_years"]
    shares = {part: hazard(summary, {part: n}, years) / -math.log(0.9) for part, n in COPIES.items()}
    found = {f"{each['member']}.{each['part']}": each["share"] for each in summary["risks"]}
    assert found == pytest.approx(shares, abs=1e-3)
    member, part = max(shares, key=shares.get).split(".")
    assert summary["weakest_member"] == member
    assert (
        f"The member '{member}' fails first" in summary["answer"][1]
        and f"Its {part} " in summary["answer"][1]
    )
    own = [each["energy"]["loss_kwh_per_year"] for each in summary["members"].values()]
    assert summary["energy"]["loss_kwh_per_year"] == pytest.approx(own[0] + 3 * own[1])
    assert "member.grid.count = 3 (for this test)" in summary["assumptions"]
    assert "share no heatsink" in summary["assumptions"][0]


def test_the_errors_are_common_to_all_members_and_leave_constant_rates_alone(folder):
    """With the factor on lives as the only error, the range's ends are the B10 at that factor either way."""
    errors = {"life_factor": 3, "exponent_std": 0, "rise_std": 0}
    summary = run(folder, {"uncertainty": errors, "member.generator.system.fit.control": 2000})
    ends = [life(lambda t, k=k: hazard(summary, COPIES, t / k) + 2000e-9 * 8760 * t) for k in (1 / 3, 3)]
    assert summary["converter"]["b10_range_years"] == pytest.approx(ends, rel=3e-3)


def test_a_member_with_spares_is_k_out_of_n(folder):
    mmc = {"converter": {"redundancy": "active", "submodules": 4, "required_submodules": 3}}
    errors = {"life_factor": 2, "exponent_std": 0, "rise_std": 0}
    members = ("mmc", "prototype-15kva", mmc | {"count": 2}), ("grid", "wind-2mw")
    summary = wearout.run(product(folder, *members, uncertainty=errors), folder / "out").summary
    submodule = {"mmc.S1": 1, "mmc.S2": 1, "mmc.D1": 1, "mmc.D2": 1, "mmc.C": 2}

    def total(years):
        arm = binom.cdf(1, 4, -math.expm1(-hazard(summary, submodule, years)))
        return -12 * math.log(max(arm, 1e-300)) + hazard(
            summary, {"grid.S1": 18, "grid.D1": 18, "grid.C": 36}, years
        )

    assert summary["converter"]["b10_years"] == pytest.approx(life(total), rel=1e-4)
    assert summary["converter"]["b10_range_years"] == pytest.approx(
        [life(total) / 2, life(total) * 2], rel=3e-3
    )


def test_a_member_gives_what_it_gives_alone_and_so_does_a_product_of_one(folder, result):
    grid = folder / "parts" / "grid.toml"
    alone = wearout.run(grid, folder / "alone", profile=folder / "wind.csv", settings=QUICK).summary
    assert figures(result.summary["members"]["grid"]) == figures(alone)
    one = wearout.run(product(folder, ("only", grid)), folder / "alone").summary
    assert computed(one) == ["reliability"]
    assert moved(figures({"c": one["converter"]}), figures({"c": alone["converter"]})) == {}


def test_the_profile_is_stored_once_though_one_member_needs_its_humidity(folder, tmp_path):
    test = {"life_h": 20, "at_c": 85, "at_pct": 85, "at_v": 1000}
    found = wearout.run(folder / "product.toml", tmp_path, settings={"member.2.igbt.humidity": test})
    assert len(list(tmp_path.glob("stages/profile-*"))) == 1
    assert found.summary["members"]["grid"]["stages"]["profile"]["status"] == "reused"
    assert "humidity_pct" in pd.read_parquet(found.summary["stages"]["profile"]["path"])
    assert {key: found.summary["risks"][0][key] for key in ("member", "part", "way")} == {
        "member": "grid",
        "part": "S1",
        "way": "humidity",
    }


def test_members_share_a_reading_only_where_they_can():
    series, volts = Needs(wanted=(Wanted("Q1_w", main=True),)), Needs(wanted=(Wanted("u_v", required=False),))
    other, drive = Needs(wanted=(Wanted("Q1_w", main=True, column="x"),)), Needs(leads=("torque",))
    everyone = [series, volts, other, drive, Needs(humidity=True)]
    shared = Needs(wanted=(Wanted("Q1_w"), Wanted("u_v", required=False)), humidity=True)
    assert [each.shared_among(everyone) for each in everyone] == [shared, shared, other, drive, shared]


def test_without_long_series_the_profile_is_still_read_once_and_nothing_is_left(
    folder, result, tmp_path, monkeypatch
):
    from wearout.operation.profile import Source

    readings, chunks = [], Source.chunks
    monkeypatch.setattr(Source, "chunks", lambda self: readings.append(1) or chunks(self))
    small = wearout.run(folder / "product.toml", tmp_path, settings={"storage.keep": "small"}).summary
    assert len(readings) == 1
    assert figures(small) == figures(result.summary)
    assert not [
        path for name in ("profile", "power", "thermal") for path in tmp_path.rglob(f"{name}*.parquet")
    ]


def test_only_the_member_that_changed_is_computed_again(folder, result):
    shutil.copytree(folder / "first", folder / "again")
    assert computed(run(folder, out="again")) == []
    settings = {"member.grid.heatsink.scale": 1.1}
    stages = wearout.status(folder / "product.toml", folder / "again", settings=settings)["stages"]
    assert stages["losses"]["status"] == "reused"
    assert stages["thermal"]["reason"] == "grid: changed since the latest run: heatsink.scale (1.0 -> 1.1)"
    members = run(folder, settings, "again")["members"]
    assert [computed(each)[:1] for each in members.values()] == [[], ["thermal"]]
    assert computed(run(folder, settings | {"member.2.count": 1}, "again")) == ["reliability"]
    pruned = invoke("stages", "--out", folder / "again", "--prune", "--json")
    assert json.loads(pruned.stdout)["freed_bytes"] > 0
    assert computed(run(folder, settings | {"member.2.count": 1}, "again")) == []
    members = run(folder, out="again", from_stage="profile", until="power")["members"]
    assert [computed(each) for each in members.values()] == [["profile", "power"], ["power"]]


def test_a_key_of_the_product_reaches_every_member_and_a_scale_multiplies_its_own(folder):
    common = run(folder, {"lifetime.model": "lesit", "power.scale": 0.5}, until="damage")
    own = {"member.generator.power.scale": 0.5, "member.grid.power.scale": 0.45}
    assert figures(run(folder, own, model="lesit", until="damage")) == figures(common)
    assert common["lifetime_model"] == "lesit"


def test_a_key_of_the_capacitors_passes_a_member_without_any(folder):
    common = run(folder, {"capacitor.life_h": 5e4}, until="damage")
    assert figures(common) == figures(run(folder, {"member.grid.capacitor.life_h": 5e4}, until="damage"))


def test_given_losses_share_the_profile_with_a_bridge(folder, tmp_path):
    log = pd.read_csv(folder / "wind.csv").assign(Q1_w=np.linspace(5, 60, 24))
    chips = {"Q1": {"kind": "mosfet", "foster_k_per_w": [0.5], "foster_tau_s": [0.1]}}
    custom = {"converter.topology": "custom", "chips": chips}
    study = product(folder, ("grid", "wind-2mw"))
    study["member"].append({"name": "supply", **custom})
    summary = wearout.run(study, tmp_path, profile=log).summary
    assert len(list(tmp_path.glob("stages/profile-*"))) == 1
    alone = wearout.run(custom | QUICK, tmp_path, profile=log).summary
    assert summary["components"]["supply.Q1"] == alone["components"]["Q1"]


def test_a_members_own_profile_gives_way_with_a_warning(folder):
    (folder / "own.toml").write_text('case = "wind-2mw"\n[profile]\nfile = "none.csv"\nruns_per_year = 3\n')
    study = product(folder, ("a", folder / "own.toml"), ("b", "wind-generator"))
    summary = wearout.run(study, folder / "out", until="profile").summary
    assert any(each.startswith("a: profile.runs_per_year of its own study") for each in summary["warnings"])


def test_a_member_may_be_a_product(folder, result):
    settings = {"member.turbine.member.grid.count": 1}
    study = product(folder, ("turbine", folder / "product.toml", {"count": 2}))
    summary = wearout.run(study, folder / "out", settings=settings).summary
    assert summary["counts"] == {"turbine.generator": 2, "turbine.grid": 2}
    assert summary["components"]["turbine.grid.C"] == result.summary["components"]["grid.C"]


def test_missions_serve_all_members(folder):
    missions = [
        {"name": "calm", "runs_per_year": 100},
        {"name": "hot", "runs_per_year": 50, "ambient_offset_k": 9},
    ]
    found = wearout.run(folder / "product.toml", folder / "out", settings={"mission": missions})
    hot = found.summary["missions"][1]
    assert (
        hot["damage_share"]["grid.C"] == found.summary["members"]["grid"]["missions"][1]["damage_share"]["C"]
    )
    assert found.summary["service"]["hours_per_year"] == 150 * 4
    assert len(wearout.open(folder / "out").series("thermal", "hot", member="generator").time_s) == 24


def test_a_moved_folder_opens_with_each_members_tables_and_plots(folder, result, tmp_path):
    opened = wearout.open(shutil.copytree(folder / "first", tmp_path / "moved"))
    assert figures(opened.summary) == figures(result.summary)
    assert opened.series(member="grid").C_c.max() == pytest.approx(
        opened.components.temperature_max_c.sel(part="grid.C")
    )
    assert len(opened.table("profile")) == 24
    assert set(opened.table("damage").member) == {"generator", "grid"}
    assert [axes.get_ylabel() for axes in opened.plot(parts=["grid.S1"]).axes] == ["grid: Temperature (°C)"]
    assert len(opened.plot().axes) == 2
    assert all(opened.plot(name).axes for name in opened.plots)
    assert opened.plot("cycles", member="generator").axes
    for call in (lambda: opened.table("thermal"), lambda: opened.plot("cycles")):
        with pytest.raises(wearout.InputError, match=r"give `member`. Choose from: generator, grid"):
            call()
    with pytest.raises(wearout.InputError, match="Did you mean 'grid'"):
        opened.series(member="gird")


def test_the_report_has_the_products_answer_and_each_members_sections(result):
    page = read_page(result.report.read_text(encoding="utf-8"))
    assert all(sentence in page.text() for sentence in result.summary["answer"])
    assert [row["Count"] for row in page.table("members")] == ["1", "3"]
    assert "grid: Damage" in page.text()
    assert (result.report.parent / "tables" / "member-2-damage.csv").is_file()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([("a", "wind-2mw"), ("a", "wind-generator")], "members 1 and 2 are both named 'a'"),
        ([(f"m{at}", "wind-2mw") for at in range(5000)], "more than 20 members"),
        ([("a.b", "wind-2mw")], "cannot hold a dot"),
        ([("a", "wind-2mw", {"count": 0})], "count = 0"),
        ([("a", "wind-2w")], "member 'a'.*Did you mean 'wind-2mw'"),
        ([("a", "wind-2mw", {"heatsink.scal": 2})], r"member 'a' \(wind-2mw\): unknown key heatsink.scal"),
        ([("a", "wind-2mw", {"uncertainty.rise_std": 0}), ("b", "wind-2mw")], "uncertainty is common to all"),
        ([("a", "wind-2mw"), ("b", "wind-2mw", {"converter.dc_voltage_v": 300})], "^Member 'b': "),
        ([], r"tables \[\[member\]\]"),
    ],
)
def test_a_fault_in_the_members_gets_one_message(folder, members, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.run(product(folder, *members), folder / "out")


def test_a_member_that_names_itself_is_refused_and_so_is_a_product_that_multiplies(tmp_path):
    def write(name, *studies):
        tables = (f'[[member]]\nname = "m{at}"\nstudy = "{each}"\n' for at, each in enumerate(studies))
        (tmp_path / name).write_text("".join(tables), encoding="utf-8")
        return tmp_path / name

    assert "self.toml is a member of itself" in refusal("run", write("self.toml", "self.toml"), cwd=tmp_path)
    write("b.toml", "wind-2mw", "a.toml")
    with pytest.raises(wearout.InputError, match=r"a.toml is a member of itself"):
        wearout.run(write("a.toml", "b.toml"), tmp_path / "out")
    for level in range(4):
        last = write(f"{level}.toml", *[f"{level - 1}.toml" if level else "wind-2mw"] * 20)
    with pytest.raises(wearout.InputError, match="more than 20 members"):
        wearout.run(last, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_what_takes_one_converter_says_so(folder):
    with pytest.raises(wearout.InputError, match=r"is a product .* the study of one \[\[member\]\]"):
        wearout.redundancy(folder / "product.toml", folder / "out")
    with pytest.raises(wearout.InputError, match=r"member.gird cannot be set. Did you mean 'grid'"):
        run(folder, {"member.gird.count": 2})
    with pytest.raises(wearout.InputError, match="describes a converter, and also has"):
        wearout.run(product(folder, ("a", "wind-2mw"), case="wind-2mw"), folder / "out")


@pytest.mark.parametrize("case", ["wind-2mw", "prototype-15kva", "pv-boost-25kw", "ev-800v"])
def test_a_converter_without_its_capacitor_has_the_same_chips(case, tmp_path):
    short = {"profile.made_up_days": 0.5, "profile.average_s": 10, "reliability.method": "b10"}
    whole = wearout.run(case, tmp_path, settings=short, until="damage").summary["components"]
    bare = wearout.run(case, tmp_path, settings=short | {"capacitor": False}).summary
    del whole["C"]
    assert list(bare["components"]) == list(whole)
    assert moved(figures(whole), figures(bare["components"])) == {}
    assert "the capacitors (need [capacitor])" in bare["answer"][-1]


def test_humidity_harms_the_string_inverter_more_in_greensboro_than_in_phoenix(tmp_path):
    greensboro, phoenix = (
        wearout.run("string-inverter-100kw", tmp_path, profile=sample(name)).summary
        for name in ("tmy3_greensboro_723170.csv", "nsrdb_psm3_tmy_phoenix.csv")
    )
    damp, dry = (each["components"]["bridge.C"]["damage_humidity_per_year"] for each in (greensboro, phoenix))
    assert damp > 2 * dry
    assert greensboro["risks"][0]["way"] == "humidity"
    assert len(list(tmp_path.glob("stages/profile-*"))) == 2
    assert any("igbt.humidity.life_h = 2000" in each for each in greensboro["assumptions"])


def test_a_sweep_varies_one_member_by_its_name_or_its_number(folder, result):
    vary = {"member.grid.heatsink.scale": [1, 1.3], "member.1.count": [1, 2]}
    found = wearout.sweep(folder / "product.toml", vary, folder / "swept")
    alone = run(folder, {"member.grid.heatsink.scale": 1.3, "member.generator.count": 2})
    own = [each["converter"]["b10_years"] for each in (result.summary, alone)]
    assert np.diag(found.b10_years) == pytest.approx(own, rel=1e-6)
    assert np.ptp(found.part_b10_years.sel(part="generator.D1").values) == 0
    assert not list(folder.glob("swept/stages/*/thermal.parquet"))


def test_one_members_key_is_sized_for_the_products_life(folder, result):
    target = {"b10_years": result.summary["converter"]["b10_years"] * 1.000001}
    found = wearout.size(folder / "product.toml", {"member.grid.count": (1, 5)}, target, folder / "out")
    assert (found["value"], found["nearest_miss"]["value"]) == (2, 3)
    with pytest.raises(
        wearout.InputError, match="cannot be sized, since the converter runs at variable speed"
    ):
        wearout.size(
            folder / "product.toml", {"member.1.converter.frequency_hz": (40, 60)}, target, folder / "out"
        )


def test_the_sensitivity_steps_the_duty_for_all_and_the_rest_for_each(folder):
    scaled = {"heatsink.scale": 1.2}
    rows = {
        row["key"]: row
        for row in wearout.sensitivity(folder / "product.toml", folder / "out", settings=scaled)["inputs"]
    }
    assert {"power.scale", "profile.ambient_offset_k", "member.generator.heatsink.scale"} < rows.keys()
    assert "member.generator.capacitor.rated_voltage_v" not in rows
    for key in ("power.scale", "member.grid.heatsink.scale"):
        assert rows[key]["higher"]["value"] == 1.05
        assert rows[key]["higher"]["b10_years"] == pytest.approx(
            run(folder, scaled | {key: 1.05})["converter"]["b10_years"]
        )


def test_a_compared_model_is_given_to_every_member(folder):
    found = wearout.compare_models(folder / "product.toml", folder / "out", models=["lesit"])
    assert found["warnings"][0].startswith("The members have different lifetime models")
    for name, entry in found["models"].items():
        assert entry["converter"] == run(folder, model=name)["converter"]
