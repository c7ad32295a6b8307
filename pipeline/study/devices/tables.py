"""Turning a maker's files into a study's `[igbt]`, `[mosfet]` or `[diode]` table."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from wearout.errors import InputError, did_you_mean
from wearout.study.devices import plecs, transistordatabase
from wearout.study.devices.chip import (
    KIND_NAMES,
    Characteristic,
    Chip,
    Kind,
    Values,
    listed,
    missing,
    plain,
    same_name,
)
from wearout.study.devices.documents import read_document
from wearout.study.devices.fitting import JUDGED_FROM, Fit, fit_conduction, fit_switching
from wearout.study.keys.parts import MAX_FOSTER_TERMS, Device

MOST_ERROR = 0.10
"""A fit that errs by more gets a warning."""

_USUAL_LIMIT_C = float(Device.model_fields["limit_c"].default)
_MASSLESS_TAU_S = 1e-9  # stands in for a time constant of zero
_USUAL_VOLTAGE_V = 600.0  # where a formula is sampled if the file names no voltage at all
_SECOND_VOLTAGE = 0.75  # of the reference voltage: where else energies are sampled, for their exponent


@dataclass(frozen=True)
class DeviceFit:
    """One chip as study keys, with how well they fit its file."""

    table: dict[str, Any]
    """The study's keys."""
    name: str
    current_a: float
    """The top of the fitted range."""
    conduction_error: float
    switching_error: float
    variables: dict[str, float]
    guessed: Collection[str]
    """The keys of `table` whose values the file leaves in doubt."""
    notes: list[str]
    warnings: list[str]
    drop: tuple[Values, Values, Values]
    """The file's on-state voltage where it was fitted, as currents, temperatures and voltages."""


