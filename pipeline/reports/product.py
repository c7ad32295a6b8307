"""A product's report: its own answer first, and then the sections of each member's report."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.analyses.product_answer import ProductAccount
from wearout.reports.charts.axes import Axis
from wearout.reports.charts.bars import grouped_bars
from wearout.reports.charts.drawing import INK
from wearout.reports.charts.lines import Line, Mark, Rule, xy_chart
from wearout.reports.page import Block, Bullets, Figure, Highlight, Page, Section
from wearout.reports.run import damage, requirement
from wearout.reports.run.answer import parts_table
from wearout.reports.run.inputs import profile_name
from wearout.reports.tables import Column, Table
from wearout.text import LONGEST_YEARS, capped_life, duration, life, percent, span

_MOST_CAUSES = 10
_LEAST_SHARE = 1e-3
_LEAST_FAILED_PCT = 1e-3


def _highlights(account: ProductAccount) -> list[Highlight]:
    lives, member = account.summary["converter"], account.summary["weakest_member"]
    found = [Highlight(f"Wear-out within {LONGEST_YEARS} years", "Not the limit")]
    if not account.is_unlimited:
        found = [
            Highlight("Product B10", capped_life(lives["b10_years"]), "years"),
            Highlight("Its range, 5 to 95 %", span(*lives["b10_range_years"]), "years"),
        ]
    if member is None:
        return found
    risks = account.run.reliability.risks
    way = next(each["way"] for each in risks if (each["member"], each["part"]) == (member, account.cause))
    cause = f"{account.cause}, by {account.ways[way]}" if way else "by random failures"
    return [*found, Highlight("Fails first", member, cause)]


def _risk(account: ProductAccount) -> tuple[Figure, Table]:
    rows: list[list[Any]] = [
        [
            each["member"],
            each["part"] or "",
            account.ways.get(each["way"] or "", "random failures"),
            each["share"],
        ]
        for each in account.run.reliability.risks
    ]
    shown = [row for row in rows[:_MOST_CAUSES] if row[-1] >= _LEAST_SHARE]
    names = [f"{member}.{part}: {way}" if part else f"{member}: {way}" for member, part, way, _ in shown]
    chart = grouped_bars(
        names,
        {"risk": [100 * row[-1] for row in shown]},
        Axis("Share of the risk (%)", low=0),
        show=lambda share: percent(share / 100),
    )
    about = "Each share is of the product's cumulative hazard at its B10, and counts all copies of that part."
    columns = [
        Column("member", "Member"),
        Column("part", "Part"),
        Column("way", "Way to fail"),
        Column("share", "Share of the risk", percent),
    ]
    title = "Risk by member, part and way"
    return Figure("risk", title, chart, about), Table("risks", title, columns, rows, about)


def _unreliability(account: ProductAccount) -> Figure:
    found, counts = account.run.reliability, account.summary["counts"]
    marks: list[Mark] = [
        Line(
            f"{counts[name]} × {name}" if counts[name] > 1 else name,
            found.years,
            100 * np.array(failed),
            dash=at,
        )
        for at, (name, failed) in enumerate(found.members_failed.items(), 1)
    ]
    marks += [Line("product", found.years, 100 * np.array(found.failed), INK, 0, 2.6), Rule("B10", y=10)]
    failed_axis = Axis("Failed (%)", "log", low=_LEAST_FAILED_PCT, high=100)
    chart = xy_chart(marks, Axis("Time (years)", "log"), failed_axis, height=320)
    caption = "The product fails with the first copy of any member. No maintenance is counted."
    return Figure("unreliability", "Unreliability from member to product", chart, caption)


def _members_table(account: ProductAccount) -> Table:
    summary = account.summary
    rows = [
        [
            name,
            summary["counts"][name],
            each.run.layout.outline,
            each.summary["lifetime_model"],
            each.summary["converter"]["b10_years"],
            sum(risk["share"] for risk in summary["risks"] if risk["member"] == name),
            each.summary["weakest_part"],
        ]
        for name, each in account.members.items()
    ]
    columns = [
        Column("member", "Member"),
        Column("count", "Count"),
        Column("converter", "Converter"),
        Column("lifetime_model", "Lifetime model"),
        Column("b10_years", "B10 of one (years)", life),
        Column("share", "Share of the risk", percent),
        Column("weakest_part", "Shortest-lived part"),
    ]
    marked = [at for at, row in enumerate(rows) if row[0] == summary["weakest_member"]]
    return Table("members", "The members", columns, rows, marked=marked)


def _models_table(account: ProductAccount) -> Table:
    own = [f"{account.summary['lifetime_model']} (this study)", account.summary["converter"]["b10_years"]]
    return Table(
        "models",
        "The product's life by lifetime model",
        [Column("model", "Model"), Column("b10_years", "Product B10 (years)", life)],
        [own, *account.others.items()],
        "Every member's cycles under each shipped formula, with its default values. The lives are scaled "
        "from this study's, to a few percent. The command “wearout compare models” runs each in full.",
        marked=[0],
    )


def _range_text(account: ProductAccount) -> str:
    keys = account.run.members[0].study.uncertainty
    return (
        "The members fail in series, and every part scatters on its own. The errors that give the range are "
        f"common to all members: a factor of {keys.life_factor:g} on the models' lives nine times in ten, "
        f"and standard deviations of {keys.exponent_std:g} in their swing exponent and "
        f"{100 * keys.rise_std:g} % in every temperature rise."
    )


def _member_sections(number: int, name: str, own: Page) -> Iterator[Section]:
    """Give a member's report as sections. Its figures and tables are named by the member's number."""

    def renamed(block: Block) -> Block:
        if isinstance(block, Figure | Table):
            return replace(block, name=f"member-{number}-{block.name}")
        return block

    yield Section(f"{name}: One of this member alone", [own.subtitle, str(own.answer)])
    for section in own.sections:
        blocks = [renamed(each) for each in section.blocks if not isinstance(each, Table) or len(each.rows)]
        yield Section(f"{name}: {section.title}", blocks)


def _own_sections(account: ProductAccount) -> list[Section]:
    """Lay out what concerns the product as a whole."""
    summary, (risk_figure, risk_table) = account.summary, _risk(account)
    lives: list[Block] = [_members_table(account), _unreliability(account), _range_text(account)]
    parts: list[Block] = [parts_table(account.run, summary), damage.by_part(summary["components"])]
    return [
        requirement.section(summary),
        Section("Members", lives),
        Section("What fails first", [risk_figure, risk_table, *parts, _models_table(account)]),
        Section("Assumptions", [Bullets(summary["assumptions"])]),
    ]


def page(account: ProductAccount, members: Mapping[str, Page]) -> Page:
    """Lay out the report of a product that reached the reliability stage, given its members' own."""
    summary, first = account.summary, account.run.members[0].setup
    listed = ", ".join(f"{count} × {name}" for name, count in summary["counts"].items())
    own = Page(
        f"Wear-out life: {account.run.setup.name}",
        " ".join(account.sentences),
        _own_sections(account),
        subtitle=(
            f"A product of {listed}. Profile: {profile_name(first)}, "
            f"{duration(summary['profile']['duration_s'])} in steps of {summary['profile']['step_s']:g} s. "
            f"Lifetime model: {summary['lifetime_model']}."
        ),
        highlights=[*requirement.highlights(summary), *_highlights(account)],
        warnings=[each for each in summary["warnings"] if each not in summary["notes"]],
        notes=summary["notes"],
    )
    figures = {each.name: each for each in own.figures()}
    further = [each for at, item in enumerate(members.items(), 1) for each in _member_sections(at, *item)]
    return replace(
        own, sections=[*own.sections, *further], leading=[figures["risk"], figures["unreliability"]]
    )


def own_figures(whole: Mapping[str, Figure]) -> dict[str, Figure]:
    """Leave the members' figures out of those of a product's report."""
    return {name: figure for name, figure in whole.items() if not name.startswith("member-")}
