"""Tries every strategy on one plan's people."""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from evaccore.errors import NoPlanError, StoppedError
from evaccore.jobs.progress import Report, Stop, Watch
from evaccore.planning.api import plan
from evaccore.planning.plan import Plan
from evaccore.planning.result import Outcome, Result, as_json
from evaccore.report import words
from evaccore.simulation.replay import Clearance, clearance_of
from evaccore.strategies.contraflow import plan_contraflow
from evaccore.strategies.steering import Strategy
from evaccore.traffic.api import steering

STRETCHES = 3
NAMES = {
    "nearest": "Nearest shelter",
    "cso": words.CHOICES["cso"],
    "clearance": words.CHOICES["clearance"],
    "contraflow": "Contraflow",
    "fixed-shelters": "Fixed shelters",
    "dynamic-shelters": words.STRATEGIES["dynamic-shelters"],
    "adaptive-routes": words.STRATEGIES["adaptive-routes"],
}


@dataclass(frozen=True)
class StrategyRow:
    strategy: str
    mean: float
    p90: float
    p100: float
    lower_bound: float
    stranded_people: float
    mean_detour: float
    longest_detour: float
    shelters: int
    seconds: float


def strategy_row(name: str, plan: Plan, clearance: Clearance, seconds: float) -> StrategyRow:
    return StrategyRow(
        name, clearance.mean, clearance.p90, clearance.p100, clearance.lower_bound,
        clearance.stranded_people, plan.mean_detour, plan.longest_detour, len(plan.shelters),
        seconds,
    )  # fmt: skip


@dataclass(frozen=True)
class Ranking:
    found: tuple[StrategyRow, ...]

    @property
    def rows(self) -> list[StrategyRow]:
        """The fewest stranded first, then the earliest last arrival."""
        return sorted(self.found, key=lambda row: (round(row.stranded_people), row.p100))

    def table(self) -> list[dict[str, str]]:
        most, last, longest, stranded = words.headline_labels(
            any(row.stranded_people for row in self.found)
        )
        return [
            {
                "Strategy": NAMES[row.strategy],
                last: words.duration(row.p100),
                most: words.duration(row.p90),
                "Average arrival": words.duration(row.mean),
                "Average detour": words.percent(row.mean_detour),
                longest: words.percent(row.longest_detour),
                "Shelters used": str(row.shelters),
                stranded: words.people(row.stranded_people),
            }
            for row in self.rows
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"strategies": as_json([asdict(row) for row in self.rows])}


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
