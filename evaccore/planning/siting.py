"""Whether everyone can be placed at all and, if not, what would make it possible."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from evaccore.arrays import Bools
from evaccore.errors import NoPlanError, ShortageError
from evaccore.names import listed
from evaccore.network.case import Case
from evaccore.planning.limits import LOAD_SLACK, Choice
from evaccore.planning.problem import Problem, build_problem

if TYPE_CHECKING:
    from evaccore.solvers.siting import Fit, Siting

FIT_SECONDS, TOLERANCE_STEP_SECONDS = 20.0, 3.0


def siting_of(problem: Problem, choice: Choice, count: int | None, stranded: float) -> "Siting":
    from evaccore.solvers.siting import Siting

    return Siting(
        vehicles=problem.layout.vehicles,
        need=problem.need,
        budget=problem.budget,
        capacity=problem.capacity,
        least_load=problem.least_load,
        must_open=choice.opened,
        possible=choice.possible,
        open_count=count,
        most_stranded=stranded,
        whole_groups=problem.settings.split != "freely",
    )


def fewest_stranded(problem: Problem, root: Choice, first_try: Bools) -> tuple[float, Bools]:
    """The fewest vehicles that any choice strands, and a choice that strands so few."""
    has_way, vehicles = np.isfinite(problem.need), problem.layout.vehicles

    def stranded(sites: Bools) -> float:
        return float(vehicles[~has_way[:, sites].any(axis=1)].sum())

    if stranded(first_try) > stranded(root.possible):
        from evaccore.solvers.siting import widest_reach

        first_try = widest_reach(siting_of(problem, root, problem.settings.open_count, 0))
    return stranded(first_try), first_try


def best_fit(problem: Problem, root: Choice, stranded: float, seconds: float) -> "Fit | None":
    from evaccore.solvers.siting import least_overflow

    return least_overflow(siting_of(problem, root, problem.settings.open_count, stranded), seconds)


def overflows(problem: Problem, fit: "Fit | None") -> bool:
    return fit is None or fit.overflow.sum() > LOAD_SLACK * problem.layout.vehicles.sum()


def shortage(
    case: Case,
    problem: Problem,
    root: Choice,
    stranded: float,
    fit: "Fit | None",
    stopped: Callable[[], bool],
) -> NoPlanError:
    """Explain why there is no plan, given the choice that overflows least."""
    if fit is None or not overflows(problem, fit):
        if problem.least_load > 0 and fit is None:
            return NoPlanError(
                "No plan was found that gives every open shelter the least load of "
                f"{problem.settings.least_load:,.0f} people. Lower it, open fewer shelters, "
                "or raise the tolerance."
            )
        return NoPlanError("No plan was found in the time allowed. Allow more time.")
    short = {
        case.sites[site]: float(math.ceil(fit.overflow[site] * case.people_per_vehicle - 1e-6))
        for site in np.argsort(-fit.overflow, kind="stable")
        if fit.overflow[site] > 1e-6
    }
    places = listed([f"{site.name} is {people:,.0f} short" for site, people in short.items()])
    tolerance = _least_tolerance(case, problem, root, stranded, stopped)
    remedy = "No tolerance that would do was found, so add or open more shelters, or enlarge them."
    if tolerance is not None:
        remedy = f"Add those places, or raise the tolerance to {tolerance:.0%}."
    at_best = "at best" if fit.proved else "in the best choice found"
    return ShortageError(
        f"The shelters within reach are too small: {at_best}, "
        f"{sum(short.values()):,.0f} more places are needed ({places}). {remedy}",
        {site.id: people for site, people in short.items()},
        tolerance,
    )


def _least_tolerance(
    case: Case, problem: Problem, root: Choice, stranded: float, stopped: Callable[[], bool]
) -> float | None:
    """Bisect over the whole percentages at which some site comes within some group's reach."""
    settings, shortest = problem.settings, problem.layout.shortest[:, root.possible]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = [np.ceil(100 * (row[:, None] / row - 1) - 1e-7).ravel() for row in shortest]
    steps = np.unique(np.concatenate([np.unique(row) for row in ratios])) / 100
    steps = steps[np.isfinite(steps) & (steps > settings.tolerance)]

    def will_do(step: int) -> bool:
        wider = build_problem(case, settings.replace(tolerance=float(steps[step])))
        return not overflows(wider, best_fit(wider, root, stranded, TOLERANCE_STEP_SECONDS))

    low, high = -1, len(steps) - 1
    if settings.model == "ue" or high < 0 or not will_do(high):
        return None
    while high - low > 1 and not stopped():
        middle = (low + high) // 2
        low, high = (low, middle) if will_do(middle) else (middle, high)
    return float(steps[high])
