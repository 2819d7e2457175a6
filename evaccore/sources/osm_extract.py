"""The parts of OpenStreetMap that matter here, from a file or from Overpass replies."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evaccore.errors import InputError
from evaccore.sources.limits import MOST_ROAD_POINTS
from evaccore.sources.osm_tags import HIGHWAYS, Tags

FACILITY_TAGS = {
    "amenity": ("school", "college", "university", "community_centre", "events_venue", "townhall"),
    "leisure": ("sports_hall", "sports_centre", "stadium", "park", "recreation_ground"),
    "emergency": ("assembly_point",),
    "building": ("school", "sports_hall", "sports_centre"),
}
SIGNAL = ("highway", "traffic_signals")
_MOST_POINTS = 8 * MOST_ROAD_POINTS
_PAIRS = [(key, value) for key, values in FACILITY_TAGS.items() for value in values]


@dataclass
class Extract:
    points: dict[int, tuple[float, float]] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, tuple[Tags, list[int]]] = field(default_factory=dict)
    areas: dict[int, tuple[Tags, list[int]]] = field(default_factory=dict)
    """Multipolygon relations, with their outer ways."""


def facility_kind(tags: Tags) -> str | None:
    return next((value for key, value in _PAIRS if tags.get(key) == value), None)


def too_much(name: str) -> InputError:
    return InputError(
        f"{name} covers too much: the limit is {MOST_ROAD_POINTS:,} points along roads, and "
        f"{_MOST_POINTS:,} with buildings. Cut out your area first, with `osmium extract`."
    )


def extract_replies(replies: Iterable[Any]) -> Extract:
    extract = Extract()
    for element in (element for reply in replies for element in reply["elements"]):
        number = int(element["id"])
        tags = {str(key): str(value) for key, value in element.get("tags", {}).items()}
        if element["type"] == "node":
            extract.points[number] = (float(element["lon"]), float(element["lat"]))
            if tags:
                extract.node_tags[number] = tags
        elif element["type"] == "way" and (tags or number not in extract.ways):
            extract.ways[number] = (tags, [int(node) for node in element["nodes"]])
        elif element["type"] == "relation" and tags.get("type") == "multipolygon":
            members = [(m["type"][0], m["role"], m["ref"]) for m in element["members"]]
            extract.areas[number] = (tags, _outer_ways(members))
    return extract


def _outer_ways(members: Iterable[tuple[str, str, int]]) -> list[int]:
    return [ref for kind, role, ref in members if kind == "w" and role != "inner"]


def extract_file(path: Path, name: str) -> Extract:
    """`path` ends in .osm or .pbf. Elements may come in any order."""
    import osmium
    from osmium.filter import KeyFilter, TagFilter

    def read(kind: Any, *filters: Any) -> Any:
        processor: Any = osmium.FileProcessor(str(path), kind)
        for each in filters:
            processor = processor.with_filter(each)
        try:
            yield from (element for element in processor if element.visible)
        except osmium.InvalidLocationError as error:
            raise ValueError(error) from None

    extract, size, road_size = Extract(), 0, 0
    for relation in read(osmium.osm.RELATION, TagFilter(("type", "multipolygon"))):
        if "building" in relation.tags or facility_kind(relation.tags):
            members = [(member.type, member.role, member.ref) for member in relation.members]
            extract.areas[relation.id] = (dict(relation.tags), _outer_ways(members))
    outlines = {way for _, ways in extract.areas.values() for way in ways}
    for way in read(osmium.osm.WAY, *([] if outlines else [KeyFilter("highway", *FACILITY_TAGS)])):
        is_road = way.tags.get("highway") in HIGHWAYS
        if is_road or way.id in outlines or "building" in way.tags or facility_kind(way.tags):
            extract.ways[way.id] = (dict(way.tags), [node.ref for node in way.nodes])
            size, road_size = size + len(way.nodes), road_size + is_road * len(way.nodes)
            if size > _MOST_POINTS or road_size > MOST_ROAD_POINTS:
                raise too_much(name)
    for node in read(osmium.osm.NODE, KeyFilter("barrier", *FACILITY_TAGS)):
        if "barrier" in node.tags or facility_kind(node.tags):
            extract.node_tags[node.id] = dict(node.tags)
    for node in read(osmium.osm.NODE, TagFilter(SIGNAL)):
        extract.node_tags[node.id] = dict(node.tags)
    wanted = {node for _, nodes in extract.ways.values() for node in nodes} | set(extract.node_tags)
    for node in read(osmium.osm.NODE):
        if node.id in wanted and (location := node.location).valid():
            extract.points[node.id] = (location.lon, location.lat)
    return extract
