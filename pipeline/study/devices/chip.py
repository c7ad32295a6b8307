"""What a maker's file says of one chip, whatever its format."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wearout.errors import InputError

Kind = Literal["igbt", "mosfet", "diode"]
Values = NDArray[np.float64]

KIND_NAMES: dict[Kind, str] = {"igbt": "IGBT", "mosfet": "MOSFET", "diode": "diode"}


@dataclass(frozen=True)
class Characteristic:
    """A voltage drop in V or an energy in J, and where the file has data on it."""

    at: Callable[[Values, Values, Values], Values]
    """Gives the value at a current in A and a blocking voltage in V, both positive, and a junction
    temperature in °C."""
    currents_a: tuple[float, float] | None
    """The lowest and the highest current of the file's table, or None for a bare formula."""
    voltages_v: tuple[float, ...]
    temperatures_c: tuple[float, ...]


@dataclass
class Chip:
    """The curves and values of one chip, before any fit."""

    kind: Kind
    name: str
    drop: Characteristic
    energies: list[Characteristic]
    """The energies that add up to one switching period: turn-on and turn-off, or recovery."""
    foster: tuple[Values, Values] | None
    """Resistances in K/W and time constants in s. A body diode has none, being part of its MOSFET's chip."""
    nominal_a: float | None = None
    blocking_v: float | None = None
    """The highest voltage that the file allows."""
    reverse_drop: Characteristic | None = None
    """A MOSFET's drop at negative current while its gate is on, where the file has one."""
    stated: dict[str, float | str] = field(default_factory=dict)
    """Study keys that the file gives as they are."""
    guessed: dict[str, str] = field(default_factory=dict)
    """A warning for each study key whose value the file leaves in doubt. A study that gives the key itself
    overrides nothing, and is spared the warning."""
    variables: dict[str, float] = field(default_factory=dict)
    """The value that each of the file's variables was given."""
    settable: list[str] = field(default_factory=list)
    """The variables that a user may give."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def plain(text: object, most: int = 80) -> str:
    """Shorten text from a file to one line without control characters."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)[: 4 * most]).split())
    return line if len(line) <= most else line[: most - 3] + "..."


def same_name(left: str, right: str) -> bool:
    """Tell whether two names differ in no more than case, spaces and underscores, as R_g and Rg do."""
    return re.sub(r"[\s_]", "", left).lower() == re.sub(r"[\s_]", "", right).lower()


def given_value(name: str, variables: Mapping[str, float]) -> float | None:
    """Return the user's value for a variable, under its exact name or a near spelling."""
    near = (value for key, value in variables.items() if same_name(key, name))
    return variables.get(name, next(near, None))


def listed(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def material(text: str, guessed: dict[str, str]) -> str:
    """Tell a MOSFET's material from the words of its file. Without any, SiC is entered as `guessed`."""
    if re.search(r"(?<!Al)SiC|(?i:\bsic\b|silicon.?carbide)", text):
        return "sic"
    if gallium := re.search(r"GaN|(?i:\bgan\b|gallium)", text):
        raise uncovered(gallium[0])
    if re.search(r"(?i)\bsi\b|silicon|super.?junction|coolmos|optimos|mdmesh|hexfet", text):
        return "si"
    guessed["material"] = (
        'The file does not name the material, so SiC is assumed. For silicon, set material = "si".'
    )
    return "sic"


def uncovered(kind: object) -> InputError:
    """Word the refusal of a kind of device that has no loss model."""
    return InputError(
        f"it describes a device of the kind '{plain(kind)}', which the loss model does not cover. "
        "Give the files of an IGBT or a MOSFET, and of its diode."
    )


def missing(kind: Kind, what: str) -> InputError:
    """Word the refusal of a file that lacks something which every chip needs."""
    return InputError(
        f"the {KIND_NAMES[kind]} has no {what}. Get a file that has it, or type the datasheet's values into "
        f"the study's [{kind}] table."
    )
