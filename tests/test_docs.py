"""The manual's examples run, a page's blocks in order in one empty folder, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import reference
from support import blocks
from wearout.cli.app import app
from wearout.study.schema import Study
from wearout.study.validation import Table, all_keys

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "console"} & {each[0] for each in blocks(page)}],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, title, text in blocks(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "console":
            for line in re.findall(r"^\$ wearout (.*)", text.replace("\\\n", ""), re.MULTILINE):
                done = CliRunner().invoke(app, shlex.split(line, comments=True), catch_exceptions=False)
                assert done.exit_code == 0, (line, done.output)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_index_leads_to_every_page():
    index = ROOT / "docs" / "index.md"
    text = index.read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page != index and f"({page.name})" not in text] == []


@pytest.mark.parametrize("name", reference.PAGES)
def test_a_generated_page_is_what_the_code_says(name):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert text == reference.page(name), "run `python tools/reference.py`"


def test_every_study_key_is_in_the_reference():
    code = set(re.findall(r"`\[?(\w+)\]?`", reference.page("study.md")))
    assert [key for key in all_keys(Study) if key.rpartition(".")[2] not in code] == []


def test_a_key_without_a_description_is_refused(monkeypatch):
    class Sparse(Table):
        """A table."""

        speed_hz: float = 1

    monkeypatch.setattr(reference, "Study", Sparse)
    with pytest.raises(reference.Undescribed, match="speed_hz"):
        reference.page("study.md")
