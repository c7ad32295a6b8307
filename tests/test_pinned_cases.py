"""Every built-in case gives the figures in `cases.json`, so that no result moves unnoticed.

The figures are pinned, not validated: `golden/` does that. Where a change is meant to move them, say so in
`docs/upgrading.md`, and rewrite the file with `PYTHONPATH=tests python tests/test_pinned_cases.py`.
"""

import json
import tempfile
from pathlib import Path

import pytest

import wearout
from support import figures, moved
from wearout.study.study_file import case_names

PINS = Path(__file__).parent / "cases.json"


def case_figures(case, out):
    return figures(wearout.run(case, out, settings={"profile.made_up_days": 2}).summary)


@pytest.mark.parametrize("case", case_names())
def test_a_case_gives_its_pinned_figures(case, tmp_path):
    pinned, found = json.loads(PINS.read_text(encoding="utf-8"))[case], case_figures(case, tmp_path)
    assert not moved(pinned, found)


def rounded(value):
    return float(f"{value:.7g}") if isinstance(value, float) else value


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        pins = {
            case: {key: rounded(value) for key, value in case_figures(case, Path(folder, case)).items()}
            for case in case_names()
        }
    PINS.write_text(json.dumps(pins, indent=1) + "\n", encoding="utf-8")
