"""A lifetime model as it holds for one chip: the study's values, and where it gives none, the device's."""

import copy
from typing import Literal, NamedTuple

from wearout.lifetime_models.formulas import Formula, Semikron
from wearout.lifetime_models.model import LifetimeModel

Kind = Literal["igbt", "mosfet", "diode"]
Material = Literal["si", "sic"]


class _Device(NamedTuple):
    kind: Kind
    material: Material
    rated_voltage_v: float | None

    def above(self, voltage_v: float) -> bool:
        return (self.rated_voltage_v or 0.0) > voltage_v


def _with_factor(model: Semikron, device: _Device) -> None:
    """Set the chip factor k, which Semikron's note gives by kind, material and voltage class."""
    key, values = "diode_factor" if device.kind == "diode" else "igbt_factor", model.constants
    if device.kind == "diode":  # What is assumed of the switch does not bear on it.
        model.take("igbt_factor", model.parameters["igbt_factor"])
    if key in model.given:
        return
    if device.material == "sic":
        model.take(key, values["sic_factor"])
    elif device.kind == "igbt" and device.rated_voltage_v:
        model.take(key, values["high_igbt_factor"] if device.above(values["igbt_to_v"]) else 1.0)
    chips, tested_v = ("SiC", values["sic_to_v"]) if device.material == "sic" else ("silicon", values["to_v"])
    if device.above(tested_v):
        caveat = (
            f"Semikron's factor of {model.parameters[key]:g} holds for {chips} up to {tested_v:g} V, but the "
            f"{'diode' if device.kind == 'diode' else 'switch'} is rated {device.rated_voltage_v:g} V. "
            f"Give lifetime.{key} if you have a better one."
        )
        model._add_notes([], [caveat])


def for_device(
    model: LifetimeModel, kind: Kind, material: Material = "si", rated_voltage_v: float | None = None
) -> LifetimeModel:
    """Adapt a model to a chip of that device, with assumptions and caveats to match.

    A parameter that the user gave stays as it is.
    """
    model = model.for_chip("diode" if kind == "diode" else "igbt")
    if not isinstance(model, Formula):
        return model
    model = copy.copy(model)
    model.parameters = dict(model.parameters)
    if rated_voltage_v and "voltage_class_v" in model.parameters.keys() - model.given:
        model.take("voltage_class_v", rated_voltage_v)
    if isinstance(model, Semikron):
        _with_factor(model, _Device(kind, material, rated_voltage_v))
    elif material == "sic" and not model.refitted:
        model._add_notes(
            [],
            [
                f"The {model.name} model was made for silicon chips, and is used here on SiC, which tends to "
                "last fewer cycles. The semikron models have a factor for SiC, and `wearout fit` takes your "
                "own tests."
            ],
        )
    return model
