"""A bus's quickest ways, through the queues that the cars will have made by then."""

from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.common.kernels import heap_drop, heap_push, kernel
from evaccore.network.graph import Graph
from evaccore.network.trees import goals_at, links_out, tree_to
from evaccore.simulation.queues import NONE
from evaccore.simulation.run import Run

SLICES = 48


@dataclass(frozen=True, eq=False)
class Reached:
    graph: Graph
    minute: Floats
    """By node."""
    last_link: Ints

    def way_to(self, node: int) -> Ints:
        links = []
        while (link := self.last_link[node]) >= 0:
            links.append(link)
            node = self.graph.tail[link]
        return np.array(links[::-1], dtype=np.int64)


class Ways:
    """`run` has the cars, and lasts about `minutes`."""

    def __init__(self, run: Run, minutes: float) -> None:
        self.graph, cut = run.day.case.graph, run.day.roads
        self.slice_minutes, roads = max(minutes, 1) / SLICES, run.links[: run.road_count]
        # A link must be entered soon enough to be past its gate when that closes.
        self.closes_at = np.minimum.reduceat(run.day.closes_at, cut.first_part[:-1])
        self.closes_at -= self.graph.free_flow_min
        self.times = np.tile(self.graph.free_flow_min, (SLICES + 2, 1))
        for at in range(1, SLICES + 1):
            before = roads.copy()
            run.advance(at * self.slice_minutes)
            passed = np.maximum(roads["passed"] - before["passed"], 1e-9)
            usual = (roads["minutes_spent"] - before["minutes_spent"]) / passed
            # A blocked link takes at least as long as its first vehicle has waited.
            held = np.flatnonzero(roads["front"] != NONE)
            waited = run.now - run.state.packets["entered"][roads["front"][held]]
            usual[held] = np.maximum(usual[held], waited)
            self.times[at] = cut.total(np.maximum(cut.graph.free_flow_min, usual))
        self._to_safety: dict[tuple[int, bytes], Floats] = {}

    def from_node(
        self, node: int, minute: float, spare: float, barred: Bools | bool = False
    ) -> Reached:
        """No road is entered later than `spare` minutes before it closes."""
        closes = self.closes_at
        until = np.where(barred, -np.inf, closes - np.where(np.isfinite(closes), spare, 0))
        graph, start = self.graph, np.full(self.graph.node_count, np.inf)
        start[node] = minute
        last = _earliest(
            *links_out(graph),
            graph.head,
            graph.passable,
            self.times,
            self.slice_minutes,
            until,
            start,
        )
        return Reached(graph, start, last)

    def minutes_to(self, nodes: Ints, minute: float) -> Floats:
        """From every node to the nearest of these, if the traffic stayed as it is then."""
        key = min(round(minute / self.slice_minutes), SLICES + 1), nodes.tobytes()
        if key not in self._to_safety:
            goals = goals_at(self.graph, nodes)
            self._to_safety[key] = tree_to(self.graph, self.times[key[0]], goals)[0]
        return self._to_safety[key]


@kernel
def _earliest(
    first_out: Ints,
    link_out: Ints,
    head: Ints,
    passable: Bools,
    times: Floats,
    slice_minutes: float,
    until: Floats,
    minute: Floats,
) -> Ints:
    """Dijkstra's search in place, with each link timed as it is when the bus gets there."""
    last_link = np.full(len(minute), NONE, dtype=np.int32)
    keys, nodes = np.empty(len(head) + 2), np.empty(len(head) + 2, dtype=np.int32)
    size = heap_push(keys, nodes, 0, minute.min(), int(minute.argmin()))
    while size:
        now, node = keys[0], nodes[0]
        size = heap_drop(keys, nodes, size)
        if now > minute[node] or not (passable[node] or last_link[node] == NONE):
            continue
        along = min(now / slice_minutes, len(times) - 1 - 1e-9)
        at, part = int(along), along % 1
        for link in link_out[first_out[node] : first_out[node + 1]]:
            then = now + (1 - part) * times[at, link] + part * times[at + 1, link]
            if now < until[link] and then < minute[head[link]]:
                minute[head[link]], last_link[head[link]] = then, link
                size = heap_push(keys, nodes, size, then, head[link])
    return last_link
