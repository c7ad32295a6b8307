"""Made-up wind, load and battery duty, for the demo and for benchmarks. Every value here is assumed."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearout.profiles.blocks import fixed_blocks
from wearout.profiles.errors import ProfileError
from wearout.profiles.series import CHUNK_SAMPLES, MAX_SAMPLES, Chunk, Notes, Profile
from wearout.profiles.travel import made_up_trip

_DAY_S = 86_400
_KNOT_S = 600  # the step of the wind, and of everything slow in the load
_YEAR_DAYS = 365
_WIND_COLUMNS: tuple[str, ...] = ("wind_m_s", "wind_std_m_s", "ambient_c")
_LOAD_COLUMNS: tuple[str, ...] = ("p_pu", "ambient_c")
_BATTERY_CYCLES = ((1.0, 7.0), (11.0, 18.0))
"""The hours of the day at which a battery usually starts to charge, and then to discharge."""
_BATTERY_HOURS, _ROUND_TRIP, _STEEPEST_H = 2.0, 0.9, 1 / 6

Kind = Literal["wind", "load", "battery"]
Air = Literal["outdoors", "hall"]
_Slow = Callable[[NDArray[np.float64], np.random.Generator], NDArray[np.float64]]
"""Makes a slow quantity at each of the given times, in days."""


def red_noise(rng: np.random.Generator, samples: int, memory: float) -> NDArray[np.float64]:
    """Make normal noise whose correlation falls as exp(−lag / memory), both counted in samples."""
    length = 1 << (samples + round(10 * memory)).bit_length()
    keep = math.exp(-1 / memory)
    response = math.sqrt(1 - keep**2) / (1 - keep * np.exp(-2j * np.pi * np.fft.rfftfreq(length)))
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(length)) * response)[:samples]


def _days(knots: int) -> NDArray[np.float64]:
    return np.arange(knots, dtype=np.float64) * (_KNOT_S / _DAY_S)


def wave(day: NDArray[np.float64], period_days: float, peak_day: float) -> NDArray[np.float64]:
    return np.cos(2 * np.pi * (day - peak_day) / period_days)


class _Climate(NamedTuple):
    """A mean temperature, the amplitudes of the seasons and of the day, and the deviation of the weather."""

    mean_c: float
    seasons_k: float
    daily_k: float
    weather_k: float

    def air_c(self, day: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
        """Make air that is warmest in July and in the afternoon."""
        regular_c = self.mean_c + self.seasons_k * wave(day, _YEAR_DAYS, 200)
        regular_c += self.daily_k * wave(day, 1, 15 / 24)
        return regular_c + self.weather_k * red_noise(rng, len(day), 432)


_HALL, _COAST, _INLAND = _Climate(28, 4, 2, 1), _Climate(10, 7.5, 1.5, 2.5), _Climate(13, 10, 4.5, 3)


def _wind(day: NDArray[np.float64], air_c: _Slow, rng: np.random.Generator) -> Chunk:
    """Make offshore wind: Weibull of shape 2.1 and mean 9.5 m/s, with a day's memory and stormier winters."""
    samples = len(day)
    # Two normal components make an exponential variable, and any power of that is Weibull.
    exponential = (red_noise(rng, samples, 360) ** 2 + red_noise(rng, samples, 360) ** 2) / 2
    scale_m_s = 9.5 / math.gamma(1 + 1 / 2.1) * (1 + 0.17 * wave(day, _YEAR_DAYS, 10))
    wind_m_s = scale_m_s * exponential ** (1 / 2.1)
    std_m_s = (0.25 + 0.065 * wind_m_s) * np.exp(0.2 * red_noise(rng, samples, 12))
    columns = {"wind_m_s": wind_m_s, "wind_std_m_s": std_m_s, "ambient_c": air_c(day, rng)}
    return {name: column.astype(np.float32) for name, column in columns.items()}


