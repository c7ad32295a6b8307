"""Solving for the temperatures where a chip's loss is several straight pieces in its temperature.

The solvers take one straight line for each sample. So each sample takes the piece in which the latest
solution put it, until the solution no longer leaves those pieces. This is Newton's method.
"""

import copy

from wearout.kernels.jit import Singles, Singles2
from wearout.losses.series import LossSeries
from wearout.thermal.coupled import CoupledThermal
from wearout.thermal.slow import Thermal

Model = Thermal | CoupledThermal
_MOST_ROUNDS = 8


def solved(
    model: Model, losses: LossSeries, chips: int, air_c: Singles, coolant_c: Singles | None
) -> tuple[Model, list[Singles2]]:
    """Feed a chunk to a model of so many `chips`. Return the model after it, and the temperatures."""
    if losses.bends is None:
        return model, model.feed(losses, air_c, coolant_c)
    straight = losses._replace(watts=losses.watts.copy())
    for _ in range(_MOST_ROUNDS):
        trial = copy.deepcopy(model)
        temperature_c = trial.feed(straight, air_c, coolant_c)
        moved = [losses.bends.choose(straight.watts, chip, temperature_c[chip][0]) for chip in range(chips)]
        if not any(moved):
            break
    return trial, temperature_c
