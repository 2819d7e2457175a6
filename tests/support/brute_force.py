"""The study's model solved the slow way: every route listed, every set of shelters tried.

It uses nothing of evaccore. Flows come from Clarabel.
"""

import itertools
import math
from collections import namedtuple

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog

Best = namedtuple("Best", "stranded hours")


def simple_routes(links, origin, target, centroids=(), visited=()):
    if origin == target:
        yield ()
    elif not visited or origin not in centroids:
        for index, (tail, head, *_) in enumerate(links):
            if tail == origin and head not in visited:
                for rest in simple_routes(links, head, target, centroids, (*visited, origin)):
                    yield (index, *rest)


def best_plan(links, demand, sites, *, open_count=None, **rules):
    """None if no set that strands the fewest has feasible flows."""
    sites = [site if isinstance(site, dict) else {"node": site} for site in sites]
    found = []
    for count in [open_count] if open_count else range(1, len(sites) + 1):
        for opened in itertools.combinations(sites, count):
            rule = [(site.get("rule"), site in opened) for site in sites]
            if ("must_open", False) not in rule and ("never_open", True) not in rule:
                found.append(best_flows(links, demand, opened, **rules))
    best = min(found)
    return best if math.isfinite(best.hours) and best.stranded < sum(demand.values()) else None


def best_flows(
    links, demand, opened, *, tolerance=0.2, tolerance_by="length", model="cso", split="freely",
    least_load=0, centroids=(),
):  # fmt: skip
    measure = [link[2 if tolerance_by == "length" else 3] for link in links]
    options, stranded = {}, 0
    for origin, vehicles in demand.items():
        ways = [
            (at, route, sum(measure[link] for link in route))
            for at, site in enumerate(opened)
            for route in simple_routes(links, origin, site["node"], centroids)
        ]
        if not ways:
            stranded += vehicles
            continue
        unlimited = model == "ue" or math.isinf(tolerance)
        budget = math.inf if unlimited else (1 + tolerance) * min(way[2] for way in ways) + 1e-9
        options[origin] = [(origin, at, route) for at, route, length in ways if length <= budget]

    def ways_to_keep_together(routes):
        if split == "one_route":
            return [[route] for route in routes]
        if split == "one_shelter":
            return [[r for r in routes if r[1] == at] for at in {route[1] for route in routes}]
        return [routes]

    hours = min(
        _hours(links, demand, opened, list(itertools.chain(*picked)), model, least_load)
        for picked in itertools.product(*map(ways_to_keep_together, options.values()))
    )
    return Best(stranded, hours)


def _hours(links, demand, opened, routes, model, least_load):
    if not routes:
        return 0.0
    minutes, capacity, b, power = np.array([link[3:] for link in links], dtype=float).T
    vehicles = np.array([demand[origin] for origin, _, _ in routes])
    uses = np.array([[link in r for _, _, r in routes] for link in range(len(links))]) * vehicles
    origins = np.array([[o == origin for o, _, _ in routes] for origin in {r[0] for r in routes}])
    loads = (
        np.array([[at == site for _, at, _ in routes] for site in range(len(opened))]) * vehicles
    )
    limits = np.vstack((loads, -loads)) / 100
    room = np.array([s.get("capacity", 1e4) for s in opened] + [-least_load] * len(opened)) / 100

    def hours(share):
        flow = np.maximum(uses @ share, 0)
        return flow @ (minutes * (1 + b * (flow / capacity) ** power)) / 60

    if len(routes) == len(origins):
        share = np.ones(len(routes))
        return hours(share) if (limits @ share <= room + 1e-9).all() else math.inf
    if not linprog(0 * vehicles, limits, room, origins, np.ones(len(origins))).success:
        return math.inf
    share = cp.Variable(len(routes), nonneg=True)
    weight = minutes * b * (100 / capacity) ** power / (power + 1 if model == "ue" else 1)
    cost = minutes @ uses / 100 @ share + sum(
        weight[power == each] @ cp.power(uses[power == each] / 100 @ share, each + 1)
        for each in set(power)
    )
    problem = cp.Problem(cp.Minimize(cost), [origins @ share == 1, limits @ share <= room])
    problem.solve(solver="CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return hours(share.value)
