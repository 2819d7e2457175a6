"""The parts of OpenStreetMap that matter here, from a file or from Overpass replies."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from evaccore.errors import InputError
from evaccore.sources.limits import MOST_ROAD_POINTS
from evaccore.sources.osm_access import CAR_KEYS, Tags
from evaccore.sources.osm_limits import LIMIT_KEYS
from evaccore.sources.osm_tags import HIGHWAYS, PATH_WIDTHS_M

FACILITY_TAGS = {
    "amenity": ("school", "college", "university", "community_centre", "events_venue", "townhall"),
    "leisure": ("sports_hall", "sports_centre", "stadium", "park", "recreation_ground"),
    "emergency": ("assembly_point",),
    "building": ("school", "sports_hall", "sports_centre"),
}
GROUND_TAGS = {
    ("natural", "coastline"): "sea",
    **dict.fromkeys(
        (("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir")), "water"
    ),
    **dict.fromkeys(
        (("waterway", "river"), ("waterway", "canal"), ("waterway", "stream")), "river"
    ),
    **dict.fromkeys((("railway", "rail"), ("railway", "light_rail")), "railway"),
    **dict.fromkeys(
        (("leisure", "park"), ("landuse", "forest"), ("natural", "wood"), ("landuse", "cemetery")),
        "green",
    ),
}
DISTRICT_RANKS = {
    "city": 0,
    "town": 0,
    "village": 1,
    "suburb": 1,
    "quarter": 2,
    "neighbourhood": 2,
    "hamlet": 2,
}
# For nodes that a source does not number. No table by node names one of these by chance.
FIRST_MADE_UP_ID = 10**13
SIGNAL = ("highway", "traffic_signals")
SIGNS = ("stop", "give_way", "mini_roundabout")
RESTRICTIONS = ("restriction", *(f"restriction:{mode}" for mode in CAR_KEYS[:-1]))
Member = tuple[str, str, int]
"""The first letter of its type, its role and its id."""
_PAIRS = [(key, value) for key, values in FACILITY_TAGS.items() for value in values]


@dataclass
class Extract:
    points: dict[int, tuple[float, float]] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, tuple[Tags, list[int]]] = field(default_factory=dict)
    areas: dict[int, tuple[Tags, list[int]]] = field(default_factory=dict)
    """Multipolygon relations, with their outer ways."""
    ground_areas: dict[int, tuple[str, list[int]]] = field(default_factory=dict)
    """Likewise of waters and woods: their kind, and all their ways."""
    restrictions: dict[int, tuple[Tags, list[Member]]] = field(default_factory=dict)
    has_rules: bool = True
    """Whether the source can have held the turn bans, and the nodes that are gates."""
    lengthened: dict[int, float] = field(default_factory=dict)
    """By way: how many times as long as its line it is, where the source says so."""

    def line(self, way: int) -> list[tuple[float, float]]:
        """The places of those of its nodes that are here."""
        nodes = self.ways[way][1] if way in self.ways else []
        return [self.points[node] for node in nodes if node in self.points]

    def add_relation(self, number: int, tags: Tags, members: list[Member]) -> None:
        if tags.get("type") == "multipolygon" and (drawn := ground_kind(tags)) in (
            "water",
            "green",
            "building",
        ):
            self.ground_areas[number] = (
                str(drawn),
                [ref for kind, _, ref in members if kind == "w"],
            )
        if tags.get("type") in RESTRICTIONS:
            self.restrictions[number] = (tags, members)
        elif tags.get("type") == "multipolygon" and ("building" in tags or facility_kind(tags)):
            outer = [ref for kind, role, ref in members if kind == "w" and role != "inner"]
            self.areas[number] = (tags, outer)


def facility_kind(tags: Tags) -> str | None:
    return next((value for key, value in _PAIRS if tags.get(key) == value), None)


def ground_kind(tags: Tags) -> str | None:
    """What it is drawn as. Nothing that runs underground is."""
    if tags.get("building", "no") != "no":
        return "building"
    kinds = (kind for (key, value), kind in GROUND_TAGS.items() if tags.get(key) == value)
    return next(kinds, None) if tags.get("tunnel", "no") == "no" else None


def require_few_points(in_all: int, along_roads: int, name: str) -> None:
    if in_all > 8 * MOST_ROAD_POINTS or along_roads > MOST_ROAD_POINTS:
        raise InputError(
            f"{name} covers too much: the limit is {MOST_ROAD_POINTS:,} points along roads, and "
            f"{8 * MOST_ROAD_POINTS:,} with buildings. Choose a smaller area, or cut yours out of "
            "the file first, as with `osmium extract`."
        )


def extract_replies(replies: Iterable[Any], name: str) -> Extract:
    extract, on_ways = Extract(), dict[int, tuple[float, float]]()
    by_place: dict[tuple[float, float], int] = {}
    for element in (element for reply in replies for element in reply["elements"]):
        number = int(element["id"])
        tags = {str(key): str(value) for key, value in element.get("tags", {}).items()}
        if element["type"] == "node":
            extract.points[number] = (float(element["lon"]), float(element["lat"]))
            if tags:
                extract.node_tags[number] = tags
        elif element["type"] == "way" and (tags or number not in extract.ways):
            # `out geom` puts the places on the way, and `out tags geom` leaves its nodes out.
            line = [
                at and (float(at["lon"]), float(at["lat"])) for at in element.get("geometry", ())
            ]
            nodes = [int(node) for node in element.get("nodes", ())] or [
                by_place.setdefault(at, FIRST_MADE_UP_ID + len(by_place)) for at in line
            ]
            on_ways.update((node, at) for node, at in zip(nodes, line, strict=False) if at)
            extract.ways[number] = (tags, nodes)
        elif element["type"] == "relation":
            members = [(m["type"][0], m["role"], int(m["ref"])) for m in element.get("members", ())]
            extract.add_relation(number, tags, members)
    extract.has_rules = on_ways.keys() <= extract.points.keys()
    extract.points = on_ways | extract.points
    sizes = [(len(nodes), tags.get("highway") in HIGHWAYS) for tags, nodes in extract.ways.values()]
    require_few_points(sum(n for n, _ in sizes), sum(n for n, is_road in sizes if is_road), name)
    return extract


def extract_file(content: bytes, form: str, name: str) -> Extract:
    """`form` is osm or pbf. Elements may come in any order.

    osmium is given bytes, since on Windows it cannot open a path with letters beyond ASCII.
    """
    import osmium
    from osmium.filter import KeyFilter, TagFilter

    def read(kind: Any, *filters: Any) -> Any:
        processor: Any = osmium.FileProcessor(osmium.io.FileBuffer(content, form), kind)
        for each in filters:
            processor = processor.with_filter(each)
        try:
            yield from (element for element in processor if element.visible)
        except osmium.InvalidLocationError as error:
            raise ValueError(error) from None

    extract, size, road_size = Extract(), 0, 0
    kinds = (("type", kind) for kind in ("multipolygon", *RESTRICTIONS))
    for relation in read(osmium.osm.RELATION, TagFilter(*kinds)):
        members = [(member.type, member.role, member.ref) for member in relation.members]
        extract.add_relation(relation.id, dict(relation.tags), members)
    outlines = {
        way for _, ways in (*extract.areas.values(), *extract.ground_areas.values()) for way in ways
    }
    keys = {"highway", *FACILITY_TAGS, *(key for key, _ in GROUND_TAGS)}
    for way in read(osmium.osm.WAY, *([] if outlines else [KeyFilter(*keys)])):
        is_road = way.tags.get("highway") in HIGHWAYS
        is_way = is_road or way.tags.get("highway") in PATH_WIDTHS_M
        if is_way or way.id in outlines or facility_kind(way.tags) or ground_kind(way.tags):
            extract.ways[way.id] = (dict(way.tags), [node.ref for node in way.nodes])
            size, road_size = size + len(way.nodes), road_size + is_road * len(way.nodes)
            require_few_points(size, road_size, name)
            if len(way.nodes) and way.nodes[0].location.valid():
                placed = (node for node in way.nodes if node.location.valid())
                extract.points.update((node.ref, (node.lon, node.lat)) for node in placed)
                extract.has_rules = False
    hindering = ("barrier", "ford", *CAR_KEYS, *LIMIT_KEYS)
    for node in read(osmium.osm.NODE, KeyFilter(*hindering, *FACILITY_TAGS)):
        if any(key in node.tags for key in hindering) or facility_kind(node.tags):
            extract.node_tags[node.id] = dict(node.tags)
    marks = (("highway", kind) for kind in (*SIGNS, "ford"))
    for node in read(
        osmium.osm.NODE, TagFilter(SIGNAL, *marks, *(("place", kind) for kind in DISTRICT_RANKS))
    ):
        extract.node_tags[node.id] = dict(node.tags)
    wanted = {node for _, nodes in extract.ways.values() for node in nodes} | set(extract.node_tags)
    nodes_read = 0
    for node in read(osmium.osm.NODE):
        if node.id in wanted and (location := node.location).valid():
            extract.points[node.id] = (location.lon, location.lat)
            nodes_read += 1
    extract.has_rules |= nodes_read == len(extract.points)
    return extract
