"""Map layers as plain data. A line is a list of integers: x, y, then each step's dx, dy."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from evaccore.common.arrays import Floats, Ints, offsets
from evaccore.network.graph import Graph
from evaccore.orders.routes import Route, Routing
from evaccore.scenario.ground import KINDS, Ground
from evaccore.scenario.roads import Roads

WEB = Path(__file__).parent / "web"
UNITS_PER_DEGREE = 100_000
# Okabe and Ito's colours, then Tol's: distinct under the common kinds of colour blindness.
# Shelters are numbered too, so nothing rests on colour alone.
PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#332288", "#D55E00",
    "#56B4E9", "#999933", "#882255", "#000000", "#44AA99", "#661100",
)  # fmt: skip
GROUND_COLOURS = {
    "green": "#E1EDDB", "sea": "#CDE2F0", "water": "#CDE2F0", "river": "#B5D3E7",
    "building": "#E2DFDA", "railway": "#8C8C8C",
}  # fmt: skip
# A route is this many pixels wide, and this many more at the widest flow.
LEAST_PIXELS, MORE_PIXELS = 1.4, 9.0
WALK_COLOUR = "#1A7F37"
WIDTH_STEPS = 24


def shelter_colours(plan: Routing) -> dict[int, str]:
    return dict(zip(plan.destination_ids, itertools.cycle(PALETTE)))


def _encoded(lonlat: Floats, starts: Ints) -> list[list[int]]:
    points = np.round(lonlat * UNITS_PER_DEGREE).astype(np.int64)
    steps = np.diff(points, axis=0, prepend=0)
    steps[starts[:-1]] = points[starts[:-1]]
    flat = steps.ravel().tolist()
    return [flat[2 * begin : 2 * end] for begin, end in itertools.pairwise(starts.tolist())]


def encoded_lines(lines: Any) -> list[list[int]]:
    return _encoded(shapely.get_coordinates(lines), offsets(shapely.get_num_points(lines)))


def polygon_rings(shape: Any) -> list[list[list[list[float]]]]:
    """Polygons of rings of latitude and longitude, without the closing point."""
    return [
        [np.round(ring.coords, 7)[:-1, ::-1].tolist() for ring in shapely.get_rings(polygon)]
        for polygon in shapely.get_parts(shape)
    ]


def road_layer(roads: Roads) -> dict[str, Any]:
    return {
        "lines": _encoded(roads.shape_lonlat, roads.shape_start),
        "classes": roads.road_class.tolist(),
        "name": roads.name.tolist(),
        "names": roads.names,
        "ground": roads.ground and _ground_layer(roads.ground),
    }


def _ground_layer(ground: Ground) -> dict[str, Any]:
    return {
        "colours": GROUND_COLOURS,
        "lines": {kind: encoded_lines(ground.lines(kind)) for kind in KINDS},
        "districts": [
            (name, *row)
            for name, row in zip(ground.district_names, ground.districts.tolist(), strict=True)
        ],
    }


def link_lines(graph: Graph, links: Ints) -> list[list[int]]:
    """Each in the direction of travel."""
    assert graph.streets is not None
    lines = graph.streets.lines[graph.piece[links]]
    backward = graph.streets.start[graph.piece[links]] != graph.tail[links]
    return encoded_lines(np.where(backward, shapely.reverse(lines), lines))


@dataclass(frozen=True)
class Band:
    """The streets that carry about the same flow to one shelter."""

    shelter: int
    share: float
    """Of the flow that is drawn widest."""
    offset: float
    """Pixels to the right of the street's middle, so that bands lie side by side."""
    lines: list[list[int]]
    """In the direction of travel."""


def flow_bands(graph: Graph, routes: tuple[Route, ...], widest_vehicles: float) -> list[Band]:
    """The widest first."""
    assert graph.streets is not None
    flows: dict[tuple[bool, int], Floats] = defaultdict(lambda: np.zeros(len(graph.tail)))
    for route in routes:
        for backward in (False, True):
            own = route.links[graph.backward[route.links] == backward]
            flows[backward, route.shelter.id][own] += route.vehicles
    # Across each piece, those that go its way come first, from left to right as they drive.
    taken, rows = np.zeros(len(graph.streets.stretch)), defaultdict[int, list[Floats]](list)
    for (_, shelter), flow in sorted(
        flows.items(), key=lambda e: (e[0][0], e[0][1] * (1 - 2 * e[0][0]))
    ):
        links = np.flatnonzero(flow)
        share = np.round(flow[links] / widest_vehicles * WIDTH_STEPS) / WIDTH_STEPS
        pixels, piece = LEAST_PIXELS + MORE_PIXELS * share, graph.piece[links]
        rows[shelter].append(np.column_stack((links, share, taken[piece] + pixels / 2)))
        taken[piece] += pixels
    bands = []
    for shelter, parts in rows.items():
        number, share, middle = np.vstack(parts).T
        links = number.astype(np.int64)
        offset = (
            np.round(2 * (middle - taken[graph.piece[links]] / 2) * (1 - 2 * graph.backward[links]))
            / 2
        )
        kinds, kind = np.unique(np.column_stack((share, offset)), axis=0, return_inverse=True)
        lines = link_lines(graph, links)
        for at, (own_share, own_offset) in enumerate(kinds.tolist()):
            bands.append(
                Band(shelter, own_share, own_offset, [lines[n] for n in np.flatnonzero(kind == at)])
            )
    return sorted(bands, key=lambda band: -band.share)


def main_streets(graph: Graph, route: Route, most: int = 4) -> list[str]:
    """The streets that a route follows longest, in the order of driving."""
    assert graph.streets is not None
    metres: dict[str, float] = defaultdict(float)
    for link in route.links:
        metres[graph.streets.name(graph.piece[link])] += graph.length[link]
    metres.pop("", None)
    longest = sorted(metres, key=lambda name: -metres[name])[:most]
    return [name for name in metres if name in longest]
