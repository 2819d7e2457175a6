"""Chooses stretches of road to reverse, one at a time, by simulating each."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evaccore.common.kernels import in_threads
from evaccore.errors import InputError, NoPlanError, StoppedError
from evaccore.jobs.progress import Progress, Report, Stop, Watch
from evaccore.network.case import prepare
from evaccore.network.contraflow import cut_off_from_help
from evaccore.planning.api import finished, plan, quick_routes
from evaccore.planning.plan import bounded
from evaccore.planning.result import Result, TimedPlan
from evaccore.scenario.model import Scenario
from evaccore.scenario.roads import Contraflow
from evaccore.strategies.reversals import ContraflowPlan, Reversal, reversal
from evaccore.strategies.stretches import promising_stretches

MOST_STRETCHES, TRIED_EACH_TIME, CONFIRMED_EACH_TIME = 20, 8, 2


def plan_contraflow(
    result: Result,
    count: int = 0,
    *,
    keep_way_in: bool = False,
    progress: Report = None,
    stop: Stop = None,
) -> ContraflowPlan:
    """What the scenario's reversed stretches save, and up to `count` more that save most.

    The shelters stay, and the routes are chosen again. With `keep_way_in`, responders can still
    drive to every community, by another road or in a lane that is kept for them.
    """
    result.require_cars("reversed roads")
    if not 0 <= count <= MOST_STRETCHES:
        raise InputError(f"Ask for 0 to {MOST_STRETCHES} stretches to reverse.")
    watch, given = Watch.of(progress, stop), result.scenario.contraflow
    result = finished(result, watch)

    def planned(stretches: Sequence[Contraflow]) -> Result:
        scenario = result.scenario.replace(contraflow=stretches)
        return plan(scenario, shelters=result.plan.shelter_ids, stop=watch.stopped)

    if given:
        watch.report(Progress("Simulating the traffic without each stretch"))
    steps = [*(planned(given[:number]) for number in range(len(given))), result]
    if watch.stopped() and given:
        raise StoppedError
    found: list[Reversal] = list(itertools.starmap(reversal, itertools.pairwise(steps)))
    for number in range(1, count + 1):
        watch.report(Progress(f"Trying roads to reverse: stretch {number} of {count}"))
        before = steps[-1]
        trials = map(planned, _ranked(before, keep_way_in, watch)[:CONFIRMED_EACH_TIME])
        after = next((each for each in trials if _saving(before, each)), None)
        if after is None or watch.stopped():
            break
        steps.append(after)
        found.append(reversal(before, after))
    if (final := steps[-1]) is not result:
        # The stretches come from a heuristic, and other shelters may suit them better.
        final = replace(final, plan=bounded(final.plan, final.scenario.settings.model, 0.0))
    return ContraflowPlan(final, tuple(found))


def _saving(before: TimedPlan, after: TimedPlan) -> tuple[float, ...]:
    return after.clearance.worth_over(before.clearance)


def _ranked(result: Result, keep_way_in: bool, watch: Watch) -> list[tuple[Contraflow, ...]]:
    """The scenario's stretches with each promising one added, by what quick routes save."""
    scenario, shelters = result.scenario, result.plan.shelter_ids
    case, base = prepare(scenario), quick_routes(scenario, shelters, None)

    def with_it(stretch: Contraflow) -> Scenario | None:
        for each in (stretch, stretch.replace(keep_lane=True))[: 1 + keep_way_in]:
            varied = scenario.replace(contraflow=(*scenario.contraflow, each))
            graph = prepare(varied).graph
            cut = cut_off_from_help(case.graph, graph, case.destination_node, case.community_node)
            if not ((keep_way_in and cut) or np.array_equal(graph.lanes, case.graph.lanes)):
                return varied
        return None

    def saving(varied: Scenario) -> tuple[float, ...]:
        try:
            return () if watch.stopped() else _saving(base, quick_routes(varied, shelters, None))
        except NoPlanError:
            return ()

    stretches = itertools.islice(promising_stretches(scenario, case, base.plan), TRIED_EACH_TIME)
    tried = list(filter(None, map(with_it, stretches)))
    savings = dict(zip((each.contraflow for each in tried), in_threads(saving, tried), strict=True))
    return sorted(filter(savings.get, savings), key=savings.__getitem__, reverse=True)
