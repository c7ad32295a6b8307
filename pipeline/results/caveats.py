"""What a result must say about itself: warnings, and the assumptions that it rests on.

They are worded anew for each run from the stages' results, so a limit such as `igbt.limit_c` is no input of
any stage. The duty, the source of the losses, the cooling and each way to fail word their own.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from wearout.constants import YEAR_H
from wearout.losses.source import LossSource
from wearout.losses.stage import loss_source
from wearout.operation.duties import duty_of
from wearout.operation.duties.duty import Duty
from wearout.operation.profile import COARSE_S
from wearout.results.leaning import leanings
from wearout.results.overrides import override_warnings
from wearout.stages.run import Run
from wearout.text import duration, percent
from wearout.thermal.caveats import cooling_assumptions, cooling_warnings
from wearout.wear.ways import WAYS

_MUCH_CUT = 0.1
_POOR_FIT = 0.15
_ROUNDING = 1 + 1e-6
"""A voltage that equals its rating may pass it by this factor, since series have single precision."""
_NEARLY_A_YEAR_S = 0.9 * YEAR_H * 3600
_DUTY_TABLES = {
    "pv": "irradiance",
    "generator": "wind or power",
    "vehicle": "a vehicle's speed",
    "machine": "torque or a vehicle's speed",
}
THESIS_CAVEAT = (
    "The thesis method only reproduces the thesis. It ignores the lifetime model's failure fraction, gives "
    "capacitors almost no scatter, and its fit can put a converter's B1 at a third of the shortest life "
    'drawn. Use reliability.method = "monte-carlo" for a design.'
)


class Breach(NamedTuple):
    """A rating that a run breaks, in a word or two such as "S1 voltage", and as a warning."""

    what: str
    sentence: str


def duty(run: Run) -> Duty:
    """Give the duty of a run of one profile."""
    return duty_of(run.study, run.profile.shape)


def _losses(run: Run) -> LossSource:
    return loss_source(run.study, run.profile.shape)


def _of_each(run: Run, sentences: Callable[[Run], Iterable[str]]) -> Iterator[str]:
    """Collect the sentences on every mission. One that does not hold for all begins with their names."""
    found = {each.setup.run_name: list(sentences(each)) for each in run.runs}
    for sentence in dict.fromkeys(each for own in found.values() for each in own):
        names = [f"'{name}'" for name, own in found.items() if sentence in own]
        if len(names) == len(found):
            yield sentence
        else:
            which = f"{'Missions' if len(names) > 1 else 'Mission'} {', '.join(names)}"
            yield type(sentence)(f"{which}: {sentence}")


def _profile(run: Run) -> Iterator[str]:
    profile, shape = run.profile, run.profile.shape
    cut_s = sum(length_s for _, length_s in profile.notes.cuts)
    yield from profile.notes.doubts
    if (cut := cut_s / (cut_s + profile.duration_s)) > _MUCH_CUT:
        yield (
            f"Gaps that were cut out make up {percent(cut)} of the record. The result holds only if the duty "
            "in them was like the rest."
        )
    if profile.duration_s < _NEARLY_A_YEAR_S and not run.study.profile.runs_per_year:
        yield (
            f"The profile covers {duration(profile.duration_s)}, and the result takes the whole year to be "
            "like it, without a pause. Slower cycles, such as those of the weather, the seasons and any "
            "stops, are missing. Give a year; or, if this is one run of many, set profile.runs_per_year."
        )
    if run.setup.source is None:
        yield "The profile is made up. Give your own with --profile FILE."
    if shape.step_s > COARSE_S:
        yield duty(run).coarse_step()
    for table, needed in _DUTY_TABLES.items():
        if getattr(run.setup.study, table) and table not in duty(run).tables:
            yield f"The profile is not one of {needed}, so [{table}] is not computed."


def _beyond_the_rated_power(run: Run) -> Iterator[str]:
    power, peak_w, peak_va = run.study.power, run.power.peak_w, run.power.peak_va
    if power.rated_w and peak_w > power.rated_w * 1.001:
        yield (
            f"The profile exceeds the rating: its peak of {peak_w:,.0f} W is "
            f"{percent(peak_w / power.rated_w)} of power.rated_w."
        )
    rated_on_grid = power.rated_va or duty(run).on_grid
    if power.apparent_va and rated_on_grid and peak_va > max(power.apparent_va, peak_w) * 1.001:
        yield (
            f"The profile exceeds the apparent rating: its peak of {peak_va:,.0f} VA is "
            f"{percent(peak_va / power.apparent_va)} of {power.apparent_va:,.0f} VA. Give the converter's "
            "own as power.rated_va."
        )


def _operation(run: Run) -> Iterator[str]:
    power, peak_va = run.study.power, run.power.peak_va
    yield from _beyond_the_rated_power(run)
    if power.apparent_va and duty(run).has_power and peak_va < power.apparent_va * 0.01:
        has_power = run.profile.extremes.keys() & {"p_w", "p_pu"}
        key = "profile.power_unit" if has_power else "the study's units"
        yield f"The profile's peak of {peak_va:.3g} VA is below 1 % of the rating. Check {key}."
    yield from duty(run).warnings(run.profile, run.power)
    if "losses" in run.stages:
        yield from _losses(run).warnings(run.losses)
    if "thermal" in run.stages and (known_c := run.losses.known_up_to_c) is not None:
        for chip in run.layout.chips:
            if (hottest_c := run.thermal.groups[0][chip].temperature_max_c) > known_c:
                yield (
                    f"{chip} reaches {hottest_c:.0f} °C, so its loss is extrapolated beyond the {known_c:g} "
                    "°C at which the map ends."
                )


def beyond_ratings(run: Run) -> Iterator[Breach]:
    """Say what may destroy a part long before it wears out."""
    layout = run.layout
    for name, chip in layout.chips.items():
        peak_c = max(each[name].peak_c for each in run.cycles.groups)
        if peak_c > chip.keys.limit_c:
            yield Breach(
                f"{name} temperature",
                f"The junction temperature of {name} peaks at {peak_c:.0f} °C, above its limit of "
                f"{chip.keys.limit_c:g} °C ({chip.table}.limit_c). It may fail long before it wears out.",
            )
    for name, part in layout.parts.items():
        voltage_v = part.voltage * layout.cell_voltage_v * run.losses.voltage_max
        last_v, rated_v = part.voltage * layout.bare_voltage_v, part.keys.rated_voltage_v or math.inf
        owner = f"the {part.table}'s" if "." not in part.table else "its"
        above = f"above {owner} rated voltage of {rated_v:g} V"
        if voltage_v > rated_v * _ROUNDING:
            whose = "The submodule's voltage" if layout.modular and part.voltage == 1 else f"{name}'s voltage"
            yield Breach(f"{name} voltage", f"{whose} of {voltage_v:.5g} V is {above}.")
        if layout.spares and last_v > max(rated_v, voltage_v):
            yield Breach(
                f"{name} voltage without spares",
                f"Once the spares are gone, a submodule has {last_v:.5g} V, which is {above}. The life "
                "counts on spares that cannot be used: "
                f"{math.ceil(layout.required * last_v / rated_v - 1e-9)} submodules must work to stay within "
                f"that rating, and converter.required_submodules is {layout.required}.",
            )


def broken_ratings(run: Run) -> list[str]:
    """Name each rating that a run breaks, of a part or of the whole converter."""
    found = [each.what for each in beyond_ratings(run)]
    return [*found, "power"] if any(_of_each(run, _beyond_the_rated_power)) else found


def _reliability(run: Run) -> Iterator[str]:
    poor = [part for part, fit in run.reliability.fits.items() if fit["misfit"] > _POOR_FIT]
    if run.study.reliability.method == "thesis":
        yield THESIS_CAVEAT
    if poor and run.study.reliability.method != "b10":
        yield f"A Weibull fits the drawn lives of {', '.join(poor)} poorly. Try the b10 method."
    yield from run.reliability.system["warnings"]
    yield from leanings(run)


def reading_notes(run: Run) -> list[str]:
    """List the warnings that only tell how the profile's file was read."""
    return list(dict.fromkeys(_of_each(run, lambda each: each.profile.notes.warnings)))


