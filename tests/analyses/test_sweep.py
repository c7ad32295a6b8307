import csv
import itertools
import json
import math
import shutil
import threading
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pytest
from browser import open_page, read_page
from hypothesis import given, settings
from hypothesis import strategies as st

import wearout
from support import SHORT, computed, invoke, write_load
from wearout.analyses.sweep.grid import label
from wearout.analyses.sweep.points import load_grid, run_grid
from wearout.api.progress import watched
from wearout.cli.parsing import parse_axes
from wearout.engine.many import Batch
from wearout.errors import Cancelled
from wearout.operation.profile import Source
from wearout.store.folder import Folder
from wearout.store.stages import Store
from wearout.study.typed import parse_value
from wearout.thermal.stage import ThermalStage

pytestmark = pytest.mark.usefixtures("own_arm_only")

DRAWN = {"reliability.method": "monte-carlo"}


def points_of(out):
    return json.loads((out / "sweep.json").read_text(encoding="utf-8"))["points"]


def long_series(out):
    return sorted(
        path.name for path in out.rglob("*.parquet") if path.stem.startswith(("profile", "power", "thermal"))
    )


@pytest.fixture
def calls(monkeypatch):
    """How often the profile is read, the temperatures are computed, and each stage is stored."""
    counts = Counter()

    def count(owner, method, name):
        original = getattr(owner, method)

        def counted(self, *arguments):
            counts.update([name(*arguments)])
            return original(self, *arguments)

        monkeypatch.setattr(owner, method, counted)

    count(Source, "chunks", lambda: "source read")
    count(ThermalStage, "__init__", lambda *_: "thermal pass")
    count(Store, "publish", lambda recipe, _: recipe.stage)
    return counts


def test_each_point_equals_its_single_run_and_shares_the_rest(tmp_path, calls):
    vary = {
        "lifetime.model": ["zhang", "lesit"],
        "cycles.envelope": [True, False],
        "heatsink.scale": [1, 1.5],
    }
    data = wearout.sweep(SHORT, vary, tmp_path / "sweep", settings=DRAWN)
    once = dict.fromkeys(["source read", "profile", "power", "losses"], 1)
    assert calls == once | {"thermal pass": 2, "thermal": 2, "cycles": 4, "damage": 8, "reliability": 8}
    assert long_series(tmp_path / "sweep") == []
    assert data.b10_years.dims == tuple(vary)
    for number, (point, values) in enumerate(
        zip(points_of(tmp_path / "sweep"), itertools.product(*vary.values()), strict=True)
    ):
        assert point["values"] == dict(zip(vary, values, strict=True))
        alone = wearout.run(SHORT, tmp_path / str(number), settings=DRAWN | point["values"]).summary
        assert (point["converter"], point["components"]) == (alone["converter"], alone["components"])
        here = data.sel(point["values"])
        assert here.b1_years == alone["converter"]["b1_years"]
        assert here.part_damage_per_year.sel(part="D1") == alone["components"]["D1"]["damage_per_year"]


def test_the_command_reports_failed_points_and_gives_the_others(tmp_path):
    done = invoke(
        "sweep", SHORT, "--out", tmp_path, "--json", "--set", "reliability.shape=3",
        "--vary", "heatsink.foster_k_per_w=[0.2,0.5],[300, 600],[1]", "--vary", "capacitor.count=2,3",
    )  # fmt: skip
    points = json.loads(done.stdout)["points"]
    assert points[1]["values"] == {"heatsink.foster_k_per_w": [0.2, 0.5], "capacitor.count": 3}
    assert points[1]["components"]["C"]["weibull"]["shape"] == 3
    assert ["converter" in point for point in points] == [True] * 2 + [False] * 4
    assert "runaway" in points[2]["error"] and "one time constant for each" in points[4]["error"]
    assert done.stderr.count("There is no result at 2 points with heatsink.foster_k_per_w=") == 2
    assert json.loads(done.stdout) == json.loads((tmp_path / "sweep.json").read_text(encoding="utf-8"))
    table = pd.read_parquet(tmp_path / "sweep.parquet")
    assert table["capacitor.count"].tolist() == [2, 3] * 3
    assert table.b10_years[1] == points[1]["converter"]["b10_years"] and table.b10_years[2:].isna().all()
    text = pd.read_csv(tmp_path / "sweep.csv")
    pd.testing.assert_frame_equal(text, table, check_dtype=False, rtol=1e-12, atol=0)
    page = open_page(tmp_path / "sweep.html")
    page.check()
    assert len(page.figures) == 4 and len(page.table("points")) == 6 and len(page.table("failed")) == 4


