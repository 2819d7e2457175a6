"""Keeps one tab's plans in step with its scenario.

A background search chooses the shelters, and starts again when `Scenario.for_siting` changes.
The routes on screen always go to the shelters chosen so far: they are worked out at once,
then replaced by a background sweep over every position of the slider. Nothing stale is shown.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any
from weakref import WeakSet

from evaccore import EvacplanError, NoPlanError, Scenario
from evaccore.workbench import Chosen, Job, Progress, jobs

if TYPE_CHECKING:
    from evaccore import Result
    from evaccore.workbench import Outcome, TimedPlan

TOLERANCES = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1.0, math.inf)
# While the search improves quickly, the map follows it only this often.
FOLLOW_EVERY_SECONDS = 2.5


def _steps_from(tolerance: float) -> Callable[[float], float]:
    return lambda other: abs(min(other, 2) - min(tolerance, 2))


def _opens_enough(scenario: Scenario, shelters: tuple[int, ...]) -> bool:
    """Whether every locked route has its shelter among these."""
    from evaccore.workbench import prepare

    return prepare(scenario).can_open_only(shelters)


@dataclass
class Runs:
    shelters: tuple[int, ...] = ()
    chosen_at: float = 0.0
    """The tolerance that the shelters were chosen for."""
    search_gap: float | None = None
    error: EvacplanError | None = None
    """Why the search found nothing."""
    outcomes: "dict[float, TimedPlan | EvacplanError]" = field(default_factory=dict)
    final: set[float] = field(default_factory=set)
    ranged: "WeakSet[Outcome]" = field(default_factory=WeakSet)
    """The outcomes whose range under other capacities has been worked out."""
    paused: bool = False
    """Other positions of the slider wait, to leave the machine to something more urgent."""
    _searched: Scenario | None = None
    _routed: tuple[Scenario, tuple[int, ...]] | None = None
    _search: "Job[TimedPlan] | None" = None
    _sweep: "Job[tuple[float, TimedPlan | NoPlanError]] | None" = None
    _awaited: list[float] = field(default_factory=list)
    """The tolerances that the sweep has yet to report, in its order."""
    _last_job: "Job[Any] | None" = None
    _followed: float = 0.0
    _began: float = 0.0

    @property
    def searching(self) -> bool:
        return self._search is not None

    @property
    def busy(self) -> bool:
        job = self._sweep
        return self.searching or (job is not None and (not job.done or bool(job.results)))

    @property
    def progress(self) -> tuple[Progress, float]:
        """The search's latest report, and the seconds that it has run."""
        job = self._search if self._search and jobs.warm_worker().done else jobs.warm_worker()
        return job.progress, time.monotonic() - self._began

    def is_final(self, scenario: Scenario) -> bool:
        """Whether the shelters are chosen, and the routes at its tolerance are no draft."""
        return not self.searching and scenario.settings.tolerance in self.final

    def choose_afresh(self, scenario: Scenario) -> None:
        self._cancel()
        self._searched, self.chosen_at = scenario.for_planning(), scenario.settings.tolerance
        self._began, self._followed = time.monotonic(), time.monotonic() if self.shelters else 0.0
        self._search = Job(
            jobs.choose_shelters, scenario, after=self._last_job or jobs.warm_worker()
        )
        self._last_job = self._search

    def stop(self) -> None:
        if self._search:
            self._search.stop()

    def rest(self) -> None:
        """Nobody is looking: leave the slider's other positions until the next update."""
        if sweep := self._sweep:
            sweep.stop()

    def clear(self) -> None:
        self._cancel()
        self.paused = False
        self._searched, self._routed, self.shelters = None, None, ()
        self.outcomes, self.final = {}, set()

    def _cancel(self) -> None:
        for job in (self._search, self._sweep):
            if job:
                job.stop(grace_seconds=1.0)
        self._search = self._sweep = self.error = self.search_gap = None

    def update(self, scenario: Scenario) -> bool:
        """Start what is due and collect what is ready. True if there is something new to show."""
        failed_elsewhere = self.error and self.chosen_at != scenario.settings.tolerance
        if not self._suits(scenario):
            self.clear()
            if (chosen := scenario.current_choice) and _opens_enough(scenario, chosen.shelters):
                self._searched, self.chosen_at = scenario.for_planning(), chosen.tolerance
                self.shelters, self.search_gap = chosen.shelters, chosen.gap
            else:
                self.choose_afresh(scenario)
        elif failed_elsewhere:
            self.choose_afresh(scenario)
        before = (self.shelters, self.searching, len(self.final))
        found = self._follow_search()
        if (routed := self._routing(scenario)) != self._routed:
            if self._sweep:
                self._sweep.stop(grace_seconds=1.0)
            self._routed, self._sweep, self.outcomes, self.final = routed, None, {}, set()
        if found and self._searched == scenario.for_planning().with_settings(
            tolerance=self.chosen_at
        ):
            self._keep(self.chosen_at, found)
        if self.shelters and not self.searching:
            self._follow_sweep(scenario)
        return before != (self.shelters, self.searching, len(self.final))

    def _suits(self, scenario: Scenario) -> bool:
        """Whether the search, ended or not, was for this scenario."""
        if not self._searched or self._searched.for_siting() != scenario.for_siting():
            return False
        if self._searched.locked_routes == scenario.locked_routes:
            return True
        return not self.searching and bool(self.shelters) and _opens_enough(scenario, self.shelters)

    def current(self, scenario: Scenario) -> "TimedPlan | EvacplanError | None":
        """The plan for the scenario's tolerance, or why there is none. None while it is awaited."""
        tolerance = scenario.settings.tolerance
        if self.shelters and tolerance not in self.outcomes:
            from evaccore.workbench import quick_routes

            known = {t: o for t, o in self.outcomes.items() if not isinstance(o, EvacplanError)}
            near = known[min(known, key=_steps_from(tolerance))] if known else None
            try:
                self.outcomes[tolerance] = quick_routes(scenario, self.shelters, near)
            except EvacplanError as error:
                self.outcomes[tolerance] = error
        return self.error or self.outcomes.get(tolerance)

    def choice(self, scenario: Scenario) -> Chosen | None:
        """The shelters on the screen, once the search for this scenario has ended."""
        if self.searching or not self.shelters or not self._suits(scenario):
            return None
        unknown = self.search_gap is None or (self._searched and self._searched.locked_routes)
        gap = 1.0 if unknown else min(max(self.search_gap or 0.0, 0.0), 1.0)
        settings, routes, cut_short = scenario.settings, tuple[Any, ...](), False
        shown = self.outcomes.get(settings.tolerance)
        final = settings.tolerance in self.final and self._routed == self._routing(scenario)
        if final and not isinstance(shown, EvacplanError | None):
            from evaccore.workbench import kept_routes

            routes, cut_short = kept_routes(scenario, shown.plan), shown.plan.cut_short
        elif (saved := scenario.current_choice) and saved.shelters == self.shelters:
            routes, cut_short = saved.routes, saved.cut_short
        return Chosen(
            shelters=self.shelters,
            tolerance=self.chosen_at,
            gap=gap,
            inputs=scenario.plan_inputs,
            routes=routes,
            cut_short=cut_short,
        )

    def result(self, scenario: Scenario, found: "TimedPlan") -> "Result":
        """The plan, with the gap that remains to every other choice of shelters."""
        from evaccore import Result

        scenario = scenario.replace(chosen=self.choice(scenario))
        plan = replace(found.plan, gap=max(found.plan.gap, scenario.known_gap))
        return Result.around(replace(found, plan=plan), scenario)

    def _routing(self, scenario: Scenario) -> tuple[Scenario, tuple[int, ...]]:
        return scenario.for_planning().with_settings(tolerance=0), self.shelters

    def _keep(self, tolerance: float, outcome: "TimedPlan | EvacplanError") -> None:
        self.outcomes[tolerance] = outcome
        self.final.add(tolerance)

    def _follow_search(self) -> "TimedPlan | None":
        if (job := self._search) is None:
            return None
        done, progress = job.done, job.progress
        if progress.shelters and (done or time.monotonic() > self._followed + FOLLOW_EVERY_SECONDS):
            if progress.shelters != self.shelters:
                self._followed = time.monotonic()
            self.shelters, self.search_gap = progress.shelters, progress.gap
        if not done:
            return None
        self._search = None
        if job.results:
            plan = job.results[0].plan
            self.shelters, self.search_gap = plan.destination_ids, plan.gap
            return None if job.stopped else job.results[0]
        if not (job.stopped and self.shelters):
            self.shelters = ()
            self.error = job.error or NoPlanError("Stopped before any plan was found.")
        return None

    def _follow_sweep(self, scenario: Scenario) -> None:
        """The slider's own position never waits behind the others."""
        here, sweep = scenario.settings.tolerance, self._sweep
        while sweep and sweep.results:
            self._keep(*sweep.results.pop(0))
        if sweep and sweep.error and here not in self.final:
            self._keep(here, sweep.error)
        if self.paused and here in self.final:
            if sweep:
                sweep.stop(grace_seconds=1.0)
            self._sweep = None
            return
        under_way = next((each for each in self._awaited if each not in self.final), None)
        rested = sweep is not None and sweep.stopped
        if sweep is None or rested or (here not in self.final and under_way != here):
            if sweep:
                sweep.stop(grace_seconds=3.0)
            others = () if scenario.settings.model == "ue" else TOLERANCES
            self._awaited = sorted({here, *others} - self.final, key=_steps_from(here))
            after = self._last_job or jobs.warm_worker()
            self._sweep = Job(jobs.sweep, scenario, self.shelters, self._awaited, after=after)
            self._last_job = self._sweep
