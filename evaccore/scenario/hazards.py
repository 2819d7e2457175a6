"""Hazard zones."""

from typing import Any, Self

import numpy as np
import shapely
from pydantic import field_serializer, field_validator

from evaccore.common.arrays import Floats
from evaccore.common.meridian import cut_at_meridian, joined_up
from evaccore.errors import InputError
from evaccore.scenario.arrival import ArrivalGrid, Front
from evaccore.scenario.base import Value
from evaccore.scenario.traffic import Minutes


class Hazard(Value):
    """An area to be emptied: a shapely polygon or GeoJSON geometry in longitude and latitude.

    An outline that crosses itself is repaired to cover everything that it encloses.
    """

    name: str = "Hazard zone"
    shape: Any
    order_after_minutes: Minutes = 0.0
    """Its people are told to leave this long after the first order, as the hazard spreads."""
    arrives_after_minutes: Minutes | None = None
    """From the first order. With a `front` or a `grid`, it is when their own clock starts."""
    front: Front | None = None
    grid: ArrivalGrid | None = None

    @property
    def is_timed(self) -> bool:
        return self.arrives_after_minutes is not None or bool(self.front or self.grid)

    def without_times(self) -> Self:
        """The ground alone."""
        none = {"order_after_minutes": 0.0, "arrives_after_minutes": None}
        return self.model_copy(update={**none, "front": None, "grid": None})

    def minutes_at(self, lonlat: Floats) -> Floats:
        """When it reaches places that are within its shape. inf where it never does."""
        minutes = np.full(len(lonlat), 0.0 if self.is_timed else np.inf)
        if spreading := [each.minutes_at(lonlat) for each in (self.front, self.grid) if each]:
            minutes = np.min(spreading, axis=0)
        return np.asarray(minutes + (self.arrives_after_minutes or 0.0))

    @field_validator("shape")
    @classmethod
    def _repair(cls, given: Any) -> Any:
        try:
            shape = given if isinstance(given, shapely.Geometry) else shapely.geometry.shape(given)
            area = enclosed_area(shape)
        except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
            area = None
        if area is None:
            raise InputError(
                "A hazard zone must enclose an area. Give it at least three corners "
                "that are not on one line."
            )
        west, south, east, north = area.bounds
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise InputError("A hazard zone lies off the globe. Give it in longitude and latitude.")
        return area

    @field_serializer("shape")
    def _as_geojson(self, shape: Any) -> Any:
        return shapely.geometry.mapping(shape)


def enclosed_area(shape: Any) -> Any:
    """The valid flat polygon or multipolygon that a shape encloses, or None."""
    shape = joined_up(shapely.force_2d(shape))
    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    if shape.geom_type == "GeometryCollection":
        shape = shapely.union_all([part for part in shape.geoms if part.area > 0])
    return cut_at_meridian(shape) if shape.area > 0 else None
