import os

import pytest

# As the command does: idle threads of the linear algebra would spin on the cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def own_arm_only(monkeypatch):
    """Spares a test of something else the runs of other arms that a short profile's report makes."""
    monkeypatch.setattr("wearout.analyses.other_arms.MOST_SAMPLES", 0)


@pytest.fixture
def blank_report(monkeypatch, own_arm_only):
    """For tests of the stages, in which wording and drawing the report would take half of the time."""
    from wearout.reports.page import Page

    monkeypatch.setattr("wearout.analyses.answer.Answer.sentences", [])
    monkeypatch.setattr("wearout.api.answering.account_of", lambda answer: answer)
    monkeypatch.setattr("wearout.reports.run.report.page", lambda _: Page("", "", []))


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since some tests wait for a browser, a cluster or the compiler."""
    return (os.cpu_count() or 1) + 1
