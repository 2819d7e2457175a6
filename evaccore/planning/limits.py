"""What a whole or partial choice of shelters allows each group to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from evaccore.arrays import Bools, Floats
from evaccore.network.maxflow import blocked_side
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


def can_be_met(problem: Problem, limits: Limits) -> bool:
    """Whether any flows keep to the limits.

    Least loads and capacities can be tested apart: the loads that can be arranged form the base
    polytope of a polymatroid, and such a polytope meets a box if it meets each side of it.
    """
    if (limits.moving & ~limits.usable.any(axis=1)).any():
        return False
    if not problem.limits_loads:
        return True
    vehicles = problem.layout.vehicles * limits.moving
    return (
        bool((limits.least_load <= problem.capacity).all())
        and _unplaced(vehicles, limits.usable, problem.capacity) <= LOAD_SLACK * vehicles.sum()
        and _unplaced(limits.least_load, limits.usable.T, vehicles) <= LOAD_SLACK * vehicles.sum()
    )


def _unplaced(supply: Floats, joined: Bools, room: Floats) -> float:
    """How much of the rows' supply finds no room in the columns that they are joined to."""
    if not supply.any():
        return 0.0
    rows, columns = joined.shape
    row, column = np.nonzero(joined)
    side = blocked_side(
        np.concatenate((row, rows + np.arange(columns))),
        np.concatenate((rows + column, np.full(columns, rows + columns))),
        np.concatenate((np.full(len(row), np.inf), room)),
        np.pad(supply, (0, columns + 1)),
        rows + columns,
    )[:rows]
    return float(supply[side].sum() - room[joined[side].any(axis=0)].sum())
