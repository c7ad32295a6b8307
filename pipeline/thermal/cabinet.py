"""Grouping a cabinet's submodules by their rise at rated power, so that like ones are computed once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Floats
from wearout.thermal.network import Air

_WIDEST_K = 40


class Grouping(NamedTuple):
    """Which submodules of a cabinet are computed as one.

    Groups are numbered from the hottest, and the hottest submodule shares its group only with its equals.
    """

    group: NDArray[np.intp]
    """The group that each submodule belongs to."""
    rise_k: Floats
    """How far the air at each submodule rises over the outside, at rated power."""
    loss_w: float | None = None
    """Where given rises were scaled to the study's own losses, the mean of those over the submodules."""

    def mean(self, values: Floats) -> Floats:
        """Average values that are given for each submodule, along the first axis, over each group."""
        return np.array([values[self.group == group].mean(axis=0) for group in range(self.group.max() + 1)])


class Interpolation(NamedTuple):
    """Gives results for all groups from those of a few computed ones.

    Four give a cubic in the air's rise, and each further way in which the groups differ adds one more with a
    straight line. A result that grows in proportion, as damage does, is interpolated by its logarithm.
    """

    computed: list[int]
    weights: list[list[float]]
    """The share of each computed group in each group's result, indexed [group, computed group]."""

    @classmethod
    def over(cls, rise_k: Floats, further: Sequence[Floats] = ()) -> "Interpolation | None":
        """Choose the groups to compute. Return None if they are too few to gain, or too far apart.

        Each of `further` has a value for every group, on which its results depend a little.
        """
        wanted_k = rise_k[0] + (rise_k[-1] - rise_k[0]) * np.array([0, 0.3, 0.7, 1])
        computed = np.unique(np.abs(rise_k - wanted_k[:, None]).argmin(axis=1))
        if not 4 == computed.size < rise_k.size or np.ptp(rise_k) > _WIDEST_K:
            return None
        basis = np.vander((rise_k - rise_k.mean()) / np.ptp(rise_k), 4)
        weights = basis @ np.linalg.inv(basis[computed])
        weights[computed] = np.eye(4)
        if np.abs(weights).sum(axis=1).max() >= 3:
            return None
        for values in further:
            missed = values - weights @ values[computed]
            worst = np.abs(missed).argmax()
            if abs(missed[worst]) > 1e-3 * np.abs(values).max():
                share = missed / missed[worst]
                weights = np.column_stack([weights - np.outer(share, weights[worst]), share])
                computed = np.append(computed, worst)
        order = np.argsort(computed)
        return cls(computed[order].tolist(), weights[:, order].tolist())

    def air(self, air: Air) -> Air:
        """Give the air of the computed groups, in which the others heat them with interpolated losses."""
        k_per_w = air.submodule_k_per_w[self.computed] @ np.array(self.weights)
        return Air(k_per_w, air.inductor_k_per_w[self.computed], air.tau_s)

    def spread(self, results: Sequence[Any]) -> list[Any]:
        """Return a result for every group from those of the computed ones, which are nested mappings of
        numbers.
        """
        return [
            results[self.computed.index(group)] if group in self.computed else _between("", results, weights)
            for group, weights in enumerate(self.weights)
        ]


def _between(name: str, values: Sequence[Any], weights: Sequence[float]) -> Any:
    """Interpolate one result: a temperature as it is, and any other positive number by its logarithm."""
    if isinstance(values[0], Mapping):
        return {key: _between(key, [each.get(key, 0.0) for each in values], weights) for key in values[0]}
    linear = name.endswith("_c") or min(values) <= 0
    found = np.dot(weights, values) if linear else np.exp(np.dot(weights, np.log(values)))
    return float(np.clip(found, min(values), max(values)))


def group_by_rise(rise_k: Floats, most: int) -> Grouping:
    """Put submodules of equal rise in one group. If that makes more than `most`, use equal bands of rise."""
    depth = rise_k.max() - rise_k
    if np.unique(depth).size > most:
        depth = np.ceil(depth / depth.max() * (most - 1))
    return Grouping(np.unique(depth, return_inverse=True)[1], rise_k)


def air_from_rises(
    rise_k: Floats,
    rated_loss_w: Callable[[float], float],
    tau_s: float,
    most: int,
    at_loss_w: float | None = None,
) -> tuple[Air, Grouping]:
    """Model a cabinet from each submodule's rise, which then scales with its own loss.

    The rises hold at `at_loss_w`, or else at rated power. `rated_loss_w` gives a submodule's loss at rated
    power, in air that has risen by a given amount.
    """
    grouping = group_by_rise(rise_k, most)
    rises_k = grouping.mean(rise_k)
    losses_w = np.array([max(rated_loss_w(rise), 1e-12) for rise in rises_k])
    air = Air(np.diag(rises_k / (at_loss_w or losses_w)), np.zeros(rises_k.size), tau_s)
    if at_loss_w:
        return air, grouping._replace(rise_k=rise_k * losses_w[grouping.group] / at_loss_w)
    return air, grouping._replace(loss_w=float(losses_w[grouping.group].mean()))


def air_from_matrix(
    submodule_k_per_w: Floats, inductor_k_per_w: Floats, rated_w: tuple[float, float], tau_s: float, most: int
) -> tuple[Air, Grouping]:
    """Model a cabinet from its coupling matrix (Zhang, eq 3.14), exactly for up to `most` submodules.

    `rated_w` holds the loss of one submodule and that of one arm inductor, at rated power.
    """
    rise_k = submodule_k_per_w.sum(axis=1) * rated_w[0] + inductor_k_per_w * rated_w[1]
    if rise_k.size <= most:
        grouping = Grouping(np.argsort(np.argsort(-rise_k, kind="stable")), rise_k)
    else:
        grouping = group_by_rise(rise_k, most)
    by_source = grouping.mean(grouping.mean(submodule_k_per_w).T).T * np.bincount(grouping.group)
    return Air(by_source, grouping.mean(inductor_k_per_w), tau_s), grouping
