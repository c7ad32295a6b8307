"""What a result must say about itself: warnings, and the assumptions that it rests on.

They are worded anew for each run from the stages' facts, so a limit such as `igbt.limit_c` is no input of
any stage.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from wearout.constants import CAPACITOR
from wearout.cycles.ripple.choice import ripple_assumptions, ripple_warnings
from wearout.engine.runner import Run
from wearout.operation.duties import duty_of
from wearout.operation.duties.duty import Duty
from wearout.operation.power import peak
from wearout.operation.profile import COARSE_S, Shape
from wearout.parts.hardware import chip_model
from wearout.parts.layout import Layout
from wearout.text import capped_life, percent

ELECTROLYTIC_YEARS = 15
_MUCH_CUT = 0.1
_POOR_FIT = 0.15
_NOTABLE_SHARE = 0.1
_DUTY_TABLES = {
    "pv": "irradiance",
    "generator": "wind or power",
    "vehicle": "a vehicle's speed",
    "machine": "torque or a vehicle's speed",
}
_VARIABLES = {"swing_k": "swing", "heating_s": "heating time"}
THESIS_CAVEAT = (
    "The thesis method only reproduces the thesis. It ignores the lifetime model's failure fraction, gives "
    "capacitors almost no scatter, and its fit can put a converter's B1 at a third of the shortest life "
    'drawn. Use reliability.method = "monte-carlo" for a design.'
)


def duty(run: Run) -> Duty:
    return duty_of(run.setup.study, Shape(**run.facts("profile")["shape"]))


def _of_each(run: Run, sentences: Callable[[Run], Iterable[str]]) -> Iterator[str]:
    """Those of every mission, with its name unless they hold for all."""
    found = {each.setup.run_name: list(sentences(each)) for each in run.runs}
    for sentence in dict.fromkeys(each for own in found.values() for each in own):
        names = [f"'{name}'" for name, own in found.items() if sentence in own]
        yield f"Mission{'s' * (len(names) > 1)} {', '.join(names)}: " * (len(names) < len(found)) + sentence


def _profile(run: Run) -> Iterator[str]:
    facts = run.facts("profile")
    shape, cut_s = Shape(**facts["shape"]), sum(length_s for _, length_s in facts["cuts"])
    yield from facts.get("doubts", ())
    if (cut := cut_s / (cut_s + facts["samples"] * shape.step_s)) > _MUCH_CUT:
        yield (
            f"Gaps that were cut out make up {percent(cut)} of the record. The result holds only if the duty "
            "in them was like the rest."
        )
    if run.setup.source is None:
        yield "The profile is made up. Give your own with --profile FILE."
    if shape.step_s > COARSE_S:
        yield duty(run).coarse_step()
    for table, needed in _DUTY_TABLES.items():
        if getattr(run.setup.study, table) and table not in duty(run).tables:
            yield f"The profile is not one of {needed}, so [{table}] is not computed."


def _operation(run: Run) -> Iterator[str]:
    power, (peak_w, peak_va, *_) = run.setup.study.power, peak(run.facts("power"))
    if power.rated_w and peak_w > power.rated_w * 1.001:
        yield (
            f"The profile exceeds the rating: its peak of {peak_w:,.0f} W is "
            f"{percent(peak_w / power.rated_w)} of power.rated_w."
        )
    rated_on_grid = power.rated_va or not duty(run).variable_speed
    if power.apparent_va and rated_on_grid and peak_va > max(power.apparent_va, peak_w) * 1.001:
        yield (
            f"The profile exceeds the apparent rating: its peak of {peak_va:,.0f} VA is "
            f"{percent(peak_va / power.apparent_va)} of {power.apparent_va:,.0f} VA. Give the converter's "
            "own as power.rated_va."
        )
    if power.apparent_va and peak_va < power.apparent_va * 0.01:
        has_power = run.facts("profile")["extremes"].keys() & {"p_w", "p_pu"}
        key = "profile.power_unit" if has_power else "the study's units"
        yield f"The profile's peak of {peak_va:.3g} VA is below 1 % of the rating. Check {key}."
    yield from duty(run).warnings(run.facts("profile"), run.facts("power"))
    if "losses" in run.stages and (samples := run.facts("losses")["overmodulated_samples"]):
        yield (
            f"The modulation index is above 1 in {samples:,} samples, and reaches "
            f"{run.facts('losses')['modulation_max']:.3f}. That needs third-harmonic injection, which the "
            "losses leave out."
        )


def beyond_ratings(run: Run) -> Iterator[str]:
    """What may destroy a part long before it wears out."""
    study, layout = run.setup.study, Layout.of(run.setup.study)
    for chip in layout.chips:
        peak_c = max(each[chip]["peak_c"] for each in run.facts("cycles")["groups"])
        if peak_c > (limit_c := study.device(chip).limit_c):
            yield (
                f"The junction temperature of {chip} peaks at {peak_c:.0f} °C, above its limit of "
                f"{limit_c:g} °C ({study.table(chip)}.limit_c). It may fail long before it wears out."
            )
    cell_v = study.topology.cell_voltage_v * run.facts("losses").get("voltage_max", 1)
    for name, part in layout.parts.items():
        keys = study.capacitor if name == CAPACITOR else study.device(name)
        voltage_v, rated_v = part.voltage * cell_v, keys.rated_voltage_v or math.inf
        last_v = part.voltage * study.topology.bare_voltage_v
        owner = f"the {part.table}'s" if "." not in part.table else "its"
        above = f"above {owner} rated voltage of {rated_v:g} V"
        if voltage_v > rated_v:
            whose = "The submodule's voltage" if layout.modular and part.voltage == 1 else f"{name}'s voltage"
            yield f"{whose} of {voltage_v:.5g} V is {above}."
        if layout.spares and last_v > max(rated_v, voltage_v):
            yield (
                f"Once the spares are gone, a submodule has {last_v:.5g} V, which is {above}. The life "
                "counts on spares that cannot be used: "
                f"{math.ceil(layout.required * last_v / rated_v - 1e-9)} submodules must work to stay within "
                f"that rating, and converter.required_submodules is {layout.required}."
            )


def _cosmic_rays(run: Run) -> Iterator[str]:
    study = run.setup.study
    cell_v = study.topology.cell_voltage_v * run.facts("losses").get("voltage_max", 1)
    for name, part in Layout.of(study).parts.items():
        voltage_v = part.voltage * cell_v
        if name != CAPACITOR and (table := study.device(name).cosmic_fit) and voltage_v > table[-1][0]:
            yield (
                f"{part.table}.cosmic_fit ends at {table[-1][0]:g} V, but {name} blocks {voltage_v:.5g} V. "
                f"Its rate is {'extrapolated, and' if len(table) > 1 else 'held, although'} such rates rise "
                "very steeply."
            )


def _cooling(run: Run) -> Iterator[str]:
    study = run.setup.study
    for chip in () if study.interface else study.chip_names:
        if study.device(chip).case_to_heatsink_k_per_w is None:
            yield (
                f"{study.table(chip)}.case_to_heatsink_k_per_w is not given and counts as zero, so "
                "temperatures come out too low."
            )
    if study.heatsink.coolant_c is not None and "coolant_c" in run.facts("profile")["shape"]["columns"]:
        yield (
            "heatsink.coolant_c takes the place of the profile's coolant temperature. Remove it to use that."
        )
    if study.mosfet and study.converter.dead_time_s is None:
        yield (
            "converter.dead_time_s is not given, so the body diodes never conduct and the losses come out "
            "low."
        )
    if study.converter.dead_time_s and not study.mosfet:
        yield "converter.dead_time_s has no effect, since it is computed for MOSFETs alone."
    if study.interface and not (
        120 <= study.interface.thickness_um <= 200 and 2 <= study.interface.torque_nm <= 6
    ):
        yield (
            "The interface material's formula is extrapolated: it was fitted at 120 to 200 µm and 2 to 6 "
            "N·m. Thinner layers left air gaps, and had a higher resistance than it gives."
        )


def _ripple(run: Run) -> Iterator[str]:
    if not duty(run).variable_speed:
        yield from ripple_warnings(run.setup.study, run.facts("profile")["shape"]["step_s"])


def extrapolation(model_name: str, chips: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """A sentence on the chip with the most damage, if any of that rests on extrapolation."""
    name, worst = max(chips.items(), key=lambda item: item[1]["damage_per_year"])
    if worst["extrapolated_share"] >= 0.005:
        causes = ", ".join(
            f"{_VARIABLES.get(variable, 'temperature')} {percent(share)}"
            for variable, share in worst["extrapolated_by"].items()
            if share >= 0.005
        )
        yield (
            f"{percent(worst['extrapolated_share'])} of the damage of {name} is extrapolated: it comes from "
            "cycles outside "
            f"the range that the {model_name} model was tested on" + (f" ({causes})." if causes else ".")
        )


def _wear(run: Run, components: Mapping[str, Any]) -> Iterator[str]:
    chips = Layout.of(run.setup.study).chips
    yield from extrapolation(run.setup.model.name, {chip: components[chip] for chip in chips})
    yield from dict.fromkeys(each for chip in chips for each in chip_model(run.setup, chip).caveats())
    name = max(chips, key=lambda chip: components[chip]["damage_per_year"])
    periodic, whole = (components[name][f"damage{kind}_per_year"] for kind in ("_periodic", ""))
    still, power = components[name].get("standstill_share"), run.facts("power")
    # A machine that stands without current has cycles too, from the air and the coolant.
    if still and still > _NOTABLE_SHARE and power["standstill_peak_a"] > _NOTABLE_SHARE * power["peak_a"]:
        yield (
            f"Standstill under current does {percent(still)} of the damage of {name}, and that depends on "
            "the rotor's angle. The result is the mean over all angles. A machine that always stops at the "
            "same one wears some of its switches several times as fast."
        )
    if (
        still is None
        and run.setup.study.ripple.method != "instantaneous"
        and periodic > _NOTABLE_SHARE * whole
    ):
        yield (
            f"The ripple's own cycles do {percent(periodic / whole)} of the damage of {name}, and with an "
            'equivalent half-sine that part can be threefold off. Set ripple.method = "instantaneous" to use '
            "the true loss waveform."
        )
    damage = components[CAPACITOR]["damage_per_year"]
    if run.setup.study.capacitor.kind == "electrolytic" and 0 < damage < 1 / ELECTROLYTIC_YEARS:
        yield (
            f"The capacitor's life comes out at {capped_life(1 / damage)} years, but makers of "
            f"electrolytic capacitors stand behind about {ELECTROLYTIC_YEARS} years at most, since their "
            "seals age too."
        )


def _reliability(run: Run) -> Iterator[str]:
    facts = run.facts("reliability")
    poor = [part for part, fit in facts["fits"].items() if fit["misfit"] > _POOR_FIT]
    if run.setup.study.reliability.method == "thesis":
        yield THESIS_CAVEAT
    if poor and run.setup.study.reliability.method != "b10":
        yield f"A Weibull fits the drawn lives of {', '.join(poor)} poorly. Try the b10 method."
    yield from facts["system"]["warnings"]


def reading_notes(run: Run) -> list[str]:
    """The warnings that only tell how the profile's file was read."""
    return list(dict.fromkeys(_of_each(run, lambda each: each.facts("profile")["warnings"])))


