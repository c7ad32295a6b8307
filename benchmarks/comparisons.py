"""Rebuild both comparisons for the demo year: python benchmarks/comparisons.py [--out DIR]

It writes the two reports to DIR, the tables of docs/comparisons.md, and, where Chromium is on PATH, the
picture in docs/images/.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from manual import DOCS, markdown, replace_block

from wearout.analyses.compare.comparison import Comparison
from wearout.analyses.compare.models import compare_models as models_compared
from wearout.analyses.compare.profiles import compare_profiles as profiles_compared
from wearout.engine.many import Batch
from wearout.reports import compare_common, compare_models, compare_profiles
from wearout.reports.page import Figure, Page, Section
from wearout.store.folder import Folder
from wearout.study.loading import load_study
from wearout.study.study_file import DEFAULT_CASE

_COLUMNS = (0, 2, 4, 5)  # of the overview: the name, the ratio and the two lives
_FIGURES_ONLY = (
    "<style>header, summary, button, footer, figcaption { display: none } * { border: 0 !important }</style>"
)


def picture(name: str, figures: list[Figure], height_px: int) -> None:
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        print(f"Chromium is not on PATH, so {name} stays as it is.")
        return
    (DOCS / "images").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        page = Path(scratch, "page.html")
        html = Page("", "", [Section("", figures)]).html()
        page.write_text(html.replace("</head>", f"{_FIGURES_ONLY}</head>"), encoding="utf-8")
        flags = ["--headless", "--hide-scrollbars", "--disable-background-networking", "--disable-lcd-text"]
        flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        flags += [f"--user-data-dir={scratch}", f"--window-size=1000,{height_px}"]
        shot = f"--screenshot={DOCS / 'images' / name}"
        subprocess.run([browser, *flags, shot, page.as_uri()], check=True, capture_output=True, timeout=120)


def publish(subject: str, comparison: Comparison, page: Page, folder: Folder) -> None:
    folder.write(compare_common.files(subject, page, comparison.result()))
    table = compare_common.overview(comparison)
    headings = [column.heading for column in table.columns]
    headings, *rows = ([row[at] for at in _COLUMNS] for row in (headings, *table.shown()))
    spread = comparison.findings[:1] if subject == "models" else []
    replace_block("comparisons.md", subject, "\n\n".join([markdown(headings, rows), *spread]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("wearout-out", "comparisons"))
    folder, setup = Folder(parser.parse_args().out), load_study(DEFAULT_CASE, {"storage.keep": "small"})
    started = time.perf_counter()
    with Batch(folder) as batch:
        profiles = profiles_compared(setup, batch)
    publish("profiles", profiles, compare_profiles.page(profiles), folder)
    halfway = time.perf_counter()
    with Batch(folder) as batch:
        models = models_compared(setup, batch)
    publish("models", models, compare_models.page(models), folder)
    print(f"Profiles: {halfway - started:.1f} s. Models: {time.perf_counter() - halfway:.1f} s.")
    curves = compare_models.curves(models)
    picture("model-curves.png", curves, 620)
    print(f"Reports: {folder.path}")


if __name__ == "__main__":
    main()
