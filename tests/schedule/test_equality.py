"""The dual form of the most equal times, against the plain one with a row for each pair."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from evaccore.schedule.problem import Problem, sum_of_deviations
from evaccore.solvers import equality, latency
from evaccore.solvers.fairness import least_deviation
from evaccore.solvers.latency import LatencyProgram

COMMUNITIES, LINKS, PERIODS = 12, 5, 10


def random_model(seed):
    """Two routes each over shared links, with shelter limits and a departure curve."""
    rng, routes = np.random.default_rng(seed), 2 * COMMUNITIES
    vehicles = rng.uniform(20, 200, COMMUNITIES)
    problem = Problem(
        period=10.0,
        free_flow=np.ones(LINKS),
        cap=rng.uniform(90, 140, LINKS),
        loads=np.tile([0.0, 200], (LINKS, 1)),
        delays=np.zeros((LINKS, 2)),
        links=[rng.choice(LINKS, 2, replace=False) for _ in range(routes)],
        reached=[np.array([0, rng.uniform(0, 15)]) for _ in range(routes)],
        travel=rng.uniform(15, 40, routes),
        community=np.arange(routes) // 2,
        shelter=np.arange(routes) % 2,
        vehicles=vehicles,
        handicap=np.zeros(COMMUNITIES),
        weight=np.ones(COMMUNITIES),
        room=np.array([0.6 * vehicles.sum(), np.inf]),
        least_load=0.3 * vehicles.sum() * (seed % 2),
        ready=[0.5],
    )
    model = problem.model(PERIODS)
    return replace(model, in_time=rng.random(len(model.most)) > 0.1)


def program_of(model):
    program = LatencyProgram(model, model.in_time, np.inf, lambda: False)
    return program, program.vehicle_mean(model.start + model.travel, delays=False)


def means_of(model):
    groups = np.arange(len(model.most))
    return sparse.csr_array(((model.start + model.travel) / model.most, (model.community, groups)))


def plain(model, limit):
    program, mean = program_of(model)
    return least_deviation(
        program, means_of(model)[:, program.groups] @ program.flow, mean <= limit
    )


@pytest.mark.parametrize("most_rise", [equality.MOST_RISE, 1e-6])
@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_that_of_the_pairwise_form(seed, most_rise, monkeypatch):
    monkeypatch.setattr(equality, "MOST_RISE", most_rise)
    monkeypatch.setattr(latency, "least_deviation", lambda *_: pytest.fail("It fell back."))
    model = random_model(seed)
    program, mean = program_of(model)
    least = program.minimise(mean)
    for limit in least * np.array([1 + 1e-6, 1.002, 1.03, 1.1, 3]):
        found, flow = program.most_equal(limit), program.flows()
        assert found == pytest.approx(plain(model, limit), rel=1e-4, abs=1e-3)
        assert sum_of_deviations(means_of(model) @ flow) == pytest.approx(found, abs=1e-2)
        assert mean.value <= limit + 1e-6
        assert max(np.max(each.violation()) for each in program.constraints) < 1e-4


def test_a_limit_below_the_least_mean_has_no_solution():
    program, mean = program_of(random_model(0))
    assert program.most_equal(0.99 * program.minimise(mean)) is None


def test_the_pairwise_form_takes_over_if_the_dual_is_not_solved(monkeypatch):
    monkeypatch.setattr(equality.Equaliser, "shares", lambda *_: None)
    program, mean = program_of(model := random_model(0))
    limit = 1.03 * program.minimise(mean)
    assert program.most_equal(limit) == pytest.approx(plain(model, limit))
