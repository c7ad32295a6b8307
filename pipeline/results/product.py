"""A product's summary, which has the fields of a converter's and is made from those of its members."""

from collections.abc import Mapping
from typing import Any

from wearout.results.service import in_km
from wearout.stages.product import ProductRun
from wearout.text import of_whom

NO_SHARED_HEATSINK = (
    "The members share no heatsink: each cools only its own chips. Chips of several converters on one "
    "heatsink run hotter than these results say."
)
_Summaries = Mapping[str, Mapping[str, Any]]


def _by_part(members: _Summaries, own: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Join tables that each member has by its parts' names into one, by qualified names."""
    return {f"{name}.{part}": value for name in members for part, value in own[name].items()}


def _energy(run: ProductRun, members: _Summaries) -> dict[str, Any]:
    """Add up the losses. Nothing says how the power passes between members, so there is no efficiency.

    Members may pass on the same energy, so derating costs the product what it costs the member that it hits
    hardest.
    """
    loss_w: dict[str, float] = {}
    loss_kwh, derated_kwh = 0.0, []
    for place in (each.place for each in run.setup.members):
        energy = members[place.name]["energy"]
        loss_kwh += place.count * energy["loss_kwh_per_year"]
        if "derated_kwh_per_year" in energy:
            derated_kwh.append(place.count * energy["derated_kwh_per_year"])
        for kind, watts in energy["loss_mean_w"].items():
            loss_w[kind] = loss_w.get(kind, 0.0) + place.count * watts
    return {
        "loss_mean_w": loss_w,
        "loss_kwh_per_year": loss_kwh,
        "throughput_kwh_per_year": None,
        "efficiency": None,
    } | ({"derated_kwh_per_year": max(derated_kwh)} if derated_kwh else {})


def _service(members: _Summaries) -> dict[str, Any]:
    """Give the year of service, which is the same for all, with each mission's damage to every part."""
    if not (serving := {name: each for name, each in members.items() if "service" in each}):
        return {}
    fullest = max(serving.values(), key=lambda each: len(each["service"]))
    missions = [
        mission
        | {
            field: _by_part(serving, {name: each["missions"][at][field] for name, each in serving.items()})
            for field in ("damage_per_year", "damage_share")
        }
        for at, mission in enumerate(fullest["missions"])
    ]
    return {"service": fullest["service"], "missions": missions}


def _lives(run: ProductRun, components: Mapping[str, Any], km_per_year: float | None) -> dict[str, Any]:
    found, shares = run.reliability, dict[str, float]()
    for risk in found.risks:
        shares[risk["member"]] = shares.get(risk["member"], 0.0) + risk["share"]
    lives = {
        **found.converter,
        "b10_range_years": found.b10_range_years,
        "b10_without_small_swings_years": found.b10_without_small_swings_years,
    }
    wearing = [part for part, each in components.items() if each["b10_years"] is not None]
    return {
        "converter": lives | in_km(lives, km_per_year),
        "weakest_part": min(wearing, key=lambda part: components[part]["b10_years"], default=None),
        "weakest_member": max(shares, key=shares.__getitem__, default=None),
        "risks": found.risks,
    }


def product_figures(run: ProductRun, members: _Summaries) -> dict[str, Any]:
    """Make the fields that follow from the members' summaries, as far as the stages that they reached."""

    def field(name: str) -> dict[str, Any]:
        return {member: each[name] for member, each in members.items()}

    summary: dict[str, Any] = {}
    if "thermal" in run.stages:
        summary |= {"components": _by_part(members, field("components")), "energy": _energy(run, members)}
    if "damage" in run.stages:
        summary["lifetime_model"] = ", ".join(dict.fromkeys(field("lifetime_model").values()))
        summary |= _service(members)
    if "reliability" in run.stages:
        summary |= _lives(run, summary["components"], summary.get("service", {}).get("km_per_year"))
    own = {"warnings": [*run.setup.warnings], "assumptions": [NO_SHARED_HEATSINK, *run.setup.assumed]}
    if "profile" in run.stages and len({each.recipe.key for each in run.stages["profile"].runs}) > 1:
        own["warnings"].append(
            "The members read the profile in different ways, so each way is read and stored on its own."
        )
    return summary | {
        "counts": {each.place.name: each.place.count for each in run.setup.members},
        "members": members,
        "warnings": [*of_whom(field("warnings")), *own["warnings"]],
        "notes": of_whom(field("notes")),
        "assumptions": [*own["assumptions"], *of_whom(field("assumptions"))],
    }
