"""A solar inverter or its boost stage: the array's power up to the rating, at the array's voltage."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.operation.duties.duty import Duty, Feed, rated
from wearout.operation.grid import grid_of
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.stages.profile import ProfileResult, Shape
from wearout.streaming.streamed import Checksum, Context
from wearout.study.keys.pv import Pv
from wearout.study.merging import table_values
from wearout.study.schema import Study
from wearout.text import percent

_WIND_M_S = 1.0
_NIGHT_SHARE = 0.001
"""Below this share of the rating, the array cannot keep the inverter running."""
_HIDDEN = {200: ("1 min", "10 to 15 %"), 1500: ("10 min", "42 to 57 %"), math.inf: ("1 h", "60 to 83 %")}
"""What the measurement in docs/solar.md found, by the longest step that each finding is quoted for."""
_USUAL_SIZES = (0.3, 3)
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True)
class _Means:
    """The means over a profile, in which `clipping` is the share of the time."""

    mean_poa_w_m2: float
    mean_p_w: float
    """The power within the rating, before any derating."""
    mean_clipped_w: float
    mean_clipping: float
    mean_held_w: float
    """The power that was delivered while the DC voltage had to be held up for the grid."""


class Solar(Duty):
    """Turns the irradiance on the array into the inverter's power and DC voltage."""

    tables = ("pv",)
    _sums: Counter[str]

    @staticmethod
    def takes(study: Study, shape: Shape) -> bool:
        return shape.is_sun

    @property
    def _pv(self) -> Pv:
        assert self.study.pv
        return self.study.pv

    @property
    def voltage_varies(self) -> bool:
        return self.on_grid and self._pv.voltage_v is not None

    def usual_voltage_v(self, power: PowerResult) -> float | None:
        return self._pv.voltage_v if self.voltage_varies else None

    def inputs(self, checksum: Checksum) -> dict[str, Any]:
        study = self.study
        inputs = self.power_inputs() | rated(study, "a solar inverter")
        inputs |= table_values(study, "pv", "peak_w", "power_per_k", "losses", "night_var")
        if self._pv.voltage_v:
            inputs |= table_values(study, "pv", "voltage_v", "voltage_per_k")
        if self.voltage_varies:
            grid = grid_of(study)
            inputs["what the grid needs"] = [
                float(f"{grid.idle_modulation * grid.dc_voltage_v / study.topology.modulation_limit:.12g}"),
                grid.drop_per_va,
            ]
        return inputs

    def start(self, context: Context) -> Feed:
        from wearout.operation.models import solar

        pv, study, self._sums = self._pv, self.study, Counter()
        rated_w = study.power.rated_w
        assert rated_w is not None

        def feed(profile: Chunk) -> Chunk:
            poa_w_m2 = profile["poa_w_m2"]
            cells_c = solar.cell_c(poa_w_m2, profile["ambient_c"], profile.get("array_wind_m_s", _WIND_M_S))
            offered_w = solar.array_w(poa_w_m2, cells_c, pv.peak_w * (1 - pv.losses), pv.power_per_k)
            power = self.at_the_grid(profile | {"p_w": offered_w})
            offered_w = power["p_w"]
            p_w = power["p_w"] = np.minimum(offered_w, np.float32(rated_w))
            power["clipped_w"] = offered_w - p_w
            if pv.night_var is not None:
                dark = p_w < _NIGHT_SHARE * rated_w
                power["q_var"] = np.where(dark, np.float32(pv.night_var), power["q_var"])
            self._sums["samples"] += p_w.size
            self._sums["clipping"] += int(np.count_nonzero(power["clipped_w"]))
            for name, values in (("poa_w_m2", poa_w_m2), ("p_w", p_w), ("clipped_w", power["clipped_w"])):
                self._sums[name] += values.sum(dtype=np.float64)
            if pv.voltage_v is not None:
                own_v = pv.voltage_v * (1 + pv.voltage_per_k * (cells_c - 25))
                side = "dc_voltage_v" if self.study.topology.alternating else "low_voltage_v"
                power[side] = np.asarray(own_v, np.float32)
            return power

        return feed

    def at_its_voltage(self, power: Chunk) -> Chunk:
        """Hold the array's voltage up to what the grid needs."""
        if not self.voltage_varies:
            return power
        from wearout.operation.models import solar

        p_w, own_v = power["p_w"], power["dc_voltage_v"]
        needed_v = solar.needed_v(
            grid_of(self.study), self.study.topology.modulation_limit, p_w, power["q_var"]
        )
        self._sums["held_w"] += p_w[own_v < needed_v].sum(dtype=np.float64)
        return power | {"dc_voltage_v": np.maximum(own_v, needed_v)}

    def completed(self, power: PowerResult) -> PowerResult:
        """The means are rounded, so that they do not depend on where chunks are cut."""
        names = ("poa_w_m2", "p_w", "clipped_w", "clipping", "held_w")
        means = (float(f"{self._sums[name] / self._sums['samples']:.8g}") for name in names)
        return power.with_tally(_Means(*means))

    @staticmethod
    def summary(missions: Sequence[tuple[PowerResult, float]]) -> dict[str, Any]:
        means = [(power.tally(_Means), hours) for power, hours in missions]
        within_rating_kwh = math.fsum(each.mean_p_w * hours for each, hours in means) / 1000
        derated_kwh = math.fsum((each.derated_mean_w or 0) * hours for each, hours in missions) / 1000
        clipped_kwh = math.fsum(each.mean_clipped_w * hours for each, hours in means) / 1000
        sun_kwh_per_m2 = math.fsum(each.mean_poa_w_m2 * hours for each, hours in means) / 1000
        return {
            "pv": {
                "irradiation_kwh_per_m2_per_year": sun_kwh_per_m2,
                "yield_kwh_per_year": max(within_rating_kwh - derated_kwh, 0.0),
                "clipped_kwh_per_year": clipped_kwh,
                "clipped_share": clipped_kwh / (within_rating_kwh + clipped_kwh) if clipped_kwh else 0.0,
                "clipping_h_per_year": math.fsum(each.mean_clipping * hours for each, hours in means),
            }
        }

    def coarse_step(self) -> str:
        step_s = self.shape.step_s
        means, hidden = next((text for up_to_s, text in _HIDDEN.items() if step_s < up_to_s))
        return (
            f"The profile's step of {step_s:g} s hides passing clouds, and may understate the chips' damage "
            f"and the clipping. On one measured cloudy day, means over {means} hid {hidden} of the damage, "
            "depending on the lifetime model; on clear days, almost none."
        )

    def warnings(self, profile: ProfileResult, power: PowerResult) -> Iterator[str]:
        study, means = self.study, power.tally(_Means)
        size = self._pv.peak_w / (study.power.rated_w or 1)
        if not _USUAL_SIZES[0] <= size <= _USUAL_SIZES[1]:
            yield f"pv.peak_w is {size:.3g} times power.rated_w, where 1 to 1.5 is usual. Both are in W."
        if means.mean_held_w > _NOTABLE_SHARE * means.mean_p_w:
            yield (
                f"For {percent(means.mean_held_w / means.mean_p_w)} of the yield, the array's voltage "
                "is below what the grid needs, and the DC voltage was held at that. The power lost by it, "
                "or a boost stage, is not computed (pv.voltage_v)."
            )
        own_v, study_v = self._pv.voltage_v, self.study.converter.dc_voltage_v
        if self.on_grid and own_v and study_v and not 0.8 < study_v / own_v < 1.25:
            yield (
                f"The DC voltage follows pv.voltage_v ({own_v:g} V), but the ripple's shape and the fits of "
                f"device files are those at {study_v:.4g} V (converter.dc_voltage_v)."
            )

    def assumptions(self) -> Iterator[str]:
        yield from self.defaults("pv", "power_per_k", "losses")
        if self._pv.voltage_v:
            yield from self.defaults("pv", "voltage_per_k")
        wind = f"in a wind of {_WIND_M_S:g} m/s"
        if "array_wind_m_s" in self.shape.columns:
            wind = (
                "in the file's wind, whatever its height. An array has less wind than a mast of 10 m, which "
                "can change the life by a fifth"
            )
        yield f"The cells' temperature is that of an open rack by Faiman's model, {wind}."
        yield (
            "The glass's reflection at a low sun, 1 to 2 % of the yield, counts only as a part of pv.losses."
        )
