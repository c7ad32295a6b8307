"""The most damaging stretch of the profile, close up."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from wearout.analyses.account import Account
from wearout.analyses.stretch import Stretch
from wearout.analyses.wear import Wear
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.drawing import INK
from wearout.reports.charts.lines import Mark, Rule, Shade, XYChart
from wearout.reports.page import Block, Figure, Section
from wearout.reports.run.over_time import Timeline, overlaid
from wearout.reports.run.profile_charts import charts_of
from wearout.results.clock import Clock
from wearout.text import duration, fixed, percent

NAME = "stretch"
"""The names of this section's figures begin with this."""

_MOST_STRETCHES = 720
_LEAST_SWING_K = 0.05


def _sentences(account: Account, wear: Wear, stretch: Stretch) -> Iterator[str]:
    run, chip, clock = stretch.run, wear.chip, Clock.of(stretch.run.profile)
    began, ended, cold_c, hot_c, coldest = stretch.rise
    where = f"around {clock.in_words(ended)}"
    if run.setup.mission_name:
        where += f", in the mission {run.setup.mission_name}"
    if stretch.by_ripple:
        yield (
            f"The ripple does {percent(wear.ripple_share)} of the damage of "
            f"{account.run.layout.named(chip)}. It harms most under heavy load and in the heat, so this is "
            f"the stretch in which {chip} is hottest, {where}. Its largest ripple in the whole profile is "
            f"{fixed(account.summary['components'][chip]['ripple_max_k'])} K."
        )
    else:
        yield f"The slow cycles of {account.run.layout.named(chip)} do the most damage {where}."
    rise = f"{fixed(hot_c - cold_c)} K, from {fixed(cold_c)} to {fixed(hot_c)} °C"
    if hot_c - cold_c < _LEAST_SWING_K:
        yield f"Its temperature does not rise there, and stands at {fixed(hot_c)} °C without the ripple."
    elif not stretch.searched_share:
        yield f"Its temperature spans {rise} in the shaded time, without the ripple."
    else:
        heating = duration((ended - began) * clock.step_s)
        yield f"The worst slow cycle there rises by {rise}, in {heating}."
        if account.summary["components"][chip]["ripple_max_k"]:
            yield "The ripple comes on top of that."
        if coldest < 0:
            yield "It is the cycle of the whole run, which starts from rest at the ambient temperature."
        elif coldest < stretch.span.start:
            yield (
                f"Its cold end lies {duration((stretch.span.start - coldest) * clock.step_s)} before the "
                "charts begin."
            )
    if not stretch.searched_share:
        bucket_s = run.thermal.overview["bucket_samples"] * clock.step_s
        yield (
            'The series were not kept (storage.keep = "small"), so the stretch is found and drawn from the '
            f'least and greatest values in every {duration(bucket_s)}. With "all" it shows single cycles.'
        )
    elif stretch.searched_share < 1:
        yield (
            f"The search covered the {percent(stretch.searched_share)} of the profile in which {chip} "
            f"{'gets hottest' if stretch.by_ripple else 'has its most harmful ranges of temperature'}, so "
            "another stretch may do somewhat more."
        )
    if "cabinet" in account.summary:
        yield "The temperatures are those of the cabinet's hottest submodule."
    if run.layout.capacitor and account.cause == run.layout.capacitor.name:
        yield (
            "The capacitor, which wears first, ages with heat over the whole profile and has no such stretch."
        )


def _figures(chip: str, stretch: Stretch) -> Iterator[Figure]:
    timeline, rise = Timeline(stretch.run, stretch.span, by_clock=True, most=_MOST_STRETCHES), stretch.rise
    heating = Shade(
        "heating" if stretch.searched_share else "widest range", *timeline.x(max(rise.began, 0), rise.ended)
    )
    for chart in charts_of(stretch.run):
        if any(timeline.stage_of(each.column) == "power" for each in chart.traces) and (
            figure := timeline.duty(chart)
        ):
            assert isinstance(figure.chart, XYChart)
            shaded = replace(
                figure.chart, marks=[replace(heating, label=""), *figure.chart.marks], height=170
            )
            yield replace(figure, name=f"{NAME}-{figure.name}", chart=shaded)
    marks: list[Mark] = [
        heating,
        *overlaid({name: each for name, (_, each) in timeline.temperatures().items()}),
    ]
    if rise.hot_c - rise.cold_c >= _LEAST_SWING_K:
        swing = f"swing of {chip}, {fixed(rise.hot_c - rise.cold_c)} K"
        marks += [Rule(swing, y=rise.hot_c, colour=INK), Rule("", y=rise.cold_c, colour=INK)]
    yield timeline.figure(f"{NAME}-temperatures", "Temperatures", marks, Axis("Temperature (°C)"), height=260)


def section(account: Account) -> Section:
    """Show the power and the temperatures where the worst chip takes the most damage."""
    wear, stretch = account.wear, account.stretch
    blocks: list[Block] = []
    if wear and stretch:
        with contextlib.suppress(OSError):
            blocks = [" ".join(_sentences(account, wear, stretch)), *_figures(wear.chip, stretch)]
    if wear and not blocks:
        blocks = ["A stored series cannot be read. Run again with --from profile to see the stretch."]
    return Section("The most damaging stretch", blocks)
