"""Quantities that a table spreads over several columns: components, phases, charge and discharge."""

import re
from dataclasses import replace

from wearout.profiles.columns import vocabulary
from wearout.profiles.columns.headings import Heading, named

_PHASE = r"\b(?:l|phase|ph|pac|qac) ([123])\b|\b(?:phase|ph) ([abc])\b|\b([abc])$"


def partner(heading: Heading, found: list[Heading]) -> Heading | None:
    """Find the other horizontal component of the wind, if `heading` is one."""
    if not (own := vocabulary.component(heading)):
        return None
    wanted = ("v" if own[0] == "u" else "u", own[1])
    same_height = (other for other in found if other.height_m == heading.height_m)
    return next((other for other in same_height if vocabulary.component(other) == wanted), None)


def whole_power(heading: Heading, found: list[Heading]) -> list[Heading]:
    """List the columns that add up to the power of which `heading` is one phase or one direction.

    Discharging comes first and counts as positive, since the converter then feeds the grid.
    """
    alike = [other for other in found if other.kind == heading.kind]
    if vocabulary.battery_sign(heading):
        pair = [next((h for h in alike if vocabulary.battery_sign(h) == sign), None) for sign in (1, -1)]
        if pair[0] and pair[1]:
            return [pair[0], replace(pair[1], sign=-1)]
    rest = re.sub(_PHASE, "", heading.words)
    phases = [other for other in alike if other.words != rest == re.sub(_PHASE, "", other.words)]
    return phases if len(phases) == 3 and heading in phases else [heading]


def named_terms(found: list[Heading], name: str, key: str, where: str) -> list[Heading]:
    """Look up the column that a user names, or the terms of a sum such as `"Out - In"`."""
    parts = re.split(r" ([-+]) ", name)

    def is_known(text: str) -> bool:
        return any(heading.label == text or heading.is_spelt(text) for heading in found)

    if is_known(name) or not all(map(is_known, parts[::2])):
        return [named(found, name, key, where)]
    return [
        replace(named(found, term, key, where), sign=-1 if sign == "-" else 1)
        for sign, term in zip(["+", *parts[1::2]], parts[::2], strict=True)
    ]
