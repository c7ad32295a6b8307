"""The answer to a draft, and the report, sweep, sizing, comparison and test that can be asked of it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from wearout.analyses.sweep.points import load_grid
from wearout.api import choosing, design, opening, running, service, timing
from wearout.api.result import Result
from wearout.errors import InputError
from wearout.page.bounds import is_path
from wearout.page.closer import profiles_of
from wearout.page.disk import make_room
from wearout.page.drafts import Checked, Draft
from wearout.page.reading import reading
from wearout.page.sheets import Sheet
from wearout.reports.run import plots
from wearout.reports.run.answer import parts_table
from wearout.reports.run.over_time import Timeline
from wearout.study.typed import plain_value, split_items
from wearout.text import json_text, percent

Typed = Mapping[str, str]
"""What the user has typed into a tool's form, by the name of each field."""

_FIGURES = ("unreliability", "risk")
_OF_A_TEST = (
    "years",
    "reliability",
    "confidence",
    "samples",
    "swing_k",
    "max_c",
    "heating_s",
    "case_swing_k",
    "passed_cycles",
)


def _stored_result(checked: Checked) -> Result:
    """Open the stored result that a draft starts from, and say so if its study no longer leads to it."""
    bounds, folder = checked.bounds, checked.bounds.root / str(checked.draft.stored)
    result: Result = opening.open(folder if bounds.is_given(folder) else bounds.folder(folder))
    try:
        stages = running.status(checked.study, folder)["stages"].values()
        doubt = next((each["reason"] for each in stages if each["reason"]), None)
    except InputError as error:
        doubt = str(error).rstrip(".")
    if doubt:
        warning = (
            "This is the result as it was stored. The study in the form may not give it again, so a change "
            f"may move it for another reason too ({doubt})."
        )
        result._brief = replace(result._brief, warnings=[warning, *result._brief.warnings])
    return result


def _answer(checked: Checked, typed: Typed) -> Sheet:
    """Bring the draft's stages up to date, and give its answer without the work of a whole report."""
    if checked.draft.stored and not checked.settings:
        result = _stored_result(checked)
    else:
        result = running.compute(checked.design(), checked.folder())
        make_room(result._run)
    summary, brief = result.summary, result._brief
    figures = {name: brief.figures[name] for name in _FIGURES if name in brief.figures}
    if "thermal" in result._run.stages:
        name, (_, run) = next(iter(profiles_of(result).items()))
        heat = plots.on_timeline(run, Timeline(run), "temperatures")
        title = f"{heat.title}, {name}"
        figures = {heat.name: replace(heat, title=title, chart=replace(heat.chart, wide=False))} | figures
    files = {"summary.json": json_text(summary).encode()}
    if "components" in summary:
        files["parts.csv"] = parts_table(result._run, summary).csv().encode()
    return Sheet(replace(brief, figures=figures, assumptions=summary["assumptions"]), files, result)


def _number(typed: Typed, name: str) -> float:
    value = plain_value(text := typed.get(name, "").strip())
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"'{text}' is no number. Give `{name}` one, with a decimal point.")
    return value


def _report(checked: Checked, typed: Typed) -> Sheet:
    folder = checked.folder()
    running.run(checked.study, folder, settings=checked.settings)
    return Sheet.of_files(folder.files)


def _sweep(checked: Checked, typed: Typed) -> Sheet:
    vary = {}
    for key_field, values_field in (("key", "values"), ("second_key", "second_values")):
        if key := typed.get(key_field, "").strip():
            values = [plain_value(each) for each in split_items(typed.get(values_field, "")) if each]
            vary[key] = checked.bounds.anchored(values, key)
            for value in values:
                Checked(checked.draft.changed({key: value}), checked.bounds)
    if not vary:
        raise InputError("Name the key to sweep, such as heatsink.scale.")
    folder = checked.folder()
    done, _ = design.write_sweep(load_grid(checked.study, vary, None, checked.settings, None), folder, None)
    done.require_a_result()
    return Sheet.of_files(folder.files)


def _size(checked: Checked, typed: Typed) -> Sheet:
    if is_path(key := typed.get("key", "").strip(), 0):
        raise InputError(f"{key} names a file. Size a key that takes a number, such as heatsink.scale.")
    vary = {key: (_number(typed, "low"), _number(typed, "high"))}
    target = {typed.get("target", ""): _number(typed, "value")}
    found = design.size(
        checked.study,
        vary,
        target,
        checked.folder(),
        worst_model="worst_model" in typed,
        settings=checked.settings,
    )
    return Sheet.of_values("size", found._brief, found)


def _compare(checked: Checked, typed: Typed) -> Sheet:
    """Compare variants. `typed` leads from each one's file to its name."""
    if len(typed) < 2:
        raise InputError("Keep two or more variants, and tick those to compare.")
    studies = {name: Checked(Draft(file, ""), checked.bounds).study for file, name in typed.items()}
    folder = checked.folder()
    choosing.compare_designs(studies, folder)
    return Sheet.of_files(folder.files)


def _qualify(checked: Checked, typed: Typed) -> Sheet:
    given: dict[str, Any] = {name: _number(typed, name) for name in _OF_A_TEST if typed.get(name, "").strip()}
    folder = checked.folder()
    service.qualify(checked.study, out=folder, settings=checked.settings, **given)
    return Sheet.of_files(folder.files)


def _when(checked: Checked, typed: Typed) -> Sheet:
    """Count the damage day by day in one of the `profiles_of` the answer, and list the worst days."""
    folder = checked.folder()
    profiles = profiles_of(running.compute(checked.design(), folder, until="damage"))
    name = typed["profile"] if typed.get("profile") in profiles else next(iter(profiles))
    _, run = profiles[name]
    mission, member = run.setup.run_name, run.setup.place.name or None
    found = timing.when(checked.study, folder, mission=mission, member=member, settings=checked.settings)
    begins_s = found["time_s"]
    edges = [*(round(each / run.profile.shape.step_s) for each in begins_s), run.profile.samples]

    def button(day: Mapping[str, Any]) -> dict[str, Any]:
        at = begins_s.index(day["time_s"])
        return {"label": f"{day['begins']} ({percent(day['share'])})", "span": edges[at : at + 2]}

    worst = [{"part": part, "spans": [*map(button, days)]} for part, days in found["worst"].items()]
    return replace(Sheet.of_files(folder.files), days={"profile": name, "worst": worst})


TOOLS: dict[str, Callable[[Checked, Typed], Sheet]] = {
    "answer": _answer,
    "reading": lambda checked, _: reading(checked),
    "when": _when,
    "compare": _compare,
    "sweep": _sweep,
    "size": _size,
    "qualify": _qualify,
    "report": _report,
}