@contextmanager
def _about(path: Path) -> Iterator[None]:
    """Name the file in any fault. Overflow is silent, since results are checked for being finite."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _rounded(value: Any, digits: int = 6) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item, digits) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item, digits) for item in value]
    if isinstance(value, str):
        return value
    if not abs(value) < 1e15:
        raise InputError("its values give no usable coefficients. Check their units and scales.")
    return float(f"{value:.{digits}g}") + 0.0 if abs(value) > 1e-16 else 0.0


def _temperatures_c(parts: Sequence[Characteristic]) -> list[float]:
    """Choose the temperatures to fit at: those of the file at which chips work, or else all.

    Makers add a far temperature, such as 900 °C, only to steer the simulator's extrapolation.
    """
    known = sorted({each for part in parts for each in part.temperatures_c}) or [25.0]
    if not -100 <= known[0] <= 200 and not any(20 <= each <= 200 for each in known):
        raise InputError(
            f"its temperatures ({listed(known[:5])}) are not a chip's in °C. Correct them in the file."
        )
    working = [each for each in known if 20 <= each <= 200]
    chosen = working if len(working) > 1 else sorted({min(max(each, -100.0), 200.0) for each in known})
    return chosen if len(chosen) <= 12 else np.linspace(chosen[0], chosen[-1], 12).tolist()


def _sampled(
    parts: Sequence[Characteristic], what: str, top_a: float, voltages_v: Sequence[float], warnings: list[str]
) -> tuple[Values, Values, Values, Values]:
    """Sample the sum of `parts` from a tenth of `top_a` up, as current, voltage, temperature and value."""
    spans = [part.currents_a for part in parts if part.currents_a] or [(0.0, math.inf)]
    first_a, last_a = max(span[0] for span in spans), min(span[1] for span in spans)
    if top_a > 1.05 * last_a or first_a > top_a / 2:
        warnings.append(
            f"The {what} is given from {first_a:.4g} to {last_a:.4g} A, so the fit up to {top_a:.4g} A rests "
            "on extrapolation."
        )
    lowest_a = max(top_a / 10, first_a if first_a <= top_a / 2 else 0)
    temperatures_c = _temperatures_c(parts)
    if len(temperatures_c) == 1 and any(part.temperatures_c for part in parts):
        warnings.append(
            f"The {what} is given at {temperatures_c[0]:g} °C only, and is assumed the same at every "
            "temperature."
        )
    grid = np.meshgrid(np.linspace(lowest_a, top_a, 37), voltages_v, temperatures_c)
    current_a, voltage_v, temperature_c = (axis.ravel() for axis in grid)
    values = sum((part.at(current_a, voltage_v, temperature_c) for part in parts), np.zeros(len(current_a)))
    if len(faulty := np.flatnonzero(~(values < 1e15))):
        raise InputError(
            f"its {what} is not finite at {current_a[faulty[0]]:.4g} A and {temperature_c[faulty[0]]:g} °C. "
            "Check its formulas and the values of their variables."
        )
    return current_a, voltage_v, temperature_c, np.where(values > 1e-15, values, 0)


def _default_current_a(chip: Chip) -> float:
    tops_a = [part.currents_a[1] for part in (chip.drop, *chip.energies) if part.currents_a]
    if not chip.nominal_a and not tops_a:
        raise InputError(
            "it has neither a nominal current nor a table over current. Give the highest current that "
            f"matters with --current-a, or in a study as {chip.kind}.fit_current_a."
        )
    return chip.nominal_a or max(tops_a) / (2 if chip.kind == "mosfet" else 4)


def _switching(
    chip: Chip, top_a: float, voltage_v: float | None, reference_c: float, warnings: list[str]
) -> Fit:
    """Fit the sum of the chip's switching energies at `voltage_v`, or else at the file's highest voltage."""
    highest_v = min((max(part.voltages_v) for part in chip.energies if part.voltages_v), default=None)
    if not (voltage_v := voltage_v or highest_v):
        voltage_v = chip.blocking_v / 2 if chip.blocking_v else _USUAL_VOLTAGE_V
        if chip.energies:
            warnings.append(
                f"The switching energy is at no stated voltage, so it is fitted at {voltage_v:g} V. "
                "Give the one that it switches with --voltage-v."
            )
    if not 1e-3 <= voltage_v <= 1e7:
        raise InputError(f"a voltage of {voltage_v:g} V is not a chip's. Check the file and --voltage-v.")
    if highest_v and voltage_v > 1.05 * highest_v:
        warnings.append(f"The switching energy is extrapolated from {highest_v:g} V to {voltage_v:.4g} V.")
    voltages_v = [_SECOND_VOLTAGE * voltage_v, voltage_v]
    *points, energy_j = _sampled(chip.energies, "switching energy", top_a, voltages_v, warnings)
    if not energy_j.any():
        if chip.kind != "diode":
            raise missing(chip.kind, f"switching energy above zero up to {top_a:.4g} A")
        warnings.append("The file gives no recovery energy, so it is taken as zero.")
        return Fit({"model": "quadratic", "coefficients": [0, 0, 0], "voltage_v": voltage_v, "per_k": 0}, 0)
    # Energy over voltage and current is about the time that switching takes: 10 ns to 10 µs.
    # A body diode may all but lack recovery.
    if not (1e-9 if chip.foster else 0) < energy_j.max() / (top_a * voltage_v) < 1e-4:
        warnings.append(
            f"A switching energy of {energy_j.max():.3g} J at {top_a:.4g} A and {voltage_v:.4g} V is "
            "unusual. Check the file's unit or scale."
        )
    return fit_switching(points[0], points[1], points[2], energy_j, reference_c)


def _compare_reverse_drop(chip: Chip, top_a: float, notes: list[str], warnings: list[str]) -> None:
    """Say how far a channel's reverse drop is from the forward one, which the losses take for both."""
    if chip.reverse_drop is None:
        return
    top_a = min(top_a, (chip.reverse_drop.currents_a or (0, top_a))[1])
    points = np.meshgrid(np.linspace(JUDGED_FROM, 1, 4) * top_a, [0.0], _temperatures_c([chip.drop]))
    excess = float(np.sum(chip.reverse_drop.at(*points)) / np.sum(chip.drop.at(*points))) - 1
    start = f"With the gate on, the file's reverse drop is on average {abs(excess):.0%}"
    if -0.9 < excess < -0.01:
        notes.append(f"{start} below the forward one. The forward one serves for both, on the safe side.")
    elif excess > 0.01:
        sentences = warnings if excess > MOST_ERROR else notes
        sentences.append(f"{start} above the forward one, which serves for both and understates the loss.")


