"""When a hazard reaches each place: by a grid of minutes, or by a straight front."""

import base64
import zlib
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from evaccore.common.arrays import Floats, Ints
from evaccore.common.crs import safe_crs
from evaccore.errors import InputError
from evaccore.scenario.base import Latitude, Longitude, Value

MOST_KEPT_CELLS = 2_250_000
PARTS_OF_A_MINUTE, NEVER = 60, -1
METRES_PER_DEGREE = 111_195.0


class Front(Value):
    """A straight line through a point, that moves toward `bearing`: 0 is north, and 90 east."""

    lon: Longitude
    lat: Latitude
    bearing: Annotated[float, Field(ge=0, le=360)]
    speed_kmh: Annotated[float, Field(ge=0.01, le=1000)]

    def minutes_at(self, lonlat: Floats) -> Floats:
        """0 behind the line."""
        east, north = (lonlat - (self.lon, self.lat)).T * METRES_PER_DEGREE
        angle = np.radians(self.bearing)
        ahead = east * np.cos(np.radians(self.lat)) * np.sin(angle) + north * np.cos(angle)
        return np.asarray(np.maximum(ahead, 0) * 0.06 / self.speed_kmh)


class ArrivalGrid(Value):
    """Minutes by cell, in the coordinate system that they came in."""

    crs: str
    transform: tuple[float, float, float, float, float, float]
    """x = a column + b row + c, and y = d column + e row + f."""
    rows: Annotated[int, Field(ge=1)]
    columns: Annotated[int, Field(ge=1)]
    packed: str = Field(repr=False)
    """Whole seconds as little-endian 32-bit numbers, deflated, in base 64."""
    spares_bridges: bool = True
    """A bridge or a tunnel is reached only when one of its ends is."""

    @classmethod
    def of(cls, minutes: Floats, crs: str, transform: Any, *, spares_bridges: bool = True) -> Self:
        """inf where it never arrives. Times are rounded down."""
        reached = np.isfinite(minutes)
        seconds = np.floor(np.where(reached, minutes, 0) * PARTS_OF_A_MINUTE + 1e-3)
        content = np.where(reached, seconds, NEVER).astype("<i4").tobytes()
        return cls(
            crs=crs,
            transform=tuple(transform)[:6],
            rows=minutes.shape[0],
            columns=minutes.shape[1],
            packed=base64.b64encode(zlib.compress(content)).decode(),
            spares_bridges=spares_bridges,
        )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        a, b, _, d, e, _ = self.transform
        if self.rows * self.columns > MOST_KEPT_CELLS or not 0 < abs(a * e - b * d) < np.inf:
            raise InputError("The hazard's grid is damaged. Load its file again.")
        _seconds(self.packed, self.rows, self.columns)
        _from_lonlat(self.crs)
        return self

    def minutes_at(self, lonlat: Floats) -> Floats:
        x, y = map(np.asarray, _from_lonlat(self.crs).transform(*lonlat.T.tolist()))
        a, b, c, d, e, f = self.transform
        with np.errstate(invalid="ignore"):
            column, row = np.floor(np.linalg.inv([[a, b], [d, e]]) @ np.array([x - c, y - f]))
        within = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        seconds = np.full(len(lonlat), NEVER)
        cells = _seconds(self.packed, self.rows, self.columns)
        seconds[within] = cells[row[within].astype(int), column[within].astype(int)]
        return np.where(seconds >= 0, seconds / PARTS_OF_A_MINUTE, np.inf)


@lru_cache(maxsize=8)
def _seconds(packed: str, rows: int, columns: int) -> Ints:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(packed), 4 * rows * columns)
        return np.frombuffer(content, "<i4").reshape(rows, columns)
    except (ValueError, zlib.error):
        raise InputError("The hazard's grid is damaged. Load its file again.") from None


@lru_cache(maxsize=8)
def _from_lonlat(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(4326, safe_crs(crs), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError("The grid's coordinates cannot be converted. Save it in WGS 84.") from None
