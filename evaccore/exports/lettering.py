"""Many single lines of text as one artist. A matplotlib `Text` for each costs far more."""

from functools import cache
from typing import NamedTuple, cast

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.patches import BoxStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, IdentityTransform

# Of the main font, in its size.
ASCENT, DESCENT = 0.76, 0.24
HALO_PAD, HALO_OPACITY = 0.12, 0.8
_SHARE_BEFORE = {"left": 0.0, "center": 0.5, "right": 1.0}


class Line(NamedTuple):
    text: str
    x: float
    y: float
    size: float
    color: str = "black"
    weight: str = "normal"
    style: str = "normal"
    ha: str = "left"
    degrees: float = 0.0


class Lettering(Artist):
    """Lines stand on their baseline. With a `halo`, they are centred on a pale box instead."""

    def __init__(self, zorder: float = 3, *, halo: bool = False) -> None:
        super().__init__()
        self.zorder, self.halo, self.lines = zorder, halo, list[Line]()

    def add(self, line: Line) -> None:
        if line.text:
            self.lines.append(line)

    def draw(self, renderer: RendererBase) -> None:
        if not self.lines:
            return
        font_of = cache(
            lambda size, weight, style: FontProperties(size=size, weight=weight, style=style)
        )
        places = self.get_transform().transform([(line.x, line.y) for line in self.lines])
        fonts = [font_of(line.size, line.weight, line.style) for line in self.lines]
        texts = [line.text.replace("\n", " ") for line in self.lines]
        boxes = []
        for line, text, font, place in zip(self.lines, texts, fonts, places, strict=True):
            if line.ha == "left" and not self.halo:
                continue
            width, height, below = renderer.get_text_width_height_descent(text, font, False)
            left, baseline = -_SHARE_BEFORE[line.ha] * width, 0.0
            turn = Affine2D().rotate_deg(line.degrees).translate(*place)
            if self.halo:
                size = cast(float, renderer.points_to_pixels(line.size))
                above, below = max(height - below, ASCENT * size), max(below, DESCENT * size)
                baseline = (below - above) / 2
                box = BoxStyle.Round(HALO_PAD)(left, baseline - below, width, above + below, size)
                boxes.append(box.transformed(turn))
            place[:] = turn.transform((left, baseline))
        gc = renderer.new_gc()
        if boxes:
            gc.set_linewidth(0)
            whole = Path.make_compound_path(*boxes)
            renderer.draw_path(gc, whole, IdentityTransform(), (1, 1, 1, HALO_OPACITY))
        if renderer.flipy():
            places[:, 1] = renderer.get_canvas_width_height()[1] - places[:, 1]
        for line, text, font, (x, y) in zip(self.lines, texts, fonts, places.tolist(), strict=True):
            gc.set_foreground(to_rgba(line.color), isRGBA=True)
            renderer.draw_text(gc, x, y, text, font, line.degrees)
        gc.restore()
