"""Where each kind of vehicle starts."""

from collections.abc import Sequence

import numpy as np

from evaccore.common.arrays import Bools
from evaccore.network.exits import minutes_from
from evaccore.network.graph import Graph
from evaccore.orders.day import Day
from evaccore.orders.stops import stop_nodes
from evaccore.planning.plan import Plan

Depot = tuple[str, int]
"""Its name and its node."""


def reached_from(graph: Graph, depots: Sequence[Depot], fits: Bools | bool = True) -> Bools:
    """By node."""
    return np.isfinite(minutes_from(graph, np.array([node for _, node in depots]), fits))


def depots_for(day: Day, plan: Plan, fits: Bools | bool) -> tuple[Depot, ...]:
    """For a kind that `fits` these links: the planner's depots, or else the open shelters.

    Those in which it would be shut in are left out, unless all are. That is a depot from which it
    gets to no riders, or a shelter from which it gets to far fewer than a car would.
    """
    case, stops = day.case, day.scenario.buses.stops
    garages = [stop for stop in stops if stop.kind == "depot"]
    names = [each.name for each in garages] or [e.shelter.name for e in plan.shelters or plan.exits]
    starts = stop_nodes(day, garages) if garages else case.nodes_of(plan.sites)
    depots = tuple(zip(names, starts.tolist(), strict=False))
    marked = [stop for stop in stops if stop.kind in ("pickup", "care_home")]
    riders = np.append(case.start_nodes, stop_nodes(day, marked))
    own, by_car = (
        np.array([reached_from(case.graph, [each], links)[riders].sum() for each in depots])
        for links in (fits, True)
    )
    share = own / np.maximum(by_car, 1)
    kept = (own > 0) if garages else (2 * share >= share.max())
    return tuple(each for each, keep in zip(depots, kept, strict=True) if keep) or depots
