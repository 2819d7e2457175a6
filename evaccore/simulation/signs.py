"""The way to a goal from every junction, for drivers who have no route of the plan."""

from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.network.case import Case
from evaccore.network.trees import tree_to


@dataclass(frozen=True, eq=False)
class Goal:
    """The nearest of `nodes`. Failing that, or to stay out of the hazard, of `others`."""

    nodes: Ints
    others: Ints
    weight: Floats
    """By link: what makes a way near."""
    is_exit: bool = False


def signs_to(case: Case, goal: Goal, closed: Bools) -> tuple[Floats, Ints]:
    """By node: a cost that orders ways by returns into the hazard first, and the next link."""
    longest = float(goal.weight.sum()) + 1
    cost = np.full(case.graph.node_count, np.inf)
    cost[goal.others], cost[goal.nodes] = longest, 0
    weight = np.where(closed, np.inf, goal.weight + 2 * longest * case.reenters)
    return tree_to(case.graph, weight, cost)
