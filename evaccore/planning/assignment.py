"""Routes and flows within given limits, by column generation and gradient projection.

No route is listed in advance. Each round prices the arcs at the current flows, finds each
group's cheapest route within its budget, and moves vehicles. The same prices give the bound

    sum of vehicles * cheapest price  -  conjugate(prices)  <=  the least objective,

which holds whatever the flows, so it certifies a result and ends a poor choice early. Far from the
optimum the prices of congestion are too high, and the bound is taken at the best share of them.
On large networks most rounds search coarsely, and only an exact search may set the bound.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evaccore.common.arrays import Floats, sums
from evaccore.network.paths import allowance, cheapest_routes
from evaccore.planning import gradient
from evaccore.planning.gradient import BASE, FACTOR, HIGH, LOW, POWER
from evaccore.planning.limits import LOAD_SLACK, Limits
from evaccore.planning.loads import Multipliers, repaired
from evaccore.planning.problem import Problem
from evaccore.planning.route_pool import Pool

MOST_ROUNDS = 400
COARSENESS, LEAST_ARCS_FOR_COARSE, MANY_LABELS = 0.1, 2500, 80_000


@dataclass(frozen=True, eq=False)
class Assignment:
    pool: Pool
    value: float
    """The objective of `pool`'s flows; inf while they break a shelter's limits."""
    bound: float
    load: Floats
    site_price: Floats
    labels: int
    """The size of the largest exact search, which says whether coarse ones are worth it."""


Goal = Callable[[float, float], bool]
"""Given the value and the bound so far, whether to stop."""


def within(gap: float, hurry: Callable[[], bool] = lambda: False) -> Goal:
    return lambda value, bound: bound >= value * (1 - gap) or hurry()


def objective_factor(problem: Problem, selfish: bool) -> Floats:
    """Total time has marginal costs as prices. Beckmann's function has travel times."""
    layout = problem.layout
    return layout.congestion if selfish else layout.congestion * (layout.power + 1)


