"""Keeping each community together: one shelter for it, or one route.

Both are enforced by banning arcs to single groups, which leaves pricing a shortest-route search.
Where two routes of a group part, either it avoids the first one's next arc, or it avoids every
other arc from that node (Barnhart, Hane and Vance 2000). Shelters are arcs into the sink.
"""

from dataclasses import replace

import numpy as np

from evaccore.common.arrays import Ints
from evaccore.planning.assignment import Assigner, Assignment, within
from evaccore.planning.limits import Choice, Limits, can_be_met, limits_of
from evaccore.planning.problem import Problem
from evaccore.planning.room import RoomFinder
from evaccore.planning.route_pool import Pool


def branches(problem: Problem, choice: Choice, pool: Pool) -> tuple[Choice, ...]:
    """Two choices that rule out the largest split in `pool`. Empty if it has no forbidden split."""
    split, arcs = problem.settings.split, problem.layout.arcs
    if split == "freely":
        return ()
    if split == "one_shelter":
        sent = problem.layout.sent(pool)
        sites = sent.argmax(axis=1)
        astray = (sent * (np.arange(problem.site_count) != sites[:, None])).sum(axis=1)
        group = int(astray.argmax())
        if astray[group] == 0:
            return ()
        taken = arcs.first_destination + int(sites[group])
        all_ways = arcs.first_destination + np.flatnonzero(choice.possible)
    else:
        order = np.lexsort((-pool.flow, pool.group))
        lesser = np.flatnonzero(np.diff(pool.group[order]) == 0) + 1
        if not len(lesser):
            return ()
        at = lesser[pool.flow[order[lesser]].argmax()]
        group = int(pool.group[order[at]])
        ways = zip(pool.route(order[at - 1]), pool.route(order[at]), strict=False)
        taken = int(next(main for main, other in ways if main != other))
        all_ways = arcs.leaving(arcs.tail[taken])
    return tuple(
        _banning(choice, {group: banned}) for banned in ({taken}, set(all_ways.tolist()) - {taken})
    )


def rounded(
    problem: Problem, limits: Limits, relaxed: Assignment, gap: float, try_hard: bool
) -> Assignment | None:
    """A plan near the relaxed flows that splits no one, if one is found."""
    flows = relaxed
    if problem.settings.split == "one_shelter" or problem.limits_loads:
        fixed = kept_together(problem, limits, relaxed.pool)
        if try_hard and not can_be_met(problem, fixed):
            fit = RoomFinder(problem, limits.choice, limits.stranded).overflow_of(
                limits.choice.opened
            )
            fixed = _sent_to(problem, limits, fit.share.argmax(axis=1)) if fit else fixed
        if not can_be_met(problem, fixed):
            return None
        flows = Assigner(problem, fixed).solve(relaxed, within(gap))
    if problem.settings.split == "one_route" and np.isfinite(flows.value):
        pool = single_routes(problem, flows.pool)
        flow = pool.arc_flow(len(problem.length))
        load = flow[problem.layout.arcs.first_destination :]
        flows = replace(flows, pool=pool, value=problem.total_hours(flow), load=load)
    return flows


def kept_together(problem: Problem, limits: Limits, pool: Pool) -> Limits:
    """The limits that hold each group to the site where most of it goes in `pool`."""
    return _sent_to(problem, limits, problem.layout.sent(pool).argmax(axis=1))


def _banning(choice: Choice, more: dict[int, set[int]]) -> Choice:
    added = {group: choice.bans.get(group, frozenset()) | arcs for group, arcs in more.items()}
    return replace(choice, bans={**choice.bans, **added})


def _sent_to(problem: Problem, limits: Limits, sites: Ints) -> Limits:
    first = problem.layout.arcs.first_destination
    every = set((first + np.flatnonzero(limits.choice.opened)).tolist())
    others = {g: every - {first + int(sites[g])} for g in np.flatnonzero(limits.moving).tolist()}
    return limits_of(problem, _banning(limits.choice, others))


def single_routes(problem: Problem, pool: Pool) -> Pool:
    """Largest group first, put each wholly on whichever of its routes adds the least time."""
    layout, flow = problem.layout, pool.arc_flow(len(problem.length))
    route_flow, free_flow = pool.flow.copy(), pool.total(layout.free_flow_h)
    split = np.flatnonzero(np.bincount(pool.group) > 1)

    def added_hours(route: int, vehicles: float) -> float:
        arcs = pool.route(route)
        before, exponent = np.maximum(flow[arcs], 0), layout.power[arcs] + 1
        queueing = layout.congestion[arcs] @ ((before + vehicles) ** exponent - before**exponent)
        return float(vehicles * free_flow[route] + queueing)

    for group in np.tile(split[np.argsort(-layout.vehicles[split], kind="stable")], 3):
        routes = pool.routes_of(group)
        vehicles = layout.vehicles[group]
        for route in routes:
            flow[pool.route(route)] -= route_flow[route]
            route_flow[route] = 0
        best = min(routes, key=lambda route: added_hours(route, vehicles))
        route_flow[best] = vehicles
        flow[pool.route(best)] += vehicles
    return pool.with_flow(route_flow).only(route_flow > 0)
