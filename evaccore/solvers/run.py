"""Solves a cvxpy problem with a named solver. cvxpy never chooses, so never picks ECOS_BB."""

import functools
import threading
import warnings
from collections.abc import Callable
from typing import Any, Literal, ParamSpec, TypeVar

import cvxpy as cp
import numpy as np

Solver = Literal["ECOS", "CLARABEL", "HIGHS"]
Status = Literal["optimal", "unproved", "infeasible", "failed"]

_STATUS: dict[str, Status] = {
    "optimal": "optimal",
    "optimal_inaccurate": "unproved",
    "user_limit": "unproved",
    "infeasible": "infeasible",
}
HIGHS_FEASIBLE, MOST_VIOLATION = 2, 1e-4
_LOCK = threading.Lock()
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def one_at_a_time(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """cvxpy numbers its expressions from one counter, so two threads must not use it at once."""

    @functools.wraps(function)
    def locked(*arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        with _LOCK:
            return function(*arguments, **named)

    return locked


def has_ecos() -> bool:
    """It has no wheel for Python 3.13 or later, nor for ARM processors."""
    return "ECOS" in _installed()


@functools.cache
def _installed() -> list[str]:
    return list(cp.installed_solvers())


def conic_solvers() -> tuple[Solver, ...]:
    """In the order in which they are tried."""
    return ("ECOS", "CLARABEL") if has_ecos() else ("CLARABEL",)


def run(problem: Any, solver: Solver, seconds: float = 600.0, gap: float = 1e-7) -> Status:
    """With "unproved" the variables hold a solution, perhaps not the best. With "failed", none."""
    options: dict[str, dict[str, float]] = {
        # ECOS has no clock. Its iterations are capped instead.
        "ECOS": {"max_iters": 150},
        "CLARABEL": {"time_limit": seconds},
        "HIGHS": {"time_limit": seconds, "mip_rel_gap": gap},
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver=solver, **options[solver])
        except cp.SolverError:
            return "failed"
    status = _STATUS.get(problem.status, "failed")
    if status == "unproved" and not _has_solution(problem, solver):
        for variable in problem.variables():
            variable.value = None
        return "failed"
    return status


def _has_solution(problem: Any, solver: Solver) -> bool:
    """Out of time with nothing found, HiGHS hands back zeros, and the others their last step."""
    if any(variable.value is None for variable in problem.variables()):
        return False
    if solver == "HIGHS":
        return bool(problem.solver_stats.extra_stats.primal_solution_status == HIGHS_FEASIBLE)
    scale = max(float(np.abs(variable.value).max(initial=1)) for variable in problem.variables())
    violation = max(
        (np.max(each.violation(), initial=0) for each in problem.constraints), default=0
    )
    return bool(violation <= MOST_VIOLATION * scale)
