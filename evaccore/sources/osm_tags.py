"""What the tags of an OpenStreetMap way say about driving on it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from evaccore.scenario.roads import CLASS_INDEX

Tags = Mapping[str, str]

_SAME_AS = {"road": "unclassified"}
HIGHWAYS = (
    *CLASS_INDEX,
    *(f"{name}_link" for name in ("motorway", "trunk", "primary", "secondary", "tertiary")),
    *_SAME_AS,
)
_BARRED = {"no", "agricultural", "forestry", "emergency", "psv", "bus", "military"}
_PRIVATE = {"private", "customers", "delivery", "permit", "residents"}
_ACCESS_ONLY = {"driveway", "parking_aisle", "drive-through", "emergency_access"}
_FIXED_BARRIERS = {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "debris"}
_KMH_PER = {"mph": 1.609344, "knots": 1.852}
_ZONE_KMH = {"walk": 7.0, "living_street": 10.0, "urban": 50.0}


class Way(NamedTuple):
    """Pairs are along the way's direction, then against it. None is not stated."""

    road_class: int
    name: str
    ramp: bool
    off_ground: bool
    access_only: bool
    """Private roads and driveways: a way to their own places, not a way through."""
    drivable: tuple[bool, bool]
    lanes: tuple[float | None, float | None]
    speed_kmh: tuple[float | None, float | None]


def describe(tags: Tags) -> Way | None:
    """None if no car may use the way. In merged tags, `;` separates the values."""
    highways = tags.get("highway", "").split(";")
    access = _car_access(tags)
    if not set(highways) <= set(HIGHWAYS) or access <= _BARRED or tags.get("area") == "yes":
        return None
    classes = [highway.removesuffix("_link") for highway in highways]
    drivable = _directions(tags)
    lanes = _lanes(tags, drivable)
    speed = _speed(tags.get("maxspeed"))
    return Way(
        road_class=max(CLASS_INDEX[_SAME_AS.get(name, name)] for name in classes),
        name=" ".join((tags.get("name") or tags.get("ref", "")).split(";")[0].split()),
        ramp=classes != highways,
        off_ground=any(
            tags.get(key, "no") not in ("no", "building_passage") for key in ("bridge", "tunnel")
        ),
        access_only=bool(access & (_PRIVATE | _BARRED))
        or tags.get("service") in _ACCESS_ONLY
        or tags.get("oneway") == "reversible",
        drivable=drivable,
        lanes=lanes,
        speed_kmh=(
            _speed(tags.get("maxspeed:forward")) or speed,
            _speed(tags.get("maxspeed:backward")) or speed,
        ),
    )


def blocks_cars(node_tags: Tags) -> bool:
    barrier = node_tags.get("barrier") in _FIXED_BARRIERS
    return barrier and not _car_access(node_tags, "no") & {"yes", "permissive", "destination"}


def _car_access(tags: Tags, otherwise: str = "yes") -> set[str]:
    keys = ("motorcar", "motor_vehicle", "vehicle", "access")
    return set(next((tags[key] for key in keys if key in tags), otherwise).split(";"))


def _directions(tags: Tags) -> tuple[bool, bool]:
    oneway = tags.get("oneway", "")
    if oneway in ("-1", "reverse"):
        return False, True
    implied = tags.get("highway") == "motorway" or tags.get("junction") in (
        "roundabout",
        "circular",
    )
    return True, not (
        oneway in ("yes", "true", "1") or (implied and oneway not in ("no", "false", "0"))
    )


def _lanes(tags: Tags, drivable: tuple[bool, bool]) -> tuple[float | None, float | None]:
    """`lanes` counts both directions, and an odd one out is a turning lane."""
    total, forward, backward, middle = (
        min(_numbers(tags.get(f"lanes{suffix}"), 0.5, 24), default=None)
        for suffix in ("", ":forward", ":backward", ":both_ways")
    )
    if not all(drivable):
        forward = backward = (forward if drivable[0] else backward) or total
    elif total is not None:
        total -= middle or 0
        forward, backward = (
            forward or (total - backward if backward else total // 2),
            backward or (total - forward if forward else total // 2),
        )
    return (
        None if forward is None else max(float(int(forward)), 1.0),
        None if backward is None else max(float(int(backward)), 1.0),
    )


def _numbers(text: str | None, low: float, high: float) -> list[float]:
    found = [float(digits) for digits in re.findall(r"(?<![\d.-])\d{1,4}(?:\.\d+)?", text or "")]
    return [number for number in found if low <= number <= high]


def _speed(text: str | None) -> float | None:
    """The lowest of the listed limits. Words such as "none" or "signals" state no speed."""
    speeds = []
    for part in re.split(r"[;|,]", text or ""):
        factor = next((kmh for unit, kmh in _KMH_PER.items() if unit in part), 1.0)
        speeds += [number * factor for number in _numbers(part, 1, 200)]
        if zone := _ZONE_KMH.get(part.strip().rpartition(":")[2]):
            speeds.append(zone)
    return min(speeds, default=None)
