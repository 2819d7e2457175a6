"""The largest vehicle that the tags of a way, or of a node on it, let through."""

import math
import re
from collections.abc import Iterable

from evaccore.scenario.rules import LIGHT_VEHICLE_T, NO_LIMITS, Size
from evaccore.sources.osm_access import Tags

_KEYS = (("maxheight",), ("maxwidth",), ("maxlength",), ("maxweight", "maxweightrating"))
_PHYSICAL = (("maxheight:physical",), ("maxwidth:physical", "width"), (), ())
LIMIT_KEYS = tuple(key for keys in (*_KEYS, *_PHYSICAL) for key in keys if key != "width")
_UNITS = {
    "": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "'": 0.3048, '"': 0.0254,
    "in": 0.0254, "t": 1.0, "kg": 0.001, "st": 0.90718, "ton": 0.90718, "tons": 0.90718,
    "lt": 1.01605, "lb": 0.00045359, "lbs": 0.00045359,
}  # fmt: skip
# Where the map says that it is low, and not how low. These are assumptions.
BELOW_DEFAULT_M, RESTRICTOR_M = 3.0, 2.2


def limits_of(tags: Tags) -> Size:
    """A sign may make an exception for buses. What is built makes none."""
    if not any(key.startswith(("max", "width", "bus", "psv", "barrier")) for key in tags):
        return NO_LIMITS
    height, width, length, weight = (
        min([*(_signed(tags, key) for key in signed), *(_amount(tags.get(key)) for key in built)])
        for signed, built in zip(_KEYS, _PHYSICAL, strict=True)
    )
    if tags.get("barrier") == "height_restrictor" and math.isinf(height):
        height = RESTRICTOR_M
    if tags.get("bus", tags.get("psv")) == "no":
        weight = min(weight, LIGHT_VEHICLE_T)
    return Size(height, width, length, weight)


def tightest(limits: Iterable[Size]) -> Size:
    return Size(*map(min, zip(NO_LIMITS, *limits, strict=True)))


def _signed(tags: Tags, key: str) -> float:
    """A limit in one direction is taken to hold in both."""
    if own := tags.get(f"{key}:bus") or tags.get(f"{key}:psv"):
        return _amount(own)
    return min(_amount(tags.get(key + side)) for side in ("", ":forward", ":backward"))


def _amount(text: str | None) -> float:
    """In metres or tonnes: the least of those listed. Words such as "none" state no limit."""
    if not text:
        return math.inf
    text = text.lower().replace("\N{PRIME}", "'").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    text = re.sub("''|\N{DOUBLE PRIME}|\N{RIGHT DOUBLE QUOTATION MARK}", '"', text)
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text).replace(",", ".")
    amounts = [BELOW_DEFAULT_M if "below_default" in text else math.inf]
    for part in re.split("[;|]", text):
        terms = re.findall(r"(\d{1,6}(?:\.\d+)?)\s*(['\"]|[a-z]*)", part)
        values = [float(number) * _UNITS.get(unit, 1.0) for number, unit in terms]
        if len(terms) == 2 and terms[0][1] in ("'", "ft", "feet"):
            values = [values[0] + float(terms[1][0]) * _UNITS["in"]]
        amounts += filter(None, values)
    return round(min(amounts), 3)
