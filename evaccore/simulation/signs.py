"""The way to a goal from every junction, for drivers who have no route or have left it."""

from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.network.case import Case
from evaccore.network.cutting import CutRoads
from evaccore.network.graph import Graph
from evaccore.network.trees import reaches, tree_to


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


def with_barriers(graph: Graph, closed: Bools, ordered: Ints, usable: Ints) -> Bools:
    """The closed links, and the one-way roads that now lead to nothing but a dead end.

    Drivers are turned off at the last junction from which a `usable` destination can be reached.
    `ordered` are the destinations that there would be with nothing lost.
    """
    before, after = reaches(graph, ordered), reaches(graph, usable, ~closed)
    return np.asarray(closed | (after[graph.tail] & ~after[graph.head] & before[graph.head]))