def _slow_load_pu(day: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Make a feeder's load around 0.57, with peaks by day and in winter, and lower at weekends."""
    daily = 0.14 * wave(day, 1, 14.5 / 24) + 0.06 * wave(day, 0.5, 8 / 24)
    slower = 0.04 * wave(day, 7, 2.5) + 0.02 * wave(day, 3.5, 0.75) + 0.04 * wave(day, _YEAR_DAYS, 15)
    return 0.57 + daily + slower + 0.04 * red_noise(rng, len(day), 6)


def _slow_battery_pu(day: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Make the power of a two-hour battery that trades twice a day, which is negative while it charges.

    It buys at night and at noon, and sells in the morning and the evening. Each cycle has its own depth,
    power and time, and gives back what it took, less the losses.
    """
    hours, power_pu = [0.0], [0.0]
    for midnight_h in 24 * np.arange(math.floor(day[-1]) + 1):
        for charge_h, discharge_h in _BATTERY_CYCLES:
            stored_h = _BATTERY_HOURS * rng.uniform(0.3, 0.9)
            for usual_h, energy_h in ((charge_h, -stored_h / _ROUND_TRIP), (discharge_h, stored_h)):
                start_h, level_pu = midnight_h + usual_h + rng.uniform(-0.5, 0.5), rng.uniform(0.7, 0.95)
                end_h = start_h + abs(energy_h) / level_pu
                hours += [start_h, start_h + _STEEPEST_H, end_h, end_h + _STEEPEST_H]
                power_pu += [0, math.copysign(level_pu, energy_h), math.copysign(level_pu, energy_h), 0]
    return np.interp(24 * day, hours, power_pu)


def _load(
    samples: int, slow: _Slow, least_pu: float, air_c: _Slow, rng: np.random.Generator
) -> Iterator[Chunk]:
    """Make a slow power, and add straight lines between random values every 60, 10 and 1 s."""
    knots = math.ceil(samples / _KNOT_S)
    day = _days(knots + 1)
    slow_pu, ambient_c = slow(day, rng).astype(np.float32), air_c(day, rng).astype(np.float32)
    last_pu = {60: np.zeros(1, np.float32), 10: np.zeros(1, np.float32)}
    block = 216  # knots; the random numbers are drawn block by block
    for first in range(0, knots, block):
        power_pu, coarse_s = slow_pu[first : first + block + 1], _KNOT_S
        for fine_s, std_pu in ((60, 0.025), (10, 0.012)):
            power_pu = np.append(lines(power_pu, coarse_s // fine_s), power_pu[-1])
            noise_pu = np.append(last_pu[fine_s], std_pu * rng.standard_normal(len(power_pu) - 1, np.float32))
            power_pu += noise_pu
            last_pu[fine_s], coarse_s = noise_pu[-1:], fine_s
        power_pu = lines(power_pu, coarse_s)
        power_pu += np.float32(0.02) * (rng.random(len(power_pu), np.float32) - np.float32(0.5))
        left = samples - first * _KNOT_S
        yield {
            "p_pu": power_pu.clip(least_pu, 1)[:left],
            "ambient_c": lines(ambient_c[first : first + block + 1], _KNOT_S)[:left],
        }


def lines(knots: NDArray[np.float32], parts: int) -> NDArray[np.float32]:
    """Draw straight lines of `parts` samples from each knot up to the next."""
    found: NDArray[np.float32] = np.diff(knots)[:, None] * np.linspace(0, 1, parts, False, dtype=np.float32)
    found += knots[:-1, None]
    return found.ravel()


class _MadeUp:
    def __init__(self, kind: Kind, days: float, seed: int, air: Air) -> None:
        self.step_s = float(_KNOT_S) if kind == "wind" else 1.0
        self.columns = _WIND_COLUMNS if kind == "wind" else _LOAD_COLUMNS
        self.expected_samples = max(round(days * _DAY_S / self.step_s), 1)
        self._kind = kind
        outdoors = _COAST if kind == "wind" else _INLAND
        self._climate = _HALL if air == "hall" else outdoors
        self._seed = np.random.SeedSequence(seed, spawn_key=tuple(b"made up"))

    def chunks(self) -> Iterator[Chunk]:
        rng = np.random.default_rng(self._seed)
        samples, air_c = self.expected_samples, self._climate.air_c
        if self._kind == "wind":
            return iter([_wind(_days(samples), air_c, rng)])
        slow, least_pu = (_slow_battery_pu, -1) if self._kind == "battery" else (_slow_load_pu, 0)
        return fixed_blocks(_load(samples, slow, least_pu, air_c, rng), CHUNK_SAMPLES)

    def notes(self) -> Notes:
        return Notes(assumptions=[f"The {self._kind} profile and its ambient temperature are made up."])


class _Trip:
    def __init__(self, seed: int) -> None:
        self._trip = made_up_trip(np.random.default_rng([seed, *b"trip"]))
        self.step_s, self.columns, self.expected_samples = 1.0, tuple(self._trip), self._trip["grade"].size

    def chunks(self) -> Iterator[Chunk]:
        return iter([self._trip])

    def notes(self) -> Notes:
        return Notes(assumptions=["The trip, its hills and its ambient temperature are made up."])


def air_of(kind: str | None, air: Air | None) -> Air:
    """Give the air of a made-up profile. Unless one is chosen, wind and batteries are outdoors."""
    return air or ("outdoors" if kind in ("wind", "battery") else "hall")


def made_up_profile(kind: Kind | Literal["trip"], days: float, seed: int, air: Air | None = None) -> Profile:
    """Make offshore wind at 10 min, or a feeder's or a battery's power at 1 s, from 1 January on.

    A trip has its own length and its own air.
    """
    if kind == "trip":
        return _Trip(seed)
    if not 0 < days * _DAY_S <= MAX_SAMPLES:
        raise ProfileError(
            f"A made-up profile cannot last {days:g} days. "
            f"Give more than 0, and at most {MAX_SAMPLES // _DAY_S}."
        )
    return _MadeUp(kind, days, seed, air_of(kind, air))
