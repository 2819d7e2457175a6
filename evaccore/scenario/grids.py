"""Grids of numbers that a scenario holds, in the coordinate system that they came in."""

import base64
import zlib
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from evaccore.common.arrays import Floats, Ints
from evaccore.common.crs import safe_crs
from evaccore.errors import InputError
from evaccore.scenario.base import Value

MOST_KEPT_CELLS = 2_250_000
NO_VALUE = -(2**31)
_DAMAGED = "A grid of the scenario is damaged. Load its file again."


class Grid(Value):
    crs: str
    transform: tuple[float, float, float, float, float, float]
    """x = a column + b row + c, and y = d column + e row + f."""
    rows: Annotated[int, Field(ge=1)]
    columns: Annotated[int, Field(ge=1)]
    packed: str = Field(repr=False)
    """Whole `PARTS` of the unit as little-endian 32-bit numbers, deflated, in base 64."""

    PARTS: ClassVar[int] = 1

    @classmethod
    def of(cls, values: Floats, crs: str, transform: Any, **more: Any) -> Self:
        """inf where there is no value. Values are rounded down."""
        known = np.isfinite(values)
        parts = np.floor(np.where(known, values, 0) * cls.PARTS + 1e-3)
        content = np.where(known, parts, NO_VALUE).astype("<i4").tobytes()
        return cls(
            crs=crs,
            transform=tuple(transform)[:6],
            rows=values.shape[0],
            columns=values.shape[1],
            packed=base64.b64encode(zlib.compress(content)).decode(),
            **more,
        )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        a, b, _, d, e, _ = self.transform
        if self.rows * self.columns > MOST_KEPT_CELLS or not 0 < abs(a * e - b * d) < np.inf:
            raise InputError(_DAMAGED)
        _cells(self.packed, self.rows, self.columns)
        _from_lonlat(self.crs)
        return self

    def places(self, lonlat: Floats) -> Floats:
        """Two rows: columns and rows from the grid's corner, with their fractions."""
        x, y = map(np.asarray, _from_lonlat(self.crs).transform(*lonlat.T.tolist()))
        a, b, c, d, e, f = self.transform
        with np.errstate(invalid="ignore"):
            return np.asarray(np.linalg.inv([[a, b], [d, e]]) @ np.array([x - c, y - f]))

    def values(self, column: Floats, row: Floats) -> Floats:
        """inf where there is none."""
        within = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        parts, cells = np.full(len(row), NO_VALUE), _cells(self.packed, self.rows, self.columns)
        parts[within] = cells[row[within].astype(int), column[within].astype(int)]
        return np.where(parts > NO_VALUE, parts / self.PARTS, np.inf)


class Elevation(Grid):
    """Metres above any one level."""

    PARTS = 10

    def metres_at(self, lonlat: Floats) -> Floats:
        """Between the middles of the four nearest cells. NaN where the nearest has no height."""
        places, total, weights = self.places(lonlat), np.zeros(len(lonlat)), np.zeros(len(lonlat))
        with np.errstate(invalid="ignore"):
            corner = np.floor(places - 0.5)
            for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
                cell = corner + np.array(step)[:, None]
                height = self.values(*cell)
                weight = (1 - abs(places - 0.5 - cell)).prod(axis=0) * np.isfinite(height)
                total, weights = total + np.where(weight > 0, height * weight, 0), weights + weight
            return np.where(np.isfinite(self.values(*places)), total / weights, np.nan)


@lru_cache(maxsize=8)
def _cells(packed: str, rows: int, columns: int) -> Ints:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(packed), 4 * rows * columns)
        return np.frombuffer(content, "<i4").reshape(rows, columns)
    except (ValueError, zlib.error):
        raise InputError(_DAMAGED) from None


@lru_cache(maxsize=8)
def _from_lonlat(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(4326, safe_crs(crs), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError("The grid's coordinates cannot be converted. Save it in WGS 84.") from None