def _thermal_keys(chip: Chip, notes: list[str]) -> dict[str, Any]:
    """Collect the chip's Foster terms, and the keys that its file states."""
    if chip.foster is None:
        return {}
    resistances, taus_s = chip.foster
    kept = resistances > 1e-15
    if not kept.any():
        raise missing(chip.kind, "thermal impedance above zero")
    if kept.sum() > MAX_FOSTER_TERMS:
        raise InputError(
            f"its {kept.sum()} Foster terms pass the limit of {MAX_FOSTER_TERMS}. Shorten the chain."
        )
    taus_s = np.maximum(taus_s[kept], _MASSLESS_TAU_S)
    keys: dict[str, Any] = {"foster_k_per_w": resistances[kept].tolist(), "foster_tau_s": taus_s.tolist()}
    keys |= chip.stated
    if keys.get("limit_c", 0) > _USUAL_LIMIT_C:
        notes.append(
            f"The file allows {keys['limit_c']:g} °C, but the limit while switching is often lower. "
            f"A junction above {_USUAL_LIMIT_C:g} °C gets a warning unless you set limit_c."
        )
        keys["limit_c"] = _USUAL_LIMIT_C
    return keys


def _fitted(
    path: Path,
    chip: Chip,
    current_a: float | None,
    voltage_v: float | None,
    reference_c: float | None,
    given: Collection[str],
) -> DeviceFit:
    """Fit one chip. The study has `given` some keys itself, so doubts about those are left unsaid."""
    top_a = current_a or _default_current_a(chip)
    warnings = chip.warnings + [warning for key, warning in chip.guessed.items() if key not in given]
    if not 1e-9 <= top_a <= 1e9:
        raise InputError(
            f"a current of {top_a:g} A is not a chip's. Check the file and the range of the fit."
        )
    currents_a, _, temperatures_c, drop_v = _sampled([chip.drop], "on-state voltage", top_a, [0.0], warnings)
    if not drop_v.any():
        raise missing(chip.kind, f"on-state voltage above zero up to {top_a:.4g} A")
    if not (0.01 if chip.kind == "mosfet" else 0.2) < drop_v.max() < 20:
        warnings.append(
            f"An on-state voltage of {drop_v.max():.3g} V is unusual. Check the file's unit or scale."
        )
    if (drop_v[currents_a == top_a] < 0.95 * drop_v[currents_a == currents_a.min()]).any():
        warnings.append("The on-state voltage falls as the current rises. Check the file's table.")
    if reference_c is None:
        tested = any(part.temperatures_c for part in chip.energies)
        reference_c = _temperatures_c(chip.energies if tested else [chip.drop])[-1]
    conduction = fit_conduction(currents_a, temperatures_c, drop_v, reference_c)
    switching = _switching(chip, top_a, voltage_v, reference_c, warnings)

    for what, fit in (("on-state voltage", conduction), ("switching energy", switching)):
        if fit.error > MOST_ERROR:
            warnings.append(
                f"The fit of the {what} errs by up to {fit.error:.1%}, which is more than {MOST_ERROR:.0%}. "
                "Check the file's curves, and that the range of currents is the converter's."
            )
    notes = [
        f"Fitted up to {top_a:.4g} A. From {JUDGED_FROM * top_a:.4g} A up, the on-state voltage errs by at "
        f"most {conduction.error:.1%} and the switching energy by {switching.error:.1%}.",
        *chip.notes,
    ]
    _compare_reverse_drop(chip, top_a, notes, warnings)
    thermal_keys = _thermal_keys(chip, notes)
    if chip.foster is None:
        notes.append("It heats the MOSFET's chip, and so has no thermal keys of its own.")
    if chip.variables:
        notes.append(f"Values used: {', '.join(f'{plain(n)} = {v:g}' for n, v in chip.variables.items())}.")
    table = {
        **_rounded({"reference_c": reference_c, **conduction.keys}),
        **_rounded(thermal_keys, 12),
        "switching": _rounded(switching.keys),
    }
    label = f"{plain(path.name)}, {KIND_NAMES[chip.kind] if chip.foster else 'body diode'}"
    return DeviceFit(
        table=table,
        name=chip.name,
        current_a=top_a,
        conduction_error=conduction.error,
        switching_error=switching.error,
        variables=chip.variables,
        guessed=chip.guessed.keys(),
        notes=[f"{label}: {sentence}" for sentence in notes],
        warnings=[f"{label}: {sentence}" for sentence in dict.fromkeys(warnings)],
        drop=(currents_a, temperatures_c, drop_v),
    )


