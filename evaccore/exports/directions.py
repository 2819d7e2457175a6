"""A route as street-by-street directions."""

import itertools
import math

import shapely

from evaccore.common.arrays import Ints
from evaccore.network.graph import Graph
from evaccore.network.streets import COMPASS, to_metres
from evaccore.report.words import distance
from evaccore.scenario.rules import Obstacle

# A bend sharper than this at a junction is a turn, even on a street that keeps its name.
TURN_DEGREES, TURN_BACK_DEGREES, BEAR_DEGREES = 55, 150, 25


def directions(graph: Graph, links: Ints, units: str) -> list[str]:
    streets = graph.streets
    assert streets is not None
    steps: list[tuple[str, str, float]] = []
    heading, stretch, before = None, None, None
    cautions: dict[int, str] = {}
    for link in links:
        piece = graph.piece[link]
        points = to_metres(shapely.get_coordinates(streets.lines[piece]), streets.latitude)
        points = points if streets.start[piece] == graph.tail[link] else points[::-1]
        legs = [b - a for a, b in itertools.pairwise(points) if math.hypot(*(b - a)) > 0.5]
        first, last = (
            math.degrees(math.atan2(*legs[at])) if legs else heading or 0.0 for at in (0, -1)
        )
        name, turn = (
            streets.name(piece),
            0.0 if heading is None else (first - heading + 180) % 360 - 180,
        )
        if heading is None:
            steps.append((f"Head {COMPASS[round(first / 45) % 8]} on", name, 0.0))
        elif graph.reverse[link] == before:
            steps.append(("Make a U-turn, and go back along", name, 0.0))
        elif name != steps[-1][1] or (
            abs(turn) > TURN_DEGREES and streets.stretch[piece] != stretch
        ):
            steps.append((_manoeuvre(turn), name, 0.0))
        steps[-1] = (*steps[-1][:2], steps[-1][2] + graph.length[link])
        if (kind := Obstacle(graph.obstacle[link])) >= Obstacle.GATE:
            cautions[len(steps) - 1] = f". Mind: {kind.words}"
        heading, stretch, before = last, streets.stretch[piece], link
    return [
        f"{action} {name or 'an unnamed road'}, {distance(metres, units)}{cautions.get(at, '')}"
        for at, (action, name, metres) in enumerate(steps)
    ]


def _manoeuvre(turn: float) -> str:
    side = "right" if turn > 0 else "left"
    if abs(turn) > TURN_BACK_DEGREES:
        return f"Turn sharp {side} onto"
    if abs(turn) > BEAR_DEGREES:
        return f"{'Turn' if abs(turn) > TURN_DEGREES else 'Bear'} {side} onto"
    return "Continue onto"
