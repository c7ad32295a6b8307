"""The closed-form models. Their values are in `data/presets.toml`."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

import numpy as np

from wearout.lifetime_models.model import (
    Floats,
    LifetimeModel,
    from_log,
    inverse_kelvin,
    log_heating,
    variable,
)

BOLTZMANN_EV_PER_K = 8.617333262e-5


class Formula(LifetimeModel):
    """A model with parameters, which a user may set, and constants, which belong to its form.

    `given` names the parameters that the user set, which no device changes. `refitted` says whether the
    user's values have replaced the published curve.
    """

    def __init__(
        self, constants: Mapping[str, Any], given: Iterable[str], refitted: bool, **description: Any
    ) -> None:
        super().__init__(**description)
        self.constants = dict(constants)
        self.given = frozenset(given)
        self.refitted = refitted

    def take(self, key: str, value: float) -> None:
        """Set a parameter from what is known of the device, so that it is no longer assumed."""
        self.parameters[key] = float(value)
        self._assumptions = [each for each in self._assumptions if not each.startswith(f"lifetime.{key} = ")]


class PowerLaw(Formula):
    """N = a · (ΔT − ΔT0)^−n · exp(θ / T) · (t / t0)^−m · Π (x / x0)^−p, with the factors that a preset has.

    These are the six models of Table 4.2 in Zhang's thesis, and its eq 4.1. ΔT0 is `elastic_k`; θ is
    `activation_k`, or `activation_ev` over Boltzmann's constant; T is the cycle's lowest, middle or highest
    temperature in K; t is the heating time, held within `heating_limits_s`; each x describes the module.
    """

    def terms(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> dict[str, Floats]:
        """Return what each coefficient multiplies in ln N, which is linear in them."""
        terms = {"swing_exponent": -np.log(swing_k - self.elastic_k)}
        if name := self.constants.get("temperature"):
            per_k = inverse_kelvin(variable(name, swing_k, mean_c, heating_s), self.constants["zero_c_in_k"])
            if "activation_ev" in self.parameters:
                terms["activation_ev"] = per_k / BOLTZMANN_EV_PER_K
            else:
                terms["activation_k"] = per_k
        if reference_s := self.constants.get("heating_reference_s"):
            held = log_heating(heating_s, self.parameters["heating_limits_s"])
            terms["heating_exponent"] = math.log(reference_s) - held
        return terms

    def log_module_factor(self) -> float:
        """Return the logarithm of the factor Π (x / x0)^−p that describes the module."""
        return -math.fsum(
            factor["exponent"] * math.log(self.parameters[key] / factor["reference"])
            for key, factor in self.constants.get("module", {}).items()
        )

    def _cycles(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
        log_cycles = np.full_like(swing_k, math.log(self.parameters["a"]) + self.log_module_factor())
        for key, term in self.terms(swing_k, mean_c, heating_s).items():
            log_cycles += self.parameters[key] * term
        return from_log(log_cycles)


class Semikron(Formula):
    """N = a · A1^b · ΔT^(−n − b) · exp(E_a / k_B·T_mid) · (C + t^γ) / (C + 2^γ) · k, b = exp(−(ΔT − T0) / λ).

    From Semikron's application note AN 21-001, for 30 to 120 K and 0.04 to 60 s. k is the chip's factor.
    """

    _chip = "igbt"

    @property
    def chip_factor(self) -> float:
        """The factor k of the kind of chip that the model holds for."""
        return float(self.parameters[f"{self._chip}_factor"])

    def for_chip(self, kind: Literal["igbt", "diode"]) -> Self:
        if kind == self._chip:
            return self
        other = copy.copy(self)
        other._chip = kind
        return other

    def _cycles(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
        values = self.constants | self.parameters
        c, gamma = values["c"], values["gamma"]
        log_swing = np.log(swing_k)
        b = np.exp(np.maximum((values["t0_k"] - swing_k) / values["lambda_k"], -100.0))
        heating = c + np.exp(gamma * log_heating(heating_s, values["heating_limits_s"]))
        log_cycles = (
            math.log(values["a"] * self.chip_factor / (c + 2.0**gamma))
            + b * (math.log(values["a1"]) - log_swing)
            - values["swing_exponent"] * log_swing
            + values["activation_j"] / values["boltzmann_j_per_k"] * inverse_kelvin(mean_c)
        )
        cycles: Floats = from_log(log_cycles) * heating
        return cycles
