"""Run whole studies. The papers' profiles and cooling are not published, so ours only stand beside theirs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from wearout.analyses.compare.profiles import compare_profiles
from wearout.analyses.other_arms import own_converter
from wearout.analyses.validation.rows import ASSUMED, Row
from wearout.constants import CAPACITOR
from wearout.engine.many import Batch
from wearout.reliability.system import Converter
from wearout.reliability.weibull import Weibull
from wearout.results.summary import summarize
from wearout.stages.run import Run
from wearout.study.loading import load_study
from wearout.text import percent

_CLAIMED = {"IEC1s": "above 1", "IEC10min": "below 1", "IEC1h": "below 1", "STO1sREG": "close to 1"}
_THESIS_SHAPE = 4
"""This is the Weibull shape of the capacitors in Zhang's Fig. 4.13. Two in series have 2^(−1/β) of one's B1,
which is 42 of 50 years in SM6 and 17 of 20 in SM16: β is 4.0 and 4.3."""


def _run(batch: Batch, case: str, settings: dict[str, Any]) -> Run:
    """Run a case by the papers' own Monte Carlo, which takes 1 / damage as the centre of a part's lives."""
    return batch.run(load_study(case, settings | {"reliability.method": "thesis"}))


def resolutions(batch: Batch) -> Iterator[Row]:
    comparison = compare_profiles(load_study("prototype-15kva"), batch)
    for name, claim in comparison.extra["ordering"]["claims"].items():
        quantity = f"Damage of {comparison.chip} in {name} over that in STO1s"
        why = f"On made-up wind, the claim {'holds' if claim['holds'] else 'does not hold'}."
        yield Row(quantity, claim["ratio"], _CLAIMED[name], "Zhang, section 4.2.2", ASSUMED, why)


def _with_the_thesis_scatter(run: Run) -> Converter:
    """Give each capacitor the thesis's Weibull shape, and our 1 / damage as its median life."""
    own = own_converter(run)
    groups = [
        lives | {CAPACITOR: Weibull.through(1 / damage[CAPACITOR].damage_per_year, 0.5, _THESIS_SHAPE)}
        for lives, damage in zip(own.groups, run.damage.groups, strict=True)
    ]
    return replace(own, groups=groups)


def cabinet(batch: Batch) -> Iterator[Row]:
    run = _run(batch, "prototype-cabinet", {})
    summary, chips = summarize(run), run.layout.chips
    damage = {each["submodule"]: each["damage_per_year"] for each in summary["cabinet"]["submodules"]}
    why, source = "The wind, the cooling and the capacitor's life are assumed.", "Zhang, Fig. 4.10"
    for number, published in ((6, "1e-5"), (16, "1.3e-4")):
        total = sum(damage[number][chip] for chip in chips)
        yield Row(f"Damage per year of the four chips of SM{number}", total, published, source, ASSUMED, why)
    yield Row("Damage per year of a capacitor of SM16", damage[16][CAPACITOR], "1.7e-2", source, ASSUMED, why)
    by_method = summary["reliability"]["converter_by_method"]
    shape = summary["components"][CAPACITOR]["weibull"]["shape"]
    for words, years, why in (
        (
            "with the thesis's scatter of capacitors",
            _with_the_thesis_scatter(run).lives["b1_years"],
            f"Like with like: the B1 lives of its Fig. 4.13 imply a Weibull shape of {_THESIS_SHAPE}. Our "
            "capacitors' damage and 22 of the 24 rises remain assumed.",
        ),
        (
            "by the thesis method",
            by_method["thesis"]["b1_years"],
            f"The thesis does not give its spreads. Our assumed ones give capacitors a shape of {shape:.0f}, "
            "and that narrow scatter is most of the gap.",
        ),
        (
            "by the default method",
            by_method["monte-carlo"]["b1_years"],
            "Not like with like: it takes 1 / damage as a part's B10, and the thesis as the centre.",
        ),
    ):
        yield Row(f"Converter B1 {words}, years", years or math.inf, "28", "Zhang, Fig. 4.14", ASSUMED, why)


def mvdc(batch: Batch) -> Iterator[Row]:
    """Ahmadi counts the rainflow cycles of hourly means, and no ripple."""
    hourly = {"profile.average_s": 3600}
    his_way = hourly | {"cycles.periodic": False, "cycles.envelope": False}
    rippled, spared, bare = (
        summarize(_run(batch, "mvdc-10mva", settings))
        for settings in (hourly, his_way, his_way | {"converter.submodules": 9})
    )
    chip, source = rippled["components"]["S2"], "Ahmadi, section V"
    share = percent(chip["damage_periodic_per_year"] / chip["damage_per_year"])
    slow = (
        "Counted his way, without the ripple. The gap is not explained: his load and cooling are not "
        f"published. With the ripple ours is {1 / chip['damage_per_year']:.0f} years, but {share} of that "
        "damage is of a kind that he does not count."
    )
    for part, published, why in (("S2", "63", slow), (CAPACITOR, "136", "Its constants are assumed.")):
        years = 1 / spared["components"][part]["damage_per_year"]
        yield Row(f"Life of {part}, years", years, published, source, ASSUMED, why)
    why = "Counted his way, and by the thesis method. The gap follows from those of the two parts."
    for words, summary, published in (("without spares", bare, "8.5"), ("with one spare", spared, "18.3")):
        years = summary["converter"]["b10_years"]
        yield Row(f"Converter B10 {words}, years", years, published, "Ahmadi, Fig. 8", ASSUMED, why)
