"""Set one published figure beside ours, and judge it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

REPRODUCED, DIFFERS, ASSUMED, FAILED = "reproduced", "differs", "rests on assumed inputs", "FAILED"
INDEPENDENT = "independent recomputation"
HEADINGS = ("source", "published", "recomputed", "ours", "verdict")


def _half_digit(printed: str) -> float:
    """Give half a unit of the last digit, which is how far rounding may have moved a printed number."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


@dataclass(frozen=True)
class Row:
    """Figures are text, as printed, so that their digits say how closely ours must agree.

    `recomputed` comes from a calculation that shares no code with this project, and is not published. A row
    fails where ours misses that, or misses a `published` figure that it is `expected` to reproduce.
    """

    quantity: str
    ours: float
    published: str | None = None
    source: str = INDEPENDENT
    expected: str = REPRODUCED
    note: str = ""
    recomputed: str | None = None
    within: float = 0.0
    """This widens the relative tolerance, and `note` gives the reason."""

    def _meets(self, printed: str) -> bool:
        allowed = max(_half_digit(printed) * (1 + 1e-9), self.within * abs(float(printed)))
        return abs(self.ours - float(printed)) <= allowed

    @property
    def status(self) -> str:
        binding = [self.recomputed, self.published if self.expected == REPRODUCED else None]
        return self.expected if all(self._meets(each) for each in binding if each) else FAILED

    def _shown(self) -> str:
        """Write our figure to the digits of the most exact figure beside it, and to three at least."""
        printed = [each for each in (self.published, self.recomputed) if each and " " not in each]
        digits = max([3, *(len(Decimal(each).as_tuple().digits) for each in printed)])
        if self.ours == round(self.ours, 1) and abs(self.ours) < 1000:
            return f"{self.ours:g}"
        return f"{self.ours:#.{digits}g}".rstrip(".").replace("e+0", "e").replace("e-0", "e-")

    def cells(self) -> list[str]:
        """Give the quantity, and then a text for each of `HEADINGS`."""
        verdict = f"{self.status}. {self.note}" if self.note else self.status
        return [
            self.quantity,
            self.source,
            self.published or "",
            self.recomputed or "",
            self._shown(),
            verdict,
        ]

    def as_dict(self) -> dict[str, Any]:
        names = ("quantity", "published", "recomputed", "source", "ours", "status", "note")
        return {name: getattr(self, name) for name in names}
