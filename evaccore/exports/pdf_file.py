"""A PDF of matplotlib figures, in which each text is typeset only once.

matplotlib shapes a text and loads its glyphs whenever it measures or draws it. That is most of the
work of a handout, yet handouts repeat one another's streets and steps. Texts must be plain: no
formulas, links or font features.
"""

# matplotlib's PDF backend has no annotations.
# mypy: allow-untyped-calls

import math
import re
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, Self

from matplotlib.backends.backend_pdf import PdfFile, RendererPdf
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.transforms import IdentityTransform

# Long paths are rounded to a hundredth of a point, which no printer resolves.
DECIMALS, LONG_PATH = 2, 50
_LATIN, _WORD = re.compile("[ -~\xa0-\xff]+"), re.compile("[^ ]+ *| +")
# The operators of a text that is one array of glyphs and kerns.
_RUN = re.compile(rb"(?P<before>[^[]*\[)(?P<glyphs>[^[]*)(?P<after>\]\s+TJ\sET\sQ\s)")

Span = tuple[Path, range]
"""A PDF, and some of its pages."""


class Pdf(PdfFile):
    """A file that remembers its texts, by their letters and the hash of their font."""

    def __init__(self, path: Path, title: str) -> None:
        self.path = path
        self.operators: dict[tuple[str, int], bytes] = {}
        self.extents: dict[tuple[str, int], tuple[float, float, float]] = {}
        self._diverted: list[bytes] | None = None
        super().__init__(path, metadata={"Title": title})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with closing(self):
            if failure is None:
                self.finalize()

    @property
    def page_count(self) -> int:
        return len(self.pageList)

    def add(self, figure: Figure) -> None:
        """The figure must have 72 dots an inch."""
        width, height = figure.get_size_inches()
        self.newPage(width, height)
        renderer = _Renderer(self, 72, height, width)
        figure.draw(renderer)
        renderer.finalize()
        self.endStream()

    def write(self, data: bytes) -> None:
        if self._diverted is None:
            super().write(data)
        else:
            self._diverted.append(data)

    def captured(self, draw: Callable[[], None]) -> bytes:
        """What `draw` would have written."""
        self._diverted = []
        try:
            draw()
            return b"".join(self._diverted)
        finally:
            self._diverted = None


def join(spans: Sequence[Span], target: Path) -> None:
    """The document takes its title from the first. The target may be one of the sources."""
    from pypdf import PdfReader, PdfWriter

    sources = {path: PdfReader(path) for path in {path for path, _ in spans}}
    whole = PdfWriter()
    whole.pdf_header = sources[spans[0][0]].pdf_header
    whole.add_metadata(sources[spans[0][0]].metadata or {})
    for path, pages in spans:
        for page in pages:
            whole.add_page(sources[path].pages[page])
    whole.write(target)


class _Renderer(RendererPdf):
    file: Pdf

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if (key := (s, hash(prop))) not in self.file.extents:
            self.file.extents[key] = super().get_text_width_height_descent(s, prop, ismath)
        return self.file.extents[key]

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: FontProperties, angle: float,
        ismath: Any = False, mtext: Any = None,
    ) -> None:  # fmt: skip
        # Colour and clipping are set first, so that they are no part of what is remembered.
        self.check_gc(gc, gc.get_rgb())
        if (key := (s, hash(prop))) not in self.file.operators:
            self.file.operators[key] = self._by_words(gc, s, prop) or self._typeset(gc, s, prop)
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        place = b"q %.5f %.5f %.5f %.5f %.3f %.3f cm\n" % (cos, sin, -sin, cos, x, y)
        self.file.write(place + self.file.operators[key] + b"Q\n")

    def _typeset(self, gc: Any, text: str, font: FontProperties) -> bytes:
        if (key := (text, hash(font))) not in self.file.operators:
            draw = partial(super().draw_text, gc, 0, 0, text, font, 0)
            self.file.operators[key] = self.file.captured(draw)
        return self.file.operators[key]

    def _by_words(self, gc: Any, text: str, font: FontProperties) -> bytes | None:
        """Most new lines are of known words. None unless all read to the right in one font."""
        if not _LATIN.fullmatch(text):
            return None
        words = _WORD.findall(text)
        runs = [run for word in words if (run := _RUN.fullmatch(self._typeset(gc, word, font)))]
        if len(runs) < len(words) or len({run["before"].rstrip(b"[\n") for run in runs}) > 1:
            return None
        return runs[0]["before"] + b"".join(run["glyphs"] for run in runs) + runs[0]["after"]

    def draw_path(self, gc: Any, path: Outline, transform: Any, rgbFace: Any = None) -> None:  # noqa: N803
        if len(path) > LONG_PATH:
            points = transform.transform(path.vertices).round(DECIMALS)
            path, transform = Outline(points, path.codes), IdentityTransform()
        super().draw_path(gc, path, transform, rgbFace)
