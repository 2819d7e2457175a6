"""A sheet of paper that is written from the top down. Measures are in points."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

SIZES = {"a4": (595.3, 841.9), "letter": (612.0, 792.0)}
MARGIN, FOOT = 40.0, 46.0
INK, QUIET, BAND = "#1B2733", "#52606D", "#0B3C5A"
# The usual width of a letter of the main font, in its height. Wrapping errs on the short side.
LETTER_WIDTH = 0.56


def _width(text: str) -> float:
    return sum(
        1.8 if unicodedata.east_asian_width(c) in "WF" else 1.2 if c.isupper() else 1 for c in text
    )


def wrapped(text: str, width: float, size: float) -> list[str]:
    most, lines = width / (LETTER_WIDTH * size), [""]
    for word in text.split():
        if lines[-1] and _width(f"{lines[-1]} {word}") > most:
            lines.append("")
        for letter in f" {word}" if lines[-1] else word:
            if _width(lines[-1] + letter) > most:
                lines.append("")
            lines[-1] += letter
    return lines


def shortened(text: str, width: float, size: float) -> str:
    first, *more = wrapped(text, width, size)
    return first + "…" * bool(more)


class Paper:
    """Text that would run off the foot goes on to another sheet with the same title."""

    def __init__(
        self, size: str, kicker: str, title: str, footer: str, done: Callable[[Figure], None]
    ) -> None:
        (self.width, self.height), self.heads, self.done = (
            SIZES[size],
            (kicker, title, footer),
            done,
        )
        self.across = self.width - 2 * MARGIN
        self._begin("")

    def _begin(self, suffix: str) -> None:
        kicker, title, footer = self.heads
        self.figure = Figure(figsize=(self.width / 72, self.height / 72), dpi=72)
        lines = wrapped(title + suffix, self.across, 20 * 1.13)[:3]
        depth = 52 + 24 * len(lines)
        self.figure.add_artist(Rectangle((0, 1), 1, -depth / self.height, color=BAND, zorder=0))
        self.put(shortened(kicker, self.across, 10), MARGIN, 24, 10, color="white")
        for at, line in enumerate(lines):
            self.put(line, MARGIN, 41 + 24 * at, 20, color="white", weight="bold")
        for at, line in enumerate(wrapped(footer, self.across, 7)[:3]):
            self.put(line, MARGIN, self.height - FOOT + 10 + 9 * at, 7, color=QUIET)
        self.y = depth + 14.0

    def close(self) -> None:
        self.done(self.figure)

    @property
    def room(self) -> float:
        return self.height - FOOT - self.y

    def need(self, height: float) -> None:
        if height > self.room:
            self.close()
            self._begin(" (continued)")

    def put(self, text: str, x: float, y: float, size: float, **style: Any) -> None:
        place = x / self.width, 1 - (y + 0.8 * size) / self.height
        self.figure.text(*place, text, size=size, **{"color": INK, **style})

    def text(self, text: str, size: float = 9.5, after: float = 4, **style: Any) -> None:
        for line in wrapped(text, self.across, size * (1.13 if "weight" in style else 1)):
            self.need(1.35 * size)
            self.put(line, MARGIN, self.y, size, **style)
            self.y += 1.35 * size
        self.y += after

    def heading(self, text: str) -> None:
        self.need(60)
        self.y += 8
        self.text(text, 12, weight="bold")

    def table(self, rows: Sequence[Sequence[str]], size: float = 9) -> None:
        """The first row is the heading, and the first column takes the room that is left."""
        edges = [self.width - MARGIN - 92 * at for at in range(len(rows[0]) - 1)][::-1]
        for number, (first, *cells) in enumerate(rows):
            self.need(1.7 * size)
            style: dict[str, Any] = {"color": QUIET} if number == 0 else {}
            self.put(shortened(first, edges[0] - 80 - MARGIN, size), MARGIN, self.y, size, **style)
            for cell, edge in zip(cells, edges, strict=True):
                self.put(cell, edge, self.y, size, ha="right", **style)
            self.y += 1.7 * size
            rule = 1 - (self.y - 0.35 * size) / self.height
            ends = MARGIN / self.width, 1 - MARGIN / self.width
            self.figure.add_artist(Line2D(ends, (rule, rule), color="#D5DBE1", linewidth=0.5))
        self.y += 6

    def numbered(self, steps: Sequence[str], size: float = 9) -> None:
        """A list in two columns."""
        items = [wrapped(step, self.across / 2 - 26, size) for step in steps]
        lines = [
            (f"{n}." * (at == 0), line)
            for n, item in enumerate(items, 1)
            for at, line in enumerate(item)
        ]
        while lines:
            self.need(4 * size)
            rows = min(-(-len(lines) // 2), int(self.room / (1.35 * size)))
            for at, (number, line) in enumerate(lines[: 2 * rows]):
                x, y = MARGIN + at // rows * self.across / 2, self.y + at % rows * 1.35 * size
                if number:
                    self.put(number, x + 16, y, size, ha="right", color=QUIET)
                self.put(line, x + 20, y, size)
            lines, self.y = lines[2 * rows :], self.y + rows * 1.35 * size
        self.y += 6

    def axes(self, height: float, below: float, left: float = 0) -> Axes:
        self.need(height + below)
        self.y += height
        box = (MARGIN + left) / self.width, 1 - self.y / self.height
        self.y += below
        return self.figure.add_axes((*box, (self.across - left) / self.width, height / self.height))