def test_a_sweep_without_any_result_is_an_error(tmp_path):
    with pytest.raises(wearout.InputError, match=r"Every point failed.*runaway"):
        wearout.sweep(SHORT, {"heatsink.scale": [500, 600]}, tmp_path)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"heatsink.scale": [-1, 1], "heatsink.scael": [1, 2]}, "Did you mean 'scale'"),
        ({"lifetime.swing_exponnt": [4, 5]}, "Did you mean 'swing_exponent'"),
        ({"heatsink.scale": [-1, -2]}, "greater than or equal to 0"),
        ({"heatsink.scale": range(200), "power.scale": range(200)}, "200 × 200 = 40,000 points.*20,000"),
        ({"seed": itertools.count()}, "more than 20,000"),
        ({"lifetime.model": "lesit"}, "must be a list"),
        ({"seed": []}, "no values"),
        ({"heatsink": [{"scale": 1}], "heatsink.scale": [1]}, "lies within"),
        ({}, "nothing to sweep"),
    ],
)
def test_a_faulty_grid_is_refused_before_any_work(tmp_path, vary, message):
    with pytest.raises(ValueError, match=message):
        wearout.sweep(SHORT, vary, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5,1e3,.5,-2", [1, 2.5, 1000.0, 0.5, -2]),
        ("true,false", [True, False]),
        ("zhang, coffin-manson", ["zhang", "coffin-manson"]),
        ("[0.2,0.5],[0.3, 0.6]", [[0.2, 0.5], [0.3, 0.6]]),
        ('"a,b",\'c]\',{x = "1,2", y = [1,2]}', ["a,b", "c]", {"x": "1,2", "y": [1, 2]}]),
        (r"o'hare.csv,d'or.csv,C:\sites\a=1.csv", ["o'hare.csv", "d'or.csv", r"C:\sites\a=1.csv"]),
        ("inf,2024-01-01", ["inf", "2024-01-01"]),
    ],
)
def test_values_of_every_kind_are_read(text, values):
    assert repr(parse_axes([f"key={text}"])) == repr({"key": values})


@pytest.mark.parametrize("options", [["seed"], ["seed="], ["=1"], ["seed=1,,2"], ["seed=1", "seed=2"]])
def test_a_malformed_option_is_refused(options):
    with pytest.raises(wearout.InputError, match="--vary"):
        parse_axes(options)


_NUMBERS = st.integers(-(2**62), 2**62) | st.floats(allow_nan=False, allow_infinity=False) | st.booleans()
_ITEMS = _NUMBERS | st.text("ab,[]{}'\"\\ =é")


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(
        _NUMBERS | st.lists(_ITEMS) | st.dictionaries(st.sampled_from("xy"), _ITEMS), min_size=1, max_size=4
    )
)
def test_printed_values_read_back(values):
    assert parse_axes(["key=" + ",".join(map(label, values))]) == {"key": values}
    assert [parse_value(label(value)) for value in values] == values


def test_profiles_are_separate_sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, peak_w in {"=north.csv": 9000, "south.csv": 13000}.items():
        write_load(tmp_path / name, peak_w * np.sin(np.arange(900) / 40) ** 2)
    (tmp_path / "broken.csv").write_text("nothing,here\n", encoding="utf-8")
    data = wearout.sweep(SHORT, out="out", profiles=["*th.csv", "broken.csv", "absent.csv"])
    assert data["profile.file"].values.tolist() == ["=north.csv", "south.csv", "broken.csv", "absent.csv"]
    for site in ("=north.csv", "south.csv"):
        alone = wearout.run(SHORT, "alone", profile=site).summary
        assert data.b10_years.sel({"profile.file": site}) == alone["converter"]["b10_years"]
    assert "broken.csv" in data.error.values[2] and "absent.csv" in data.error.values[3]
    with (tmp_path / "out" / "sweep.csv").open(encoding="utf-8", newline="") as file:
        assert next(csv.DictReader(file))["profile.file"] == "'=north.csv"
    frames = {"a": pd.read_csv("=north.csv"), "b": pd.read_csv("south.csv")}
    named = wearout.sweep(SHORT, {"power.scale": np.array([1.0])}, "out", profiles=frames)
    np.testing.assert_allclose(named.b10_years.values.ravel(), data.b10_years[:2], rtol=1e-6)


def test_a_setting_cannot_silently_replace_every_site():
    with pytest.raises(wearout.InputError, match="name the sites"):
        load_grid(SHORT, {}, ["north.csv", "south.csv"], {"profile.file": "profile.csv"})


def test_warnings_that_differ_only_in_numbers_are_said_once(tmp_path):
    sweep = run_grid(load_grid(SHORT, {"heatsink.scale": [1, 9, 10]}), Folder(tmp_path))
    (hot,) = (each for each in sweep.warnings() if "temperature of S2 peaks" in each)
    assert hot.endswith("(At heatsink.scale=9, and with their own figures at 1 more.)")


def test_a_key_without_effect_is_named(tmp_path):
    vary = ["--vary", "power.relaxation_s=5,50", "--vary", "lifetime.model=zhang,lesit"]
    done = invoke("sweep", SHORT, "--out", tmp_path, "--set", "power.model=curve", *vary)
    assert [line for line in done.stderr.splitlines() if "changes nothing" in line] == [
        "warning: power.relaxation_s changes nothing in this study."
    ]
    assert done.stdout.count("lesit") == 2


