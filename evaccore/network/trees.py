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


def goals_at(graph: Graph, nodes: Ints) -> Floats:
    """The `goal_cost` that makes these nodes the goals, all alike."""
    cost = np.full(graph.node_count, np.inf)
    cost[nodes] = 0
    return cost


def tree_to(graph: Graph, weight: Floats, goals: Ints, u_turn: float = U_TURN_MINUTES) -> Tree:
    """For those who set off from a node. `weight` is by link, and `goals` are nodes."""
    moves = few_moves(graph)
    return grown(moves, move_weights(moves, weight, u_turn), goals_at(graph, goals))


def reaches(graph: Graph, nodes: Ints, is_open: Bools | bool = True) -> Bools:
    """The nodes that have some way to one of these."""
    weight = np.where(is_open, graph.length, np.inf)
    return np.isfinite(tree_to(graph, weight, nodes).cost[: graph.node_count])


def move_weights(moves: Moves, weight: Floats, u_turn: float, forced: float = np.inf) -> Floats:
    """`forced` is for a U-turn that is not allowed. Where all else weighs inf, it is."""
    found = np.empty(len(moves.link))
    _weigh(
        moves.first, moves.link, moves.u_turn, moves.allowed, weight, float(u_turn), forced, found
    )
    return found


@kernel
def _weigh(
    first: Ints,
    link: Ints,
    turns: Bools,
    allowed: Bools,
    weight: Floats,
    u_turn: float,
    forced: float,
    found: Floats,
) -> None:
    for state in range(len(first) - 1):
        onward = False
        for move in range(first[state], first[state + 1]):
            found[move] = weight[link[move]]
            onward |= found[move] < np.inf and not turns[move]
        for move in range(first[state], first[state + 1]):
            if turns[move]:
                found[move] += u_turn if allowed[move] or not onward else forced


def grown(moves: Moves, weight: Floats, goal_cost: Floats) -> Tree:
    """`weight` is by move. `goal_cost` is by node, and inf at those that are no goal."""
    cost = goal_cost[moves.node]
    next_move = np.where(cost < np.inf, HERE, NO_WAY).astype(np.int32)
    _grow(*moves.into, moves.tail, weight, cost, next_move, np.flatnonzero(cost < np.inf))
    return Tree(moves, cost, next_move)


def regrown(tree: Tree, old_weight: Floats, weight: Floats, goal_cost: Floats) -> Tree:
    """Like `grown`, and much quicker if few weights have changed since `tree` was."""
    moves, cost, next_move = tree.moves, tree.cost.copy(), tree.next_move.copy()
    cut = _cut_off(*moves.into, moves.tail, next_move, np.flatnonzero(weight > old_weight))
    cost[cut] = goal_cost[moves.node[cut]]
    next_move[cut] = np.where(cost[cut] < np.inf, HERE, NO_WAY)
    seeds = cut.copy()
    seeds[moves.head[cut[moves.tail] | (weight < old_weight)]] = True
    _grow(*moves.into, moves.tail, weight, cost, next_move, np.flatnonzero(seeds & (cost < np.inf)))
    return Tree(moves, cost, next_move)


@kernel
def _cut_off(first_in: Ints, move_in: Ints, tail: Ints, next_move: Ints, dearer: Ints) -> Bools:
    """The states whose way takes one of the `dearer` moves."""
    cut = np.zeros(len(next_move), dtype=np.bool_)
    waiting = [np.int64(move) for move in dearer]
    while waiting:
        move = waiting.pop()
        state = tail[move]
        if next_move[state] == move and not cut[state]:
            cut[state] = True
            for at in range(first_in[state], first_in[state + 1]):
                waiting.append(np.int64(move_in[at]))
    return cut


@kernel
def _grow(
    first_in: Ints,
    move_in: Ints,
    tail: Ints,
    weight: Floats,
    cost: Floats,
    next_move: Ints,
    seeds: Ints,
) -> None:
    keys = np.empty(len(tail) + len(cost) + 1)
    states, size = np.empty(len(keys), dtype=np.int32), 0
    for state in seeds:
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


@kernel
def _follow(head: Ints, link: Ints, next_move: Ints, state: int) -> Ints:
    links = []
    while next_move[state] >= 0:
        links.append(np.int64(link[next_move[state]]))
        state = head[next_move[state]]
    return np.array(links, dtype=np.int64)
