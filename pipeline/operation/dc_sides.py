"""The two sides of a DC/DC stage: their voltages, and the current that the duty's power takes."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.converters.dc_dc import DcDc
from wearout.errors import InputError, OverloadError
from wearout.operation.grid import blocked_va
from wearout.profiles.series import Chunk
from wearout.stages.power import PowerResult
from wearout.stages.profile import Shape
from wearout.streaming.streamed import Context
from wearout.study.merging import table_values
from wearout.study.schema import Study

_KEY, _COLUMN, _ARRAY = "converter.low_voltage_v", "the profile's low_voltage_v", "pv.voltage_v"


class DcSides:
    """Adds `low_voltage_v`, `low_current_a` and, where the link's voltage varies, `dc_voltage_v` to a duty.

    The low voltage is a solar array's, or else the profile's, or else the study's. The current is that of
    all legs together, and has the sign of the power.
    """

    def __init__(self, study: Study, shape: Shape) -> None:
        assert isinstance(study.topology, DcDc)
        self._study, self._stage = study, study.topology
        self._link_is_logged = "dc_voltage_v" in shape.columns
        self._samples, self._peak_a = 0, 0.0
        if shape.is_sun and study.pv and study.pv.voltage_v:
            self._origin = _ARRAY
        elif "low_voltage_v" in shape.columns:
            self._origin = _COLUMN
        elif self._stage.low_voltage_v:
            self._origin = _KEY
        else:
            raise InputError(
                f"{_KEY} is missing, and {self._stage.title} needs it. Add it, or give the profile a column "
                "low_voltage_v, or give a solar array its pv.voltage_v.",
                key=_KEY,
            )

    @property
    def link_varies(self) -> bool:
        """Whether the link is logged, or the low side of a boost stage may lift it."""
        stage = self._stage
        may_lift = self._origin != _KEY or (stage.low_voltage_v or 0) > stage.dc_voltage_v
        return self._link_is_logged or (may_lift and not stage.bidirectional)

    def inputs(self) -> dict[str, Any]:
        """List the study's values that `feed` reads."""
        inputs = table_values(self._study, "converter", "topology", "dc_voltage_v")
        if self._origin == _KEY:
            inputs[_KEY] = self._stage.low_voltage_v
        return inputs | {
            "converter.bidirectional": self._stage.bidirectional,
            "the power that blocks": blocked_va(self._study),
        }

    def feed(self, profile: Chunk, power: Chunk, context: Context) -> Chunk:
        """Complete the next chunk of the power stage, or refuse a sample that the stage cannot carry."""
        p_w = power["p_w"]
        if self._origin == _KEY:
            low_v = np.full_like(p_w, self._stage.low_voltage_v)
        else:
            low_v = (power if self._origin == _ARRAY else profile)["low_voltage_v"]
        link_v = (
            profile["dc_voltage_v"] if self._link_is_logged else np.full_like(p_w, self._stage.dc_voltage_v)
        )
        running = np.abs(p_w) >= max(blocked_va(self._study), 1e-30)
        self._check(p_w, low_v, link_v, running, context)
        current_a = np.divide(p_w, low_v, out=np.zeros_like(p_w), where=running)
        self._peak_a = max(self._peak_a, float(current_a.max()), -float(current_a.min()))
        self._samples += p_w.size
        power = power | {"low_voltage_v": low_v, "low_current_a": current_a}
        if self.link_varies:
            power["dc_voltage_v"] = np.maximum(np.maximum(link_v, low_v), 0)
        return power

    def _check(
        self,
        p_w: NDArray[np.float32],
        low_v: NDArray[np.float32],
        link_v: NDArray[np.float32],
        running: NDArray[np.bool_],
        context: Context,
    ) -> None:
        def first(faulty: NDArray[np.bool_]) -> tuple[int, str]:
            at = int(faulty.argmax())
            return at, context.moment(self._samples + at)

        if (dead := running & (low_v <= 0)).any():
            at, moment = first(dead)
            raise InputError(
                f"At {moment}, {p_w[at]:.6g} W flow at a low voltage of {low_v[at]:.4g} V. Correct "
                f"{self._origin}; or, if that power is a sensor's noise, give power.rated_w, so that the "
                "stage is blocked below 0.1 % of it."
            )
        if self._stage.bidirectional:
            above = low_v > link_v
            if self._link_is_logged:  # A logged link may be discharged and cut off while the stage rests.
                above &= running
            if above.any():
                at, moment = first(above)
                raise OverloadError(
                    f"At {moment}, the low voltage of {low_v[at]:.5g} V is above the DC link's "
                    f"{link_v[at]:.5g} V. Raise converter.dc_voltage_v, or check {self._origin}. A boost "
                    "stage that lets its low side lift the link has converter.bidirectional = false."
                )
        elif (backward := running & (p_w < 0)).any():
            at, moment = first(backward)
            raise InputError(
                f"At {moment}, P is {p_w[at]:.6g} W, but a boost stage passes power only from its low side "
                "to the link, which counts as positive. Set converter.bidirectional = true, or "
                "power.scale = -1 if the file counts the other way. If it is a sensor's noise, give "
                "power.rated_w, so that the stage is blocked below 0.1 % of it."
            )

    def completed(self, power: PowerResult) -> PowerResult:
        """Add the largest current, up to which device files are fitted."""
        return replace(power, peak_a=self._peak_a)
