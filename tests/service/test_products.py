"""A product of several converters, in a fleet and in a test."""

import numpy as np
import pandas as pd
import pytest

import wearout
from support import write_load

PRODUCT = {
    "reliability": {"method": "b10"},
    "member": [
        {"name": "hot", "study": "pv-100kw", "count": 2, "reliability": {"field_factor": 0.5}},
        {"name": "cool", "study": "pv-100kw", "power": {"scale": 0.9}, "lifetime": {"model": "zhang"}},
    ],
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("product")
    log = write_load(folder / "log.csv", np.tile([0, 0, 9e4, 9e4], 12), ambient_c=35.0, step_s=3600)
    return log, folder / "out", wearout.run(PRODUCT, folder / "out", profile=log).summary


def test_a_new_unit_has_the_products_b10(stored):
    log, out, summary = stored
    b10 = summary["converter"]["b10_years"]
    units = pd.DataFrame({"unit": ["new", "old"], "file": str(log), "age_years": [0, b10], "failed": [0, 1]})
    found = wearout.fleet(PRODUCT, units, b10, out)
    new, old = found["units"]
    assert (new["failure_probability"], new["remaining_b10_years"]) == pytest.approx((0.1, b10), rel=1e-4)
    damages = {part: each["damage_per_year"] for part, each in summary["components"].items()}
    assert (
        old["consumed"] == pytest.approx(b10 * damages[old["most_worn_part"]]) == b10 * max(damages.values())
    )


def test_each_member_is_qualified_as_it_would_be_alone(stored):
    log, out, summary = stored
    found = wearout.qualify(PRODUCT, 20, out, profile=log)
    alone = wearout.qualify("pv-100kw", 20, out, profile=log)
    assert list(found["components"]) == list(summary["components"])
    assert found["components"]["hot.S1"] == alone["components"]["S1"]
    assert found["parts"] == 3 * alone["parts"]
    assert found["converter_reliability"] == pytest.approx(alone["converter_reliability"] ** 3)
    assert found["models"]["zhang"]["test_cycles"] == pytest.approx(alone["models"]["zhang"]["test_cycles"])