class Assigner:
    """Solves one set of limits. With `selfish`, for the user equilibrium."""

    def __init__(self, problem: Problem, limits: Limits, *, selfish: bool = False) -> None:
        self.problem, self.limits = problem, limits
        layout, arcs = problem.layout, problem.layout.arcs
        self.vehicles = layout.vehicles * limits.moving
        self.sites = slice(arcs.first_destination, None)
        self.terms = np.zeros((len(arcs.tail), 5))
        self.terms[:, BASE] = layout.free_flow_h
        self.terms[:, FACTOR] = objective_factor(problem, selfish)
        self.terms[:, POWER] = layout.power
        self.terms[self.sites, LOW] = limits.least_load
        self.terms[self.sites, HIGH] = problem.capacity

        # Groups that are barred from the same arcs share one search.
        alike, bans = defaultdict(list), limits.choice.bans
        for group in np.flatnonzero(limits.moving).tolist():
            barred = layout.forbidden[group]
            alike[barred | bans[group] if group in bans else barred].append(group)
        closed = (arcs.first_destination + np.flatnonzero(~limits.choice.possible)).tolist()
        self.searches, self.labels = [], 0
        for banned, groups in alike.items():
            budget = np.full(len(self.vehicles), -np.inf)
            budget[groups] = limits.budget[groups]
            reach = allowance(arcs, problem.length, budget)
            self.searches.append(([*closed, *banned], budget, reach))

    def solve(self, start: Assignment | None, goal: Goal, *, proving: bool = True) -> Assignment:
        """Without `proving`, the bound is only an estimate, which may be too high."""
        few_labels = proving and start and 0 < start.labels <= MANY_LABELS
        coarseness = 0.0 if few_labels else self._coarseness()
        pool = self._first_flows(start, coarseness)
        flow = pool.arc_flow(len(self.terms))
        objective, bound = gradient.objective_and_conjugate(self.terms, flow)[0], 0.0
        enough, best, value, multipliers = 0.02 * objective, pool, np.inf, None
        if self.problem.limits_loads:
            known = start.site_price if start else None
            multipliers = Multipliers(self.terms, self.sites, self.vehicles.sum(), known)
        share, before = 0.1, np.inf
        for rounds_left in range(MOST_ROUNDS, 0, -1):
            if multipliers:
                multipliers.equilibrate(pool, flow, objective, enough)
            else:
                gradient.equilibrate(
                    self.terms, pool.group, pool.first, pool.arcs, pool.flow, flow, enough, 200
                )
            found = pool.only(pool.flow > 0)
            flow = found.arc_flow(len(self.terms))
            exact = not (coarseness and proving)
            pool, objective, estimate, overpaid = self.priced(found, flow, coarseness)
            if not exact and (
                rounds_left == 1 or goal(objective, estimate) or estimate >= objective * (1 - 1e-9)
            ):
                pool, objective, estimate, overpaid = self.priced(pool, flow)
                exact, coarseness = True, coarseness / 3
            bound = max(bound, estimate) if exact else bound
            # Where new routes no longer help, the ones in hand need balancing more exactly.
            share = min(1.5 * share, 0.1) if overpaid < 0.7 * before else max(share / 2, 0.005)
            enough, before, worth = share * overpaid, overpaid, objective
            if multipliers:
                multipliers.balance(flow[self.sites], overpaid)
                if self.overload(flow) > 0:
                    may_end = rounds_left == 1 or goal(max(objective, bound), bound)
                    found, worth = self.within_limits(found, flow) if may_end else (found, np.inf)
            if worth < value:
                best, value = found, worth
            if goal(value, bound) or bound >= value * (1 - 1e-12):
                break
        site_price = gradient.prices(self.terms[self.sites], flow[self.sites])
        load = best.arc_flow(len(self.terms))[self.sites].copy()
        return Assignment(best, value, min(bound, value), load, site_price, self.labels)

    def priced(
        self, pool: Pool, flow: Floats, coarseness: float = 0.0
    ) -> tuple[Pool, float, float, float]:
        """The pool with any cheaper routes added, the objective, a bound, and the sum overpaid."""
        price = gradient.prices(self.terms, flow)
        cost = pool.total(price)
        least = pool.least(cost, len(self.vehicles))
        paid = float(cost @ pool.flow)
        pool, least = self.with_cheaper(pool, price, least, coarseness)
        moving = self.limits.moving
        cheapest = float(self.vehicles[moving] @ least[moving])
        objective, constant = gradient.objective_and_conjugate(self.terms, flow)
        return pool, objective, self._bound(cheapest, constant, flow), max(paid - cheapest, 0.0)

    def _bound(self, cheapest: float, constant: float, flow: Floats) -> float:
        """At a share t of the prices beyond those of empty roads, routes cost at least

            t * cheapest + (1 - t) * their time on empty roads,

        and the roads' part of the constant is at most t ** (1 + 1 / the highest power) of itself.
        """
        sites = gradient.objective_and_conjugate(self.terms[self.sites], flow[self.sites])[1]
        roads, rise = constant - sites, cheapest - sites - self._driving
        exponent = 1 + 1 / self._highest_power
        if not 0 < rise < exponent * roads:
            return cheapest - constant
        share = (rise / (exponent * roads)) ** self._highest_power
        return float(self._driving + share * rise - share**exponent * roads)

    @cached_property
    def _driving(self) -> float:
        """The least on empty roads."""
        hours = np.where(self.limits.usable, self.problem.layout.quickest_h, np.inf).min(axis=1)
        return float(self.vehicles @ np.nan_to_num(hours, posinf=0))

    @cached_property
    def _highest_power(self) -> float:
        return max(float(self.problem.layout.power.max()), 1.0)

    def with_cheaper(
        self, pool: Pool, price: Floats, least: Floats, coarseness: float = 0.0
    ) -> tuple[Pool, Floats]:
        """The pool with each group's cheapest route, if below `least`, and the least prices."""
        for blocked, budget, reach in self.searches:
            open_price = price.copy()
            open_price[blocked] = np.inf
            least, first, arcs, labels = cheapest_routes(
                self.problem.layout.arcs,
                self.problem.length,
                open_price,
                budget,
                reach,
                least,
                coarseness,
            )
            self.labels = self.labels if coarseness else max(self.labels, labels)
            found = np.flatnonzero(np.diff(first))
            first = np.append(first[found], first[-1])
            pool = pool.joined(Pool(found, first, arcs, np.zeros(len(found))))
        return pool, least

    def within_limits(self, pool: Pool, flow: Floats) -> tuple[Pool, float]:
        """Nearby flows that keep to the shelters' limits, and their objective."""
        limits, first = self.limits, self.sites.start
        sent = self.problem.layout.sent(pool)
        wanted = repaired(sent, limits.usable, limits.least_load, self.problem.capacity)
        new = (wanted > 0) & (sent == 0)
        price = gradient.prices(self.terms, flow)
        for site in np.flatnonzero(new.any(axis=0)):
            price[self.sites] = np.where(np.arange(new.shape[1]) == site, 0, np.inf)
            pool, _ = self.with_cheaper(pool, price, np.where(new[:, site], np.inf, -1.0))
        pair = pool.group, pool.last_arc - first
        share = np.divide(pool.flow, sent[pair], out=np.ones(len(pool.flow)), where=~new[pair])
        pool = pool.with_flow(share * wanted[pair]).only(wanted[pair] > 0)
        flow = pool.arc_flow(len(self.terms))
        fits = self.overload(flow) <= 2 * LOAD_SLACK * self.problem.layout.vehicles.sum()
        return pool, gradient.objective_and_conjugate(self.terms, flow)[0] if fits else np.inf

    def _first_flows(self, start: Assignment | None, coarseness: float) -> Pool:
        """What is still allowed of the start, with everyone else on their cheapest route."""
        pool = self._still_allowed(start.pool) if start else Pool.empty()
        if (sums(pool.group, pool.flow, len(self.vehicles)) >= self.vehicles * (1 - 1e-9)).all():
            return pool
        flow = pool.arc_flow(len(self.terms))
        pool = self.priced(pool, flow, coarseness)[0]
        lacking = self.limits.moving & (np.bincount(pool.group, minlength=len(self.vehicles)) == 0)
        if lacking.any():
            # A coarse search can miss the few routes within a tight budget. The shortest will do.
            pool, _ = self.with_cheaper(pool, self.problem.length, np.where(lacking, np.inf, -1.0))
        return self._topped_up(pool, flow)

    def _coarseness(self) -> float:
        """A small share of the usual slack in a budget. 0 where there are few labels anyway."""
        tolerance, layout = self.problem.settings.tolerance, self.problem.layout
        if len(self.terms) < LEAST_ARCS_FOR_COARSE or self.problem.length is layout.reentries:
            return 0.0
        budget = (
            np.median(self.limits.budget[self.limits.moving] % layout.penalty)
            if self.limits.moving.any()
            else 0
        )
        return float(COARSENESS * budget * tolerance / (1 + tolerance))

    def _still_allowed(self, pool: Pool) -> Pool:
        keep = pool.total(self.problem.length) <= self.limits.budget[pool.group]
        keep &= self.limits.choice.possible[pool.last_arc - self.sites.start]
        layout = self.problem.layout
        locked = ((group, layout.forbidden[group]) for group in layout.locked.group.tolist())
        for group, banned in (*self.limits.choice.bans.items(), *locked):
            for route in pool.routes_of(group):
                keep[route] &= banned.isdisjoint(pool.route(route).tolist())
        return pool.only(keep)

    def _topped_up(self, pool: Pool, flow: Floats) -> Pool:
        """Put the vehicles that have no route on their group's cheapest."""
        groups, cheapest = pool.cheapest(gradient.prices(self.terms, flow))
        missing = self.vehicles - sums(pool.group, pool.flow, len(self.vehicles))
        route_flow = pool.flow.copy()
        route_flow[cheapest] += np.maximum(missing[groups], 0)
        return pool.with_flow(route_flow)

    def overload(self, flow: Floats) -> float:
        load = flow[self.sites]
        return float(abs(load - np.clip(load, self.limits.least_load, self.problem.capacity)).max())
