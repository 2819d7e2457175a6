"""Judges one whole or partial choice of shelters for the search, and says how to split it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evaccore.arrays import Bools
from evaccore.planning import splitting
from evaccore.planning.assignment import Assigner, Assignment, within
from evaccore.planning.limits import Choice, Limits, can_be_met, limits_of
from evaccore.planning.problem import Problem

# A node that cannot be pruned needs its bound only roughly: its children get their own.
BRANCHING_GAP = 0.1
# An equilibrium's total time is less exact than its objective, which is solved further to match.
# A set whose rough equilibrium is clearly worse than the best is not refined.
EQUILIBRIUM_GAP_PER_GAP = 1e-3
ROUGH_EQUILIBRIUM_GAP, CLEARLY_WORSE = 1e-4, 1.05


@dataclass(frozen=True, eq=False)
class Verdict:
    choice: Choice
    bound: float
    """No plan that completes the choice is better."""
    value: float = np.inf
    plan: Assignment | None = None
    relaxed: Assignment | None = None
    children: tuple[Choice, ...] = ()
    promising: tuple[Bools, ...] = ()
    """Whole sets of shelters that are worth a try."""

    def summary(self) -> "Verdict":
        """The same without its flows, for keeping."""
        return replace(self, value=np.inf, plan=None, relaxed=None)


@dataclass(frozen=True, eq=False)
class Evaluator:
    problem: Problem
    open_count: int | None
    gap: float
    most_stranded: float
    """The fewest vehicles that any choice strands. A choice that strands more is no plan."""

    def settled(self, choice: Choice) -> Choice:
        """The choice with whatever the number of shelters forces."""
        if choice.opened.sum() == self.open_count:
            return Choice(choice.opened, choice.opened)
        if choice.possible.sum() == self.open_count:
            return Choice(choice.possible, choice.possible)
        return choice

    def evaluate(
        self, choice: Choice, start: Assignment | None, cutoff: float, hurry: Callable[[], bool]
    ) -> Verdict:
        """Stops early when the choice cannot beat `cutoff`, or on `hurry`. Bounds stay true."""
        limits = self._limits(choice)
        if limits is None:
            return Verdict(choice, np.inf)
        whole, selfish = not choice.undecided.any(), self.problem.settings.model == "ue"
        gap = self.gap / 2 if whole and not selfish else BRANCHING_GAP

        def goal(value: float, bound: float) -> bool:
            settled = bound >= value * (1 - gap) and (
                value < cutoff or bound >= value * (1 - self.gap / 2)
            )
            return bound >= cutoff or settled or hurry()

        relaxed = Assigner(self.problem, limits).solve(start, goal)
        if relaxed.bound >= cutoff:
            return Verdict(choice, relaxed.bound)
        if not whole:
            return Verdict(
                choice,
                relaxed.bound,
                relaxed=relaxed,
                children=self._children(choice, relaxed),
                promising=self._completions(choice, relaxed),
            )
        if selfish:
            return self._equilibrium(limits, relaxed, cutoff, hurry)
        if children := splitting.branches(self.problem, choice, relaxed.pool):
            plan = splitting.rounded(self.problem, limits, relaxed, gap, np.isinf(cutoff))
            value = plan.value if plan else np.inf
            return Verdict(choice, relaxed.bound, value, plan, relaxed, children)
        return Verdict(choice, relaxed.bound, relaxed.value, relaxed)

    def _equilibrium(
        self, limits: Limits, optimum: Assignment, cutoff: float, hurry: Callable[[], bool]
    ) -> Verdict:
        """Drivers choose for themselves, so a set of shelters is worth its equilibrium's time."""
        assigner, flows = Assigner(self.problem, limits, selfish=True), optimum
        for gap in (ROUGH_EQUILIBRIUM_GAP, self.gap * EQUILIBRIUM_GAP_PER_GAP):
            flows = assigner.solve(flows, within(gap, hurry))
            if hurry() or np.isinf(flows.value):
                return Verdict(limits.choice, optimum.bound)
            hours = self.problem.total_hours(flows.pool.arc_flow(len(self.problem.length)))
            if hours > cutoff * CLEARLY_WORSE:
                break
        return Verdict(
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

    def _children(self, choice: Choice, relaxed: Assignment) -> tuple[Choice, Choice]:
        site = np.where(
            choice.undecided, relaxed.load + 1e-9 * self.problem.layout.closeness, -1
        ).argmax()
        one = np.arange(self.problem.site_count) == site
        return (
            self.settled(Choice(choice.opened, choice.possible & ~one)),
            self.settled(Choice(choice.opened | one, choice.possible)),
        )

    def _completions(self, choice: Choice, relaxed: Assignment) -> tuple[Bools, ...]:
        """If the relaxed flows use few enough sites: those, with the farthest others to make up."""
        sites = choice.opened | (relaxed.load > 0)
        missing = 0 if self.open_count is None else self.open_count - int(sites.sum())
        if missing < 0:
            return ()
        spare = np.flatnonzero(choice.possible & ~sites)
        sites[spare[np.argsort(self.problem.layout.closeness[spare], kind="stable")[:missing]]] = (
            True
        )
        return (sites,)

    def greedy(self, root: Choice) -> Bools:
        """Open, one by one, the site that most shortens the way to the nearest shelter."""
        sites, vehicles = root.opened.copy(), self.problem.layout.vehicles
        while sites.sum() < (self.open_count or root.possible.sum()):
            nearest = self.problem.layout.distance[:, sites].min(
                axis=1, initial=np.inf, keepdims=True
            )
            total = vehicles @ np.minimum(self.problem.layout.distance, nearest)
            sites[np.where(root.possible & ~sites, total, np.inf).argmin()] = True
        return sites

    def moves(self, opened: Bools, root: Choice) -> list[list[int]]:
        """Sites to switch on or off together, the swaps between neighbours first."""
        leaving = np.flatnonzero(opened & ~root.opened).tolist()
        joining = np.flatnonzero(~opened & root.possible).tolist()
        swaps = sorted(
            ([old, new] for old in leaving for new in joining),
            key=lambda pair: abs(
                self.problem.layout.distance[:, pair[0]] - self.problem.layout.distance[:, pair[1]]
            ).sum(),
        )
        return swaps if self.open_count else [[site] for site in leaving + joining] + swaps
