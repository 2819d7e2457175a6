"""The ways on from wherever a car is, given how it came: turn bans and U-turns as a graph.

A *state* is a node, or the end of a link that is remembered, or the end of several links that begin
a ban. A *move* drives one link from a state to the next. States below the graph's `node_count` are
the nodes: from there a car may take any link, as it does when it sets off.

A U-turn is allowed at a dead end, and at a junction that has no signals and is on no trunk road,
motorway or roundabout.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from evaccore.common.arrays import Bools, Floats, Ints, offsets, ranges
from evaccore.network.graph import Graph, lightest
from evaccore.network.signals import signalled_nodes
from evaccore.scenario.roads import CLASS_INDEX

U_TURN_MINUTES = 20 / 60


@dataclass(frozen=True, eq=False)
class Moves:
    """In order of the state that they leave."""

    node: Ints
    """By state."""
    state_after: Ints
    """By link: where it leads a car that has begun no ban."""
    first: Ints
    """State s has the moves from `first[s]` up to `first[s + 1]`."""
    tail: Ints
    link: Ints
    head: Ints
    u_turn: Bools
    allowed: Bools
    """False for a U-turn that only a closed road can force."""

    @cached_property
    def into(self) -> tuple[Ints, Ints]:
        """The moves into state s are `second[first[s] : first[s + 1]]`."""
        first = offsets(np.bincount(self.head, minlength=len(self.node)))
        return first, np.argsort(self.head, kind="stable").astype(np.int32)

    def matrix(self, weight: Floats) -> sparse.csr_array:
        """The allowed moves by state, with `weight` by move. Those that weigh inf are left out."""
        keep = self.allowed & np.isfinite(weight)
        return lightest(self.tail[keep], self.head[keep], weight[keep], len(self.node))

    def after(self, state: int, links: Ints) -> int:
        """The state that these links lead to, or -1 if they may not be driven from there."""
        for link in links:
            own = slice(self.first[state], self.first[state + 1])
            if not len(heads := self.head[own][(self.link[own] == link) & self.allowed[own]]):
                return -1
            state = int(heads[0])
        return state


@lru_cache(maxsize=4)
def all_moves(graph: Graph) -> Moves:
    """For cars that are under way, and may have to turn round anywhere."""
    return (
        _moves(graph, np.ones(len(graph.tail), dtype=bool), link_bans(graph))
        if graph.streets
        else few_moves(graph)
    )


@lru_cache(maxsize=4)
def few_moves(graph: Graph) -> Moves:
    """Enough for a cheapest way from a node: links are remembered only around bans."""
    remembered = ~graph.passable[graph.head]
    if bans := link_bans(graph):
        begun = [link for ban in bans for link in ban[:-1]]
        remembered[begun] = True
        remembered |= _worth_turning_on(graph, graph.head[begun])
    return _moves(graph, remembered, bans)


def free_moves(graph: Graph) -> Moves:
    """As if every turn were allowed."""
    return _moves(graph, ~graph.passable[graph.head], frozenset())


@lru_cache(maxsize=4)
def link_bans(graph: Graph) -> frozenset[tuple[int, ...]]:
    """Each runs from the last link of the ban's first stretch to the first link of its last."""
    if not (streets := graph.streets) or not len(streets.roads.rules.ban_step):
        return frozenset()
    rules, step = streets.roads.rules, 2 * streets.stretch[graph.piece] + graph.backward
    onward: dict[tuple[int, int], int] = {}
    arriving: dict[int, int] = {}
    junctions, found = len(streets.roads.node_id), set()
    for link in np.flatnonzero(np.isin(step, rules.ban_step)).tolist():
        onward[int(graph.tail[link]), int(step[link])] = link
        if graph.head[link] < junctions:
            arriving[int(step[link])] = link
    for start, *via, end in (ban.tolist() for ban in rules.bans):
        links = [arriving.get(start, -1)]
        for each in (*via, end):
            links.append(onward.get((int(graph.head[links[-1]]), each), -1))
            while each in via and links[-1] >= 0 and graph.head[links[-1]] >= junctions:
                links.append(onward.get((int(graph.head[links[-1]]), each), -1))
        if -1 not in links and set(graph.head[links[:-1]].tolist()).isdisjoint(graph.bans_lifted):
            found.add(tuple(links))
    return frozenset(found)


