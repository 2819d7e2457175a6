"""Fairness over any linear or integer program (Bin Obaid 2020, sections 3.3 and 6.3)."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np

from evaccore.solvers.run import Solver, has_ecos, run

# ECOS is quick and exact on small programs. On a city's it is slow and falls short.
MOST_VARIABLES_FOR_ECOS = 400
# How far below a level theta lies, and how much a settled level may slip, in minutes.
STEP, SLIP = 0.02, 1e-4
# What a solve may take, however late it is, if there is no answer without it. And the most for any.
GRACE_SECONDS, MOST_SECONDS = 10.0, 600.0


@dataclass
class Program:
    """Constraints to minimise one thing after another under, until a deadline."""

    constraints: list[Any]
    deadline: float = np.inf
    stopped: Callable[[], bool] = lambda: False
    solvers: set[str] = field(default_factory=set)
    proved: bool = True
    """Whether every solve so far ended in a proof."""
    grace: float = GRACE_SECONDS
    """The least seconds that a solve is allowed. With 0, none runs beyond the deadline."""

    @property
    def out_of_time(self) -> bool:
        return self.stopped() or time.perf_counter() > self.deadline

    def seconds_allowed(self) -> float:
        return float(np.clip(self.deadline - time.perf_counter(), self.grace, MOST_SECONDS))

    def minimise(self, objective: Any, *more: Any, gap: float = 1e-7) -> float | None:
        """The least value, or None if no solution was found."""
        if self.seconds_allowed() == 0:
            self.proved = False
            return None
        problem = cp.Problem(cp.Minimize(objective), [*self.constraints, *more])
        small = sum(variable.size for variable in problem.variables()) <= MOST_VARIABLES_FOR_ECOS
        solver: Solver = (
            "ECOS" if small and has_ecos() and not problem.is_mixed_integer() else "HIGHS"
        )
        status = run(problem, solver, self.seconds_allowed(), gap)
        if status != "optimal" and solver == "ECOS":
            status = run(problem, solver := "HIGHS", self.seconds_allowed(), gap)
        self.proved &= status in ("optimal", "infeasible")
        if status in ("infeasible", "failed") or not np.isfinite(problem.value):
            return None
        self.solvers.add(solver)
        return float(problem.value)


def fill_progressively(program: Program, times: Any, largest: float, convex: bool) -> None:
    """Theta-progressive filling: add constraints that leave only the max-min fair times.

    Each round finds the least level E for the times not yet settled, then how few of them must
    stay above theta = E - STEP. In a convex program it is always the same ones, found from their
    positive deviations. In an integer program there can be a choice, which later rounds must be
    free to make, so only their number is settled.
    """
    count, settled = times.size, 0
    excused: Any = np.zeros(count)
    while settled < count:
        level = cp.Variable()
        free = np.flatnonzero(excused == 0) if convex else np.arange(count)
        below = times[free] <= level + (0 if convex else largest * excused)
        least = None if program.out_of_time else program.minimise(level, below)
        if least is None:
            program.proved = False
            return
        program.constraints.append(
            times[free] <= least + SLIP + (0 if convex else largest * excused)
        )
        if least < STEP or program.out_of_time:
            program.proved &= least < STEP
            return
        above = cp.Variable(times[free].size, boolean=not convex, nonneg=convex)
        lowered = times[free] <= least - STEP + (above if convex else largest * (excused + above))
        if (stuck := program.minimise(cp.sum(above), lowered)) is None:
            program.proved = False
            return
        if convex:
            excused[free[above.value >= min(STEP / 2, above.value.max())]] = 1
            settled = int(excused.sum())
        else:
            program.constraints += [lowered, cp.sum(above) <= round(stuck)]
            excused, settled = excused + above, settled + max(round(stuck), 1)


def least_deviation(program: Program, values: Any, efficient_enough: Any) -> float | None:
    """The epsilon-constraint method: the least sum of absolute differences over all pairs."""
    first, second = np.triu_indices(values.size, 1)
    each = cp.Variable(values.size)
    deviation = cp.sum(cp.abs(each[first] - each[second])) if len(first) else 0 * cp.sum(each)
    return program.minimise(deviation, each == values, efficient_enough)
