"""Solves the bus program: directly, or by Benders decomposition (Zhu and Kang, 5.1 and 5.2).

The master has the buses, and the subproblem the cars. Its dual prices u give the cut

    cars' time  >=  u @ (limits - what the buses take of them).

The subproblem has many optimal prices. Magnanti and Wong's choice is the one that is highest at a
core point, inside the buses' feasible set, and no other cut dominates it.
"""

import time
from dataclasses import dataclass
from typing import Any, Protocol

import cvxpy as cp
import numpy as np
from scipy import sparse

from evaccore.common.arrays import Bools, Floats
from evaccore.jobs.progress import Progress, Watch
from evaccore.solvers.bus_program import Coupled
from evaccore.solvers.cells import CellProgram, Rows
from evaccore.solvers.run import one_at_a_time, run

GAP = 1e-4
MOST_RELAXED_CUTS, RELAXED_GAP = 60, 1e-3


class Program(Protocol):
    """The buses' variables and rows, and how they bear on the cars'. Balances are equalities."""

    cars: CellProgram
    cost: Floats
    whole: Bools

    @property
    def upper(self) -> Floats: ...
    @property
    def bus_balance(self) -> Rows: ...
    @property
    def bus_limits(self) -> Rows: ...
    @property
    def conservation(self) -> Coupled: ...
    @property
    def limits(self) -> Coupled: ...


@dataclass(frozen=True, eq=False)
class BusSolution:
    buses: Floats
    value: float
    bound: float
    cuts: int = 0


def _buses(program: Program, whole: bool) -> tuple[Any, list[Any]]:
    integer = (np.flatnonzero(program.whole),) if whole else False
    buses = cp.Variable(len(program.cost), integer=integer, bounds=[0, program.upper])
    balance, limits = program.bus_balance, program.bus_limits
    return buses, [balance.matrix @ buses == balance.limit, limits.matrix @ buses <= limits.limit]


def _tidy(program: Program, buses: Floats) -> Floats:
    return np.where(program.whole, np.round(buses), np.maximum(buses - 1e-9, 0))


class _Cars:
    """The subproblem's dual: maximise u @ right side, such that matrix.T @ u <= cost."""

    def __init__(self, program: Program) -> None:
        equal, limits = program.conservation, program.limits
        self.buses = sparse.vstack((equal.buses, limits.buses), format="csr")
        self.limit, self.equalities = np.append(equal.limit, limits.limit), len(equal.limit)
        upper = np.where(np.arange(len(self.limit)) < self.equalities, np.inf, 0)
        self.price = cp.Variable(len(upper), bounds=[-np.inf, upper])
        self.feasible = sparse.vstack((equal.cars, limits.cars)).T @ self.price <= program.cars.cost

    def _best(self, buses: Floats, *constraints: Any) -> Floats | None:
        problem = cp.Problem(
            cp.Maximize(self.side(buses) @ self.price), [self.feasible, *constraints]
        )
        return np.array(self.price.value) if run(problem, "HIGHS") == "optimal" else None

    def side(self, buses: Floats) -> Floats:
        return np.asarray(self.limit - self.buses @ buses)

    def time_and_prices(self, buses: Floats, core: Floats | None) -> tuple[float, Floats | None]:
        if (price := self._best(buses)) is None:
            return np.inf, None
        value = float(self.side(buses) @ price)
        optimal = self.side(buses) @ self.price >= value - 1e-7 * max(value, 1)
        pareto = None if core is None else self._best(core, optimal)
        return value, price if pareto is None else pareto


@one_at_a_time
def judged(program: Program, buses: Floats) -> BusSolution:
    """Given moves and loads, with the cars at their best around them."""
    return BusSolution(
        buses, _Cars(program).time_and_prices(buses, None)[0] + float(program.cost @ buses), 0
    )


def solved(method: str, program: Program, known: BusSolution, watch: Watch) -> BusSolution:
    """Never worse than the `known` solution."""
    if method == "direct":
        return directly(program, known, watch.left)
    return by_benders(program, known, watch.left, watch)


@one_at_a_time
def directly(program: Program, known: BusSolution, seconds: float) -> BusSolution:
    buses, constraints = _buses(program, whole=True)
    cars, equal, limits = (
        cp.Variable(len(program.cars.cost), nonneg=True),
        program.conservation,
        program.limits,
    )
    constraints += [
        equal.cars @ cars + equal.buses @ buses == equal.limit,
        limits.cars @ cars + limits.buses @ buses <= limits.limit,
    ]
    problem = cp.Problem(cp.Minimize(program.cars.cost @ cars + program.cost @ buses), constraints)
    if run(problem, "HIGHS", seconds, GAP / 2) not in ("optimal", "unproved"):
        return known
    bound = _bound(problem)
    if problem.value >= known.value:
        return BusSolution(known.buses, known.value, min(bound, known.value))
    return BusSolution(_tidy(program, buses.value), problem.value, bound)


def _bound(problem: Any) -> float:
    return max(float(problem.solver_stats.extra_stats.mip_dual_bound), 0.0)


@one_at_a_time
def by_benders(program: Program, known: BusSolution, seconds: float, watch: Watch) -> BusSolution:
    """The first cuts are for fractions of buses, as those masters are far quicker to solve."""
    cars, deadline, best = _Cars(program), time.monotonic() + seconds, known
    inner, constraints = _buses(program, whole=False)
    # With nothing to minimise, an interior-point solver ends well inside the feasible set.
    run(cp.Problem(cp.Minimize(0), constraints), "CLARABEL")
    core = inner.value
    prices, found, bound, whole = list[Floats](), known.buses, 0.0, False
    while True:
        value, price = cars.time_and_prices(found, core)
        value += float(program.cost @ found)
        if whole and value < best.value:
            best = BusSolution(found, value, 0)
        left = deadline - time.monotonic()
        if price is None or bound >= best.value * (1 - GAP) or left <= 0 or watch.stopped():
            break
        prices.append(price)
        watch.report(Progress(f"Adding cuts: {len(prices)}", gap=1 - bound / best.value))
        core = None if core is None else (core + found) / 2
        whole |= len(prices) > MOST_RELAXED_CUTS or bound >= value * (1 - RELAXED_GAP)
        whole |= left < seconds / 2
        (buses, constraints), time_in_cars = _buses(program, whole), cp.Variable(nonneg=True)
        cuts = sparse.csr_array(np.array(prices))
        constraints.append(time_in_cars >= cuts @ cars.limit - (cuts @ cars.buses) @ buses)
        master = cp.Problem(cp.Minimize(time_in_cars + program.cost @ buses), constraints)
        status = run(master, "HIGHS", left, GAP / 4)
        if status != "optimal" and not (whole and status == "unproved"):
            break
        bound = max(bound, _bound(master) if whole else master.value)
        found = _tidy(program, buses.value) if whole else buses.value
    return BusSolution(best.buses, best.value, min(bound, best.value), len(prices))
