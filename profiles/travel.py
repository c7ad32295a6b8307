"""A vehicle's trip: the acceleration that its speeds imply, and one that is made up."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from wearout.profiles.series import Chunk

HARDEST_M_S2 = 12.0
"""Assumed: tyres on a road give no more acceleration than this, so a faster change is a break in the log."""

_LEGS_KM_H_S = (
    *((30, 25), (50, 45), (45, 30), (50, 70), (30, 20)),
    *((70, 110), (90, 170), (125, 520), (80, 120)),
    *((50, 60), (50, 35), (30, 25)),
)
"""Assumed: from stop to stop through a town, by country roads and a motorway to another, each leg with its
cruising speed and the time spent at it."""


def with_acceleration(
    chunks: Iterable[Chunk], step_s: float, breaks: Callable[[], list[float]] = list
) -> Iterator[Chunk]:
    """Give each sample the acceleration that leads to the next one's speed.

    It is zero in the last sample, at an impossible jump, and where a step meets a break in the record.
    `breaks` gives the breaks so far, in samples from the start.
    """
    done = 0

    def toward(chunk: Chunk, next_m_s: np.float32) -> Chunk:
        nonlocal done
        change, at = np.diff(chunk["speed_m_s"], append=next_m_s), np.array(breaks()) - done
        broken = np.concatenate([np.floor(at), np.ceil(at)]).astype(np.intp) - 1
        change[broken[(broken >= 0) & (broken < change.size)]] = 0
        change[np.abs(change) > HARDEST_M_S2 * step_s] = 0
        done += change.size
        return chunk | {"acceleration_m_s2": change / np.float32(step_s)}

    held = None
    for chunk in (each for each in chunks if each["speed_m_s"].size):
        if held:
            yield toward(held, chunk["speed_m_s"][0])
        held = chunk
    if held:
        yield toward(held, held["speed_m_s"][-1])


def made_up_trip(rng: np.random.Generator) -> Chunk:
    """Make up about half an hour of driving at 1 s, over hills of up to 3 %, in air of 15 °C."""
    speeds = [0.0] * 5
    for km_h, cruise_s in _LEGS_KM_H_S:
        cruise_m_s, pull_m_s2, brake_m_s2 = km_h / 3.6, rng.uniform(1.5, 3), rng.uniform(1.2, 2.2)
        while speeds[-1] < cruise_m_s:
            speeds.append(min(speeds[-1] + pull_m_s2 * min(1, 12 / (speeds[-1] + 1)), cruise_m_s))
        wander = np.sin(2 * np.pi * np.arange(cruise_s) / rng.uniform(40, 90))
        speeds += (cruise_m_s * (1 + 0.06 * wander)).tolist()
        speeds += [*np.arange(speeds[-1], 0, -brake_m_s2)[1:], *[0.0] * int(rng.integers(8, 30))]
    distance_km = np.cumsum(speeds) / 1000
    return {
        "speed_m_s": np.array(speeds, np.float32),
        "grade": (0.03 * np.sin(2 * np.pi * 6 * distance_km / distance_km[-1])).astype(np.float32),
        "ambient_c": np.full(len(speeds), 15, np.float32),
    }
