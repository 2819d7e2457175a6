"""The largest vehicle that the tags of a way, or of a node on it, let through."""

import math
import re
from collections.abc import Iterable

from evaccore.scenario.rules import LIGHT_VEHICLE_T, NO_LIMITS, Size
from evaccore.sources.osm_access import Tags

_KEYS = (("maxheight",), ("maxwidth",), ("maxlength",), ("maxweight", "maxweightrating"))
_PHYSICAL = (("maxheight:physical",), ("maxwidth:physical", "width"), (), ())
_PARTS = ("", ":forward", ":backward", ":conditional")
LIMIT_KEYS = (
    *(key + part for keys in _KEYS for key in keys for part in _PARTS),
    *(key for keys in _PHYSICAL for key in keys if key != "width"),
)
"""Those that make a node matter by themselves."""
_FEET = ("'", "ft", "feet", "foot")
_UNITS = {
    "m": 1.0, "cm": 0.01, "mm": 0.001, "t": 1.0, "kg": 0.001, "lt": 1.01605, "long": 1.01605,
    **dict.fromkeys(_FEET, 0.3048),
    **dict.fromkeys(('"', "in", "inch", "inches"), 0.0254),
    **dict.fromkeys(("st", "ton", "tons", "short"), 0.90718),
    **dict.fromkeys(("lb", "lbs", "pound", "pounds"), 0.00045359),
}  # fmt: skip
_COUNTED = ("axle", "axles", "lane", "lanes")
# Where the map says that it is low, and not how low. These are assumptions.
BELOW_DEFAULT_M, RESTRICTOR_M = 3.0, 2.2


def limits_of(tags: Tags) -> Size:
    """A sign may make an exception for buses. What is built makes none."""
    if not any(key.startswith(("max", "width", "bus", "psv", "barrier")) for key in tags):
        return NO_LIMITS
    height, width, length, weight = (
        min([*(_signed(tags, k) for k in signed), *(_amount(k, tags.get(k)) for k in built)])
        for signed, built in zip(_KEYS, _PHYSICAL, strict=True)
    )
    if tags.get("barrier") == "height_restrictor" and math.isinf(height):
        height = RESTRICTOR_M
    if "no" in tags.get("bus", tags.get("psv", "")).split(";"):
        weight = min(weight, LIGHT_VEHICLE_T)
    return Size(height, width, length, weight)


def limits_at(tags: Tags) -> Size:
    """Of a node. Unless it is a barrier, `width` is a crossing's, and `bus=no` a tram stop's."""
    if "barrier" not in tags and tags.keys() & {"highway", "railway", "public_transport"}:
        tags = {key: value for key, value in tags.items() if key not in ("width", "bus", "psv")}
    return limits_of(tags)


def tightest(limits: Iterable[Size]) -> Size:
    return Size(*map(min, zip(NO_LIMITS, *limits, strict=True)))


def _signed(tags: Tags, key: str) -> float:
    """A limit in one direction, or at some times, is taken to hold in both and always."""
    if own := tags.get(f"{key}:bus") or tags.get(f"{key}:psv"):
        return _amount(key, own)
    return min(_amount(key, tags.get(key + part)) for part in _PARTS)


def _amount(key: str, text: str | None) -> float:
    """In metres or tonnes: the least of those listed. Words such as "none" state no limit."""
    if not text:
        return math.inf
    text = text.lower().replace("\N{PRIME}", "'").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    text = re.sub("''|\N{DOUBLE PRIME}|\N{RIGHT DOUBLE QUOTATION MARK}", '"', text)
    text = re.sub(r"@\s*(\([^)]*\)|[^;]*)", "", text)
    text = re.sub(r"(?<=\d)([, ](?=\d{3}\b)|\.(?=\d{3}\s*(kg|lb)))", "", text).replace(",", ".")
    amounts = [BELOW_DEFAULT_M if "below_default" in text else math.inf]
    for part in re.split("[;|]", text):
        terms = re.findall(r"(\d{1,6}(?:\.\d+)?|\.\d+)\s*(['\"]|[a-z]*)", part)
        values = [_measure(key, float(number), unit) for number, unit in terms]
        if len(terms) == 2 and terms[0][1] in _FEET:
            values = [values[0] + float(terms[1][0]) * _UNITS["in"]]
        elif re.fullmatch(r"\s*\d+\s*m\s*\d\d\s*", part):
            values = [values[0] + float(terms[1][0]) * _UNITS["cm"]]
        amounts += filter(None, (round(value, 3) for value in values))
    return min(amounts)


def _measure(key: str, number: float, unit: str) -> float:
    """A bare number that no road's limit could be is in kilograms, centimetres or millimetres."""
    if unit in _COUNTED:
        return math.inf
    if unit in _UNITS and not (unit in ("t", "m") and number >= 1000):
        return number * _UNITS[unit]
    if number >= 1000:
        return number / 1000
    return number / 100 if number >= 100 and "weight" not in key else number