@lru_cache(maxsize=4)
def may_turn_round(graph: Graph) -> Bools:
    """By link: whether a U-turn is allowed at its end, if no ban forbids it."""
    if not (streets := graph.streets):
        return np.zeros(len(graph.tail), dtype=bool)
    busy = np.zeros(graph.node_count, dtype=bool)
    busy[: len(streets.node_id)] = signalled_nodes(streets)
    fast = graph.road_class <= CLASS_INDEX["trunk"]
    busy[graph.head[fast | streets.roads.rules.roundabout[streets.stretch[graph.piece]]]] = True
    dead_end = np.diff(links_out(graph)[0]) == 1
    return np.asarray(
        (graph.reverse >= 0) & (dead_end | ((graph.neighbours > 2) & ~busy))[graph.head]
    )


@lru_cache(maxsize=4)
def links_out(graph: Graph) -> tuple[Ints, Ints]:
    """Node v's links are `second[first[v] : first[v + 1]]`."""
    first = offsets(np.bincount(graph.tail, minlength=graph.node_count))
    return first, np.argsort(graph.tail, kind="stable")


def links_from(graph: Graph, nodes: Ints) -> tuple[Ints, Ints]:
    """Every link out of each of these nodes, and first that node's place among them."""
    first, link = links_out(graph)
    counts = first[nodes + 1] - first[nodes]
    return np.repeat(np.arange(len(nodes)), counts), link[ranges(first[nodes], counts)]


def _worth_turning_on(graph: Graph, ban_nodes: Ints) -> Bools:
    """The links at whose end a U-turn, if it were free, could be the best way round a ban.

    Further out, it takes longer to get there and back than to turn at an earlier junction.
    """
    back, minutes = graph.reverse, graph.free_flow_min
    beyond = np.full(len(back), np.inf)
    links = links_from(graph, np.unique(ban_nodes))[1]
    beyond[links := links[back[links] >= 0]] = -np.inf
    while len(links):
        at, after = links_from(graph, graph.head[links])
        before = links[at]
        more = np.where(
            may_turn_round(graph)[before], np.maximum(beyond[before], 0), beyond[before]
        )
        more += minutes[after] + minutes[back[after]]
        better = (back[after] >= 0) & (after != back[before])
        better &= more < np.minimum(beyond[after], 1.01 * U_TURN_MINUTES)
        np.minimum.at(beyond, after[better], more[better])
        links = np.unique(after[better])
    return beyond < np.inf


def _moves(graph: Graph, remembered: Bools, bans: frozenset[tuple[int, ...]]) -> Moves:
    nodes, links = graph.node_count, np.flatnonzero(remembered)
    begun = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    came_by = np.concatenate((np.full(nodes, -1), links, [each[-1] for each in begun])).astype(int)
    node = np.append(np.arange(nodes), graph.head[came_by[nodes:]])
    state_after = graph.head.copy()
    state_after[links] = nodes + np.arange(len(links))

    tail, link = links_from(graph, node)
    head, keep = state_after[link], (tail < nodes) | graph.passable[node[tail]]
    state_of = {each: nodes + len(links) + at for at, each in enumerate(begun)}
    state_of |= {ban[:1]: int(state_after[ban[0]]) for ban in bans}
    first = offsets(np.bincount(tail, minlength=len(node)))
    for driven, state in state_of.items():
        for move in range(first[state], first[state + 1]):
            endings = [(*driven[start:], int(link[move])) for start in range(len(driven))]
            keep[move] = bans.isdisjoint(endings)
            head[move] = next((state_of[each] for each in endings if each in state_of), head[move])

    tail, link, head = (values[keep].astype(np.int32) for values in (tail, link, head))
    u_turn = (tail >= nodes) & (graph.reverse[came_by[tail]] == link)
    counts = np.bincount(tail, minlength=len(node))
    allowed = ~u_turn | may_turn_round(graph)[came_by[tail]] | (counts[tail] == 1)
    return Moves(node, state_after, offsets(counts), tail, link, head, u_turn, allowed)


def lifted_and_driven(graph: Graph, ways: Sequence[Ints]) -> list[int]:
    """The nodes at which these ways make a turn that only an officer allows."""
    if not graph.bans_lifted:
        return []
    bans = link_bans(replace(graph, bans_lifted=())) - link_bans(graph)
    driven = (
        ban
        for ban in bans
        for way in ways
        for at in np.flatnonzero(way == ban[0])
        if tuple(way[at : at + len(ban)]) == ban
    )
    passed = {int(graph.head[link]) for ban in driven for link in ban[:-1]}
    return sorted(passed.intersection(graph.bans_lifted))
