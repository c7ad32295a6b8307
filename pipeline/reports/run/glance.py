"""A run's answer at a glance, for a caller that does not want the work of a whole report."""

from wearout.analyses.account import Account
from wearout.reports.keeping import Brief, rows_of
from wearout.reports.run import answer, reliability, requirement


def brief(account: Account) -> Brief:
    """Give the report's first screen, with the table of parts and the charts that need no series."""
    run, summary = account.run, account.summary
    figures = reliability.figures(run, summary)
    return Brief(
        answer.subtitle(run, summary),
        [" ".join(account.sentences)],
        [*requirement.highlights(summary), *answer.highlights(account)],
        rows_of(answer.parts_table(run, summary)),
        [each for each in summary["warnings"] if each not in summary["notes"]],
        summary["notes"],
        {figure.name: figure for figure in figures},
    )
