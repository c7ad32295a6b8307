"""What all charts share, however they are drawn: their base class, colours and dashes."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

from wearout.parts.layout import Part

# Okabe and Ito's set, which readers with any common colour blindness can tell apart, and two of Paul Tol's.
COLOURS = ("#0072b2", "#e69f00", "#d55e00", "#56b4e9", "#009e73", "#cc79a7", "#332288", "#999933")
INK = "#1c2127"
GREY = "#7b8591"
GRID = "#e1e5ea"
# Solid, dashed, dotted and so on, so that lines stay apart on a grey print.
DASHES = ((), (7, 3), (2, 3), (9, 3, 2, 3), (4, 4), (12, 4))
# From pale yellow through red to dark purple, ever darker, so that the order survives any colour blindness.
RAMP = ("#fcf4b6", "#fdb462", "#e55952", "#922670", "#261050")
MARKED = "#00b0f0"
NOTHING = "Nothing to show"


@dataclass(frozen=True)
class Chart:
    """The description of a chart. A `wide` chart takes the page's whole width, and any other half of it."""

    wide: bool


def colour(index: int) -> str:
    """Return a colour of the palette, which repeats."""
    return COLOURS[index % len(COLOURS)]


def part_colours(parts: Mapping[str, Part]) -> dict[str, str]:
    """Give each part a colour. Capacitors are green, and the others go from blue to warm."""
    turns = itertools.cycle((0, 2, 5) if len(parts) <= 3 else (0, 3, 2, 1, 5, 6, 7))
    return {name: COLOURS[4 if part.kind == "capacitor" else next(turns)] for name, part in parts.items()}
