"""The dissertation's examples, and fair schedules against an independent lexicographic search."""

import itertools
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

from evaccore.jobs.progress import UNWATCHED
from evaccore.schedule.full_model import full_program, time_path_check
from evaccore.schedule.methods import Scheduler
from evaccore.schedule.problem import Problem, arrivals, gini, sum_of_deviations
from evaccore.solvers.fairness import Program, least_deviation
from evaccore.solvers.run import has_ecos

LOADS, DELAYS = (0, 2200, 4350, 4650, 4900, 5200), (0, 1, 60, 90, 120, 180)


def hourly_problem(routes, community, vehicles, **more):
    """Every link takes one period of 60 minutes, and has the dissertation's curve."""
    count = max(map(max, routes)) + 1
    return Problem(
        period=60.0,
        free_flow=np.full(count, 60.0),
        cap=np.full(count, 5200.0),
        loads=np.tile(LOADS, (count, 1)).astype(float),
        delays=np.tile(DELAYS, (count, 1)).astype(float),
        links=[np.array(route) for route in routes],
        reached=[60.0 * np.arange(len(route)) for route in routes],
        travel=np.array([60.0 * len(route) for route in routes]),
        community=np.array(community),
        shelter=np.zeros(len(routes), dtype=int),
        vehicles=np.array(vehicles, dtype=float),
        handicap=np.zeros(len(vehicles)),
        weight=np.ones(len(vehicles)),
        room=np.array([np.inf]),
        **more,
    )


def solved(problem, objective, items="group", periods=None):
    solution = Scheduler(problem, 600, UNWATCHED).solve(objective, items, periods)
    return solution, arrivals(solution.model, solution.flow)


WORKED = hourly_problem([(0, 1, 2, 6), (3, 4, 5, 6)], [0, 0], [15_000])


def test_the_worked_example():
    assert solved(WORKED, "clearance")[1].max() == pytest.approx(667.86, abs=0.01)
    assert solved(WORKED, "average")[1].mean() == pytest.approx(517.09, abs=0.01)
    assert solved(WORKED, "clearance_average")[1].mean() == pytest.approx(538.47, abs=0.01)
    fair, times = solved(WORKED, "fair")
    assert times == pytest.approx([455.93, 555.72, 667.86] * 2, abs=0.01)
    assert fair.flow == pytest.approx([2600, 2450, 2450] * 2, abs=0.1)
    assert fair.proved
    assert ("ECOS" in fair.solver) == has_ecos()


def test_a_horizon_that_is_too_short_is_extended():
    assert len(solved(WORKED, "clearance", periods=1)[0].flow) == 2 * 3


@pytest.mark.parametrize(("total", "deviation"), [(6, 4), (5.5, 2), (5, 1), (4.5, 0)])
def test_the_three_routers_of_chapter_3(total, deviation):
    direct, around = cp.Variable(3, nonneg=True), cp.Variable(3, nonneg=True)
    program = Program([direct + cp.sum(around) - around <= np.array([2, 1, 3])])
    flows = direct + around
    assert least_deviation(program, flows, cp.sum(flows) >= total) == pytest.approx(
        deviation, abs=1e-5
    )
    assert sum_of_deviations(flows.value) == pytest.approx(deviation, abs=1e-5)


def test_gini():
    assert (gini(np.array([5.0, 5, 5])), gini(np.array([0, 0, 0, 8.0]))) == (0, 0.75)


def lexicographic(routes, community, vehicles, periods, used, least, items):
    """The model written out row by row, minimising the sum of the k largest times for each k.

    `items` are lists of groups, each counting as its latest. None if `used` cannot carry everyone.
    """
    names, rows = {}, []

    def at_most(bound, *terms):
        rows.append(([(names.setdefault(name, len(names)), value) for name, value in terms], bound))

    hubs = range(periods + max(map(len, routes)))
    for link, h in itertools.product({link for route in routes for link in route}, hubs):
        on = [
            ("flow", r, t) for r, t in used if link in routes[r] and t + routes[r].index(link) == h
        ]
        at_most(5200, *((group, 1) for group in on))
        for (x0, y0), (x1, y1) in itertools.pairwise(zip(LOADS, DELAYS, strict=True)):
            slope = (y1 - y0) / (x1 - x0)
            at_most(slope * x0 - y0, (("delay", link, h), -1), *((group, slope) for group in on))
        at_most(60, (("delay", link, h), 1), (("passed", link, h), -1))
        at_most(0, (("delay", link, h), -1), (("passed", link, h), 1))
        for route, v in itertools.product(routes, range(h + 1)):
            if link in route[:-1]:
                following = route[route.index(link) + 1]
                at_most(60 * (h - v), (("passed", following, v), 1), (("passed", link, h), -1))
    for k, demand in enumerate(vehicles):
        at_most(-demand, *((("flow", r, t), -1) for r, t in used if community[r] == k))
        at_most(demand, *((("flow", r, t), 1) for r, t in used if community[r] == k))
    for r, t in used:
        at_most(-least, (("flow", r, t), -1))
    for n, groups in enumerate(items):
        for r, t in groups:
            delays = ((("delay", link, t + i), 1) for i, link in enumerate(routes[r]))
            at_most(-60 * (t + len(routes[r])), (("time", n), -1), *delays)

    totals = [0]
    for k in range(1, len(items) + 1):
        for n in range(len(items)):
            at_most(0, (("time", n), 1), (("level", k), -1), (("over", k, n), -1))
        cost = [(("level", k), k), *((("over", k, n), 1) for n in range(len(items)))]
        at_most(1e9, *cost)
        matrix = np.zeros((len(rows), len(names)))
        for row, (terms, _) in enumerate(rows):
            for column, value in terms:
                matrix[row, column] += value
        found = linprog(matrix[-1], matrix, [bound for _, bound in rows])
        if not found.success:
            return None
        at_most(found.fun + 1e-6, *cost)
        totals.append(found.fun)
    return np.diff(totals).round(3).tolist()


