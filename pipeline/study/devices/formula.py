"""The arithmetic of PLECS formulas. It is parsed into steps on a stack; nothing is ever executed."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.errors import InputError
from wearout.study.devices.chip import Values, plain
from wearout.study.devices.grid import Grid

MAX_CHARACTERS = 10_000
MAX_NESTING = 50

_TOKEN = re.compile(
    r"""(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][-+]?\d+)? | [A-Za-z_]\w* | '[^']*' | "[^"]*"
    | \*\* | \.[*/^] | [<>=!~]= | && | \|\| | \S""",
    re.VERBOSE | re.ASCII,
)
_SPELLINGS = {".*": "*", "./": "/", ".^": "^", "**": "^", "~=": "!=", "~": "!", "&&": "&", "||": "|"}
_Function = Callable[..., Any]
_BINARY: dict[str, tuple[int, _Function]] = {
    "|": (1, np.logical_or),
    "&": (2, np.logical_and),
    "==": (3, np.equal),
    "!=": (3, np.not_equal),
    "<": (4, np.less),
    "<=": (4, np.less_equal),
    ">": (4, np.greater),
    ">=": (4, np.greater_equal),
    "+": (5, np.add),
    "-": (5, np.subtract),
    "*": (6, np.multiply),
    "/": (6, np.divide),
    "^": (7, np.power),
}
_UNARY: dict[str, _Function] = {"-": np.negative, "+": np.positive, "!": np.logical_not}
_FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.fabs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "ceil": np.ceil,
    "cos": np.cos,
    "cosh": np.cosh,
    "exp": np.exp,
    "floor": np.floor,
    "hypot": np.hypot,
    "ln": np.log,
    "log": np.log,
    "log10": np.log10,
    "max": np.maximum,
    "min": np.minimum,
    "mod": np.mod,
    "pow": np.power,
    "power": np.power,
    "rem": np.fmod,
    "sgn": np.sign,
    "sign": np.sign,
    "sin": np.sin,
    "sinh": np.sinh,
    "sqrt": np.sqrt,
    "tan": np.tan,
    "tanh": np.tanh,
}
_CONSTANTS = {"pi": np.pi, "inf": np.inf, "Inf": np.inf}


@dataclass(frozen=True)
class _Call:
    function: _Function
    arguments: int


class Formula:
    """A parsed formula.

    It may hold numbers, names, + − * / ^, comparisons, logic, `a ? b : c`, functions and
    `lookup('table', x, …)`. Precedence is MATLAB's: −2^2 is −4, and 2^3^2 is 64.
    """

    def __init__(self, text: str, tables: Mapping[str, Grid]) -> None:
        self.names: set[str] = set()
        self.axes: list[tuple[str, Values]] = []
        """Each name that a table is looked up by, with that axis of the table."""
        self._text, self._tables = text, tables
        if len(text) > MAX_CHARACTERS:
            raise self._fault(f"is longer than the limit of {MAX_CHARACTERS:,} characters")
        found = _TOKEN.findall(" ".join(text.split()).rstrip("; "))
        self._tokens = ["", *(_SPELLINGS.get(token, token) for token in reversed(found))]
        self._steps: list[float | str | _Call] = []
        self._expression(0)
        self._expect("")

    def __call__(self, values: Mapping[str, ArrayLike]) -> Values:
        """Evaluate the formula at values of all its `names`. Faulty arithmetic gives inf or NaN."""
        stack: list[Values] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, _Call):
                    result = step.function(*stack[-step.arguments :])
                    del stack[-step.arguments :]
                else:
                    result = values[step] if isinstance(step, str) else step
                stack.append(np.asarray(result, np.float64))
        return stack[0]

    def _fault(self, cause: str) -> InputError:
        return InputError(f"the formula '{plain(self._text)}' {cause}. Correct it in the file.")

    def _unexpected(self, token: str) -> InputError:
        return self._fault(f"has an unexpected '{plain(token)}'" if token else "ends too early")

    def _accept(self, token: str) -> bool:
        found = self._tokens[-1] == token
        if found:
            self._tokens.pop()
        return found

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._unexpected(self._tokens[-1])

    def _expression(self, depth: int) -> None:
        self._binary(1, depth)
        if self._accept("?"):
            self._expression(depth + 1)
            self._expect(":")
            self._expression(depth + 1)
            self._steps.append(_Call(np.where, 3))

    def _binary(self, least: int, depth: int) -> None:
        """Parse operands that are joined by operators whose precedence is at least `least`."""
        if depth > MAX_NESTING:
            raise self._fault(f"is nested more deeply than the limit of {MAX_NESTING} levels")
        if self._tokens[-1] in _UNARY:
            sign = _UNARY[self._tokens.pop()]
            self._binary(max(least, _BINARY["^"][0]), depth + 1)
            self._steps.append(_Call(sign, 1))
        else:
            self._operand(depth)
        while self._tokens[-1] in _BINARY and _BINARY[self._tokens[-1]][0] >= least:
            precedence, function = _BINARY[self._tokens.pop()]
            self._binary(precedence + 1, depth + 1)
            self._steps.append(_Call(function, 2))

    def _operand(self, depth: int) -> None:
        token = self._tokens.pop()
        if token == "(":
            self._expression(depth + 1)
            self._expect(")")
        elif re.match(r"\.?[0-9]", token):
            self._steps.append(float(token))
        elif not re.match(r"[A-Za-z_]", token):
            raise self._unexpected(token)
        elif token == "lookup" and self._accept("("):
            self._lookup(depth)
        elif self._accept("("):
            self._function(token, depth)
        elif token in _CONSTANTS:
            self._steps.append(_CONSTANTS[token])
        else:
            self.names.add(token)
            self._steps.append(token)

    def _arguments(self, depth: int) -> list[str | None]:
        """Parse a call's arguments. Return the name that each consists of, also under abs, min or max."""
        names: list[str | None] = []
        while not names or self._accept(","):
            first = len(self._steps)
            self._expression(depth + 1)
            steps = self._steps[first:]
            kept = all(s.function in (np.fabs, np.minimum, np.maximum) for s in steps if isinstance(s, _Call))
            names.append(next((step for step in steps if isinstance(step, str) and kept), None))
        self._expect(")")
        return names

    def _function(self, name: str, depth: int) -> None:
        if name not in _FUNCTIONS:
            raise self._fault(f"calls '{plain(name)}', which is not one of the functions that are read")
        function, count = _FUNCTIONS[name], len(self._arguments(depth))
        if count != function.nin:
            raise self._fault(f"gives {name} {count} arguments, where it takes {function.nin}")
        self._steps.append(_Call(function, count))

    def _lookup(self, depth: int) -> None:
        token = self._tokens.pop()
        table = self._tables.get(token.strip("'\"").strip())
        if table is None:
            raise self._fault(f"looks up the table {plain(token)}, which the file does not have")
        self._expect(",")
        names = self._arguments(depth)
        if len(names) != len(table.axes):
            raise self._fault(f"gives {len(names)} values for the {len(table.axes)} axes of {plain(token)}")
        self.axes += [(name, axis) for name, axis in zip(names, table.axes, strict=True) if name]
        self._steps.append(_Call(table, len(names)))
