"""Shelters that still work when things go wrong, and how a plan fares then."""

from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager

import numpy as np

from evaccore.errors import StoppedError
from evaccore.jobs.progress import Progress, Report, Stop, Watch, require_seconds
from evaccore.network.case import prepare
from evaccore.planning.planner import plan_case
from evaccore.planning.result import NEAREST, Result
from evaccore.risk import evaluation
from evaccore.risk.batches import Batches
from evaccore.risk.choosing import Chooser
from evaccore.risk.disruptions import all_disruptions, described
from evaccore.risk.executors import Executor, executing
from evaccore.risk.genetic import Options, Sites
from evaccore.risk.ledger import Ledger
from evaccore.risk.losses import single_losses
from evaccore.risk.result import Judged, Risk
from evaccore.risk.stress import Stress, Trial
from evaccore.scenario.model import Scenario
from evaccore.scenario.risk import RiskSettings

SECONDS = 120.0


def assess_risk(
    result: Result,
    settings: RiskSettings | None = None,
    *,
    time_limit: float = SECONDS,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Report = None,
    stop: Stop = None,
) -> Risk:
    """Choose as many shelters as the plan has, for the least regret over the disruptions.

    The work runs in `workers` local processes, or on the Dask cluster of a `scheduler`. Finished
    evaluations are kept on disk, so a run that was stopped or ran out of time goes on from there.
    """
    require_seconds(time_limit)
    scenario, watch = result.scenario, Watch.of(progress, stop)
    settings, sites, planned = settings or scenario.risk, prepare(scenario).sites, result.plan
    watch.report(Progress("Listing the disruptions"))
    disruptions = all_disruptions(scenario, settings)
    forced = frozenset(site.id for site in sites if site.rule == "must_open")
    free = tuple(site.id for site in sites if site.id not in forced)
    options = Options(forced, free, len(planned.shelters) - len(forced))
    probability = np.array([each.probability for each in disruptions])
    with _workers(scenario, scheduler, workers) as (executor, ledger):
        batches = Batches(
            executor,
            ledger,
            disruptions,
            watch,
            evaluation.scores,
            settings.measure,
            planned.stretch,
        )
        chooser = Chooser(batches, options, probability, settings, frozenset(planned.shelter_ids))
        chooser.run(time_limit)
        sets = {"robust": chooser.robust, "nominal": chooser.nominal, "planned": chooser.planned}
        days = Batches(executor, ledger, disruptions[:1], watch, evaluation.drives)
        days.fetch(((0, each) for each in sets.values()), "Simulating an ordinary day", np.inf)

    def judged(ids: Sites) -> Judged:
        day = days.answers[0].get(ids)
        shelters = tuple(site for site in sites if site.id in ids)
        return Judged(shelters, chooser.scores(ids), day and Trial(disruptions[0], "", **day))

    return Risk(
        scenario=scenario,
        settings=settings,
        disruptions=disruptions,
        descriptions=tuple(described(scenario, each) for each in disruptions),
        sets={name: judged(ids) for name, ids in sets.items()},
        best=chooser.best,
        method=chooser.method,
        complete=chooser.complete,
        sets_judged=len(chooser.judged()),
        set_count=options.set_count,
    )


def stress_test(
    result: Result,
    settings: RiskSettings | None = None,
    *,
    shelters: Collection[int] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Report = None,
    stop: Stop = None,
) -> Stress:
    """Simulate a plan's shelters in each disruption, and without each of its main roads and sites.

    Routes are chosen again each time, as if the disruption were known when the order is given.
    The ids of other `shelters` take the place of the plan's.
    """
    scenario, watch = result.scenario, Watch.of(progress, stop)
    settings, case, plan = settings or scenario.risk, prepare(scenario), result.plan
    if shelters is not None and set(shelters) != set(plan.shelter_ids):
        loose = scenario.settings.replace(**NEAREST | {"tolerance": scenario.settings.tolerance})
        plan = plan_case(case, loose, shelters=shelters, gap=evaluation.ROUTING_GAP, final=False)
    ids = frozenset(plan.shelter_ids)
    watch.report(Progress("Listing the disruptions"))
    disruptions = all_disruptions(scenario, settings)
    days = (*disruptions, *single_losses(case, plan))
    with _workers(scenario, scheduler, workers) as (executor, ledger):
        batches = Batches(executor, ledger, days, watch, evaluation.drives)
        pairs = ((at, ids) for at in range(len(days)))
        if not batches.fetch(pairs, "Simulating disruptions: {done} of {total}", np.inf):
            raise StoppedError("Stopped. What was finished is kept: start again to go on.")
    trials = [
        Trial(each, described(scenario, each), **answers[ids])
        for each, answers in zip(days, batches.answers, strict=True)
    ]
    possible = tuple(trial for trial in trials if trial.disruption.probability)
    return Stress(
        scenario, settings, plan.shelter_ids, trials[0], possible,
        tuple(trials[len(disruptions) :]),
    )  # fmt: skip


@contextmanager
def _workers(
    scenario: Scenario, scheduler: str | None, workers: int | None
) -> Iterator[tuple[Executor, Ledger]]:
    bare = scenario.for_planning()
    with closing(Ledger(bare.revision)) as ledger, executing(bare, scheduler, workers) as executor:
        yield executor, ledger
