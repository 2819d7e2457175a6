"""The frame of a map. matplotlib's `Axes` would spend much of a page's time on unseen ticks."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox, BboxTransformFrom, BboxTransformTo, TransformedBbox

from evaccore.common.arrays import Floats


class MapFrame(Artist):
    """Draws what is added by its z-order, in map coordinates unless it has a transform."""

    def __init__(self, page: Figure, place: Bbox) -> None:
        """`place` is in shares of the page."""
        super().__init__()
        self.page = page
        self.size_pt: Floats = np.multiply(place.size, page.get_size_inches()) * 72
        self._box, self._limits = TransformedBbox(place, page.transFigure), Bbox.unit()
        self.shares = BboxTransformTo(self._box)
        self._to_page = BboxTransformFrom(self._limits) + self.shares
        self._artists: list[Artist] = []
        page.add_artist(self)

    def show(self, low: Floats, high: Floats) -> None:
        self._limits.set_points(np.array([low, high]))

    def add(self, artist: Artist, *, clipped: bool = True) -> None:
        artist.set_figure(self.page)
        if not artist.is_transform_set():
            artist.set_transform(self._to_page)
        if clipped:
            artist.set_clip_box(self._box)
        self._artists.append(artist)

    def plot(self, points: Any, **style: Any) -> None:
        self.add(Line2D(*np.reshape(points, (-1, 2)).T, **style))

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.add(Text(x, y, text, **style), clipped=False)

    def draw(self, renderer: RendererBase) -> None:
        for artist in sorted(self._artists, key=Artist.get_zorder):
            artist.draw(renderer)
