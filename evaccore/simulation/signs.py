"""The way to a goal from every junction, for drivers who have no route or have left it."""

from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.network.case import Case
from evaccore.network.cutting import CutRoads
from evaccore.network.graph import Graph
from evaccore.network.trees import reaches, tree_to

SIGHT_M = 200.0


@dataclass(frozen=True, eq=False)
class Goal:
    """The nearest of `nodes`. Failing that, or to stay out of the hazard, of `others`."""

    nodes: Ints
    others: Ints
    by_length: bool = False
    """Whether near means short, or else quick."""
    is_exit: bool = False

    @property
    def node(self) -> int:
        """Of a goal that is one place. -1 if that place is lost."""
        return int(self.nodes[0]) if len(self.nodes) else -1


def signs_to(
    roads: CutRoads | Case, goal: Goal, closed: Bools | bool = False, minutes: Floats | None = None
) -> tuple[Floats, Ints]:
    """By node: a cost that orders ways by returns into the hazard first, and the next link.

    `minutes` by link take the place of those on empty roads.
    """
    graph = roads.graph
    usual = graph.length if goal.by_length else graph.free_flow_min
    weight = usual if minutes is None else minutes
    longest, cost = float(weight.sum()) + 1, np.full(graph.node_count, np.inf)
    cost[goal.others], cost[goal.nodes] = longest, 0
    return tree_to(graph, np.where(closed, np.inf, weight + 2 * longest * roads.reenters), cost)


def with_barriers(graph: Graph, closed: Bools, ordered: Ints, usable: Ints, stops: Ints) -> Bools:
    """The closed links, and those that drivers who have another way do not turn into.

    These are one-way roads that now lead to no `usable` destination, and roads whose closed point
    is in sight of the junction. `ordered` are the destinations that there would be with nothing
    lost, and `stops` the nodes that anyone is bound for.
    """
    before, after = reaches(graph, ordered), reaches(graph, usable, ~closed)
    barred = ~after[graph.head] & before[graph.head]
    for gate in np.flatnonzero(closed).tolist() if graph.streets else ():
        barred[_turning_in_sight(graph, gate, stops)] = True
    return np.asarray(closed | (barred & after[graph.tail]))


def _turning_in_sight(graph: Graph, link: int, stops: Ints) -> int:
    """The link from the last junction before a gate, if that is near. Else the gate itself."""
    gate, metres = link, 0.0
    while graph.neighbours[node := graph.tail[link]] <= 2:
        before = np.flatnonzero((graph.head == node) & (graph.tail != graph.head[link]))
        if len(before) != 1 or node in stops or before[0] == gate:
            return gate
        link, metres = int(before[0]), metres + graph.length[before[0]]
        if metres > SIGHT_M:
            return gate
    return link
