"""The cell transmission model as a system-optimal linear program (Ziliaskopoulos 2000).

    minimise    the vehicles x in all cells but the sinks, over all steps
    such that   x[t] = x[t - 1] - out[t - 1] + in[t - 1] + demand[t]
                out[t] <= x[t]
                in[t] <= wave * (storage - x[t])
                the flow through each gate <= its capacity, and into each sink <= its room.

A gate is a set of connectors. The study's two flow limits are the gates into and out of a cell.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.errors import NoPlanError
from evaccore.solvers.run import one_at_a_time, run


def incidence(row: Ints, rows: int) -> sparse.csr_array:
    """A column for each entry, with a 1 in its row."""
    return sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))), (rows, len(row)))


@dataclass(frozen=True, eq=False)
class Cells:
    """Amounts are vehicles, and times are steps."""

    step_minutes: float
    tail: Ints
    head: Ints
    for_cars: Bools
    """By connector. The others are for buses alone."""
    gates: sparse.csr_array
    gate_capacity: Floats
    storage: Floats
    """inf for a cell that is no road."""
    wave: Floats
    room: Floats
    """NaN for a cell that is no sink."""
    demand: Floats
    """By step and cell: those who are there from its start."""
    gate_link: Ints | None = None
    """By gate, where each is a link of the roads."""

    @property
    def steps(self) -> int:
        return len(self.demand)

    @cached_property
    def roads(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.storage))

    @cached_property
    def leaving(self) -> sparse.csr_array:
        return incidence(self.tail, len(self.storage))

    @cached_property
    def entering(self) -> sparse.csr_array:
        return incidence(self.head, len(self.storage))

    def each_step(self, matrix: Any, later: int = 0) -> sparse.csr_array:
        """The rows of each step, on the columns of a step that is this much later."""
        return sparse.kron(sparse.eye_array(self.steps, k=later), matrix, format="csr")


@dataclass(frozen=True, eq=False)
class Rows:
    """`matrix @ variables` against `limit`."""

    matrix: sparse.csr_array
    limit: Floats


@dataclass(frozen=True, eq=False)
class CellProgram:
    """The variables are x by step and cell, then the flows by step and connector."""

    cost: Floats
    conservation: Rows
    """Equal. The others are upper limits."""
    outflow: Rows
    gates: Rows
    storage: Rows
    room: Rows


def cell_program(cells: Cells) -> CellProgram:
    size, steps, each_step = len(cells.storage), cells.steps, cells.each_step
    cars, same = sparse.diags_array(cells.for_cars.astype(float)), sparse.eye_array(size).tocsr()
    leaving, entering, roads = cells.leaving @ cars, cells.entering @ cars, cells.roads
    limited = np.flatnonzero(np.isfinite(cells.room))

    def rows(on_x: Any, on_flow: Any, limit: Floats) -> Rows:
        on_x = sparse.csr_array((len(limit), steps * size)) if on_x is None else on_x
        return Rows(sparse.hstack((on_x, on_flow), format="csr"), limit)

    return CellProgram(
        cost=np.pad(np.tile(np.isnan(cells.room), steps), (0, steps * len(cells.tail))).astype(
            float
        ),
        conservation=rows(
            each_step(same) - each_step(same, -1),
            each_step(leaving - entering, -1),
            cells.demand.ravel(),
        ),
        outflow=rows(-each_step(same), each_step(leaving), np.zeros(steps * size)),
        gates=rows(None, each_step(cells.gates @ cars), np.tile(cells.gate_capacity, steps)),
        storage=rows(
            each_step(sparse.diags_array(cells.wave[roads]) @ same[roads]),
            each_step(entering[roads]),
            np.tile(cells.wave[roads] * cells.storage[roads], steps),
        ),
        room=rows(None, sparse.kron(np.ones((1, steps)), entering[limited]), cells.room[limited]),
    )


@dataclass(frozen=True, eq=False)
class CellFlows:
    """By step and cell."""

    held: Floats
    price: Floats
    """The vehicle-steps that one vehicle fewer there would save."""


@one_at_a_time
def least_time(cells: Cells) -> CellFlows:
    program = cell_program(cells)
    limits = (program.outflow, program.gates, program.storage, program.room)
    values = cp.Variable(len(program.cost), nonneg=True)
    conservation = program.conservation.matrix @ values == program.conservation.limit
    constraints = [conservation, *(e.matrix @ values <= e.limit for e in limits if len(e.limit))]
    problem = cp.Problem(cp.Minimize(program.cost @ values), constraints)
    if run(problem, "HIGHS") != "optimal":
        raise NoPlanError("The cell model could not be solved. Try fewer or larger communities.")
    held = values.value[: cells.demand.size].reshape(cells.demand.shape)
    return CellFlows(held, -conservation.dual_value.reshape(held.shape))
