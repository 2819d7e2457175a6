"""The way to a goal from every junction, for drivers who have no route or have left it."""

from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.network.cutting import CutRoads
from evaccore.network.graph import Graph
from evaccore.network.moves import U_TURN_MINUTES, all_moves, link_bans
from evaccore.network.trees import Tree, goals_at, grown, move_weights, reaches, regrown

SIGHT_M = 200.0
U_TURN_M_PER_MINUTE = 500.0


@dataclass(frozen=True, eq=False)
class Goal:
    """The nearest of `nodes`. Failing that, or to stay out of the hazard, of `others`."""

    nodes: Ints
    others: Ints
    by_length: bool = False
    """Whether near means short, or else quick."""
    is_exit: bool = False
    shifts: Floats | float = 0.0
    """What is added to the way to each of `nodes`."""
    unfit: Bools | bool = False
    """By link: those that the vehicles with this goal never take."""
    fetches: bool = False
    """Whether they are to go into the hazard."""

    @property
    def node(self) -> int:
        """Of a goal that is one place. -1 if that place is lost."""
        return int(self.nodes[0]) if len(self.nodes) else -1


def signs_to(
    roads: CutRoads,
    goal: Goal,
    closed: Bools | bool = False,
    minutes: Floats | None = None,
    u_turn: float = U_TURN_MINUTES,
) -> Tree:
    return Signposts(roads, goal, minutes, u_turn).past(closed)


class Signposts:
    """Over `all_moves`. `minutes` by link take the place of those on empty roads.

    Drivers would sooner go to another place than turn round where they may not, and sooner do
    that than go back into the hazard.
    """

    def __init__(
        self,
        roads: CutRoads,
        goal: Goal,
        minutes: Floats | None = None,
        u_turn: float = U_TURN_MINUTES,
    ) -> None:
        graph, self._moves = roads.graph, all_moves(roads.graph)
        weight = (
            graph.measure("length" if goal.by_length else "time") if minutes is None else minutes
        )
        self._u_turn = u_turn * (U_TURN_M_PER_MINUTE if goal.by_length else 1)
        lead = goal.shifts - np.min(goal.shifts, initial=0)
        self._longest = float(weight.sum() + np.max(lead, initial=0) + 100 * self._u_turn) + 1
        self._cost = np.full(graph.node_count, np.inf)
        self._cost[goal.others] = self._longest
        np.minimum.at(self._cost, goal.nodes, lead)
        shunning = 8 * self._longest * roads.shunned * (not goal.fetches)
        self._weight = np.where(goal.unfit, np.inf, weight + shunning)
        self._latest: tuple[Tree, Floats] | None = None

    def past(self, closed: Bools | bool) -> Tree:
        """Asked again, it mends only the signs that the change makes wrong."""
        weight = np.where(closed, np.inf, self._weight)
        weight = move_weights(self._moves, weight, self._u_turn, 2 * self._longest)
        if self._latest:
            tree = regrown(*self._latest, weight, self._cost)
        else:
            tree = grown(self._moves, weight, self._cost)
        self._latest = tree, weight
        return tree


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
    barred &= after[graph.tail]
    if link_bans(graph) and (barred & ~closed).any():
        # A ban can leave those who come one way no choice but to turn in, and turn round there.
        moves, goals = all_moves(graph), goals_at(graph, usable)
        could, can = (
            np.isfinite(grown(moves, np.where(shut[moves.link], np.inf, 1.0), goals).cost)
            for shut in (closed, closed | barred)
        )
        barred &= ~np.isin(graph.tail, moves.node[could & ~can])
    return np.asarray(closed | barred)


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
