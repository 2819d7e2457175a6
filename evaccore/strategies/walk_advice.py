"""Which communities should walk: for the fewest caught, and then the earliest time out of the zone.

Each that walks frees the roads for the rest, so choices are judged together, in the simulation,
on quick routes to the plan's shelters.
"""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evaccore.common.kernels import in_threads
from evaccore.errors import InputError, NoPlanError, StoppedError
from evaccore.jobs.progress import Progress, Report, Stop, Watch
from evaccore.network.case import prepare
from evaccore.orders.outcome import Outcome
from evaccore.planning.api import finished, plan, quick_routes
from evaccore.planning.result import Result
from evaccore.report import words
from evaccore.report.documents import as_json, times, verdict_keys, zone_times
from evaccore.report.verdicts import time_in, verdict_counts
from evaccore.scenario.model import Scenario

# With up to this many communities every choice is tried.
ALL_TRIED_UP_TO, STEPS, ROUNDS = 5, 6, 3
Walking = frozenset[int]


def rank_of(outcome: Outcome) -> tuple[float, ...]:
    """Part of a person is no reason to choose, nor is less than a minute."""
    last, mean = outcome.out_of_zone(1), outcome.arrivals.out_of_zone.mean
    return *outcome.verdict.whole_rank, np.ceil(last), mean


@dataclass(frozen=True, eq=False)
class WalkAdvice:
    result: Result
    """With the advice in its scenario."""
    before: Outcome = field(repr=False)
    """Of the plan that was given."""
    curve: tuple[tuple[float, Outcome], ...] = field(repr=False)
    """By the share of all people who walk, if those with the shortest walks are the first to."""

    @property
    def is_better(self) -> bool:
        return self.result.clearance is not self.before

    @property
    def share(self) -> float:
        return _share(self.result.clearance)

    @property
    def text(self) -> str:
        def told(outcome: Outcome) -> str:
            most, last = (time_in(outcome, outcome.out_of_zone(share)) for share in (0.9, 1))
            out = f"90% of those who get out do so in {most}, the last in {last}"
            return f"{verdict_counts(outcome.verdict)}" + f"; {out}" * bool(
                len(outcome.arrivals.out_of_zone.minute)
            )

        if not self.is_better:
            return f"No choice of who walks was found that beats this plan: {told(self.before)}."
        count, total = len(self.result.scenario.walking.communities), len(self.before.fates)
        who = f"{count:,} of {total:,} communities walk, {words.percent(self.share)} of the people"
        return (
            f"If {who if count else 'all drive'}: {told(self.result.clearance)}. "
            f"Without the advice: {told(self.before)}. The advice is not proved best."
        )

    def to_dict(self) -> dict[str, Any]:
        def figures(outcome: Outcome) -> dict[str, Any]:
            clearances = {"clearance": times(outcome), "zone_clearance": zone_times(outcome)}
            return {"share": _share(outcome), **verdict_keys(outcome), **clearances}

        document = {
            **figures(self.result.clearance),
            "communities": [
                {
                    "id": each.id,
                    "name": each.name,
                    "mode": "foot" if each.walk_share > 0.5 else "car",
                }
                for each in prepare(self.result.scenario).communities
            ],
            "before": figures(self.before),
            "by_share": [figures(outcome) for _, outcome in self.curve],
        }
        return self.result.to_dict() | {"walking_advice": as_json(document)}


def _share(outcome: Outcome) -> float:
    return outcome.on_foot.people / outcome.verdict.people if outcome.on_foot else 0.0


def advise_walking(result: Result, *, progress: Report = None, stop: Stop = None) -> WalkAdvice:
    """Tell each community to walk or to drive. Those who cannot walk far keep their cars or a bus.

    The shelters stay. If nothing better is found, the advice's result is the one that was given.
    """
    watch = Watch.of(progress, stop)
    if not result.plan.destinations:
        raise InputError("To weigh driving against walking, add a shelter or an exit.")
    search = _Search(result := finished(result, watch), watch)
    ids = [each.id for each in prepare(result.scenario).communities if each.id is not None]
    search.try_all((frozenset(), frozenset(ids)))
    if not search.tried:
        raise (
            StoppedError
            if watch.stopped()
            else NoPlanError("The shelters cannot hold everyone. Open more.")
        )
    # Those who cannot walk far still drive, so a community's walkers are judged by themselves.
    on_foot = _by_community(search.judged(search.scenario(frozenset()).with_walking(share=1)))
    ids.sort(key=lambda each: on_foot.get(each, (0, 0)))
    counts = np.unique(np.linspace(0, len(ids), STEPS + 1).round().astype(int))
    search.try_all(steps := [frozenset(ids[:count]) for count in counts])
    if len(ids) <= ALL_TRIED_UP_TO:
        sizes = range(len(ids))
        search.try_all(
            frozenset(each) for size in sizes for each in itertools.combinations(ids, size)
        )
    else:
        for _ in range(ROUNDS):
            search.try_all(_switched(search.best, search.tried[search.best], on_foot))

    curve = tuple(
        (_share(search.tried[each]), search.tried[each]) for each in steps if each in search.tried
    )
    watch.report(Progress("Planning the cars that remain"))
    found = plan(search.scenario(search.best), shelters=result.plan.shelter_ids, stop=watch.stopped)
    found = replace(found, plan=replace(found.plan, gap=1.0))
    better = rank_of(found.clearance) < rank_of(result.clearance)
    return WalkAdvice(found if better else result, result.clearance, curve)


class _Search:
    def __init__(self, result: Result, watch: Watch) -> None:
        self.result, self.watch, self.tried = result, watch, dict[Walking, Outcome]()

    @property
    def best(self) -> Walking:
        return min(self.tried, key=lambda each: (rank_of(self.tried[each]), len(each)))

    def scenario(self, walking: Walking) -> Scenario:
        given = self.result.scenario.replace(chosen=None)
        return given.with_walking(share=0, communities=sorted(walking))

    def judged(self, scenario: Scenario) -> Outcome | None:
        with contextlib.suppress(NoPlanError):
            if not self.watch.stopped():
                return quick_routes(scenario, self.result.plan.shelter_ids, None).clearance
        return None

    def try_all(self, choices: Iterable[Walking]) -> None:
        new = [each for each in dict.fromkeys(choices) if each not in self.tried]
        for each, outcome in zip(
            new, in_threads(self.judged, map(self.scenario, new)), strict=True
        ):
            if outcome:
                self.tried[each] = outcome
            self.watch.report(Progress(f"Trying who walks: {len(self.tried)} choices so far"))


def _by_community(outcome: Outcome | None) -> dict[int, tuple[float, float]]:
    """The share that is not safe, and when the last is out."""
    return {
        fate.community.id: (round(1 - fate.verdict.safe / fate.verdict.people, 2), fate.last_out)
        for fate in (outcome.fates if outcome else ())
        if fate.community.id is not None
    }


def _switched(
    walking: Walking, now: Outcome, on_foot: dict[int, tuple[float, float]]
) -> Iterator[Walking]:
    """Drivers who would do better on foot walk, and the walkers who fare worst drive."""
    fares = _by_community(now)
    drivers = [c for c in fares if c not in walking and on_foot.get(c, fares[c]) < fares[c]]
    drivers.sort(key=fares.__getitem__, reverse=True)
    walkers = sorted(walking & fares.keys(), key=fares.__getitem__, reverse=True)
    few = max(len(fares) // 20, 1)
    for more, fewer in ((len(drivers), 0), (few, 0), (0, few), (len(drivers) // 2, few // 2 + 1)):
        yield walking - frozenset(walkers[:fewer]) | frozenset(drivers[:more])
