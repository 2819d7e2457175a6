"""The gates, private roads, fords and shared lanes that an outcome relies on."""

from collections.abc import Iterator
from dataclasses import dataclass

from evaccore.common.names import listed
from evaccore.common.notices import Notice, warning
from evaccore.network.graph import Graph
from evaccore.network.named_streets import street_of
from evaccore.orders.outcome import Outcome
from evaccore.report import words
from evaccore.scenario.rules import Obstacle

# Fewer than this on a driveway are those who live there, and on a shared lane they seldom meet.
LEAST_VEHICLES = 10.0


@dataclass(frozen=True)
class Opening:
    """Something that cars pass as they have no other way, and that may be shut on the day."""

    kind: str
    name: str
    lon: float
    lat: float
    vehicles: float

    @property
    def is_shut(self) -> bool:
        """Whether it takes more than trespass."""
        return self.kind not in (
            words.OBSTACLES[Obstacle.DRIVEWAY],
            words.OBSTACLES[Obstacle.PRIVATE_ROAD],
        )


def openings(graph: Graph, outcome: Outcome) -> tuple[Opening, ...]:
    """The busiest first. A road counts once, and each gate on it by itself."""
    found: dict[tuple[int, int], Opening] = {}
    for link, vehicles in sorted(outcome.hindered, key=lambda entry: -entry[1]):
        assert graph.streets is not None
        kind, piece = Obstacle(graph.obstacle[link]), graph.piece[link]
        key = kind, piece if kind == Obstacle.GATE else street_of(graph)[link]
        if kind and key not in found and (kind != Obstacle.DRIVEWAY or vehicles >= LEAST_VEHICLES):
            middle = graph.streets.lines[piece].interpolate(0.5, normalized=True)
            found[key] = Opening(
                words.OBSTACLES[kind], graph.link_name(link), middle.x, middle.y, vehicles
            )
    return tuple(found.values())


def hindrance_warnings(graph: Graph, outcome: Outcome) -> Iterator[Notice]:
    used = openings(graph, outcome)
    for notice, shut in (("needs_opening", True), ("private_roads", False)):
        if own := [f"{e.name} ({e.kind})" for e in used if e.is_shut == shut]:
            yield warning(notice, names=listed(own))
    shared = {
        link: vehicles
        for link, vehicles in sorted(outcome.hindered, key=lambda entry: -entry[1])
        if graph.shared_lane[link] and vehicles >= LEAST_VEHICLES
    }
    for notice, both in (("shared_lane_both_ways", True), ("shared_lane", False)):
        streets = {
            street_of(graph)[link]: link
            for link in shared
            if (graph.reverse[link] in shared) == both
        }
        if streets:
            yield warning(
                notice, names=listed(list(dict.fromkeys(map(graph.link_name, streets.values()))))
            )
