"""Simple routes as a scenario file holds them."""

from collections.abc import Sequence

import numpy as np

from evaccore.common.arrays import Ints, offsets
from evaccore.network.case import Case, prepare
from evaccore.network.contraction import Arcs
from evaccore.network.graph import Graph
from evaccore.orders.routes import Routing
from evaccore.planning.problem import Layout
from evaccore.planning.route_pool import Pool
from evaccore.scenario.model import KeptRoute, Scenario


def kept_routes(scenario: Scenario, plan: Routing) -> tuple[KeptRoute, ...]:
    """None unless they are simple: others come out alike on any machine, and are many."""
    if scenario.settings.split != "simple":
        return ()
    steps = _steps(prepare(scenario).graph)
    return tuple(
        KeptRoute(
            community=r.community.id,
            shelter=r.shelter.id,
            vehicles=r.vehicles,
            steps=steps[r.links].tolist(),
        )
        for r in plan.routes
        if r.community.id is not None
    )


def pool_of(case: Case, layout: Layout, kept: Sequence[KeptRoute]) -> Pool | None:
    """None if they are not routes of this layout."""
    arcs, site_of = layout.arcs, {site.id: at for at, site in enumerate(case.destinations)}
    steps, rows = _steps(case.graph), []
    group_of = {
        (case.communities[community].id, site): group
        for group, community in enumerate(layout.community)
        for site in np.flatnonzero(layout.allowed[group]).tolist()
    }
    for route in kept:
        if (
            group := group_of.get((route.community, site := site_of.get(route.shelter, -1)))
        ) is None:
            return None
        way = _arcs_along(
            arcs, steps, arcs.origin_node[group], list(route.steps), arcs.first_destination + site
        )
        if way is None:
            return None
        rows.append((group, way, route.vehicles))
    groups, ways, vehicles = zip(*sorted(rows), strict=True)
    first, every = offsets(np.array(list(map(len, ways)))), np.concatenate(ways).astype(np.int32)
    return Pool(np.array(groups), *arcs.ridden(first, every), np.array(vehicles))


def _steps(graph: Graph) -> Ints:
    return 2 * graph.piece + graph.backward


def _arcs_along(arcs: Arcs, steps: Ints, node: int, left: list[int], last: int) -> list[int] | None:
    found = []
    while left or node != arcs.tail[last]:
        for arc in arcs.out_arc[arcs.first_out[node] : arcs.first_out[node + 1]].tolist():
            own = steps[arcs.links_of(np.array([arc]))].tolist()
            if arc < arcs.first_destination and own == left[: len(own)] and bool(own) == bool(left):
                found.append(arc)
                node, left = arcs.head[arc], left[len(own) :]
                break
        else:
            return None
    return [*found, last]
