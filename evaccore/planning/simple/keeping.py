"""Routes as a scenario file holds them."""

from collections.abc import Sequence

from evaccore.network.case import Case, prepare
from evaccore.network.locks import link_steps, links_of_steps
from evaccore.planning.plan import Plan
from evaccore.planning.problem import Layout
from evaccore.planning.route_pool import Pool
from evaccore.scenario.model import Scenario
from evaccore.scenario.routes import KeptRoute


def kept_routes(scenario: Scenario, plan: Plan) -> tuple[KeptRoute, ...]:
    """Empty unless they are simple, safest or cut short. Others are found again, and are many."""
    if not (scenario.settings.keeps_routes or plan.cut_short):
        return ()
    steps = link_steps(prepare(scenario).graph)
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
    site_of, rows = {site.id: at for at, site in enumerate(case.destinations)}, []
    for route, links in zip(kept, links_of_steps(case.graph, kept), strict=True):
        site = site_of.get(route.shelter)
        if site is None or not (found := layout.way_of(case, route.community, site, links)):
            return None
        rows.append((*found, route.vehicles))
    return Pool.of(layout.arcs, rows)
