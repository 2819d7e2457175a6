"""The cell model against closed forms and a plain version of it, and Benders against the whole."""

import cvxpy as cp
import numpy as np
import pytest

import evaccore
from evaccore import plan, plan_buses
from evaccore.jobs.progress import UNWATCHED
from evaccore.solvers import benders
from evaccore.solvers.bus_program import BusProgram
from evaccore.solvers.cells import least_time
from evaccore.transit.api import _Operator
from evaccore.transit.exact import integer_model
from evaccore.transit.lattice import lattice
from tests.support.networks import table_scenario
from tests.support.transit import tiny_town


def plain_cell_program(cells):
    """Ziliaskopoulos's constraints, cell by cell."""
    x = cp.Variable(cells.demand.shape, nonneg=True)
    y = cp.Variable((cells.steps, len(cells.tail)), nonneg=True)
    rows = [x[0] == cells.demand[0], y @ ~cells.for_cars == 0]
    for cell in range(len(cells.room)):
        out, into = y @ (cells.tail == cell), y @ (cells.head == cell)
        rows += [x[1:, cell] == x[:-1, cell] - out[:-1] + into[:-1] + cells.demand[1:, cell]]
        rows += [out <= x[:, cell]]
        if np.isfinite(cells.storage[cell]):
            free = cells.wave[cell] * (cells.storage[cell] - x[:, cell])
            rows += [
                out <= cells.gate_capacity[cell],
                into <= cells.gate_capacity[cell],
                into <= free,
            ]
    return cp.Problem(cp.Minimize(cp.sum(x @ np.isnan(cells.room))), rows).solve("CLARABEL")


@pytest.mark.parametrize("seed", range(4))
def test_with_no_buses_the_model_is_the_plain_cell_program(seed):
    result, settings = tiny_town(seed, "relieve")
    service = _Operator(result, settings, None, UNWATCHED).service
    # One bus, which is mobilised only after the end.
    net = lattice(service, 1, 12).lasting(20)
    idle = BusProgram(
        net.cells,
        type(net.fleet)(**vars(net.fleet) | {"first_step": 20, "rates": 0 * net.fleet.rates}),
    )
    found = benders.directly(idle, benders.BusSolution(None, np.inf, 0), 60)
    expected = plain_cell_program(net.cells)
    vehicle_steps = least_time(net.cells).held[:, np.isnan(net.cells.room)].sum()
    assert (found.value, vehicle_steps) == pytest.approx((expected, expected))


@pytest.mark.parametrize("aim", ["relieve", "carry"])
@pytest.mark.parametrize("seed", range(1, 4))
def test_benders_equals_the_direct_solution(seed, aim):
    result, settings = tiny_town(seed, aim)
    direct, split = (
        plan_buses(result, settings.replace(method=method), time_limit=300).to_dict()
        for method in ("direct", "benders")
    )
    assert max(direct["model"]["gap"], split["model"]["gap"]) <= 1e-4
    assert (direct["status"] == "optimal") == direct["model"]["offered"]
    hours = direct["model"]["person_hours"]
    assert split["model"]["person_hours"] == pytest.approx(hours, rel=2e-4)
    assert hours <= direct["model"]["heuristic_person_hours"] * (1 + 1e-6)
    assert direct["people_carried"] == pytest.approx(direct["people"], abs=1e-3)


def test_a_pareto_cut_is_tight_valid_and_higher_at_the_core():
    result, settings = tiny_town(0, "relieve")
    service = _Operator(result, settings, None, UNWATCHED).service
    program, _, idle = integer_model(service, [[]], 12)
    busy = benders.directly(program, benders.judged(program, idle), 60).buses
    cars, core = benders._Cars(program), (idle + busy) / 2
    (value, plain), (_, pareto) = (cars.time_and_prices(busy, point) for point in (None, core))
    assert cars.side(busy) @ pareto == pytest.approx(value, rel=1e-5)
    assert (
        cars.side(core) @ plain
        < cars.side(core) @ pareto
        <= cars.time_and_prices(core, None)[0] + 1e-4
    )


def test_the_check_of_a_bottleneck_matches_its_closed_form():
    links = [(0, 2, 1, 5, 6000), (1, 2, 1, 15, 6000), (2, 3, 1, 5, 600)]
    found = evaccore.check_with_cells(plan(table_scenario(links, {0: 600, 1: 600}, [3])))
    assert found.last_arrival == pytest.approx(130, abs=found.step_minutes)
    assert found.mean == pytest.approx(70, abs=found.step_minutes)
