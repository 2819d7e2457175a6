"""The roads that are driven and the trips on them, as SUMO's input files.

SUMO gets the same lengths, speeds, lanes and capacities. How queues form, merge and spill back is
its own. A capacity of c vehicles an hour in a lane becomes a gap between vehicles of
3600 / c seconds, less the time that a vehicle takes to pass.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely

from evaccore.common.arrays import Floats, Ints
from evaccore.network.graph import Graph
from evaccore.network.streets import to_metres
from evaccore.orders.day import Day
from evaccore.simulation.trips import Trips

NAME = "evacuation"
VEHICLE_M = 7.5
DRIVEWAY_M, DRIVEWAY_M_S = 30.0, 15.0
# A TNTP link states no speed. This is the one that its storage assumes.
TABLE_M_S = 55 / 3.6
SHORTEST_GAP_S = 0.1
NETCONVERT = (
    "--node-files", f"{NAME}.nod.xml", "--edge-files", f"{NAME}.edg.xml",
    "--connection-files", f"{NAME}.con.xml", "--output-file", f"{NAME}.net.xml",
    "--no-turnarounds", "--ignore-errors.edge-type", "--no-warnings", "--xml-validation", "never",
)  # fmt: skip


@dataclass(frozen=True)
class Edge:
    name: str
    start: str
    end: str
    metres: float
    speed_m_s: float
    lanes: int
    capacity_veh_h: float
    more: str = ""

    @property
    def gap_s(self) -> float:
        headway = 3600 * self.lanes / self.capacity_veh_h
        return round(max(headway - VEHICLE_M / self.speed_m_s, SHORTEST_GAP_S), 3)


def write_inputs(day: Day, trips: Trips, folder: Path, seed: int, micro: bool) -> None:
    """Each trip is one vehicle with a way. All but the network itself, which netconvert builds."""
    # SUMO's roads keep one capacity, so each gets the least that it has during the day.
    narrowest = day.widths[-1][1][day.roads.first_part[:-1]]
    graph = replace(day.case.graph, capacity_veh_h=day.case.graph.capacity_veh_h * narrowest)
    pairs, kind = np.unique(np.column_stack((trips.origin, trips.way)), axis=0, return_inverse=True)
    ways = [trips.ways[way].tolist() for way in pairs[:, 1]]
    used, flat = sorted({link for way in ways for link in way}), _flat_nodes(graph)
    edges = {f"e{link}": _road(graph, link) for link in used}
    nodes = {f"n{n}": flat[n] for n in {*graph.tail[used], *graph.head[used], *trips.origin}}

    def route_from(source: str, origin: int, way: list[int]) -> list[str]:
        """A driveway comes first: vehicles put straight onto a road would wait for all others."""
        onto = edges[f"e{way[0]}"] if way else None
        name = f"{source}_{onto.name if onto else origin}"
        nodes[name] = flat[origin] + DRIVEWAY_M * np.array([0.6, 0.8 if source == "home" else -0.8])
        lanes, capacity = (onto.lanes, onto.capacity_veh_h) if onto else (4, np.inf)
        edges[name] = Edge(name, name, f"n{origin}", DRIVEWAY_M, DRIVEWAY_M_S, lanes, capacity)
        return [name, *(f"e{link}" for link in way)]

    routes = [route_from("home", *pair) for pair in zip(pairs[:, 0].tolist(), ways, strict=True)]
    others = [
        (route_from("other", int(graph.tail[chain[0]]), chain), rate)
        for chain, rate in _through_traffic(day, ways)
    ]
    every_route = (*routes, *(route for route, _ in others))
    turns = sorted({turn for route in every_route for turn in itertools.pairwise(route)})

    def write(suffix: str, root: str, lines: Iterable[str]) -> None:
        text = "\n".join((f"<{root}>", *lines, f"</{root}>\n"))
        (folder / f"{NAME}.{suffix}").write_text(text, encoding="utf-8")

    write("nod.xml", "nodes", (_node(name, place) for name, place in sorted(nodes.items())))
    write("edg.xml", "edges", map(_edge, edges.values()))
    write("con.xml", "connections", _connections(edges, turns))
    write("add.xml", "additional", map(_edge_type, sorted({e.gap_s for e in edges.values()})))
    write("rou.xml", "routes", _traffic(day, trips, routes, kind, others))
    options = {
        "net-file": f"{NAME}.net.xml",
        "route-files": f"{NAME}.rou.xml",
        "additional-files": f"{NAME}.add.xml",
        "mesosim": str(not micro).lower(),
        "seed": seed,
    }
    write("sumocfg", "configuration", (f'<{key} value="{v}"/>' for key, v in options.items()))


def _flat_nodes(graph: Graph) -> Floats:
    if streets := graph.streets:
        return to_metres(streets.node_lonlat - streets.roads.bounds[:2], streets.latitude)
    turn = 2 * np.pi * np.arange(graph.node_count) / graph.node_count
    return np.asarray(np.column_stack((np.cos(turn), np.sin(turn))) * 50 * graph.node_count)


def _road(graph: Graph, link: int) -> Edge:
    seconds, streets, more = 60 * float(graph.free_flow_min[link]), graph.streets, ""
    metres, speed = seconds * TABLE_M_S, TABLE_M_S
    if streets and seconds > 0:
        piece = graph.piece[link]
        metres, speed = float(graph.length[link]), float(graph.length[link]) / seconds
        lonlat = shapely.get_coordinates(streets.lines[piece]) - streets.roads.bounds[:2]
        points = to_metres(lonlat, streets.latitude)
        points = points if streets.start[piece] == graph.tail[link] else points[::-1]
        shape = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        name = quoteattr(re.sub("[\x00-\x1f\ufffe\uffff]", " ", streets.name(piece) or "-"))
        rank = 20 - streets.roads.road_class[streets.stretch[piece]]
        more = f' priority="{rank}" name={name} shape="{shape}"'
    return Edge(
        name=f"e{link}",
        start=f"n{graph.tail[link]}",
        end=f"n{graph.head[link]}",
        metres=max(metres, 0.1),
        speed_m_s=speed,
        lanes=int(np.clip(np.round(graph.lanes[link] + 1e-9), 1, 60)),
        capacity_veh_h=float(graph.capacity_veh_h[link]),
        more=more,
    )


def _node(name: str, place: Floats) -> str:
    return f'<node id="{name}" x="{place[0]:.1f}" y="{place[1]:.1f}" type="priority"/>'


def _edge(edge: Edge) -> str:
    return (
        f'<edge id="{edge.name}" from="{edge.start}" to="{edge.end}" type="gap{edge.gap_s}" '
        f'length="{edge.metres:.2f}" speed="{edge.speed_m_s:.2f}" numLanes="{edge.lanes}"'
        f"{edge.more}/>"
    )


def _edge_type(gap_s: float) -> str:
    """A stated capacity is the rate at which a queue discharges, so a jam does not lower it."""
    return f'<type id="gap{gap_s}"><meso tauff="{gap_s}" taufj="{gap_s}" taujf="{gap_s}"/></type>'


def _connections(edges: dict[str, Edge], turns: list[tuple[str, str]]) -> Iterator[str]:
    """Only the turns that are driven, from every lane: the map says nothing of turning lanes."""
    for before, after in turns:
        lanes = edges[before].lanes, edges[after].lanes
        for lane in range(max(lanes)):
            leaving, joining = (min(lane, count - 1) for count in lanes)
            yield (
                f'<connection from="{before}" to="{after}" '
                f'fromLane="{leaving}" toLane="{joining}"/>'
            )


def _traffic(
    day: Day,
    trips: Trips,
    routes: list[list[str]],
    kind: Ints,
    others: list[tuple[list[str], float]],
) -> Iterator[str]:
    yield '<vType id="car" speedDev="0"/>'
    for number, route in enumerate(routes):
        yield f'<route id="r{number}" edges="{" ".join(route)}"/>'
    start = 'type="car" departLane="best" departSpeed="max"'
    for number, (chain, rate) in enumerate(others):
        yield (
            f'<flow id="other{number}" {start} begin="0" vehsPerHour="{rate:.1f}" '
            f'end="{60 * day.scenario.traffic.background_minutes:.0f}">'
            f'<route edges="{" ".join(chain)}"/></flow>'
        )
    for number, (minute, route_number) in enumerate(zip(trips.depart, kind, strict=True)):
        yield f'<vehicle id="{number}" {start} route="r{route_number}" depart="{60 * minute:.2f}"/>'


def _through_traffic(day: Day, ways: list[list[int]]) -> Iterator[tuple[list[int], float]]:
    """Other traffic, as streams that cover each main road once, and their vehicles an hour."""
    graph, traffic = day.case.graph, day.scenario.traffic
    rate = traffic.background_share * graph.is_main * graph.capacity_veh_h
    rate = rate * (traffic.background_minutes >= 1)
    left = {link: float(rate[link]) for way in ways for link in way if rate[link] >= 1}
    onward: dict[int, list[int]] = {}
    for before, after in sorted({turn for way in ways for turn in itertools.pairwise(way)}):
        onward.setdefault(before, []).append(after)
    while left:
        chain = [next(iter(left))]
        own = left.pop(chain[0])
        while alike := [link for link in onward.get(chain[-1], ()) if left.get(link) == own]:
            chain.append(alike[0])
            del left[alike[0]]
        yield chain, own
