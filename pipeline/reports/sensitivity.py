"""The sensitivity report: tornado charts of the converter's life and the weakest chip's."""

from collections.abc import Iterator
from typing import Any

from wearout.analyses.sensitivity import SIDES, changes, effect
from wearout.analyses.sweep.results import LIVES
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import tornado
from wearout.reports.page import Block, Bullets, Figure, Highlight, Page, Section
from wearout.reports.tables import Column, Table
from wearout.text import json_text, life, signed

REPORT = "sensitivity.html"
FILES = (REPORT, "sensitivity.csv", "sensitivity.json")

_WHOSE = dict(zip(LIVES, ("converter", "weakest chip"), strict=True))


def table(result: dict[str, Any]) -> Table:
    columns = [
        Column("name", "Input"),
        Column("key", "Key"),
        Column("value", "Value", "{:g}".format),
        Column("step", "Step"),
    ]
    columns += [
        Column(f"{name.removesuffix('_years')}_change_{side}", f"{whose.capitalize()}, {side}", signed)
        for name, whose in _WHOSE.items()
        for side in SIDES
    ]
    rows = [
        [
            *(row[each.key] for each in columns[:4]),
            *(change for name in LIVES for change in changes(row, name)),
        ]
        for row in result["inputs"]
    ]
    return Table("sensitivity", "Change in B10 life with each input one step lower and higher", columns, rows)


def left_out(result: dict[str, Any]) -> Iterator[str]:
    """Give a sentence for each input that was skipped, and for each side that could not be run."""
    for each in result["skipped"]:
        member, _, name = each["name"].rpartition(": ")
        sentence = f"The {name} ({each['key']}) is skipped: {each['reason']}."
        yield f"{member}: {sentence}" if member else sentence
    for row in result["inputs"]:
        for side in (row[side] for side in SIDES if "error" in row[side]):
            yield f"There is no result at {row['key']}={side['value']:g}. {side['error']}"


def _ranked(result: dict[str, Any], name: str) -> list[dict[str, Any]]:
    return sorted(result["inputs"], key=lambda row: -effect(row, name))


def _tornado(result: dict[str, Any], name: str) -> Figure:
    rows = _ranked(result, name)
    lower, higher = (
        [None if (share := changes(row, name)[side]) is None else 100 * share for row in rows]
        for side in (0, 1)
    )
    chart = tornado(
        [f"{row['name']}, {row['step']}" for row in rows],
        lower,
        higher,
        0,
        Axis(f"Change in the {_WHOSE[name]}'s B10 life (%)"),
        labels=("input one step lower", "input one step higher"),
        show=lambda percent: signed(percent / 100),
    )
    return Figure(name, f"What moves the {_WHOSE[name]}'s life of {life(result['base'][name])} years", chart)


def _answer(result: dict[str, Any], name: str) -> str:
    if not any(effect(row, name) for row in result["inputs"]):
        return f"The {_WHOSE[name]}'s life has no end, or none of these inputs moves it."
    row = _ranked(result, name)[0]
    moves = [
        f"{row['step']} {side} changes it by {signed(change)}"
        for side, change in zip(SIDES, changes(row, name), strict=True)
        if change is not None
    ]
    return f"The {_WHOSE[name]}'s life depends most on the {row['name']}: {', and '.join(moves)}."


def page(name: str, result: dict[str, Any]) -> Page:
    base = result["base"]
    shown = list(LIVES) if result["capacitor_wears_first"] else ["b10_years"]
    answer = [_answer(result, each) for each in shown]
    if result["capacitor_wears_first"]:
        answer[1] = (
            f"The capacitor wears first, so what acts only on the chips hardly shows there. {answer[1]}"
        )
    method: list[Block] = [
        "Each input is changed alone, and the whole profile is run again with the same random draws. The "
        "ranking holds for these steps: an input that you know less well deserves more weight.",
        "The DC link's voltage moves the capacitors' voltage, the chips' switching losses and their "
        "currents together; the capacitor's rated voltage moves its voltage stress alone. The swing exponent "
        "turns the model's curve about the middle of its tested swings, as in the life's range.",
    ]
    omitted = list(left_out(result))
    return Page(
        f"Sensitivity of {name}",
        answer,
        [
            Section("Ranking", [*(_tornado(result, each) for each in shown), table(result)]),
            Section("Left out", [Bullets(omitted)] if omitted else []),
            Section("Method", method),
            Section("Assumptions", [Bullets(result["assumptions"])] if result["assumptions"] else []),
        ],
        highlights=[Highlight(LIVES[each], life(base[each]), "years") for each in LIVES],
        warnings=result["warnings"],
    )


def files(shown: Page, result: dict[str, Any]) -> dict[str, str]:
    contents = shown.html(), table(result).csv(), json_text(result)
    return dict(zip(FILES, contents, strict=True))