def small_case(seed):
    rng = np.random.default_rng(seed)
    routes = [(0, 3), (1, 3), (2,) if seed % 2 else (2, 4, 5)]
    return routes, [0, 1, 1], rng.integers(2000, 6000, 2).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_linear_fairness_by_group(seed):
    case, groups = small_case(seed), list(itertools.product(range(3), range(2)))
    expected = lexicographic(*case, 2, groups, 0, [[group] for group in groups])
    _, times = solved(hourly_problem(*case), "fair", periods=2)
    assert sorted(times, reverse=True) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("items", "least"), [("community", 0), ("community", 1500), ("group", 1500)]
)
@pytest.mark.parametrize("seed", range(4))
def test_fairness_when_empty_groups_do_not_count(seed, items, least):
    case, groups, vectors = small_case(seed), list(itertools.product(range(3), range(2))), []
    for size in range(2, 7):
        for used in itertools.combinations(groups, size):
            counted = [[group] for group in used]
            if items == "community":
                counted = [[(r, t) for r, t in used if case[1][r] == k] for k in (0, 1)]
            if vector := lexicographic(*case, 2, used, least, counted):
                vectors.append(vector + [0] * (6 - len(vector)))
    solution, times = solved(replace(hourly_problem(*case), least_group=least), "fair", items, 2)
    times = times * (solution.flow > 0)
    if items == "community":
        times = [times[:2].max(), times[2:].max(), 0, 0, 0, 0]
    assert sorted(times, reverse=True) == pytest.approx(min(vectors), abs=0.1)
    assert solution.flow[solution.flow > 0].min() >= least - 0.01


def by_time_paths(problem, periods):
    """The last group's first vehicle, in the full model and in the reduced one."""
    found = time_path_check(Scheduler(problem, 600, UNWATCHED), periods)
    assert found.proved
    return found.last_arrival - 60, found.reduced_last_arrival - 60


@pytest.mark.parametrize(
    ("vehicles", "groups", "last"),
    [(8500, (4350, 4150), 403.54), (9500, (4599, 4901), 625.5), (10_400, (5200, 5200), 1140)],
)
def test_table_4_2(vehicles, groups, last):
    program = full_program(hourly_problem([(0, 1, 2)], [0], [vehicles]), 2, np.inf)
    assert program.least_clearance() == pytest.approx(last, abs=0.01)
    assert program.flow.value == pytest.approx(groups, abs=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_the_two_models_agree_while_no_delay_reaches_a_period(seed):
    routes, community, vehicles = small_case(seed)
    problem = replace(
        hourly_problem(routes, community, vehicles), cap=np.full(max(map(max, routes)) + 1, 4350.0)
    )
    full, reduced = by_time_paths(problem, 3)
    assert full == pytest.approx(reduced, abs=0.01)


def driven_by_hand(links, groups):
    """The last arrival of groups that leave an hour apart along one road. inf if one overtakes."""
    hub, minutes = list(range(len(groups))), [60.0 * (t + links) for t in range(len(groups))]
    for _ in range(links):
        carried, before, entered = 0.0, 0, list(hub)
        for h in range(max(entered) + 1):
            here = [g for g, size in enumerate(groups) if size and entered[g] == h]
            load = sum(groups[g] for g in here)
            volume, delay = (load > 4350) + (load > 4900), np.interp(load, LOADS, DELAYS)
            if load > 5200 or (here and volume < before):
                return np.inf
            for g in here:
                minutes[g], hub[g] = minutes[g] + delay + carried, h + 1 + volume
            carried, before = max(delay + carried - 60, 0), volume
    return max(minute for minute, size in zip(minutes, groups, strict=True) if size)


@pytest.mark.parametrize("seed", range(6))
def test_time_paths_against_every_split_of_whole_vehicles(seed):
    vehicles, links = int(np.random.default_rng(seed).integers(8300, 10_400)), 2 + seed % 3
    splits = range(vehicles - 5200, 5201)
    best = min(driven_by_hand(links, (first, vehicles - first)) for first in splits)
    full, _ = by_time_paths(hourly_problem([tuple(range(links))], [0], [vehicles]), 2)
    assert best - 0.5 <= full <= best + 1e-3
