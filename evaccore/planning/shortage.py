"""When the shelters are too small: which are short, by how much, and what tolerance would do."""

import math
import time

import numpy as np

from evaccore.common.arrays import Bools
from evaccore.common.names import listed
from evaccore.errors import NoPlanError, ShortageError
from evaccore.network.case import Case
from evaccore.planning.problem import build_problem
from evaccore.planning.room import RoomFinder

PROOF_SECONDS = 5.0


def shortage(case: Case, finder: RoomFinder, closest: Bools) -> NoPlanError:
    """Explain why there is no plan, given the open sites that come closest to one."""
    settings, fit = finder.problem.settings, finder.overflow_of(closest)
    if fit is None and settings.least_load > 0:
        return NoPlanError(
            "No plan was found that gives every open shelter the least load of "
            f"{settings.least_load:,.0f} people. Lower it, open fewer shelters, or raise the "
            "tolerance."
        )
    if fit is None or not finder.overflows(fit):
        return NoPlanError("No plan was found in the time allowed. Allow more time.")
    short = {
        case.sites[site]: float(math.ceil(fit.overflow[site] * case.people_per_vehicle - 1e-6))
        for site in np.argsort(-fit.overflow, kind="stable")
        if fit.overflow[site] > 1e-6
    }
    places = listed([f"{site.name} is {people:,.0f} short" for site, people in short.items()])
    tolerance = _least_tolerance(case, finder, closest)
    remedy = "No tolerance was found that would do, so enlarge them, or add or open more shelters."
    if tolerance is not None:
        remedy = f"Add those places, or raise the tolerance to {tolerance:.0%}."
    remedy += " Or unlock routes that take up the room." * bool(case.locks)
    return ShortageError(
        f"The shelters within reach are too small: the closest fit needs "
        f"{sum(short.values()):,.0f} more places ({places}). {remedy}",
        {site.id: people for site, people in short.items()},
        tolerance,
    )


def _least_tolerance(case: Case, finder: RoomFinder, sites: Bools) -> float | None:
    """Bisect over the whole percentages at which some site comes within some group's reach.

    Swaps narrow it down quickly. HiGHS then tries the step below, and takes over if that will do.
    """
    problem = finder.problem
    settings, shortest = problem.settings, problem.layout.shortest[:, finder.root.possible]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = [np.unique(np.ceil(100 * (row[:, None] / row - 1) - 1e-7)) for row in shortest]
    steps = np.unique(np.concatenate(ratios)) / 100
    steps = steps[np.isfinite(steps) & (steps > settings.tolerance) & (settings.model != "ue")]

    def will_do(step: int, exactly: bool) -> bool:
        nonlocal sites
        wider = finder.on(
            build_problem(case, settings.replace(tolerance=float(steps[step])), problem.stretch)
        )
        if exactly:
            seconds = deadline - time.perf_counter()
            return seconds > 0 and not wider.overflows(wider.exact(seconds))
        sites = wider.swapped(sites)
        return wider.holds(sites)

    high = len(steps)
    for exactly in (False, True):
        deadline = time.perf_counter() + PROOF_SECONDS
        if finder.stopped() or high == 0 or not will_do(high - 1, exactly):
            continue
        low, high = -1, high - 1
        while high - low > 1 and not finder.stopped():
            middle = (low + high) // 2
            low, high = (low, middle) if will_do(middle, exactly) else (middle, high)
    return float(steps[high]) if high < len(steps) else None
