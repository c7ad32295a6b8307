"""The building blocks of a transistordatabase file: its loosely typed values, and its curves."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.study.devices.chip import Characteristic, Values
from wearout.study.devices.grid import Grid

MAX_CURVES = 200
MAX_POINTS = 10_000

Record = dict[str, Any]


@dataclass(frozen=True)
class Curve:
    """A quantity over current at one temperature, voltage and gate setting."""

    points: Grid
    span_a: tuple[float, float]
    temperature_c: float
    voltage_v: float
    gate: float | None
    """The gate's voltage for a drop, and its resistance for an energy."""


def as_number(value: Any) -> float | None:
    """Read a number, also one in quotes. Null, an empty string and anything else give None."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return number if abs(number) < 1e15 else None


def as_positive(value: Any) -> float | None:
    number = as_number(value)
    return number if number and number > 0 else None


def as_record(value: Any) -> Record:
    return value if isinstance(value, dict) else {}


def records_of(section: Record, key: str) -> list[Record]:
    entries = section[key] if isinstance(section.get(key), list) else []
    if len(entries) > MAX_CURVES:
        raise InputError(f"{key} passes the limit of {MAX_CURVES} curves. Remove those that are not needed.")
    return [as_record(entry) for entry in entries]


def array_of(record: Record, key: str, dimensions: int) -> Values | None:
    """Read a list of numbers, or a graph of two such lists. Return None where the record has none."""
    if record.get(key) in (None, "", [], [[], []]):
        return None
    try:
        array = np.array(record[key], np.float64)
    except (TypeError, ValueError):
        array = np.array(math.nan)
    if array.ndim != dimensions or array.shape[:-1] not in ((), (2,)) or not (abs(array) < 1e15).all():
        form = "a list of numbers" if dimensions == 1 else "two lists of equally many numbers"
        raise InputError(f"{key} is not {form}. Correct it in the file.")
    if array.shape[-1] > MAX_POINTS:
        raise InputError(f"{key} passes the limit of {MAX_POINTS:,} points. Thin it out.")
    return array


def make_curve(record: Record, key: str, currents_a: Values, values: Values, gate: float | None) -> Curve:
    """Make a curve that runs straight to zero below its first point, and along its last quarter beyond its
    last."""
    temperature_c = as_number(record.get("t_j"))
    voltage_v = 1.0 if key == "channel" else abs(as_number(record.get("v_supply")) or 0)
    currents_a, values = abs(currents_a), abs(values)
    top_a = float(currents_a.max())
    if temperature_c is None or not voltage_v or not top_a:
        lacking = "t_j" if temperature_c is None else "v_supply" if top_a else "a current above zero"
        raise InputError(f"an entry of {key} lacks {lacking}. Correct it in the file.")
    points = Grid([np.append(0, currents_a)], np.append(0, values))
    beyond = 2 * points(top_a) - points(0.75 * top_a)
    points = Grid([np.append(points.axes[0], 1.25 * top_a)], np.append(points.values, beyond))
    return Curve(points, (float(currents_a.min()), top_a), temperature_c, voltage_v, gate)


def joined(curves: list[Curve]) -> Characteristic:
    """Join curves linearly between their temperatures, and between their voltages down to zero at 0 V."""
    temperatures = sorted({curve.temperature_c for curve in curves})

    def at(current_a: Values, voltage_v: Values, temperature_c: Values) -> Values:
        total = np.zeros(())
        for temperature, row in zip(temperatures, np.eye(len(temperatures)), strict=True):
            share = Grid([np.array(temperatures)], row)(temperature_c)
            alike = [curve for curve in curves if curve.temperature_c == temperature]
            voltages = np.array([0, *(curve.voltage_v for curve in alike)])
            for curve, unit in zip(alike, np.eye(len(voltages))[1:], strict=True):
                total = total + share * Grid([voltages], unit)(voltage_v) * curve.points(current_a)
        return np.maximum(total, 0)

    span_a = (max(curve.span_a[0] for curve in curves), min(curve.span_a[1] for curve in curves))
    return Characteristic(
        at, span_a, tuple(sorted({curve.voltage_v for curve in curves})), tuple(temperatures)
    )


def nearest_gate(curves: list[Curve], wanted: float | None) -> tuple[list[Curve], float | None]:
    """Choose the curves of the gate setting that is nearest to the one wanted, or else is commonest."""
    gates = [curve.gate for curve in curves if curve.gate is not None]
    if not gates:
        return curves, None
    gate = max(gates, key=gates.count) if wanted is None else min(gates, key=lambda each: abs(each - wanted))
    return [curve for curve in curves if curve.gate in (gate, None)], gate


def over_temperature(energy: Characteristic, graph: Values) -> Characteristic:
    """Scale an energy that is known at one temperature by a graph of that energy over temperature."""
    by_temperature, known_c = Grid([graph[0]], graph[1]), energy.temperatures_c[0]
    known_j = float(by_temperature(known_c))
    if not known_j > 0 or np.ptp(graph[0]) < 1:
        return energy
    sampled_c = np.linspace(min(known_c, max(graph[0].min(), 25)), max(known_c, graph[0].max()), 4).round()
    return replace(
        energy,
        at=lambda i, v, t: energy.at(i, v, t) * np.maximum(by_temperature(t), 0) / known_j,
        temperatures_c=tuple(np.unique(sampled_c).tolist()),
    )
