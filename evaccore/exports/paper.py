"""A sheet of paper that is written from the top down. Measures are in points."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from evaccore.exports.lettering import Lettering, Line
from evaccore.exports.map_frame import MapFrame

SIZES = {"a4": (595.3, 841.9), "letter": (612.0, 792.0)}
LOGO_ROOM = (110.0, 48.0)
MOST_LINES_A_STEP = 40
MARGIN, FOOT = 40.0, 46.0
INK, QUIET, BAND = "#1B2733", "#52606D", "#0B3C5A"
# The usual width of a letter of the main font, in its height. Wrapping errs on the short side.
LETTER_WIDTH = 0.56
# Japanese and Chinese break between any two letters, but not before these marks or after a bracket.
_WORD = re.compile(
    r"\s*(?:[（「]?[\u2e80-\u9fff\uff00-\uffef]|[^\s\u2e80-\u9fff\uff00-\uffef]+)[、。）」：ー]*"
)


@cache
def _letter_width(letter: str) -> float:
    return 1.8 if unicodedata.east_asian_width(letter) in "WF" else 1.2 if letter.isupper() else 1


def _width(text: str) -> float:
    return sum(map(_letter_width, text))


def text_width(text: str, size: float) -> float:
    return LETTER_WIDTH * size * _width(text)


def wrapped(text: str, width: float, size: float) -> list[str]:
    most, lines = width / (LETTER_WIDTH * size), [""]
    for word in _WORD.findall(" ".join(text.split())):
        if lines[-1] and _width(lines[-1] + word) <= most:
            lines[-1] += word
            continue
        if lines[-1]:
            lines.append("")
        for letter in word.lstrip():
            if _width(lines[-1] + letter) > most:
                lines.append("")
            lines[-1] += letter
    return lines


def shortened(text: str, width: float, size: float) -> str:
    first, *more = wrapped(text, width, size)
    return first + "…" * bool(more)


def _tallest_column(lines: Sequence[int]) -> int:
    """Of the evenest way to part these items into two."""
    return min(max(sum(lines[:cut]), sum(lines[cut:])) for cut in range(len(lines) + 1))


@dataclass(frozen=True)
class Heads:
    """What stands at the top and the foot of every sheet."""

    kicker: str
    title: str
    continued: str
    footer: str
    logo: Any = None
    title_size: float = 20


class Paper:
    """Text that would run off the foot goes on to another sheet with the same title."""

    def __init__(
        self, size: tuple[float, float], heads: Heads, done: Callable[[Figure], None]
    ) -> None:
        (self.width, self.height), self.heads, self.done = size, heads, done
        self.across = self.width - 2 * MARGIN
        self._begin(heads.title)

    def _begin(self, title: str) -> None:
        heads, size = self.heads, self.heads.title_size
        self.figure = Figure(figsize=(self.width / 72, self.height / 72), dpi=72)
        self._begin_lettering()
        across = self.across - (LOGO_ROOM[0] + 10) * (heads.logo is not None)
        lines = wrapped(title, across, size * 1.13)[:3]
        depth = 42 + size / 2 + 1.2 * size * len(lines)
        self.figure.add_artist(Rectangle((0, 1), 1, -depth / self.height, color=BAND, zorder=-1))
        self.put(shortened(heads.kicker, across, size / 2), MARGIN, 24, size / 2, color="white")
        for at, line in enumerate(lines):
            self.put(line, MARGIN, 31 + size * (0.5 + 1.2 * at), size, color="white", weight="bold")
        if heads.logo is not None:
            left, bottom = self.width - MARGIN - LOGO_ROOM[0], self.height - 17 - LOGO_ROOM[1]
            box = np.divide((left, bottom, *LOGO_ROOM), (self.width, self.height) * 2)
            axes = self.figure.add_axes(tuple(box), anchor="E")
            axes.imshow(heads.logo, interpolation="none")
            axes.set_axis_off()
        for at, line in enumerate(wrapped(heads.footer, self.across, 7)[:3]):
            self.put(line, MARGIN, self.height - FOOT + 10 + 9 * at, 7, color=QUIET)
        self.y = depth + 14.0

    def _begin_lettering(self) -> None:
        self._lettering = Lettering()
        self.figure.add_artist(self._lettering)

    def close(self) -> None:
        self.done(self.figure)

    @property
    def room(self) -> float:
        return self.height - FOOT - self.y

    def need(self, height: float) -> None:
        if height > self.room:
            self.close()
            self._begin(self.heads.continued)

    def put(self, text: str, x: float, y: float, size: float, **style: Any) -> None:
        place = x / self.width, 1 - (y + 0.8 * size) / self.height
        style = {"color": INK, **style}
        if "bbox" in style:
            self.figure.add_artist(Text(*place, text, size=size, **style))
            # What follows it on the page follows it in the file, for those who copy or listen.
            self._begin_lettering()
        else:
            self._lettering.add(Line(text, *place, size, **style))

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

    def height_of(self, text: str, size: float) -> float:
        return 1.35 * size * len(wrapped(text, self.across, size))

    def height_of_list(self, steps: Sequence[str], size: float = 9) -> float:
        lines = [len(item) for item in self._items(steps, size)]
        return 1.35 * size * _tallest_column(lines) + 6

    def _items(self, steps: Sequence[str], size: float) -> list[list[str]]:
        return [wrapped(step, self.across / 2 - 26, size)[:MOST_LINES_A_STEP] for step in steps]

    def numbered(self, steps: Sequence[str], size: float = 9) -> None:
        """A list in two columns. No item is broken between them."""
        items, line_height = list(enumerate(self._items(steps, size), 1)), 1.35 * size
        while items:
            self.need(line_height * max(len(items[0][1]), 3))
            even = _tallest_column([len(lines) for _, lines in items])
            rows = min(even, int(self.room / line_height))
            for x in (MARGIN, MARGIN + self.across / 2):
                row = 0
                while items and row + len(items[0][1]) <= rows:
                    number, lines = items.pop(0)
                    y = self.y + row * line_height
                    self.put(f"{number}.", x + 16, y, size, ha="right", color=QUIET)
                    for at, line in enumerate(lines):
                        self.put(line, x + 20, y + at * line_height, size)
                    row += len(lines)
            self.y += rows * line_height
        self.y += 6

    def axes(self, height: float, below: float, left: float = 0) -> Axes:
        box = self._box(height, below, left)
        return self.figure.add_axes(box.bounds)

    def frame(self, height: float, below: float) -> MapFrame:
        box = self._box(height, below, 0)
        return MapFrame(self.figure, box)

    def _box(self, height: float, below: float, left: float) -> Bbox:
        """In shares of the sheet, which may be a new one."""
        self.need(height + below)
        self.y += height
        box = (MARGIN + left) / self.width, 1 - self.y / self.height
        self.y += below
        return Bbox.from_bounds(*box, (self.across - left) / self.width, height / self.height)
