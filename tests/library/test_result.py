"""A result's series, figures and view in a notebook, fresh and opened again."""

import itertools
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date

import wearout
from support import GOLDEN, SHORT, answer, invoke, refusal
from wearout.api import progress
from wearout.engine import stream
from wearout.store import parquet

pytestmark = pytest.mark.usefixtures("own_arm_only")

FORMAT_1 = Path(__file__).parent.parent / "format-1"
SAMPLES, GAP_AT, PEAK_AT = 6000, 2500, 4321
STAMPS = pd.Timestamp("2024-03-01 22:00") + pd.to_timedelta(
    np.arange(SAMPLES) + 86_400 * (np.arange(SAMPLES) >= GAP_AT), unit="s"
)
POWER_W = np.where(np.arange(SAMPLES) == PEAK_AT, 14_000, 4000 + 1000 * np.sin(np.arange(SAMPLES) / 40))
MAIN = ("temperatures", "cycles", "damage", "reliability")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """With a day cut out, a peak of one sample, row groups of 1,000 samples, and a model from Python."""
    frame = pd.DataFrame({"time": STAMPS, "p_w": POWER_W, "ambient_c": 30.0})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stream, "CHUNK_SAMPLES", 1000)
        return wearout.run(
            SHORT,
            tmp_path_factory.mktemp("out"),
            profile=frame,
            settings={"profile.gaps": "join"},
            model=lambda swing, mean, heating: 1e13 * swing**-5.0,
        )


def heights(figure):
    return np.concatenate(
        [np.asarray(line.get_ydata(), float) for axes in figure.axes for line in axes.lines]
    )


def test_series_carry_the_profiles_own_stamps(result):
    series = result.series("power")
    assert list(series.time.values) == list(STAMPS)
    assert series.p_w.sel(time=STAMPS[PEAK_AT]) == series.p_w.sel(time_s=PEAK_AT) == 14_000


@pytest.mark.parametrize(
    ("start", "end", "samples"),
    [
        (999, 1001.5, range(999, 1002)),
        (None, "2024-03-01", range(GAP_AT)),
        ("2024-03-02 03:00", None, range(GAP_AT, SAMPLES)),
        (STAMPS[7], STAMPS[7].to_datetime64(), range(7, 8)),
        ("2020-01", "2030-01", range(SAMPLES)),
    ],
)
def test_a_span_is_given_in_dates_or_seconds(result, start, end, samples):
    part = result.series("power", start=start, end=end)
    assert list(part.time_s) == list(samples)
    assert part.p_w.values == pytest.approx(POWER_W[samples])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"start": "2024-03-02 03:00", "end": "2024-03-02 04:00"}, "No sample lies"),
        ({"start": "03/02/2024"}, "is no time"),
        ({"name": "temperature"}, "Did you mean 'temperatures'"),
        ({"parts": ["S7"]}, "no part 'S7'"),
        ({"name": "damage", "start": 5}, "of the whole run"),
    ],
)
def test_a_plot_that_cannot_be_is_refused(result, options, said):
    with pytest.raises(wearout.InputError, match=said):
        result.plot(**options)


@pytest.mark.parametrize("case", ["prototype-cabinet", "pv-100kw", "ev-800v"])
def test_the_losses_have_the_means_that_the_thermal_solver_found(tmp_path, case):
    settings = {"profile.made_up_days": 1} if case != "ev-800v" else {}
    wearout.run(case, tmp_path, settings=settings, until="thermal")
    opened = wearout.open(tmp_path)
    run = opened._run.runs[0]
    losses = opened.series("losses", run.setup.run_name)
    for part, values in run.stages["thermal"].facts["groups"][0].items():
        assert losses[f"{part}_w"].values.mean(dtype=float) == pytest.approx(values["loss_mean_w"], rel=1e-4)


def test_a_peak_of_one_sample_reaches_the_figure(result):
    hottest_c = result.summary["components"]["S2"]["temperature_max_c"]
    assert np.nanmax(heights(result.plot("temperatures"))) == pytest.approx(hottest_c)
    assert np.nanmax(heights(result.plot("power", start=0))) == 14


def test_a_short_span_shows_its_samples_from_the_row_groups_that_hold_them(result, monkeypatch):
    read, row_group = [], parquet._row_group
    monkeypatch.setattr(parquet, "_row_group", lambda *given: read.append(given[1]) or row_group(*given))
    figure = result.plot("power", start=STAMPS[PEAK_AT - 2], end=STAMPS[PEAK_AT + 2])
    x, y = figure.axes[0].lines[0].get_data()
    assert y == pytest.approx(POWER_W[PEAK_AT - 2 : PEAK_AT + 3] / 1000)
    assert pd.Timestamp(num2date(x[2])).round("ms").tz_localize(None) == STAMPS[PEAK_AT]
    assert read == [4]


