"""The keys of a study whose place a profile's column or another key takes.

A run warns of such a key where the user has set it, and so does a sweep. Sizing refuses it, and the
sensitivity varies what is in force instead.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from wearout.errors import Remark
from wearout.operation.duties import duty_of
from wearout.stages.run import Run
from wearout.study.merging import flattened
from wearout.study.schema import Study


class Override(NamedTuple):
    """A key that is not in force."""

    key: str
    reason: str
    """This says why, in words that can follow "since"."""
    instead: str | None = None
    """The key that does move the quantity, if there is one."""
    harmless: tuple[Any, ...] = (0,)
    """With one of these values, the key says nothing that the run contradicts."""
    left: str = ""
    """A sentence on the small effect that the key still has, if it has any."""

    def remedy(self) -> str:
        return f" Change {self.instead} instead." if self.instead else ""


def _parts_hold_the_dc_voltage(study: Study) -> bool:
    """Tell whether a part of a custom converter ages at `converter.dc_voltage_v`, for want of its own."""
    if not study.is_custom:
        return False
    ageing = [keys for keys in study.given_chips.values() if keys.humidity or keys.cosmic_fit]
    return any(keys and not keys.voltage_v for keys in (*ageing, study.capacitor))


def _voltages(run: Run) -> Iterator[Override]:
    study, shape = run.study, run.profile.shape
    if "dc_voltage_v" in shape.columns:
        if not _parts_hold_the_dc_voltage(study):
            reason = "the DC voltage follows the profile's column"
            yield Override("converter.dc_voltage_v", reason, "profile.dc_voltage_scale")
    else:
        yield Override("profile.dc_voltage_scale", "the profile has no column of the DC voltage")
        if shape.is_sun and duty_of(study, shape).voltage_varies:
            reason = "the DC voltage follows the array's"
            left = (
                " It only shapes the ripple and the fits of device files, and a change by that is not real."
            )
            yield Override("converter.dc_voltage_v", reason, "pv.voltage_v", left=left)
    if shape.is_sun and study.pv and study.pv.voltage_v:
        yield Override("converter.low_voltage_v", "the low voltage follows the array's", "pv.voltage_v")
    elif "low_voltage_v" in shape.columns:
        yield Override("converter.low_voltage_v", "the low voltage follows the profile's column")


def _power(run: Run) -> Iterator[Override]:
    study, shape = run.study, run.profile.shape
    if shape.is_wind:
        yield Override("profile.scale_to_rated", "the wind's power follows the rating", "power.rated_w")
    elif shape.is_sun:
        yield Override("profile.scale_to_rated", "the power follows the array's size", "pv.peak_w")
    if not (shape.is_wind and study.power.model == "stochastic"):
        for key in ("power.relaxation_s", "power.noise"):
            yield Override(key, 'it acts only on a wind profile with power.model = "stochastic"')
    if not shape.is_wind:
        yield Override("power.curve_file", "the profile gives no wind")
    if duty_of(study, shape).variable_speed:
        reason = "the converter runs at variable speed"
        for key in ("grid_voltage_v", "frequency_hz", "filter_inductance_h"):
            yield Override(f"converter.{key}", reason)
        yield Override("power.reactive_var", reason)
        yield Override("ripple.method", reason, harmless=("instantaneous",))
        yield Override("cycles.envelope", reason, harmless=(True,))
        if not study.generator:
            yield Override("profile.scale_to_rated", reason, "power.scale")
    elif shape.has_reactive and not (study.cabinet or study.profile.scale_to_rated):
        yield Override("power.reactive_var", "the profile has its own reactive power")


def _surroundings(run: Run) -> Iterator[Override]:
    study, columns = run.study, run.profile.shape.columns
    if study.heatsink.coolant_c is not None:
        yield Override("profile.coolant_offset_k", "the study gives the coolant", "heatsink.coolant_c")
    elif "coolant_c" not in columns:
        yield Override("profile.coolant_offset_k", "the profile has no column of the coolant")
    if not any(part.keys.humidity for part in run.layout.parts.values()):
        yield Override("profile.humidity_pct", "no part has a humidity table")
    elif "humidity_pct" in columns:
        yield Override("profile.humidity_pct", "the profile has its own column of the humidity")
    if study.interface:
        for chip in run.layout.chips.values():
            yield Override(f"{chip.table}.case_to_heatsink_k_per_w", "[interface] gives that resistance")
    if study.profile.runs_per_year:
        yield Override("profile.repeats", "each run starts cold (profile.runs_per_year)")


def _given_losses(run: Run) -> Iterator[Override]:
    study, reason = run.study, "the losses are given"
    if not study.is_custom:
        return
    for key in ("capacitor.esr_ohm", "capacitor.esr_switching_ohm"):
        yield Override(key, reason)
    if "switching_frequency_hz" not in study.map_axes:
        yield Override("converter.switching_frequency_hz", f"{reason}, and have no such axis")
    if not study.losses_follow_load:
        reason += ", and follow from no power, torque or current"
        yield Override("power.scale", reason, harmless=(1,))
        yield Override("profile.scale_to_rated", reason)
    elif {"p_w", "p_pu", "wind_m_s", "poa_w_m2"}.isdisjoint(run.profile.shape.columns):
        yield Override("profile.scale_to_rated", "the profile has no power", "power.scale")


def overrides(run: Run) -> dict[str, Override]:
    """Find the keys that are in force in none of a run's missions. The profile stage is enough for that."""
    first, *others = (
        {
            each.key: each
            for kind in (_voltages, _power, _surroundings, _given_losses)
            for each in kind(mission)
        }
        for mission in run.runs
    )
    found = {key: each for key, each in first.items() if all(key in other for other in others)}
    if run.setup.own_model is not None:
        for key in run.study.lifetime.model_dump(exclude={"case"}):
            found[f"lifetime.{key}"] = Override(f"lifetime.{key}", "`model` stands in for [lifetime]")
    return found


def override_warnings(run: Run) -> Iterator[str]:
    """Name each key that the study sets in vain. One that only a case or an assumption sets is a remark."""
    written = run.setup.written
    values = dict(flattened(written.values))
    for key, each in overrides(run).items():
        if key in values and values[key] not in each.harmless:
            sentence = f"{key} is not in force, since {each.reason}.{each.left}{each.remedy()}"
            yield Remark(sentence) if written.gives_way(key) else sentence
