"""Sentences on what a life leans on, where that is the least certain part of the model.

They stand in a run's answer, and among its warnings, so that sweeps and sizing give them too.
"""

from collections.abc import Iterator

from wearout.reliability.part_lives import stored_weibulls
from wearout.stages.reliability import MOST_DAMAGE
from wearout.stages.run import Run
from wearout.text import capped_life, percent
from wearout.wear.fatigue import cycle_damage
from wearout.wear.junction import junction_fatigue

_COLDER_K = 2.0


def _small_swings(run: Run) -> Iterator[str]:
    found = run.reliability.small_swings
    own_years = run.reliability.system["converter"]["b10_years"]
    if found and found["share"] > MOST_DAMAGE and capped_life(found["b10_years"]) != capped_life(own_years):
        upkeep = " without maintenance" if run.study.system.maintenance_years else ""
        yield (
            f"Swings below the model's tested range do {percent(found['share'])} of the damage of "
            f"{found['part']}. If they did none, the B10{upkeep} would be "
            f"{capped_life(found['b10_years'])} years."
        )


def _coldest_coolant_c(run: Run) -> float | None:
    """Give the lowest temperature of the coolant in any mission, or None if one is cooled by air."""
    if run.study.heatsink.coolant_c is not None:
        return run.study.heatsink.coolant_c
    if all("coolant_c" in each.profile.extremes for each in run.runs):
        return min(each.profile.extremes["coolant_c"][0] for each in run.runs)
    return None


def _cold_start(run: Run) -> Iterator[str]:
    """Say so if the jump from the cold air to a warm coolant wears the part that fails first."""
    if not run.setup.in_runs or (coolant_c := _coldest_coolant_c(run)) is None:
        return
    lives, parts = stored_weibulls(run)[run.worst_group], run.layout.parts
    first = min(parts, key=lambda name: lives[name].life(0.1 / parts[name].count))
    if first not in run.layout.chips:
        return
    fatigue = junction_fatigue(run, first)
    cycles = fatigue.cycles
    damage = cycle_damage(fatigue.model, cycles)
    from_cold = cycles.mean_c - cycles.swing_k / 2 < coolant_c - _COLDER_K
    if damage[from_cold].sum() > MOST_DAMAGE * damage.sum():
        yield (
            f"The cold start does {percent(damage[from_cold].sum() / damage.sum())} of the damage of "
            f"{first}: each run goes from the outside air to a coolant of {coolant_c:.0f} °C, which is warm "
            "from the first second. Warmer air therefore lengthens this life. If the coolant stays cooler on "
            "short runs, give its logged temperature."
        )


def leanings(run: Run) -> list[str]:
    """Say what the life of a run leans on. The run must have reached the reliability stage."""
    return [*_cold_start(run), *_small_swings(run)]
