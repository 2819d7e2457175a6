"""Judges one whole or partial choice of shelters for the search, and says how to split it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from evaccore.common.arrays import Bools
from evaccore.planning import splitting
from evaccore.planning.assignment import Assigner, Assignment, within
from evaccore.planning.levelling import Leveller, smoothed
from evaccore.planning.limits import Choice, Limits, can_be_met, limits_of
from evaccore.planning.p_median import median_bound
from evaccore.planning.problem import Problem

# A node that cannot be pruned needs its bound only roughly: its children get their own.
BRANCHING_GAP = 0.1
# And more roughly still if even its flows are worth only this share of the cutoff.
FAR_BELOW, FAR_BELOW_GAP = 0.2, 0.25
# What is good enough for an estimate, and for a first plan once the time is up.
ESTIMATE_GAP, LATE_GAP = 0.04, 0.02
# An estimate of the worst load is a norm of the loads, with this power less one.
LOAD_POWER = 8.0
# The p-median bound is tried where driving on empty roads is this much of the total time.
LIGHT_TRAFFIC = 0.85
# An equilibrium's total time is less exact than its objective, which is solved further to match.
# A set whose rough equilibrium is clearly worse than the best is not refined.
EQUILIBRIUM_GAP_PER_GAP = 1e-3
ROUGH_EQUILIBRIUM_GAP, CLEARLY_WORSE = 1e-4, 1.05


@dataclass(frozen=True, eq=False)
class Judgement:
    choice: Choice
    bound: float
    """No plan that completes the choice is better."""
    value: float = np.inf
    plan: Assignment | None = None
    relaxed: Assignment | None = None
    children: tuple[Choice, ...] = ()
    promising: tuple[Bools, ...] = ()
    """Whole sets of shelters that are worth a try."""

    def summary(self) -> "Judgement":
        """The same without its flows, for keeping."""
        return replace(self, value=np.inf, plan=None, relaxed=None)


@dataclass(frozen=True, eq=False)
class Evaluator:
    problem: Problem
    open_count: int | None
    gap: float
    most_stranded: float
    """The fewest vehicles that any choice strands. A choice that strands more is no plan."""
    is_late: Callable[[], bool] = lambda: False

    def settled(self, choice: Choice) -> Choice:
        """The choice with whatever the number of shelters forces."""
        if choice.opened.sum() == self.open_count:
            return Choice(choice.opened, choice.opened)
        if choice.possible.sum() == self.open_count:
            return Choice(choice.possible, choice.possible)
        return choice

    def evaluate(
        self, choice: Choice, start: Assignment | None, cutoff: float, hurry: Callable[[], bool]
    ) -> Judgement:
        """Stops early when the choice cannot beat `cutoff`, or on `hurry`. Bounds stay true."""
        limits = self._limits(choice)
        if limits is None:
            return Judgement(choice, np.inf)
        whole, selfish = not choice.undecided.any(), self.problem.settings.model == "ue"
        gap = self.gap / 2 if whole and not selfish else BRANCHING_GAP

        levelling = self.problem.settings.model == "clearance"
        median, sites = (
            (0.0, choice.opened) if whole or levelling else self._median(limits, cutoff, start)
        )
        if median >= cutoff:
            return Judgement(choice, median)

        far_below = FAR_BELOW * cutoff

        def goal(value: float, bound: float) -> bool:
            settled = bound >= value * (1 - gap) and (
                value < cutoff or bound >= value * (1 - self.gap / 2)
            )
            settled |= not whole and bound >= value * (1 - FAR_BELOW_GAP) and value < far_below
            settled |= bound >= value * (1 - LATE_GAP) and self.is_late()
            return bound >= cutoff or settled or hurry()

        relaxed = (Leveller if levelling else Assigner)(self.problem, limits).solve(start, goal)
        if relaxed.bound >= cutoff:
            return Judgement(choice, relaxed.bound)
        if not whole:
            promising = (sites,) if median > relaxed.bound else self._completions(choice, relaxed)
            children = self._children(choice, relaxed, sites if median > relaxed.bound else None)
            bound = max(relaxed.bound, median)
            return Judgement(choice, bound, relaxed=relaxed, children=children, promising=promising)
        if selfish:
            return self._equilibrium(limits, relaxed, cutoff, hurry)
        if children := splitting.branches(self.problem, choice, relaxed.pool):
            plan = splitting.rounded(self.problem, limits, relaxed, gap, np.isinf(cutoff))
            value = plan.value if plan else np.inf
            return Judgement(choice, relaxed.bound, value, plan, relaxed, children)
        return Judgement(choice, relaxed.bound, relaxed.value, relaxed)

    def estimate(self, start: Assignment | None, cutoff: float, sites: Bools) -> Assignment | None:
        """For scouting: freely split flows, from coarse searches alone."""
        if (limits := self._limits(Choice(sites, sites))) is None:
            return None
        near = within(ESTIMATE_GAP)
        return Assigner(self._estimated, limits).solve(
            start, lambda value, bound: bound >= cutoff or near(value, bound), proving=False
        )

    @cached_property
    def _estimated(self) -> Problem:
        problem, layout = self.problem, self.problem.layout
        if problem.settings.model != "clearance":
            return problem
        # About the load of a usual road, if each shelter had one.
        roads = np.median(layout.capacity_veh_h[np.isfinite(layout.capacity_veh_h)])
        hours = layout.vehicles.sum() / roads / (self.open_count or problem.site_count)
        return smoothed(problem, hours / 2, LOAD_POWER)

    def _equilibrium(
        self, limits: Limits, optimum: Assignment, cutoff: float, hurry: Callable[[], bool]
    ) -> Judgement:
        """Drivers choose for themselves, so a set of shelters is worth its equilibrium's time."""
        assigner, flows = Assigner(self.problem, limits, selfish=True), optimum

        def done(gap: float, value: float, bound: float) -> bool:
            return bound >= value * (1 - (LATE_GAP if self.is_late() else gap)) or hurry()

        for gap in (ROUGH_EQUILIBRIUM_GAP, self.gap * EQUILIBRIUM_GAP_PER_GAP):
            flows = assigner.solve(flows, partial(done, gap))
            if hurry() or np.isinf(flows.value):
                return Judgement(limits.choice, optimum.bound)
            hours = self.problem.total_hours(flows.pool.arc_flow(len(self.problem.length)))
            if hours > cutoff * CLEARLY_WORSE:
                break
        return Judgement(
            limits.choice, hours * flows.bound / flows.value if hours else 0.0, hours, flows
        )

    def _limits(self, choice: Choice) -> Limits | None:
        problem, slack = self.problem, 1e-9 * self.problem.layout.vehicles.sum()
        to_open = (self.open_count or 0) - int(choice.opened.sum())
        limits = limits_of(problem, choice, to_open)
        if limits.stranded > self.most_stranded + slack or not choice.possible.any():
            return None
        if limits.stranded < self.most_stranded - slack:
            # Others will be stranded yet. Only those who can reach an open site surely travel.
            sure = np.isfinite(problem.need[:, choice.opened]).any(axis=1)
            limits = replace(limits, budget=np.where(sure, limits.budget, -np.inf))
        if self.open_count is not None and problem.limits_loads:
            largest = np.sort(problem.capacity[choice.undecided])[::-1][:to_open]
            room = problem.capacity[choice.opened].sum() + largest.sum()
            if room < problem.layout.vehicles @ limits.moving - 100 * slack:
                return None
        return limits if can_be_met(problem, limits) else None

    def _median(
        self, limits: Limits, cutoff: float, start: Assignment | None
    ) -> tuple[float, Bools]:
        layout, choice = self.problem.layout, limits.choice
        if self.open_count is None or start is None or not limits.moving.any():
            return 0.0, choice.opened
        driving = start.pool.flow @ start.pool.total(layout.free_flow_h)
        if np.isinf(cutoff) or driving < LIGHT_TRAFFIC * start.value:
            return 0.0, choice.opened
        cost = np.where(limits.usable, layout.quickest_h * layout.vehicles[:, None], np.inf)
        cost = np.ascontiguousarray(cost[limits.moving][:, choice.possible].T)
        to_open = self.open_count - int(choice.opened.sum())
        sites = np.zeros_like(choice.possible)
        bound, sites[choice.possible] = median_bound(
            cost, choice.opened[choice.possible], to_open, cutoff
        )
        return bound, sites

    def _children(
        self, choice: Choice, relaxed: Assignment, among: Bools | None
    ) -> tuple[Choice, ...]:
        """Branch on the site whose opening would put the most flow over its budget.

        On real cities that needs far fewer nodes than branching on the busiest site.
        """
        pool, closeness = relaxed.pool, self.problem.layout.closeness
        length = pool.total(self.problem.length)[:, None] + 1e-12
        overrun = np.maximum(1 - self.problem.budget[pool.group] / length, 0)
        score = pool.flow @ overrun**0.3 + 0.2 * relaxed.load + 1e-9 * closeness
        site = np.where(choice.undecided & (True if among is None else among), score, -1).argmax()
        one = np.arange(self.problem.site_count) == site
        return (
            self.settled(Choice(choice.opened, choice.possible & ~one)),
            self.settled(Choice(choice.opened | one, choice.possible)),
        )

    def _completions(self, choice: Choice, relaxed: Assignment) -> tuple[Bools, ...]:
        """If the relaxed flows use few enough sites: those, with the farthest others to make up.

        Before anything is decided: the busiest sites, whose roads can take the most.
        """
        sites = choice.opened | (relaxed.load > 0)
        missing = 0 if self.open_count is None else self.open_count - int(sites.sum())
        if missing < 0:
            if not np.array_equal(choice.undecided, ~self.problem.must_open):
                return ()
            used = np.flatnonzero(sites & ~choice.opened)
            sites[used[np.argsort(relaxed.load[used], kind="stable")[:-missing]]] = False
            return (sites,)
        spare = np.flatnonzero(choice.possible & ~sites)
        sites[spare[np.argsort(self.problem.layout.closeness[spare], kind="stable")[:missing]]] = (
            True
        )
        return (sites,)
