"""Finding and converting the columns that a study asks for by name."""

import re
from dataclasses import replace

from wearout.profiles.carried import Carried
from wearout.profiles.columns.headings import Heading
from wearout.profiles.tables import units
from wearout.profiles.tables.units import Unit, parse_unit

_OF_A_LOSS = r"\b(p|pv|p ?loss|ptot|total|power|loss|losses|dissipation|verlust\w*)\b"
"""Words that may stand beside a chip's name in the header of its loss."""


def _stem_and_unit(name: str) -> tuple[str, Unit | None]:
    stem, _, ending = name.rpartition("_")
    if name.endswith("_m_s"):
        return name.removesuffix("_m_s"), units.METRES_PER_SECOND
    unit = parse_unit(ending) if stem else None
    return (stem, unit) if unit and unit.symbol else (name, None)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def carried_as(name: str) -> Carried:
    """Describe a wanted column as `CARRIED` describes the others. Any finite value is valid in it."""
    unit = _stem_and_unit(name)[1] or units.OTHER
    return Carried(name, f"column {name}", unit, (-1e13, 1e13))


def with_own_unit(heading: Heading, name: str) -> Heading:
    """Give a heading the unit that is plain once it is known to be the column `name`.

    The last letter of `link_v` is a unit here, although it could be a phase in a column that nobody has
    asked for.
    """
    unit, ending = _stem_and_unit(name)[1], parse_unit(re.split(r"[\s_/]", heading.label)[-1])
    return replace(heading, unit=ending) if unit and ending and ending.kind == unit.kind else heading


def matches(name: str, found: list[Heading]) -> list[Heading]:
    """List the headings that fit `name` best. `Q1_w` fits `q1 [kW]`, `Q1 loss` and `V(n1)*I(Q1)`."""
    stem, unit = _stem_and_unit(name)
    is_loss = unit is not None and unit.kind == "power"

    def fit(heading: Heading) -> int:
        if _letters(heading.label) == _letters(name):
            return 4 if heading.label == name else 3
        own = with_own_unit(heading, name)
        if unit and own.kind not in ("", unit.kind):
            return 0
        bare = _stem_and_unit(re.sub(r"[\s/]+", "_", heading.label))[0] if own.unit else heading.label
        if _letters(stem) in (_letters(heading.words), _letters(bare)):
            return 2
        worded = _letters(re.sub(_OF_A_LOSS, "", heading.words)) == _letters(stem)
        traced = re.search(rf"(?i)\)\*i\w?\({re.escape(stem)}[:)]", heading.label)
        return int(is_loss and bool(worded or traced))

    fits = {heading: fit(heading) for heading in found}
    return [heading for heading in found if fits[heading] == max(fits.values()) > 0]
