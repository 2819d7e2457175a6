"""Integer programs on HiGHS that ask where people fit, leaving congestion aside."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.errors import NoPlanError
from evaccore.solvers.cells import incidence
from evaccore.solvers.run import one_at_a_time, run


@dataclass(frozen=True)
class Siting:
    """Rows are groups and columns are sites."""

    vehicles: Floats
    need: Floats
    budget: Floats
    capacity: Floats
    least_load: Floats
    must_open: Bools
    possible: Bools
    open_count: int | None
    most_stranded: float = 0.0
    whole_groups: bool = False


@dataclass(frozen=True)
class Fit:
    """The open sites that overflow least. `proved` says that no others overflow less."""

    opened: Bools
    share: Floats
    overflow: Floats
    proved: bool


def _choosing(siting: Siting) -> tuple[Any, list[Any]]:
    opened = cp.Variable(len(siting.capacity), boolean=True)
    constraints = [opened >= siting.must_open, opened <= siting.possible, cp.sum(opened) >= 1]
    if siting.open_count is not None:
        constraints.append(cp.sum(opened) == siting.open_count)
    return opened, constraints


@one_at_a_time
def widest_reach(siting: Siting) -> Bools:
    """The open sites that the most vehicles have some way to."""
    ways, group = np.unique(np.isfinite(siting.need), axis=0, return_inverse=True)
    opened, constraints = _choosing(siting)
    served = cp.Variable(len(ways), bounds=[0, 1])
    constraints.append(served <= ways.astype(float) @ opened)
    weight = np.bincount(group, siting.vehicles)
    if run(cp.Problem(cp.Maximize(weight @ served), constraints), "HIGHS") != "optimal":
        raise NoPlanError("The shelters that reach the most people were not found. Remove some.")
    return np.asarray(opened.value > 0.5)


@one_at_a_time
def least_overflow(siting: Siting, seconds: float) -> Fit | None:
    """Open sites and fill them within the budgets, with the fewest vehicles above capacity.

    None if the least loads cannot be met, or nothing was found in time.
    """
    groups, sites = siting.need.shape
    group, site = np.nonzero(np.isfinite(siting.need) & siting.possible)
    order = np.lexsort((siting.need[group, site], group))
    group, site = group[order], site[order]
    opened, constraints = _choosing(siting)
    share = cp.Variable(len(group), boolean=siting.whole_groups)
    this_near = cp.Variable(len(group))
    overflow = cp.Variable(sites, nonneg=True)
    served = incidence(group, groups) @ share
    load = incidence(site, sites) @ cp.multiply(siting.vehicles[group], share)
    total = siting.vehicles.sum()
    # `this_near` is the share of a group that goes to a site or to a nearer one. Once a site is
    # open, it must be 1 at the farthest site within that site's budget.
    first = np.searchsorted(group, group)
    needs = np.where(siting.possible, siting.need, np.inf)
    within_budget = (needs[group] <= siting.budget[group, site][:, None]).sum(axis=1)
    previous = np.arange(len(group)) - 1
    constraints += [
        share >= 0,
        share <= opened[site],
        this_near == share + cp.multiply(previous >= first, this_near[previous]),
        this_near <= 1,
        this_near[first + within_budget - 1] >= opened[site],
        siting.vehicles @ served >= total - siting.most_stranded - 1e-7 * total,
        load <= cp.multiply(np.minimum(siting.capacity, total), opened) + overflow,
        load >= cp.multiply(siting.least_load, opened),
    ]
    status = run(cp.Problem(cp.Minimize(cp.sum(overflow)), constraints), "HIGHS", seconds)
    if status not in ("optimal", "unproved") or not np.any(opened.value > 0.5):
        return None
    shares = np.zeros((groups, sites))
    shares[group, site] = share.value
    return Fit(opened.value > 0.5, shares, np.maximum(overflow.value, 0), status == "optimal")
