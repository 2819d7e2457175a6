"""A route as a person would tell it."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from evaccore.common.arrays import Ints
from evaccore.network.case import Case
from evaccore.network.cutting import cut_roads
from evaccore.network.graph import Graph
from evaccore.network.manoeuvres import GENTLE, TURN, manoeuvres_of
from evaccore.network.streets import compass
from evaccore.orders.routes import Route
from evaccore.report.words import distance
from evaccore.scenario.rules import Obstacle

# Two turns this near each other that end up going straight on are a jog, and no step.
JOG_M = 25.0
# Another name is mentioned if the street keeps it for this long.
LEAST_NAMED_M = 100.0
SHARP = np.radians(150)


def step_starts(graph: Graph, links: Ints) -> list[int]:
    """The places in `links` at which each step begins."""
    if not len(links):
        return []
    turns, before, after = manoeuvres_of(graph), links[:-1], links[1:]
    driven, bend, starts = np.cumsum(graph.length[links]), turns.bend(before, after), list[int]()
    for at in np.flatnonzero(turns.is_step(before, after)).tolist():
        if starts and driven[at] - driven[last := starts[-1]] <= JOG_M:
            turned = (
                abs(bend[last : at + 1].sum()) > GENTLE
                or turns.on_roundabout(after[[last, at]]).any()
            )
            if not turned and not (graph.reverse[before] == after)[[last, at]].any():
                starts.pop()
                continue
        starts.append(at)
    return [0, *(at + 1 for at in starts)]


def mean_turns(graph: Graph, routes: Sequence[Route]) -> float:
    """The steps after the first, over all vehicles."""
    turns = [max(len(step_starts(graph, route.links)) - 1, 0) for route in routes]
    return float(np.average(turns, weights=[route.vehicles for route in routes])) if routes else 0.0


def directions(case: Case, links: Ints, units: str) -> list[str]:
    graph, found = case.graph, []
    driven, out = np.append(0, np.cumsum(graph.length[links])), _out_of_danger(case, links)
    for start, end in itertools.pairwise([*step_starts(graph, links), len(links)]):
        own, metres = links[start:end], driven[end] - driven[start]
        streets = ", which becomes ".join(_streets(graph, own))
        text = f"{_action(graph, links, start)} {streets}, {distance(metres, units)}"
        if (kind := Obstacle(graph.obstacle[own].max())) >= Obstacle.GATE:
            text += f". Mind: {kind.words}"
        if driven[start] < out <= driven[end] + 1e-6:
            text += f". After {distance(out - driven[start], units)} you are out of the danger zone"
            out = np.inf
        found.append(text)
    return found


def _out_of_danger(case: Case, links: Ints) -> float:
    """The metres after which a route has left the zones for good. inf if it ends in one."""
    roads = cut_roads(case, frozenset())
    parts = roads.parts_of(links)
    inside = np.flatnonzero(roads.in_zone[parts])
    if not len(inside) or inside[-1] == len(parts) - 1:
        return np.inf
    return float(roads.graph.length[parts[: inside[-1] + 1]].sum())


def _action(graph: Graph, links: Ints, at: int) -> str:
    turns, before, after = manoeuvres_of(graph), links[at - 1 : at], links[at : at + 1]
    if not at:
        angle = turns.arms.angle[turns.arms.leaving[links[0]]]
        return f"Head {compass(np.cos(angle), np.sin(angle))} on"
    if graph.reverse[before[0]] == after[0]:
        return "Make a U-turn, and go back along"
    if turns.on_roundabout(after)[0]:
        return _round(graph, links[at:])
    bend, rival = turns.bend(before, after)[0], turns.rival(before, after)
    onto = (
        "to stay on"
        if _name(graph, after[0]) and _name(graph, before[0]) == _name(graph, after[0])
        else "onto"
    )
    if abs(bend) <= TURN and rival[0] >= 0:
        return f"Keep {'left' if bend > turns.bend(before, rival)[0] else 'right'} {onto}"
    return f"Turn {'sharp ' * bool(abs(bend) > SHARP)}{'left' if bend > 0 else 'right'} {onto}"


def _round(graph: Graph, links: Ints) -> str:
    """Exits are counted as the map has them, with those that are closed or private."""
    turns, streets = manoeuvres_of(graph), manoeuvres_of(graph).arms.streets
    if (ring := turns.on_roundabout(links)).all():
        return "Enter the roundabout on"
    passed = graph.head[links[: int(ring.argmin()) - 1]]
    others = ~streets.roads.rules.roundabout[streets.stretch]
    leaving = np.append(
        streets.start[others], streets.end[others & streets.roads.two_way[streets.stretch]]
    )
    return f"At the roundabout take exit {np.isin(leaving, passed).sum() + 1}, onto"


def _name(graph: Graph, link: int) -> str:
    assert graph.streets is not None
    roads = graph.streets.roads
    index = roads.name[graph.streets.stretch[graph.piece[link]]]
    number = roads.numbers[index] if roads.numbers else ""
    return f"{roads.names[index]} ({number})" if number else str(roads.names[index])


def _streets(graph: Graph, links: Ints) -> Iterator[str]:
    """The one that a step starts on, and the one that it mostly goes on as."""
    ring = manoeuvres_of(graph).on_roundabout(links)
    links = links if ring.all() else links[~ring]
    yield (first := _name(graph, links[0])) or "an unnamed road"
    metres = Counter[str]()
    for link in links:
        metres[_name(graph, link)] += round(graph.length[link])
    others = (
        name for name, m in metres.most_common() if name not in ("", first) and m >= LEAST_NAMED_M
    )
    yield from itertools.islice(others, 1)