def test_a_moved_folder_gives_the_same_result(result, tmp_path):
    moved = shutil.copytree(result.report.parent, tmp_path / "moved", ignore=shutil.ignore_patterns(".*"))
    opened = wearout.open(moved)
    assert answer(opened.summary) == answer(result.summary)
    assert opened.report == moved / "report.html"
    assert Path(opened.summary["stages"]["thermal"]["path"]).is_relative_to(moved)
    assert opened.series("losses").identical(result.series("losses"))
    assert opened.table("cycles").equals(result.table("cycles"))
    assert opened.plots == result.plots
    for name in ("reliability", "stretch", "cycles-to-failure"):
        np.testing.assert_array_equal(heights(opened.plot(name)), heights(result.plot(name)))
    widths = [bar.get_x() + bar.get_width() for bar in opened.plot("damage").axes[0].patches]
    assert widths == pytest.approx(result.components.damage_per_year.values, rel=1e-6, abs=0)
    assert not (moved / ".wearout").exists()


def test_a_folder_of_the_first_release_opens():
    opened = wearout.open(FORMAT_1 / "out")
    assert opened.summary["converter"]["b10_years"] == pytest.approx(181.34, rel=1e-4)
    losses = opened.series("losses")
    assert losses.time[0] == np.datetime64("2024-03-01")
    assert losses.S1_w.mean() == pytest.approx(opened.summary["components"]["S1"]["loss_mean_w"], rel=1e-5)
    assert all(opened.plot(name).axes[0].has_data() for name in MAIN)


def test_without_its_series_a_result_still_plots_its_peaks(tmp_path):
    wearout.run(SHORT, tmp_path, settings={"storage.keep": "small"})
    opened = wearout.open(tmp_path)
    assert heights(opened.plot()).max() == pytest.approx(
        max(opened.components.temperature_max_c.values), rel=1e-4
    )
    with pytest.raises(wearout.InputError, match="was not kept"):
        opened.series("losses")
    assert "losses" not in opened.plots
    assert all(opened.plot(name).axes for name in opened.plots)


def test_no_two_labels_of_the_models_figure_overlap(result):
    figure = result.plot("models")
    figure.draw_without_rendering()
    (axes,) = figure.axes
    boxes = [
        text.get_window_extent() for text in (*axes.get_xticklabels(), *axes.get_yticklabels(), *axes.texts)
    ]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_what_is_no_result_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text('{"mine": 1}')
    for path in (tmp_path, tmp_path / "absent", SHORT):
        with pytest.raises(wearout.InputError, match="Give the output folder"):
            wearout.open(path)


def test_users_text_stays_text_in_a_cell_and_in_a_figure(tmp_path):
    name = "<img src=x> $\\oops$"
    mission = {"name": name, "made_up": "wind", "made_up_days": 0.05, "runs_per_year": 100}
    found = wearout.run(SHORT, tmp_path, settings={"mission": [mission]})
    assert found.summary["answer"][0][:20] in found._repr_html_()
    sites = dict.fromkeys([name, "other"], GOLDEN / "pulses.csv")
    swept = wearout.sweep(SHORT, {}, tmp_path, profiles=sites)
    shown = wearout.open(swept.report)
    assert "&lt;img" in shown._repr_html_()
    assert "<img" not in shown._repr_html_()
    assert shown.plot()._repr_png_().startswith(b"\x89PNG")


def test_long_calls_show_progress_in_a_notebook_and_nowhere_else(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_S", -1)
    monkeypatch.setattr(stream, "CHUNK_SAMPLES", 2100)
    wearout.run(SHORT, tmp_path, until="profile")
    assert capsys.readouterr() == ("", "")
    shown = []
    handle = SimpleNamespace(update=lambda bundle, raw: shown.append(bundle["text/plain"]))
    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    )
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: handle))
    wearout.run(SHORT, tmp_path, until="power")
    assert (shown[0], shown[-1]) == ("25% of 8,400 samples", "")


@pytest.mark.parametrize(("ending", "begins"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_the_command_saves_a_figure(result, tmp_path, ending, begins):
    path = tmp_path / f"figure.{ending}"
    invoke(
        "plot",
        result.report.parent,
        "losses",
        "--to",
        path,
        "--start",
        "4300",
        "--end",
        "4350",
        "--part",
        "S2",
    )
    assert path.read_bytes().startswith(begins)


def test_the_command_leaves_an_existing_file_alone(result, tmp_path):
    (tmp_path / "damage.png").write_text("mine")
    assert "--force" in refusal("plot", result.report, "damage", cwd=tmp_path)
    assert (tmp_path / "damage.png").read_text() == "mine"
