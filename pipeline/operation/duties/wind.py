"""A wind farm's grid side."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearout.errors import Remark
from wearout.operation.duties.duty import Duty, Feed, rated
from wearout.operation.models.wind import CurvePower, StochasticPower
from wearout.operation.profile import COARSE_S
from wearout.profiles.wind.power_curve import generic_curve, read_curve
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult, Shape
from wearout.streaming.streamed import Checksum, Context
from wearout.study.merging import table_values
from wearout.study.schema import Study

_EARLY_CUT_OUT_M_S = 20


@dataclass(frozen=True)
class _Curve:
    cut_out_m_s: float | None = None


class Wind(Duty):
    """Turns the wind's speed into the turbines' power."""

    _cut_out_m_s: float | None = None

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        return shape.is_wind

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        study = self.study
        inputs = self.power_inputs() | rated(study, "a wind profile") | table_values(study, "power", "model")
        if study.power.curve_file:
            inputs["power.curve_file"] = checksum(Path(study.power.curve_file))
        if study.power.model == "stochastic":
            inputs |= table_values(study, "power", "relaxation_s", "noise") | {"seed": study.seed}
        return inputs

    def start(self, context: Context) -> Feed:
        keys = self.study.power
        curve = read_curve(Path(keys.curve_file)) if keys.curve_file else generic_curve()
        self._cut_out_m_s = curve.cut_out_m_s
        turbines = (
            StochasticPower(curve, self.shape.step_s, keys.relaxation_s, keys.noise, self.study.seed)
            if keys.model == "stochastic"
            else CurvePower(curve)
        )
        return lambda profile: self.at_the_grid(profile | {"p_pu": turbines.feed(profile["wind_m_s"])})

    def completed(self, power: PowerResult) -> PowerResult:
        return power.with_tally(_Curve(self._cut_out_m_s))

    def warnings(self, profile: ProfileResult, power: PowerResult) -> Iterator[str]:
        cut_out_m_s = power.tally(_Curve).cut_out_m_s
        if cut_out_m_s and cut_out_m_s < min(_EARLY_CUT_OUT_M_S, profile.extremes["wind_m_s"][1]):
            yield (
                f"The power curve ends at {cut_out_m_s:g} m/s, so the turbines stop in stronger wind. If "
                "they run on, add a row for their cut-out speed to power.curve_file."
            )
        keys, fine = self.study.power, self.shape.step_s <= COARSE_S
        if keys.model == "stochastic" and fine and self.defaults("power", "relaxation_s"):
            yield Remark(
                f"The wind power's relaxation time is assumed to be {keys.relaxation_s:g} s "
                "(power.relaxation_s). A large farm has a longer one, and less damage in the chips."
            )

    def assumptions(self) -> Iterator[str]:
        yield (
            "The turbines restart 3 m/s below the power curve's cut-out speed."
            if self.study.power.curve_file
            else "The power curve is generic: cubic from 3 to 11.4 m/s, off at 25, on again below 22 m/s."
        )
        if self.study.power.model == "stochastic":
            yield from self.defaults("power", "relaxation_s", "noise")
