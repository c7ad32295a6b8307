"""The manual's examples run and print what it shows, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import examples
import reference
from support import blocks
from wearout.study.schema import Study
from wearout.study.validation import Table, all_keys

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "console"} & {each[0] for each in blocks(page)}],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path):
    assert examples.outdated(page, tmp_path) == [], f"run `python tools/examples.py docs/{page.name}`"


def test_a_wrong_figure_in_a_shown_output_is_found(tmp_path):
    command = "$ wearout redundancy --required 1 --fit 114155 --years 1 --spares 0"
    page = tmp_path / "page.md"
    page.write_text(f"```console\n{command}\n?\n```\n", encoding="utf-8")
    examples.refresh(page)
    text = page.read_text(encoding="utf-8")
    assert "0.3679" in text
    assert examples.outdated(page, tmp_path) == []
    page.write_text(text.replace("0.3679", "0.4679"), encoding="utf-8")
    assert "0.4679" in examples.outdated(page, tmp_path)[0].shown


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