def warnings(run: Run) -> list[str]:
    """List what threatens the result, with the gravest first, and then the `reading_notes`."""
    found: list[str] = []
    if "cycles" in run.stages:
        found += (each.sentence for each in beyond_ratings(run))
    found += override_warnings(run)
    if "power" in run.stages:
        found += _of_each(run, _operation)
    if "reliability" in run.stages:
        found += _reliability(run)
    found += _of_each(run, _profile)
    if "cycles" in run.stages:
        found += (sentence for way in WAYS for sentence in way.warnings(run))
        found += _of_each(run, cooling_warnings)
    found += [*run.setup.warnings, *reading_notes(run)]
    return list(dict.fromkeys(found))


def _spread_defaults(run: Run) -> Iterator[str]:
    """Name the assumed defaults of the scatter and the uncertainty that the study leaves in force."""
    spreads = {"monte-carlo": ["shape", "relative_std"], "b10": ["shape"], "thesis": ["relative_std"]}
    defaults = {"reliability": spreads[run.study.reliability.method]}
    if "reliability" in run.stages:
        defaults["uncertainty"] = list(type(run.study.uncertainty).model_fields)
    for name, keys in defaults.items():
        table = getattr(run.study, name)
        for key in keys:
            if key not in table.model_fields_set:
                yield f"{name}.{key} = {getattr(table, key):g} (the default)"


def assumptions(run: Run) -> list[str]:
    """List the values that the study marks as assumed, and the assumed defaults that it leaves in force."""
    found = [*run.setup.assumed, *_of_each(run, lambda each: each.profile.notes.assumptions)]
    found += _of_each(run, lambda each: duty(each).assumptions())
    if run.setup.in_runs:
        found.append("Each run starts cold, and nothing ages or fails between runs.")
    found += _spread_defaults(run)
    found += _of_each(run, lambda each: _losses(each).assumptions())
    found += _of_each(run, lambda each: cooling_assumptions(each, duty(each).variable_speed))
    found += (sentence for way in WAYS for sentence in way.assumptions(run))
    found += run.setup.notes
    if "reliability" in run.stages:
        found += run.reliability.system["assumptions"]
    return list(dict.fromkeys(found))
