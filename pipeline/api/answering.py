"""Lead from a study, be it a converter or a product, to its result and the files of its report."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wearout.analyses import requirement
from wearout.analyses.account import Account, account_of
from wearout.analyses.answer import Answer
from wearout.analyses.other_arms import with_other_spares
from wearout.analyses.product_answer import ProductAnswer
from wearout.api.documenting import documented
from wearout.api.product_result import ProductResult
from wearout.api.progress import progress_bar
from wearout.api.result import Result
from wearout.engine.many import Batch
from wearout.engine.runner import run_stages
from wearout.reports import product as product_report
from wearout.reports.keeping import Brief
from wearout.reports.page import Page
from wearout.reports.run import glance, plots, report
from wearout.reports.run.answer import parts_table, without_report
from wearout.results.summary import summarize
from wearout.stages.product import DesignRun, ProductRun
from wearout.store.folder import Folder
from wearout.study.product import Design, Product


def staged(design: Design, folder: Folder, until: str, from_stage: str | None = None) -> DesignRun:
    """Bring a study's stages up to date, and show the progress."""
    if not isinstance(design, Product):
        with progress_bar() as progress:
            return run_stages(
                design, folder, until=until, from_stage=from_stage, progress=progress, latest=False
            )
    members = len(design.members)
    with (
        progress_bar("members") as progress,
        Batch(folder, lambda done, _: progress(done * members, members)) as batch,
    ):
        return batch.run(design, until, from_stage, as_written=True)


@dataclass(frozen=True)
class Outcome:
    """A run with its summary. It has an answer if it went through all the stages."""

    run: DesignRun
    summary: dict[str, Any]
    answer: Answer | ProductAnswer | None


def outcome_of(run: DesignRun, path: Path | None = None) -> Outcome:
    """Sum a run up and answer it. `path` is where its report will lie."""
    is_complete = "reliability" in run.stages
    if is_complete:
        with progress_bar("runs of other arms") as progress:
            members = tuple(with_other_spares(each, progress) for each in run.members)
        run = replace(run, members=members) if isinstance(run, ProductRun) else members[0]
    summary = summarize(run)
    own = list(summary["members"].values()) if isinstance(run, ProductRun) else [summary]
    for each in (summary, *own):
        each["report"] = path and str(path)
    if not is_complete:
        return Outcome(run, summary, None)
    answers = [Answer(member, its) for member, its in zip(run.members, own, strict=True)]
    for each, answer in zip(own, answers, strict=True):
        each["answer"] = answer.sentences
    whole: Answer | ProductAnswer = answers[0]
    if isinstance(run, ProductRun):
        whole = ProductAnswer(run, summary, dict(zip(summary["members"], answers, strict=True)))
    if verdict := requirement.verdict(run):
        summary["requirement"] = verdict
    summary["answer"] = [*requirement.sentences(run, summary), *whole.sentences]
    return Outcome(run, summary, whole)


def plain_result(outcome: Outcome) -> Result:
    """Give the result of a run that has no report."""
    run, summary = outcome.run, outcome.summary
    if not isinstance(run, ProductRun):
        return Result(run, summary, None, without_report(run, summary))
    members = zip(run.members, summary["members"].items(), strict=True)
    briefs = {name: without_report(member, own) for member, (name, own) in members}
    return ProductResult(run, summary, None, without_report(run, summary), briefs)


def at_a_glance(outcome: Outcome) -> Result:
    """Give a run's result with the first screen of its report, which spares the work of the rest."""
    result, answer = plain_result(outcome), outcome.answer
    if isinstance(answer, Answer):
        result._brief = glance.brief(account_of(answer, searched=False))
    elif answer:
        page = product_report.page(answer.account(searched=False), {})
        brief = Brief.of(page, parts_table(outcome.run, outcome.summary))
        result._brief = replace(brief, title=page.subtitle)
    return result


def _brief(account: Account, page: Page) -> Brief:
    brief = Brief.of(page, parts_table(account.run, account.summary))
    return replace(brief, figures=plots.worth_keeping(brief.figures))


def reported(outcome: Outcome) -> tuple[Result, dict[str, str]]:
    """Give a run's result, and the content of its report's files if it has an answer."""
    run, summary, answer = outcome.run, outcome.summary, outcome.answer
    if answer is None:
        return plain_result(outcome), {}
    path = Path(summary["report"])
    if isinstance(answer, Answer):
        account = account_of(answer)
        page, study = documented(report.page(account), report.REPORT, run.setup, run.folder)
        return Result(run, summary, path, _brief(account, page)), report.files(page) | study
    whole = answer.account()
    pages = {name: report.page(each) for name, each in whole.members.items()}
    briefs = {name: _brief(whole.members[name], each) for name, each in pages.items()}
    page, study = documented(product_report.page(whole, pages), report.REPORT, run.setup, run.folder)
    brief = Brief.of(page, parts_table(run, summary))
    brief = replace(brief, figures=product_report.own_figures(brief.figures))
    return ProductResult(answer.run, summary, path, brief, briefs), report.files(page) | study
