"""SVG elements, and a frame with two axes."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from markupsafe import Markup

from wearout.reports.charts.axes import Floats, Scale, Values
from wearout.reports.charts.drawing import GREY, GRID, INK

CHARACTER_PX = 7.0
HALF_PX, WIDE_PX = 460, 960

Ticks = Sequence[tuple[float, str]]


class Drawing(NamedTuple):
    """A chart as SVG, and its legend as (label, swatch) pairs."""

    svg: Markup
    legend: Sequence[tuple[str, Markup]]


def element(tag: str, content: str = "", /, **attributes: str | float) -> str:
    """`content` is markup, and no attribute may hold a user's text. `font_size` becomes `font-size`."""
    written = "".join(
        [
            f' {name.replace("_", "-")}="{value if isinstance(value, str) else format(value, ".5g")}"'
            for name, value in attributes.items()
        ]
    )
    return f"<{tag}{written}>{content}</{tag}>" if content else f"<{tag}{written}/>"


def label(x: float, y: float, text: str, anchor: str = "middle", **attributes: str | float) -> str:
    """Text whose middle is at the height `y`."""
    return element("text", escape(text), x=x, y=y + 4, text_anchor=anchor, **attributes)


def box(
    x: float, y: float, width: float, height: float, fill: str, tip: str = "", **more: str | float
) -> str:
    """A rectangle, which shows `tip` under the pointer."""
    title = element("title", escape(tip)) if tip else ""
    return element("rect", title, x=x, y=y, width=width, height=height, fill=fill, **more)


def stroke(x1: float, y1: float, x2: float, y2: float, ink: str, **attributes: str | float) -> str:
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=ink, **attributes)


def swatch(content: str) -> Markup:
    """A legend's sample, drawn within 24 by 12."""
    return Markup(element("svg", content, width=24, height=12, aria_hidden="true"))


def text_px(texts: Iterable[str]) -> float:
    """About the width of the longest text."""
    return CHARACTER_PX * max((len(text) + 0.3 * sum(map(str.isupper, text)) for text in texts), default=0)


class Frame:
    """The plotting area of a chart, within margins, and everything drawn so far."""

    def __init__(
        self, wide: bool, height: float, left: float, right: float = 24, top: float = 10, bottom: float = 42
    ) -> None:
        self.wide = wide
        self.width, self.height = WIDE_PX if wide else HALF_PX, height
        self.left, self.right, self.top, self.bottom = left, self.width - right, top, height - bottom
        self.across, self.down = self.right - self.left, self.bottom - self.top
        self.parts: list[str] = []

    def x(self, scale: Scale, values: Values) -> Floats:
        return self.left + self.across * scale.shares(values)

    def y(self, scale: Scale, values: Values) -> Floats:
        return self.bottom - self.down * scale.shares(values)

    def add(self, *parts: str) -> None:
        self.parts.extend(parts)

    def add_within(self, parts: Iterable[str], slack: float = 4) -> None:
        """Draw, cutting off what lies more than `slack` outside the plotting area."""
        x, y, width, height = (
            self.left - slack,
            self.top - slack,
            self.across + 2 * slack,
            self.down + 2 * slack,
        )
        view = " ".join(f"{value:.5g}" for value in (x, y, width, height))
        self.add(element("svg", "".join(parts), x=x, y=y, width=width, height=height, viewBox=view))

    def x_axis(self, title: str, ticks: Ticks, grid: bool = True) -> None:
        """A label that would run into the one before it is left out."""
        taken = -float("inf")
        for share, text in sorted(ticks):
            x, half = self.left + self.across * share, text_px([text]) / 2
            self.add(stroke(x, self.top if grid else self.bottom, x, self.bottom + 4, GRID if grid else GREY))
            if x - half >= taken:
                self.add(label(x, self.bottom + 13, text))
                taken = x + half + CHARACTER_PX
        self.add(stroke(self.left, self.bottom, self.right, self.bottom, GREY))
        self.add(label(self.left + self.across / 2, self.bottom + 32, title))

    def y_axis(self, title: str, ticks: Ticks, grid: bool = True) -> None:
        for share, text in ticks:
            y = self.bottom - self.down * share
            self.add(stroke(self.left - 4, y, self.right if grid else self.left, y, GRID if grid else GREY))
            self.add(label(self.left - 7, y, text, "end"))
        self.add(stroke(self.left, self.top, self.left, self.bottom, GREY))
        self.upright(9, title)

    def upright(self, x: float, text: str) -> None:
        """A title that reads upward, beside the plotting area."""
        self.add(label(-self.top - self.down / 2, x, text, transform="rotate(-90)"))

    def say_empty(self) -> None:
        self.add(label(self.left + self.across / 2, self.top + self.down / 2, "Nothing to show", fill=GREY))

    def drawing(self, legend: Sequence[tuple[str, Markup]] = ()) -> Drawing:
        view = f"0 0 {self.width} {self.height:g}"
        svg = element("svg", "".join(self.parts), viewBox=view, font_size=13 if self.wide else 12.5, fill=INK)
        return Drawing(Markup(svg), legend)


def left_margin(ticks: Ticks) -> float:
    """Room for a vertical axis: the same for most charts, so that those above each other line up."""
    return max(text_px(text for _, text in ticks) + 32, 62)
