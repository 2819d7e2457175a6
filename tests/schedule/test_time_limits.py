"""A schedule's time limit, on a clock that only solves and replays move."""

from types import SimpleNamespace

import pytest

from evaccore import ScheduleSettings, make_schedule, plan
from evaccore.schedule import api, methods, trials
from evaccore.solvers import fairness
from tests.support.networks import table_scenario

SOLVE, REPLAY = 1.0, 3.0
LINKS = [(0, 2, 1, 1, 3000), (1, 2, 1, 1, 3000), (5, 2, 1, 9, 3000), (2, 3, 1, 1, 600)]
DEMAND = {0: 900, 1: 300, 5: 100}
VARIANTS = [{}, {"objective": "average"}, {"windows": False}, {"period_minutes": 60}]


@pytest.fixture(scope="module")
def result():
    return plan(table_scenario(LINKS, DEMAND, [3]))


@pytest.fixture
def timed(monkeypatch, result):
    """Makes a schedule, and tells how long that took. A solve fails if it is allowed too little."""
    clock, run, replay = SimpleNamespace(now=0.0), fairness.run, trials.replay

    def slow_run(problem, solver, seconds, gap):
        clock.now += min(seconds, SOLVE)
        return run(problem, solver, 600, gap) if seconds >= SOLVE else "failed"

    def slow_replay(*arguments, **named):
        clock.now += REPLAY
        return replay(*arguments, **named)

    for module in (api, methods, trials, fairness):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    monkeypatch.setattr(fairness, "run", slow_run)
    monkeypatch.setattr(trials, "replay", slow_replay)

    def timed(limit, guess=REPLAY, of=result, **wishes):
        steps = sum(route.vehicles * len(route.links) for route in of.plan.routes)
        monkeypatch.setattr(trials, "STEP_SECONDS", guess / steps)
        clock.now = 0.0
        return make_schedule(of, ScheduleSettings(**wishes), time_limit=limit), clock.now

    return timed


def assert_sound(schedule, best):
    assert schedule.helps
    assert sum(wave.vehicles for wave in schedule.waves) == pytest.approx(sum(DEMAND.values()))
    assert schedule.model_clearance * (1 - schedule.gap) <= best.model_clearance + 1e-3


@pytest.mark.parametrize("guess", [REPLAY / 2, REPLAY, 3 * REPLAY])
@pytest.mark.parametrize("wishes", VARIANTS, ids=str)
def test_every_limit_that_allows_a_first_schedule_is_kept(timed, wishes, guess):
    (best, whole), (_, first) = timed(1e6, **wishes), timed(0, **wishes)
    assert first < whole
    for limit in range(int(first), int(whole), 2):
        schedule, seconds = timed(limit, guess, **wishes)
        assert seconds <= 1.1 * limit
        assert_sound(schedule, best)
        assert not schedule.proved or schedule.waves == best.waves


@pytest.mark.parametrize("wishes", [*VARIANTS, {"least_group": 40}], ids=str)
def test_time_to_spare_changes_nothing(timed, wishes):
    best, whole = timed(1e6, **wishes)
    schedule, _ = timed(whole + methods.LAST_SOLVE_FITS * SOLVE + REPLAY, **wishes)
    assert (schedule.waves, schedule.gap, schedule.proved) == (best.waves, best.gap, best.proved)


@pytest.mark.parametrize(
    "wishes",
    [
        *VARIANTS,
        {"least_group": 40},
        {"least_group": 40, "period_minutes": 60},
        {"fair_by": "group"},
        {"departures": "when_ready"},
    ],
    ids=str,
)
def test_no_time_at_all_still_gives_a_schedule(timed, wishes):
    schedule, _ = timed(0, **wishes)
    assert_sound(schedule, timed(1e6, **wishes)[0])
    assert not schedule.proved
    assert min(wave.vehicles for wave in schedule.waves) >= wishes.get("least_group", 0) - 0.01


def test_limits_are_kept_where_windows_must_be_pressed_for_a_deadline(timed):
    scenario = table_scenario(LINKS, DEMAND, [3])
    hurried = plan(scenario.replace(traffic=scenario.traffic.replace(deadline_minutes=140)))
    (_, whole), (_, first) = timed(1e6, of=hurried), timed(0, of=hurried)
    for limit in range(int(first), int(whole), 3):
        schedule, seconds = timed(limit, of=hurried)
        assert seconds <= 1.1 * limit
        assert schedule.verdict.no_worse_than(hurried.clearance.verdict)


@pytest.mark.parametrize("wishes", [{}, {"fair_by": "group"}, {"objective": "clearance"}], ids=str)
def test_more_time_never_gives_a_much_later_schedule(timed, wishes):
    links = [(0, 2, 1, 1, 600), (1, 2, 1, 3, 600), (2, 3, 1, 2, 600)]
    small = plan(table_scenario(links, {0: 200, 1: 150}, [3]))
    first, _ = timed(0, of=small, **wishes)
    for limit in range(1, 30):
        assert timed(limit, of=small, **wishes)[0].model_clearance <= 1.1 * first.model_clearance
