"""Tries every strategy on one plan's people."""

import contextlib
import time
from collections.abc import Callable, Iterator
from functools import cache

from evaccore.api import plan
from evaccore.errors import NoPlanError, StoppedError
from evaccore.report.result import Outcome, Result
from evaccore.report.strategies import Ranking, StrategyRow, strategy_row
from evaccore.reversing import plan_contraflow
from evaccore.simulating import steering
from evaccore.simulation.clearance import clearance_of
from evaccore.simulation.steering import Strategy
from evaccore.watch import Report, Stop, Watch

STRETCHES = 3


def compare_strategies(result: Result, *, progress: Report = None, stop: Stop = None) -> Ranking:
    """All keep the plan's shelters, but for the two that allocate their own.

    A strategy that has no plan is left out. After a stop, so are the rest.
    """
    return Ranking(tuple(strategy_rows(result, Watch.of(progress, stop))))


def strategy_rows(result: Result, watch: Watch) -> Iterator[StrategyRow]:
    @cache
    def with_goal(model: str) -> Result:
        if result.scenario.settings.model == model:
            return result
        varied = result.scenario.with_settings(model=model, split="freely")
        ids = result.plan.shelter_ids
        return plan(varied, shelters=ids, progress=watch.report, stop=watch.stopped)

    def reversing() -> Outcome:
        usual = with_goal("cso")
        return plan_contraflow(usual, STRETCHES, progress=watch.report, stop=watch.stopped).result

    def steered(strategy: Strategy, fixed: bool = False) -> Outcome:
        led = steering(result, strategy, None, watch, fixed=fixed)
        assert led.arrivals is not None
        return Outcome(led.plan, clearance_of(result.scenario, led.plan, led.arrivals))

    ways: dict[str, Callable[[], Outcome]] = {
        "nearest": lambda: result.nearest,
        "cso": lambda: with_goal("cso"),
        "adaptive-routes": lambda: steered("adaptive-routes"),
        "clearance": lambda: with_goal("clearance"),
        "dynamic-shelters": lambda: steered("dynamic-shelters"),
        "fixed-shelters": lambda: steered("dynamic-shelters", fixed=True),
        "contraflow": reversing,
    }
    for name, way in ways.items():
        began = time.perf_counter()
        with contextlib.suppress(NoPlanError, StoppedError):
            found = way()
            if not watch.stopped():
                yield strategy_row(name, found.plan, found.clearance, time.perf_counter() - began)
        if watch.stopped():
            return
