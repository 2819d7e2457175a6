"""Boxes on the globe, as west, south, east and north."""

import math
from collections.abc import Iterable

import shapely

from evaccore.common.earth import METRES_PER_DEGREE
from evaccore.common.meridian import around
from evaccore.scenario.hazards import Hazard
from evaccore.sources.sheet import Bounds

KM_PER_DEGREE = METRES_PER_DEGREE / 1000
MARGIN_KM = 3.0


def widened(box: Bounds, km: float) -> Bounds:
    west, south, east, north = box
    up = km / KM_PER_DEGREE
    across = up / max(math.cos(math.radians((south + north) / 2)), 0.01)
    return (
        max(west - across, -180),
        max(south - up, -89),
        min(east + across, 180),
        min(north + up, 89),
    )


def with_margin(box: Bounds | None, hazards: Iterable[Hazard]) -> Bounds:
    """The box, grown to reach MARGIN_KM beyond each zone that it touches; or all, with no box."""
    zones = [h.shape for h in hazards if box is None or h.shape.intersects(shapely.box(*box))]
    # Of a zone across the 180th meridian, the box's side is taken, or else the larger.
    middles = [
        box[0] if box else max(shapely.get_parts(z), key=shapely.area).centroid.x for z in zones
    ]
    zones = list(map(around, zones, middles))
    boxes = [widened(zone.bounds, MARGIN_KM) for zone in zones] + ([box] if box else [])
    wests, souths, easts, norths = zip(*boxes, strict=True)
    return min(wests), min(souths), max(easts), max(norths)


def size_km(box: Bounds) -> tuple[float, float]:
    west, south, east, north = box
    narrowing = math.cos(math.radians((south + north) / 2))
    return (east - west) * KM_PER_DEGREE * narrowing, (north - south) * KM_PER_DEGREE
