"""Routes that the plan lacks, for a fairer schedule (Bin Obaid, 7.4.3).

The dissertation lets progressive filling choose among all routes. Here it chooses among the plan's
and those of the fastest clearance to the same shelters, which keep to the same accepted detour.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.jobs.progress import Watch
from evaccore.network.case import prepare
from evaccore.orders.outcome import SIMULATION_NOISE
from evaccore.orders.routes import Route
from evaccore.planning.plan import Plan
from evaccore.planning.planner import plan_case
from evaccore.planning.result import Result
from evaccore.scenario.model import Settings
from evaccore.schedule.result import Schedule

CANDIDATES_GAP = 0.02
# Of its community. A smaller part is not worth a route of its own.
LEAST_SHARE = 0.1


def with_candidates(result: Result, watch: Watch) -> Plan:
    """The plan, and after its own routes others that nobody takes yet."""
    plan, settings = result.plan, result.scenario.settings
    fastest = plan_case(
        prepare(result.scenario),
        settings.replace(model="clearance", split="freely"),
        shelters=plan.shelter_ids,
        gap=CANDIDATES_GAP,
        final=False,
        watch=watch,
    )
    known, parties = {route.way for route in plan.routes}, set(map(_party, plan.routes))
    new = (
        replace(route, vehicles=0.0)
        for route in fastest.routes
        if route.way not in known
        and _party(route) in parties
        and route.vehicles >= LEAST_SHARE * route.community.vehicles
    )
    return replace(plan, routes=(*plan.routes, *new))


def narrowed(wide: Plan, flow: Floats, settings: Settings) -> Plan:
    """To the routes that `flow` makes good use of. No community is divided more than it may be."""
    parties: dict[object, list[int]] = defaultdict(list)
    for at, route in enumerate(wide.routes):
        parties[_party(route)].append(at)
    routes = []
    for own in parties.values():
        old = [at for at in own if wide.routes[at].vehicles]
        own.sort(key=lambda at: -flow[at])
        if settings.split == "freely":
            kept = [at for at in own if at in old or flow[at] >= LEAST_SHARE * flow[own].sum()]
        elif settings.split == "one_shelter":
            kept = [at for at in own if wide.routes[at].shelter == wide.routes[own[0]].shelter]
        else:
            kept = own[:1] if len(old) == 1 else old
        # A route that the plan had is kept in use, so that the schedule can still take it.
        share = flow[kept] + 1e-6
        vehicles = sum(wide.routes[at].vehicles for at in old) * share / share.sum()
        routes += [
            replace(wide.routes[at], vehicles=float(n))
            for at, n in zip(kept, vehicles, strict=True)
        ]
    return wide.with_routes(routes)


def is_fairer(one: Schedule, other: Schedule) -> bool:
    """Whether, from the latest community down, one is clearly sooner before any is later."""
    if not (one.helps and one.verdict.no_worse_than(other.verdict)):
        return False
    if not other.verdict.no_worse_than(one.verdict):
        return True
    latest_first = (sorted(each.last_arrivals.values(), reverse=True) for each in (one, other))
    for own, usual in zip(*latest_first, strict=True):
        noise = max(SIMULATION_NOISE * min(own, usual), 1.0)
        if own > usual + noise / 3:
            return False
        if np.isfinite(own) and own < usual - noise:
            return True
    return False


def _party(route: Route) -> tuple[int | None, bool]:
    return route.community.id, route.shelter.is_exit
