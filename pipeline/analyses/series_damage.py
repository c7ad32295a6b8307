"""Give the cycles and damage of a junction temperature that was measured, or simulated elsewhere."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import Field

from wearout import lifetime_models
from wearout.constants import YEAR_S
from wearout.cycles.sets import Cycles
from wearout.cycles.slow import SlowCycles
from wearout.errors import InputError
from wearout.profiles.carried import CARRIED
from wearout.profiles.options import ReadOptions
from wearout.profiles.reading import open_temperature
from wearout.profiles.series import Profile, settled
from wearout.study.keys.method import Lifetime
from wearout.study.loading import lifetime_model
from wearout.study.merging import nested
from wearout.study.validation import Table, validated
from wearout.wear.fatigue import Fatigue, extrapolation

_COARSE_S = 10
_OF_OTHER_COLUMNS = {key for role, each in CARRIED.items() for key in (role, each.unit_key)}
_OF_OTHER_COLUMNS |= {
    "ambient_c",
    "hub_height_m",
    "wind_height_m",
    "shear_exponent",
    "stamps",
    "clock_shift_s",
}


class _Reading(ReadOptions, Table):
    repeats: bool = True


class _Keys(Table):
    profile: _Reading = Field(default_factory=_Reading)
    lifetime: Lifetime = Field(default_factory=Lifetime)


def _checked(settings: Mapping[str, Any]) -> _Keys:
    keys = validated(_Keys, nested(settings), "the settings")
    if unused := sorted(keys.profile.model_fields_set & _OF_OTHER_COLUMNS):
        raise InputError(
            f"profile.{unused[0]} means nothing for a temperature series. Remove it; `column` names "
            "the temperature, and its header gives the unit, as in 'Tj [K]'."
        )
    if keys.profile.gaps == "idle":
        raise InputError(
            'profile.gaps: "idle" means zero power, which gives no temperature. Use "join" or "refuse".'
        )
    return keys


def _count(series: Profile, progress: Callable[[int, int], None] | None) -> tuple[SlowCycles, int]:
    """Feed the series to a counter. Return the counter and the number of samples."""
    counter, samples = SlowCycles(series.step_s), 0
    for chunk in series.chunks():
        counter.feed(chunk["temperature_c"])
        samples += chunk["temperature_c"].size
        if progress:
            progress(samples, max(samples, series.expected_samples))
    return counter, samples


def _cycles(counter: SlowCycles, repeats: bool) -> Cycles:
    found = counter.finish(repeats)
    return Cycles.joined(found.cycles(), found.rest.cycles())


def series_damage(
    source: Any,
    column: str | None,
    settings: Mapping[str, Any],
    progress: Callable[[int, int], None] | None = None,
    own_model: Any = None,
) -> dict[str, Any]:
    """Count one column's cycles and sum their damage, in memory that does not grow with its length.

    `settings` are dotted `lifetime` and `profile` keys. The chip is taken to be an IGBT. Only
    `damage_per_year` repeats the series; the other figures are those of the series as given.
    """
    keys = _checked(settings)
    model = (
        lifetime_model(keys.lifetime.of_the_junction())
        if own_model is None
        else lifetime_models.get(own_model)
    )
    series = open_temperature(source, column, keys.profile)
    counter, samples = settled(lambda: _count(series, progress))
    cycles = _cycles(counter, repeats=False)
    of_igbt, no_ripple = model.for_chip("igbt"), cycles.rows(slice(0))
    # `Fatigue` calls its sums yearly, but here they are those of the series.
    damage = Fatigue(of_igbt, cycles, no_ripple).damage()
    duration_s = samples * series.step_s
    each_time = Fatigue(of_igbt, _cycles(counter, keys.profile.repeats), no_ripple).damage()
    per_year = each_time.damage_per_year * YEAR_S / duration_s
    if not math.isfinite(per_year):
        raise InputError("The damage of this series is too large to compute. Check the lifetime keys.")
    result: dict[str, Any] = {
        "cycles": float(cycles.count.sum()),
        "damage": damage.damage_per_year,
        "damage_per_year": per_year,
        "extrapolated_share": damage.extrapolated_share,
        "extrapolated_by": damage.extrapolated_by,
        "swing_max_k": float(cycles.swing_k.max(initial=0)),
        "lifetime_model": model.name,
        "profile": {"samples": samples, "step_s": series.step_s, "duration_s": duration_s},
    }
    if "" not in damage.by_site:
        result["sites"] = damage.sites
    notes = series.notes()
    warnings = [*notes.warnings, *extrapolation(model.name, "this series", damage), *model.caveats()]
    if series.step_s > _COARSE_S:
        warnings.append(
            f"A step of {series.step_s:g} s hides a junction's faster cycles, so the damage is likely to be "
            "understated."
        )
    scope = "Only the cycles that the series shows are counted: no ripple is added to it."
    return result | {"warnings": warnings, "assumptions": [*notes.assumptions, scope, *model.assumptions()]}
