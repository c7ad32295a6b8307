"""What a year of service is made of: its runs, each one's share of the damage, and a vehicle's kilometres."""

from collections.abc import Mapping
from typing import Any

from wearout.stages.run import Run


def _mission(run: Run) -> dict[str, Any]:
    count, distance_km = run.profiles_per_year, run.power.distance_km
    return {
        "name": run.setup.run_name,
        "runs_per_year": count,
        "duration_s": run.profile.duration_s,
        "hours_per_year": run.hours_per_year,
        **({} if distance_km is None else {"distance_km": distance_km, "km_per_year": count * distance_km}),
    }


def service(run: Run, summary: Mapping[str, Any]) -> dict[str, Any]:
    """Give the summary's fields for a study of separate runs or of a vehicle, which has reached the
    damage."""
    missions = [_mission(each) for each in run.runs]
    year = {"hours_per_year": run.hours_per_year}
    if all("km_per_year" in each for each in missions):
        year["km_per_year"] = sum(each["km_per_year"] for each in missions)
    elif not run.setup.in_runs:
        return {}
    totals = {part: each["damage_per_year"] for part, each in summary["components"].items()}
    for mission, damage in zip(missions, run.damage.runs or [totals], strict=True):
        mission["damage_per_year"] = damage
        mission["damage_share"] = {
            part: damage[part] / total if total else None for part, total in totals.items()
        }
    found: dict[str, Any] = {"service": year, "missions": missions}
    if year.get("km_per_year") and (lives := summary.get("converter")):
        found["converter"] = lives | in_km(lives, year["km_per_year"])
    return found


def in_km(lives: Mapping[str, Any], km_per_year: float | None) -> dict[str, float | None]:
    """Give the lives of a vehicle's converter as distances. One that covers no distance has none."""
    if not km_per_year:
        return {}
    return {
        f"{name}_km": lives[f"{name}_years"] and lives[f"{name}_years"] * km_per_year
        for name in ("b1", "b10", "mttf")
    }