def warnings(run: Run, summary: Mapping[str, Any]) -> list[str]:
    """What threatens the result, with the gravest first, and then the `reading_notes`."""
    found: list[str] = []
    if "cycles" in run.stages:
        found += beyond_ratings(run)
    if "power" in run.stages:
        found += _of_each(run, _operation)
    if "reliability" in run.stages:
        found += _reliability(run)
    found += _of_each(run, _profile)
    if "damage" in run.stages:
        found += _wear(run, summary["components"])
    if "cycles" in run.stages:
        found += _of_each(run, _cosmic_rays)
        found += _of_each(run, _cooling)
        found += _of_each(run, _ripple)
    found += [*run.setup.warnings, *_of_each(run, lambda each: duty(each).remarks()), *reading_notes(run)]
    return list(dict.fromkeys(found))


def assumptions(run: Run) -> list[str]:
    """The values that the study marks as assumed, and the assumed defaults that it leaves in force."""
    setup, study = run.setup, run.setup.study
    found = [*setup.assumed, *_of_each(run, lambda each: each.facts("profile")["assumptions"])]
    spreads = {"monte-carlo": ["shape", "relative_std"], "b10": ["shape"], "thesis": ["relative_std"]}
    defaults = {"reliability": spreads[study.reliability.method]}
    if "reliability" in run.stages:
        defaults["uncertainty"] = list(type(study.uncertainty).model_fields)
    found += _of_each(run, lambda each: duty(each).assumptions())
    if setup.in_runs:
        found.append("Each run starts cold, and nothing ages or fails between runs.")
    for name, keys in defaults.items():
        table = getattr(study, name)
        found += [
            f"{name}.{key} = {getattr(table, key):g} (the default)"
            for key in keys
            if key not in table.model_fields_set
        ]
    if study.interface:
        found.append("The interface material's formula is taken to give mm²·K/W from µm, W/(m·K) and N·m.")
    if study.capacitor.esr_switching_ohm is None and not Layout.of(study).modular:
        found.append(
            "The capacitor's ESR at the switching frequency is that at 2f (capacitor.esr_switching_ohm)."
        )
    if any(study.device(chip).cosmic_fit for chip in study.chip_names):
        found.append(
            "Cosmic-ray rates follow temperature and altitude as ABB's note 5SYA 2042 has it for silicon."
        )
    if "cycles" in run.stages and "interpolation" in run.facts("cycles"):
        found.append(
            "Four of the cabinet's groups are computed, and the others interpolated (cabinet.exact)."
        )
    found += () if all(duty(each).variable_speed for each in run.runs) else ripple_assumptions(study)
    found += [
        *(each for chip in Layout.of(study).chips for each in chip_model(setup, chip).assumptions()),
        *setup.notes,
    ]
    if "reliability" in run.stages:
        found += run.facts("reliability")["system"]["assumptions"]
    return list(dict.fromkeys(found))
