"""The planner's locked routes on today's roads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Ints
from evaccore.network.communities import Community
from evaccore.network.graph import Graph
from evaccore.network.moves import few_moves
from evaccore.scenario.routes import LockedRoute
from evaccore.scenario.sites import Shelter


@dataclass(frozen=True, eq=False)
class Lock:
    community: Community
    shelter: Shelter
    links: Ints
    stated: LockedRoute


def link_steps(graph: Graph) -> Ints:
    """By link: the number that a scenario knows it by, which no closure or gate changes."""
    return 2 * graph.piece + graph.backward


def links_of_steps(graph: Graph, routes: Sequence[LockedRoute]) -> Iterator[Ints]:
    """-1 for a step that is closed."""
    link_of = {step: link for link, step in enumerate(link_steps(graph).tolist())}
    for route in routes:
        yield np.array([link_of.get(step, -1) for step in route.steps], dtype=np.int64)


def placed_locks(
    graph: Graph,
    stated: Sequence[LockedRoute],
    origins: dict[Community, int],
    destinations: dict[Shelter, int],
) -> tuple[Lock, ...]:
    """Those that can still be driven. Of two for the same people, the later holds."""
    by_id, moves = {community.id: community for community in origins}, few_moves(graph)
    found: dict[tuple[int, bool], Lock] = {}
    for each, links in zip(stated, links_of_steps(graph, stated), strict=True):
        community = by_id.get(each.community)
        if community is None or (state := moves.after(origins[community], links)) < 0:
            continue
        ends = [site for site, node in destinations.items() if node == moves.node[state]]
        # An exit's id changes when one before it is removed.
        ends = [s for s in ends if s.id == each.shelter] or [
            s for s in ends if s.is_exit and each.shelter < 0
        ]
        if ends:
            found[each.community, ends[0].is_exit] = Lock(community, ends[0], links, each)
    return tuple(found.values())
