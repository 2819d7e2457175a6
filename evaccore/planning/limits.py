"""What a whole or partial choice of shelters allows each group to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.network.packing import unplaced
from evaccore.network.paths import distances_from
from evaccore.planning.problem import Problem

Bans = Mapping[int, frozenset[int]]
"""For some groups, arcs that they must not use."""

LOAD_SLACK = 1e-7


@dataclass(frozen=True, eq=False)
class Choice:
    """Sites in `opened` are open, sites outside `possible` are closed, the rest undecided."""

    opened: Bools
    possible: Bools
    bans: Bans = field(default_factory=dict)

    @property
    def undecided(self) -> Bools:
        return self.possible & ~self.opened


@dataclass(frozen=True, eq=False)
class Limits:
    """Every plan that completes a choice and strands no more than `stranded` keeps to these."""

    choice: Choice
    budget: Floats
    """-inf for the groups that can reach no possible site."""
    usable: Bools
    """Per group and site: within budget."""
    least_load: Floats
    stranded: float

    @property
    def moving(self) -> Bools:
        return self.budget >= 0


def limits_of(problem: Problem, choice: Choice, still_to_open: int = 0) -> Limits:
    vehicles, possible = problem.layout.vehicles, choice.possible
    budget = problem.budget[:, choice.opened].min(axis=1, initial=np.inf)
    undecided = np.sort(problem.budget[:, choice.undecided], axis=1)
    if undecided.shape[1]:
        # At worst the farthest sites open, and one of them can be reached.
        reachable = np.isfinite(undecided).sum(axis=1)
        worst = np.minimum(reachable - 1, undecided.shape[1] - max(still_to_open, 1))
        forced = reachable + still_to_open > undecided.shape[1]
        nearest_at_worst = undecided[np.arange(len(worst)), worst]
        budget = np.where(forced | np.isinf(budget), np.minimum(budget, nearest_at_worst), budget)
    budget[np.isinf(budget)] = -np.inf

    usable = (problem.need <= budget[:, None]) & possible
    for group, banned in choice.bans.items():
        first = problem.layout.arcs.first_destination
        usable[group, [arc - first for arc in banned if arc >= first]] = False
        if min(banned, default=first) < first:
            length = problem.length.copy()
            length[list(banned)] = np.inf
            usable[group] &= distances_from(problem.layout.arcs, length, group) <= budget[group]
    stranded = float(vehicles[budget < 0].sum())
    return Limits(
        choice, budget, usable, np.where(choice.opened, problem.least_load, 0.0), stranded
    )


def misfit(problem: Problem, limits: Limits) -> float:
    """Vehicles without room, plus vehicles lacking for least loads. 0 if the limits can be met.

    Least loads and capacities can be tested apart: the loads that can be arranged form the base
    polytope of a polymatroid, and such a polytope meets a box if it meets each side of it.
    """
    vehicles = problem.layout.vehicles * limits.moving
    if not problem.limits_loads:
        return float(vehicles @ ~limits.usable.any(axis=1))
    return (
        unplaced(vehicles, limits.usable, problem.capacity)
        + unplaced(limits.least_load, limits.usable.T, vehicles)
        + float(np.maximum(limits.least_load - problem.capacity, 0).sum())
    )


def can_be_met(problem: Problem, limits: Limits) -> bool:
    if (limits.moving & ~limits.usable.any(axis=1)).any():
        return False
    return misfit(problem, limits) <= LOAD_SLACK * float(problem.layout.vehicles.sum())
