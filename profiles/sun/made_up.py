"""A made-up year of sun at 1 s, with passing clouds. Every value here is assumed."""

from collections.abc import Iterator

import numpy as np

from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.made_up import lines, red_noise, wave
from wearout.profiles.series import CHUNK_SAMPLES, Chunk, Notes
from wearout.profiles.sun.array import Array
from wearout.profiles.sun.sky import KNOT_S, Singles, Sun, in_plane

LATITUDE_DEG = 40.0

_START_S = 978_307_200 + 79 * 86_400 + 10 * 3600
"""10:00 on 21 March 2001, at longitude 0, so that even a short profile has an ordinary day's light."""
_BLOCK_KNOTS = 72
_CLOUD_SIZES = ((600, 0.6), (120, 0.7), (30, 0.35))
"""The seconds between random values of the clouds' thickness, and their deviation. Each divides the last."""
_EDGE = 0.25
"""The thickness over which a cloud goes from clear to opaque, which takes it some ten seconds."""


class MadeUpSun:
    step_s = 1.0
    columns: tuple[str, ...] = ("poa_w_m2", "ambient_c")

    def __init__(self, samples: int, seed: int, array: Array) -> None:
        self.expected_samples = samples
        self._latitude_deg = LATITUDE_DEG if array.latitude_deg is None else array.latitude_deg
        self._tilt_deg, self._azimuth_deg = array.orientation()
        self._seed = np.random.SeedSequence(seed, spawn_key=tuple(b"made-up sun"))

    def _slow(self, rng: np.random.Generator) -> Chunk:
        """Make up the sun, a clear sky's beam (Meinel's), the cloud cover and the outdoor air at each
        knot."""
        knots = -(-self.expected_samples // KNOT_S) + 1
        utc_s = _START_S + KNOT_S * np.arange(knots, dtype=np.float64)
        sun, day = Sun.at(utc_s, self._latitude_deg, 0.0), (utc_s - 978_307_200) / 86_400
        summer = wave(day, 365, 200) * (1 if self._latitude_deg >= 0 else -1)
        cover = 1.5 * red_noise(rng, knots, 150) - 0.5 - 0.5 * summer
        swing_k = 4.5 - 1.5 * np.tanh(cover)
        columns = {
            "up": sun.up,
            "incidence": sun.incidence(self._tilt_deg, self._azimuth_deg),
            "above": sun.above_w_m2,
            "beam": sun.above_w_m2 * 0.7 ** (np.maximum(sun.up, 1e-3) ** -0.678),
            "cover": cover,
            "ambient_c": 15 + 9 * summer + swing_k * wave(day, 1, 15 / 24) + 2.5 * red_noise(rng, knots, 432),
        }
        return {name: values.astype(np.float32) for name, values in columns.items()}

    def _light(self, slow: Chunk, thickness: Singles) -> Singles:
        up, incidence, above, beam = (
            lines(slow[name], KNOT_S) for name in ("up", "incidence", "above", "beam")
        )
        shade = np.clip(thickness / np.float32(_EDGE), 0, 1)
        # Scattered clouds brighten the sky, and a closed cover dims it.
        scattered = (0.08 + 0.2 * np.exp(-((slow["cover"] - 0.6) ** 2) / 3)).astype(np.float32)
        sky = {
            "dni_w_m2": beam * (1 - shade),
            "dhi_w_m2": above * np.maximum(up, 0) * lines(scattered, KNOT_S),
        }
        return in_plane(sky, up, incidence, above, self._tilt_deg)

    def _blocks(self) -> Iterator[Chunk]:
        rng = np.random.default_rng(self._seed)
        slow = self._slow(rng)
        last = dict.fromkeys(_CLOUD_SIZES, np.zeros(1, np.float32))
        for first in range(0, len(slow["up"]) - 1, _BLOCK_KNOTS):
            some = {name: values[first : first + _BLOCK_KNOTS + 1] for name, values in slow.items()}
            thickness, coarse_s = some["cover"], KNOT_S
            for size in _CLOUD_SIZES:
                thickness = np.append(lines(thickness, coarse_s // size[0]), thickness[-1])
                noise = np.append(last[size], size[1] * rng.standard_normal(len(thickness) - 1, np.float32))
                thickness, last[size], coarse_s = thickness + noise, noise[-1:], size[0]
            left = self.expected_samples - first * KNOT_S
            yield {
                "poa_w_m2": self._light(some, lines(thickness, coarse_s))[:left],
                "ambient_c": lines(some["ambient_c"], KNOT_S)[:left],
            }

    def chunks(self) -> Iterator[Chunk]:
        return fixed_blocks(self._blocks(), CHUNK_SAMPLES)

    def notes(self) -> Notes:
        made_up = (
            f"The sun at {self._latitude_deg:g}° north, its clouds and the air's temperature are made up."
        )
        return Notes(assumptions=[made_up])
