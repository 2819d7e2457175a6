"""The junctions at which adaptive routes need someone, or a sign, to redirect drivers."""

from dataclasses import dataclass

import numpy as np

from evaccore.network.graph import Graph
from evaccore.network.streets import compass, to_metres
from evaccore.simulation.run import Run
from evaccore.simulation.trips import QUICKEST_EXIT

LEAST_REDIRECTED = 10.0


@dataclass(frozen=True)
class Instruction:
    start: float
    """The minute at which the first vehicle follows it. It holds until the next one."""
    text: str
    vehicles: float


@dataclass(frozen=True)
class Post:
    """A junction at which drivers who come from one side are not always sent the same way."""

    name: str
    node: int
    lon: float | None
    lat: float | None
    to_exits: bool
    redirected_vehicles: float
    """Those not sent its most usual way."""
    instructions: tuple[Instruction, ...]


def control_posts(run: Run) -> tuple[Post, ...]:
    """From a finished run's log. The posts that redirect most come first."""
    log, graph = run.whole_log(), run.day.case.graph
    minute, packet, link = log[run.trips.goal[log[:, 1].astype(np.int64)] <= QUICKEST_EXIT].T
    turns = np.flatnonzero(packet[1:] == packet[:-1])
    minute, packet = minute[turns], packet[turns].astype(np.int64)
    came, onto = link[turns].astype(np.int64), link[turns + 1].astype(np.int64)
    # What drivers may be told depends on where they come from, unless the roads have no turn rules.
    approach = np.where(
        (came >= 0) & bool(graph.streets), graph.node_count + came, graph.tail[onto]
    )
    where = 2 * approach + run.trips.goal[packet]
    order = np.lexsort((minute, where))
    minute, onto, where, size = (
        minute[order],
        onto[order],
        where[order],
        run.trips.size[packet][order],
    )
    starts = np.flatnonzero(np.diff(onto, prepend=-1) | np.diff(where, prepend=-1))
    vehicles, found = np.add.reduceat(size, starts) if len(starts) else size, []
    places, first = np.unique(where[starts], return_index=True)
    for place, own in zip(places, np.split(np.arange(len(starts)), first[1:]), strict=False):
        links, which = np.unique(onto[starts[own]], return_inverse=True)
        by_link = np.bincount(which, vehicles[own])
        if (redirected := float(by_link.sum() - by_link.max())) < LEAST_REDIRECTED:
            continue
        node, texts = int(graph.tail[links[0]]), [_heading(graph, each) for each in links]
        lonlat = graph.streets.node_lonlat[node].tolist() if graph.streets else (None, None)
        instructions = tuple(
            Instruction(float(minute[starts[at]]), texts[way], float(vehicles[at]))
            for at, way in zip(own, which, strict=True)
        )
        name, node_id = graph.node_name(node), int(graph.node_id[node])
        if graph.streets:
            came_by = int(place) // 2 - graph.node_count
            name += (
                f", from the {_side(graph, node, graph.tail[came_by])}"
                if came_by >= 0
                else ", from home"
            )
        found.append(
            Post(name, node_id, lonlat[0], lonlat[1], bool(place % 2), redirected, instructions)
        )
    return tuple(sorted(found, key=lambda post: -post.redirected_vehicles))


def _heading(graph: Graph, link: int) -> str:
    if graph.streets is None:
        return f"To node {graph.node_id[graph.head[link]]}"
    side = _side(graph, graph.tail[link], graph.head[link])
    return f"{side.capitalize()} on {graph.link_name(link)}"


def _side(graph: Graph, node: int, other: int) -> str:
    assert graph.streets is not None
    start, end = graph.streets.node_lonlat[[node, other]]
    return compass(*to_metres(end - start, start[1]))
