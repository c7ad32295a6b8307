"""The building blocks of a PLECS thermal description: tables, variables and thermal chains."""

import math
import re
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from wearout.errors import InputError
from wearout.study.devices.cauer import cauer_to_foster
from wearout.study.devices.chip import Values, given_value, plain
from wearout.study.devices.formula import Formula
from wearout.study.devices.grid import Grid

MAX_CHAIN_ELEMENTS = 200
MAX_VARIABLES = 200
MAX_AXES = 5
MAX_ROW_CHARACTERS = 1_000_000

INTRINSIC = ("i", "v", "T", "E", "g")
"""PLECS itself supplies these: current, voltage, temperature, the table's energy and the gate's state."""

_SWITCH_STATE = re.compile(r"(switch|gate)\w*[ _-]?(state|status|signal)", re.IGNORECASE)

_CORRECT = "Correct it in the file."


def field(element: Element, *names: str) -> str:
    """Return the text of the first of `names` that the element has as a child or attribute, in any case."""
    found = {key.lower(): text for key, text in element.attrib.items()}
    found |= {child.tag.lower(): child.text or "" for child in element}
    return next((found[name.lower()].strip() for name in names if name.lower() in found), "")


def _numbers(text: str | None, where: str) -> Values:
    if len(text or "") > MAX_ROW_CHARACTERS:
        raise InputError(f"{where} passes the limit of {MAX_ROW_CHARACTERS:,} characters. Thin it out.")
    numbers = []
    for word in re.sub(r"[;\[\]]|,\s", " ", text or "").split():
        try:
            numbers.append(float(word))
        except ValueError:
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise InputError(f"{where} holds '{plain(word)}', which is not a number. {_CORRECT}")
    if not numbers:
        raise InputError(f"{where} is missing or empty. {_CORRECT}")
    return np.array(numbers)


def _nested(element: Element, axes: Sequence[tuple[str, Values]], where: str) -> Values:
    """Read nested rows. The outermost level follows the last axis, and a row's numbers follow the first."""
    name, axis = axes[-1]
    if len(axes) == 1:
        rows = _numbers(" ".join(element.itertext()), where)
    else:
        rows = np.array([_nested(child, axes[:-1], where) for child in element])
    if len(rows) != len(axis):
        raise InputError(f"{where} has {len(rows)} entries where <{name}> has {len(axis)}. {_CORRECT}")
    return rows


def read_grid(element: Element, axis_tags: Sequence[str], values_tag: str, where: str) -> Grid:
    """Read a lookup table. A tag that `axis_tags` repeats stands for the next element of that name."""
    elements = {tag: iter(element.findall(tag)) for tag in axis_tags}
    axes = [
        (tag, _numbers(next(elements[tag], Element(tag)).text, f"<{tag}> of {where}")) for tag in axis_tags
    ]
    body, where = element.find(values_tag), f"<{values_tag}> of {where}"
    if body is None:
        raise InputError(f"{where} is missing. {_CORRECT}")
    scale = _numbers(body.get("scale") or "1", f"the scale of {where}")[0]
    return Grid([axis for _, axis in axes], _nested(body, axes, where).T * scale)


def _custom_table(table: Element, name: str) -> Grid:
    """Read a custom table. Newer files repeat <Axis>, and older ones have <XAxis>, <YAxis> and <ZAxis>."""
    where = f"the table '{plain(name)}'"
    tags = [axis.tag for axis in table.findall("Axis")]
    if not tags:
        tags = ["XAxis", *(tag for tag in ("YAxis", "ZAxis") if field(table, tag))]
    if len(tags) > MAX_AXES:
        raise InputError(f"{where} passes the limit of {MAX_AXES} axes. Remove those that are not needed.")
    return read_grid(table, tags, "FunctionValues", where)


def _how_to_give(name: str) -> str:
    return f"Give --variable {plain(name)}=VALUE, or in a study variables = {{{plain(name)} = VALUE}}."