def _opened(path: Path) -> tuple[Any, ModuleType, set[Kind]]:
    """Return a file's document, the module that reads its format, and the kinds of chip that it is about."""
    with _about(path):
        document = read_document(path)
        reader: ModuleType = transistordatabase if isinstance(document, dict) else plecs
        return document, reader, reader.described(document)


def described_kinds(path: Path) -> set[Kind]:
    """Return the kinds of chip that a file is about. A MOSFET's body diode does not count as a diode."""
    return _opened(path)[2]


def _chips(
    paths: Sequence[Path], kinds: tuple[Kind, ...], variables: Mapping[str, float], body: bool
) -> dict[Kind, tuple[Path, Chip]]:
    """Find each kind's file and chip. A diode's own file comes before the body diode in a MOSFET's."""
    files = [(path, *_opened(path)) for path in paths]
    for (first, *_, one), (second, *_, other) in itertools.combinations(files, 2):
        twice = [KIND_NAMES[kind] for kind in kinds if kind in one & other]
        if twice or (one - {"diode"} and other - {"diode"}):
            raise InputError(
                f"{first} and {second} both describe the {twice[0] if twice else 'switch'}. "
                "Give the files of one switch and one diode."
            )
    body = body or any("mosfet" in about and "igbt" not in about for *_, about in files)
    found: dict[Kind, tuple[Path, Chip]] = {}
    for path, document, reader, about in sorted(files, key=lambda file: "diode" in file[3]):
        with _about(path):
            chips = [chip for kind in kinds if (chip := reader.read_chip(document, kind, variables, body))]
            if not chips:
                others = " and ".join(f"[{kind}]" for kind in KIND_NAMES if kind in about)
                cause = f"it describes no {' or '.join(KIND_NAMES[kind] for kind in kinds)}"
                if others:
                    cause += f", and is a file for {others}"
                raise InputError(f"{cause}. Makers often publish one file for each chip: give that one.")
        found |= {chip.kind: (path, chip) for chip in chips}
    if "mosfet" in found and "diode" in kinds and "diode" not in found:
        found["mosfet"][1].warnings.append(
            "The file has no curve of the body diode with the gate off. Give the diode's own file too, or "
            "type the datasheet's values into the study's [diode] table."
        )
    return found


def _check_variables(paths: Sequence[Path], chips: Iterable[Chip], variables: Mapping[str, float]) -> None:
    known = {plain(name) for chip in chips for name in chip.settable}
    for name in variables:
        if not any(same_name(name, each) for each in known):
            remedy = did_you_mean(name, known) if known else "The losses there depend on none: leave it out."
            raise InputError(f"{', '.join(map(str, paths))}: there is no variable '{plain(name)}'. {remedy}")


def device_tables(
    paths: Sequence[Path],
    kinds: tuple[Kind, ...] = ("igbt", "mosfet", "diode"),
    *,
    current_a: float | None,
    voltage_v: float | None,
    variables: Mapping[str, float],
    reference_c: float | None = None,
    body_diode: bool = False,
    given: Collection[str] = (),
) -> dict[Kind, DeviceFit]:
    """Fit those of `kinds` that the files describe, up to `current_a` and at `voltage_v`.

    Without a current, the fit reaches the nominal one, or else a quarter of the tables' axis (half of a
    MOSFET's). Without a voltage, it is at the highest that the file has. The coefficients refer to
    `reference_c`, or else to the file's highest working temperature.

    A diode has no thermal keys where it is a `body_diode`, as it is wherever a file describes a MOSFET.
    `given` are the keys that the study sets itself.
    """
    found = _chips(paths, kinds, variables, body_diode)
    _check_variables(paths, (chip for _, chip in found.values()), variables)
    fits: dict[Kind, DeviceFit] = {}
    for kind in kinds:
        if kind in found:
            top_a = fits["mosfet"].current_a if "mosfet" in fits else current_a
            with _about(found[kind][0]):
                fits[kind] = _fitted(*found[kind], top_a, voltage_v, reference_c, given)
    return fits
