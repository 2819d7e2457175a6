"""The cheapest way that keeps to the turn rules, from everywhere to a set of goals."""

from typing import NamedTuple

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.common.kernels import heap_drop, heap_push, kernel
from evaccore.network.graph import Graph
from evaccore.network.moves import U_TURN_MINUTES, Moves, few_moves

HERE, NO_WAY = -1, -2


class Tree(NamedTuple):
    """Arrays are by state, so they can be indexed by the node that a car sets off from."""

    moves: Moves
    cost: Floats
    next_move: Ints
    """Or HERE, or NO_WAY."""

    @property
    def next_link(self) -> Ints:
        return np.append(self.moves.link, (NO_WAY, HERE))[self.next_move]

    def way_from(self, state: int) -> Ints:
        return _follow(self.moves.head, self.moves.link, self.next_move, state)


def tree_to(graph: Graph, weight: Floats, goals: Ints, u_turn: float = U_TURN_MINUTES) -> Tree:
    """For those who set off from a node. `weight` is by link, and `goals` are nodes."""
    moves, cost = few_moves(graph), np.full(graph.node_count, np.inf)
    cost[goals] = 0
    return grown(moves, move_weights(moves, weight, u_turn), cost)


def reaches(graph: Graph, nodes: Ints, is_open: Bools | bool = True) -> Bools:
    """The nodes that have some way to one of these."""
    weight = np.where(is_open, graph.length, np.inf)
    return np.isfinite(tree_to(graph, weight, nodes).cost[: graph.node_count])


def move_weights(moves: Moves, weight: Floats, u_turn: float, forced: float = np.inf) -> Floats:
    """`forced` is for a U-turn that is not allowed. Where all else weighs inf, it is."""
    found = weight[moves.link]
    onward = np.zeros(len(moves.node), dtype=bool)
    onward[moves.tail[np.isfinite(found) & ~moves.u_turn]] = True
    turns = np.flatnonzero(moves.u_turn)
    found[turns] += np.where(moves.allowed[turns] | ~onward[moves.tail[turns]], u_turn, forced)
    return found


def grown(moves: Moves, weight: Floats, goal_cost: Floats) -> Tree:
    """`weight` is by move. `goal_cost` is by node, and inf at those that are no goal."""
    cost = goal_cost[moves.node]
    return Tree(moves, cost, _grow(*moves.into, moves.tail, weight, cost))


@kernel
def _grow(first_in: Ints, move_in: Ints, tail: Ints, weight: Floats, cost: Floats) -> Ints:
    next_move = np.full(len(cost), NO_WAY, dtype=np.int32)
    keys = np.empty(len(tail) + len(cost) + 1)
    states, size = np.empty(len(keys), dtype=np.int32), 0
    for state in range(len(cost)):
        if cost[state] < np.inf:
            next_move[state] = HERE
            size = heap_push(keys, states, size, cost[state], state)
    while size:
        key, state = keys[0], states[0]
        size = heap_drop(keys, states, size)
        if key > cost[state]:
            continue
        for at in range(first_in[state], first_in[state + 1]):
            move = move_in[at]
            before = tail[move]
            if key + weight[move] < cost[before]:
                cost[before], next_move[before] = key + weight[move], move
                # Where every link is remembered, nothing leads into the state of a node.
                if first_in[before] < first_in[before + 1]:
                    size = heap_push(keys, states, size, cost[before], before)
    return next_move


@kernel
def _follow(head: Ints, link: Ints, next_move: Ints, state: int) -> Ints:
    links = []
    while next_move[state] >= 0:
        links.append(np.int64(link[next_move[state]]))
        state = head[next_move[state]]
    return np.array(links, dtype=np.int64)
