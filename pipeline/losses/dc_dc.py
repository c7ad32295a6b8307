"""The losses of a DC/DC stage, from the same table as a bridge's."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearout.converters.dc_dc import DcDc
from wearout.losses.points import Points
from wearout.losses.series import LossSeries
from wearout.losses.switched import SwitchedLosses, capacitor_w_per_a2
from wearout.operation.dc_sides import DcSides
from wearout.profiles.series import Chunk
from wearout.stages.losses import LossesResult
from wearout.stages.profile import Shape
from wearout.streaming.streamed import Chunks, Context
from wearout.study.schema import Study
from wearout.text import percent

_CANCELLED = 0.05 * 0.95
"""Below this δ·(1 − δ), the legs' currents all but cancel in the capacitors."""
_NOTABLE_SHARE = 0.05


class DcDcLosses(SwitchedLosses):
    """Finds each sample's leg current and duty. There is no fundamental, and so no ripple."""

    def __init__(self, study: Study, shape: Shape) -> None:
        super().__init__(study, shape)
        assert isinstance(study.topology, DcDc)
        self._stage = study.topology
        self._has_reactive = shape.has_reactive
        self.voltage_varies = DcSides(study, shape).link_varies
        self._switching = self._cancelled = 0

    def _points(self, power: Chunk) -> Points:
        current_a, own_v = power["low_current_a"], np.float32(self._stage.dc_voltage_v)
        link_v = power.get("dc_voltage_v", np.array(own_v))
        voltage = link_v / own_v if self.voltage_varies else None
        leg_a = np.asarray(np.abs(current_a) / self._stage.legs, np.float32)
        duty = np.maximum(power["low_voltage_v"] / np.maximum(link_v, np.float32(1e-6)), 0)
        return Points(power["p_w"], power["q_var"], leg_a, np.sign(current_a), duty, voltage)

    def losses(self, chunks: Chunks) -> LossSeries:
        losses = super().losses(chunks)
        ohm = np.float32(capacitor_w_per_a2(self._study)[-1])
        square = self._stage.switched_square(losses.modulation)
        return losses._replace(capacitor_w=ohm * square * losses.current_a**2)

    def check(self, losses: LossSeries, first: int, context: Context) -> None:
        super().check(losses, first, context)
        switching = (losses.current_a > 0) & (losses.ratio != 0)
        cancelled = self._stage.switched_square(losses.modulation) < _CANCELLED
        self._switching += int(np.count_nonzero(switching))
        self._cancelled += int(np.count_nonzero(switching & cancelled))

    def result(self, samples: int) -> LossesResult:
        return replace(super().result(samples), cancelled_share=self._cancelled / max(self._switching, 1))

    @property
    def period(self) -> None:
        return None

    def warnings(self, result: LossesResult) -> Iterator[str]:
        yield from super().warnings(result)
        if self._study.capacitor and (share := result.cancelled_share or 0) > _NOTABLE_SHARE:
            yield (
                f"For {percent(share)} of the time in which the stage switches, legs × U_low / U_dc is close "
                "to a whole number. The capacitors then carry little but the inductors' ripple, which is "
                "neglected, so their loss comes out low."
            )
        if self._has_reactive:
            yield "A DC/DC stage has no reactive power, so the profile's is left out."
        if "method" in self._study.ripple.model_fields_set:
            yield "A DC/DC stage has no fundamental, so ripple.method has no effect."

    def assumptions(self) -> Iterator[str]:
        yield from super().assumptions()
        yield (
            "The legs share the current equally. Their inductors have no ripple and no loss, and no "
            "capacitor on the low side is assessed."
        )