def test_an_interrupted_sweep_resumes(tmp_path, calls):
    def interrupt(done, _):
        if done == 2:
            raise KeyboardInterrupt

    grid = load_grid(SHORT, {"heatsink.scale": [1, 2, 3]})
    with pytest.raises(KeyboardInterrupt):
        run_grid(grid, Folder(tmp_path / "out"), None, interrupt)
    assert long_series(tmp_path / "out") == []
    calls.clear()
    resumed = run_grid(grid, Folder(tmp_path / "out"))
    assert [bool(computed(point)) for point in resumed.points] == [False, False, True]
    assert calls["source read"] == 1
    fresh = run_grid(grid, Folder(tmp_path / "fresh"))
    assert [each["components"] for each in resumed.points] == [each["components"] for each in fresh.points]


def test_a_series_is_dropped_once_no_point_needs_it(tmp_path):
    grid = load_grid(SHORT, {"heatsink.scale": [1, 2], "power.scale": [0.5, 0.7, 0.9]})
    kept = {}
    run_grid(grid, Folder(tmp_path), progress=lambda done, _: kept.update({done: len(long_series(tmp_path))}))
    assert [kept[done] for done in range(1, 7)] == [2, 1, 2, 1, 2, 0]


@pytest.mark.parametrize(
    "call",
    [wearout.run, wearout.compare_profiles, partial(wearout.sweep, vary={"heatsink.scale": [1, 2]})],
)
def test_another_thread_cancels_a_call_in_the_middle_of_its_pass(tmp_path, call):
    cancel, shares = threading.Event(), []

    def progress(done, expected, unit):
        shares.append(done / expected)
        if done:
            (other := threading.Thread(target=cancel.set)).start()
            other.join()

    with pytest.raises(Cancelled), watched(progress, cancel):
        call(SHORT, out=tmp_path, settings={"profile.made_up_days": 30})
    assert 0 < shares[-1] < 0.5
    assert not list(tmp_path.rglob("*.parquet")) and not list(tmp_path.glob("*.html"))


def test_the_users_own_run_is_used_and_left_as_it_was(tmp_path, calls):
    wearout.run(SHORT, tmp_path)
    before = {
        path: path.read_bytes()
        for path in tmp_path.rglob("*")
        if path.is_file() and ".wearout" not in path.parts and path.parent.name != "stages"
    }
    calls.clear()
    wearout.sweep(SHORT, {"heatsink.scale": [1, 2, 3]}, tmp_path)
    assert calls["source read"] == 0 and calls["thermal pass"] == 2
    assert {path: path.read_bytes() for path in before} == before
    assert len(long_series(tmp_path)) == 3
    assert (
        sum(
            entry.current
            for entry in Store(Folder(tmp_path)).entries()
            if entry.path / "manifest.json" in before
        )
        == 7
    )
    assert computed(wearout.run(SHORT, tmp_path).summary) == []


def test_long_series_are_kept_on_request(tmp_path):
    wearout.sweep(SHORT, {"heatsink.scale": [1, 2]}, tmp_path, settings={"storage.keep": "all"})
    assert long_series(tmp_path) == ["power.parquet", "profile.parquet", "thermal.parquet", "thermal.parquet"]


def test_a_strangers_file_is_not_replaced(tmp_path):
    shutil.copyfile(SHORT, tmp_path / "sweep.csv")
    with pytest.raises(wearout.InputError, match=r"sweep\.csv exists"):
        wearout.sweep(SHORT, {"seed": [1]}, tmp_path)
    assert not (tmp_path / "stages").exists()


class ManyWorkers:
    """Takes every task at once and runs the oldest when asked, noting how many were waiting."""

    def __init__(self):
        self.tasks, self.at_once = [], []

    def free(self):
        return True

    def start(self, tag, task):
        self.tasks.append((tag, task))

    def finished(self, progress):
        self.at_once.append(len(self.tasks))
        tag, task = self.tasks.pop(0)
        return tag, task(progress)


def test_a_point_waits_only_for_the_one_that_computes_its_shared_stages(tmp_path):
    grid, workers = (
        load_grid(SHORT, {"heatsink.scale": [1, 2, 3], "lifetime.model": ["zhang", "lesit"]}),
        ManyWorkers(),
    )
    with Batch(Folder(tmp_path)) as batch:
        order = [index for index, _ in batch.run_all(grid.variants, id, workers)]
    assert order == [0, 1, 2, 4, 3, 5]
    assert workers.at_once == [1, 1, 3, 2, 2, 2, 1]


def test_the_report_of_a_large_grid_with_endless_lives(tmp_path):
    load = write_load(tmp_path / "load.parquet", [0.0, 9000.0] * 3, step_s=3600)
    sites = {f"<b>site {number}": load for number in range(25)}
    data = wearout.sweep(SHORT, {"lifetime.elastic_k": [0, 200]}, tmp_path, profiles=sites)
    assert data.weakest_chip_b10_years.sel({"lifetime.elastic_k": 200})[0] == math.inf
    page = read_page((tmp_path / "sweep.html").read_text(encoding="utf-8"))
    page.check()
    assert "Ranked from <b>site 0 to <b>site 24" in page.text("figure-b10_years-1")
    assert page.chart("b10_years-2")["data"][0]["name"] == "shortest to longest"
    assert "Lives without end" in page.text("figure-weakest_chip_b10_years-2")