class Scope:
    """The constants, variables and custom tables that a chip's formulas can name."""

    def __init__(self, owners: Sequence[Element], given: Mapping[str, float]) -> None:
        self.used: dict[str, float] = {}
        """The value that each variable was given."""
        self.warnings: list[str] = []
        self._given = given
        self._constants = self._declared(owners, "Constants")
        self._variables = self._declared(owners, "Variables")
        self.settable = [name for name in self._variables if name not in INTRINSIC]
        """The variables that a user may give."""
        self.gate_names = ["g", *(name for name in self.settable if self._is_switch_state(name))]
        """The names that are 1 while the gate is on and 0 while it is off."""
        tables = self._declared(owners, "CustomTables")
        self._tables = {name: _custom_table(table, name) for name, table in tables.items()}
        self._fixed: dict[str, float] = {}
        for name, constant in self._constants.items():
            self._fixed[name] = self._evaluated(
                field(constant, "Value", "DefaultValue") or constant.text or ""
            )

    @staticmethod
    def _declared(owners: Sequence[Element], tag: str) -> dict[str, Element]:
        entries = [entry for owner in owners for entry in owner.iterfind(f"{tag}/*")]
        if len(entries) > MAX_VARIABLES:
            raise InputError(f"<{tag}> passes the limit of {MAX_VARIABLES} entries. Remove the unused ones.")
        return {" ".join(field(entry, "Name", "Variable").split()): entry for entry in entries}

    def _is_switch_state(self, name: str) -> bool:
        """Tell whether the circuit is meant to feed this variable with the gate's signal, as ROHM's `sw`."""
        description = field(self._variables[name], "Description", "Prompt")
        if name.lower() == "sw":
            has_default = bool(field(self._variables[name], "DefaultValue", "Default", "Value"))
            return not has_default or bool(_SWITCH_STATE.search(description))
        return bool(_SWITCH_STATE.fullmatch(description))

    def _evaluated(self, text: str) -> float:
        """Evaluate a number or a formula of constants. Anything else gives NaN."""
        try:
            formula = Formula(text, self._tables)
        except InputError:
            return math.nan
        return float(formula(self._fixed)) if formula.names <= self._fixed.keys() else math.nan

    def limits(self, name: str) -> tuple[float, float]:
        """Return a variable's lowest and highest allowed value, with NaN where the file states none."""
        entry = self._variables.get(name, Element("none"))
        lowest, highest = field(entry, "MinValue", "Min"), field(entry, "MaxValue", "Max")
        return self._evaluated(lowest), self._evaluated(highest)

    def _tabulated(self, name: str, formula: Formula) -> float:
        """Choose a value for a variable without a default from the table that it looks up, or else NaN.

        Makers scale the datasheet's energies, so the point at which E stays as it is was the datasheet's.
        Without such a point, the datasheet's is most often the lowest.
        """
        lowest, highest = self.limits(name)
        points = np.unique(np.concatenate([[], *(axis for each, axis in formula.axes if each == name)]))
        points = points[~(points < lowest) & ~(points > highest)]
        if not len(points):
            return math.nan
        value, reason = points[0], "the lowest of its table"
        if formula.names == {name, "E"}:
            misses = abs(formula({name: points, "E": 1.0}) - 1)
            if misses.min() < 0.005:
                value, reason = points[misses.argmin()], "which leaves the file's energies unscaled"
        self.warnings.append(
            f"The file has no default for {plain(name)}, so {value:g} is assumed, {reason}. "
            f"{_how_to_give(name)}"
        )
        return float(value)

    def _value(self, name: str, formula: Formula) -> float:
        """Return a constant, or a variable's value: the user's, its default, or a point of its table."""
        if name in self.used:
            return self.used[name]
        if name not in self._variables and math.isfinite(self._fixed.get(name, math.nan)):
            return self._fixed[name]
        entry = self._variables.get(name, Element("none"))
        value = given_value(name, self._given)
        if value is None:
            value = self._evaluated(field(entry, "DefaultValue", "Default", "Value"))
        if not math.isfinite(value):
            value = self._tabulated(name, formula)
        if not math.isfinite(value):
            prompt = plain(field(entry, "Description", "Prompt"))
            raise InputError(
                f"its formulas need the variable {plain(name)}{f' ({prompt})' if prompt else ''}, "
                f"for which it has no value. {_how_to_give(name)}"
            )
        lowest, highest = self.limits(name)
        if value < lowest or value > highest:
            limit = lowest if value < lowest else highest
            self.warnings.append(f"{plain(name)} = {value:g} is beyond the file's own limit of {limit:g}.")
        if name not in self.settable:
            self.settable.append(name)
        self.used[name] = value
        return value

    def formula(self, text: str, supplied: Sequence[str]) -> tuple[Formula, dict[str, float]]:
        """Parse a formula, and find the values of all its names but those that the caller has `supplied`."""
        formula = Formula(text, self._tables)
        if absent := formula.names.intersection(INTRINSIC).difference(supplied, self._constants):
            raise InputError(
                f"the formula '{plain(text)}' uses {min(absent)}, which has no value there. {_CORRECT}"
            )
        values = {name: self._value(name, formula) for name in sorted(formula.names.difference(supplied))}
        for name, axis in formula.axes:
            if name in values and len(axis) > 1 and not axis[0] <= values[name] <= axis[-1]:
                self.warnings.append(
                    f"{plain(name)} = {values[name]:g} is outside its table, which runs from {axis[0]:g} to "
                    f"{axis[-1]:g}, so the loss is extrapolated."
                )
        return formula, values

    def number(self, text: str) -> float:
        """Evaluate a formula that names only constants and variables."""
        formula, values = self.formula(text, ())
        return float(formula(values))


def read_chain(branch: Element, scope: Scope) -> tuple[Values, Values]:
    """Read a Foster or Cauer <Branch> as Foster resistances in K/W and time constants in s."""
    form = field(branch, "type")
    if form.lower() not in ("foster", "cauer"):
        raise InputError(f"its thermal chain is of the type '{plain(form)}'. Save it as Foster or Cauer.")
    if len(branch) > MAX_CHAIN_ELEMENTS:
        raise InputError(f"its thermal chain passes the limit of {MAX_CHAIN_ELEMENTS} elements. Shorten it.")
    rows = []
    for place, element in enumerate(branch, 1):
        r, tau, c = (field(element, name) for name in ("R", "Tau", "C"))
        if not r or not (tau or c):
            raise InputError(f"element {place} of its thermal chain needs R, and Tau or C. {_CORRECT}")
        resistance, second = scope.number(r), scope.number(tau or c)
        if not (0 <= resistance < 1e15 and 0 <= second < 1e15):
            raise InputError(
                f"element {place} of its thermal chain has the values {resistance:g} and {second:g}; "
                f"both must be finite and not negative. {_CORRECT}"
            )
        capacity = second / max(resistance, 1e-15) if tau else second
        rows.append((resistance, second if tau else resistance * second, capacity))
    resistances, taus, capacities = np.array(rows).T
    return cauer_to_foster(resistances, capacities) if form.lower() == "cauer" else (resistances, taus)
