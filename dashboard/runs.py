"""Keeps one tab's plans in step with its scenario.

A background search chooses the shelters, and starts again whenever anything but the tolerance
changes. The routes on screen always go to the shelters chosen so far: they are worked out at once,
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
    _searched: Scenario | None = None
    _routed: tuple[Scenario, tuple[int, ...]] | None = None
    _search: "Job[TimedPlan] | None" = None
    _sweep: "Job[tuple[float, TimedPlan | NoPlanError]] | None" = None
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

    def clear(self) -> None:
        self._cancel()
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
        if not self._searched or self._searched.for_siting() != scenario.for_siting():
            self.clear()
            if chosen := scenario.current_choice:
                self._searched, self.chosen_at = scenario.for_planning(), chosen.tolerance
                self.shelters, self.search_gap = chosen.shelters, chosen.gap
            else:
                self.choose_afresh(scenario)
        elif failed_elsewhere:
            self.choose_afresh(scenario)
        before = (self.shelters, self.searching, len(self.final))
        found = self._follow_search()
        routed = (scenario.for_planning().with_settings(tolerance=0), self.shelters)
        if routed != self._routed:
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
        if self.searching or not self.shelters or not self._searched:
            return None
        if self._searched.for_siting() != scenario.for_siting():
            return None
        gap = 1.0 if self.search_gap is None else min(max(self.search_gap, 0.0), 1.0)
        shown, routes = self.outcomes.get(scenario.settings.tolerance), tuple[Any, ...]()
        if scenario.settings.tolerance in self.final and not isinstance(
            shown, EvacplanError | None
        ):
            from evaccore.workbench import kept_routes

            routes = kept_routes(scenario, shown.plan)
        elif (saved := scenario.current_choice) and saved.shelters == self.shelters:
            routes = saved.routes
        return Chosen(
            shelters=self.shelters,
            tolerance=self.chosen_at,
            gap=gap,
            inputs=scenario.plan_inputs,
            routes=routes,
        )

    def result(self, scenario: Scenario, found: "TimedPlan") -> "Result":
        """The plan, with the gap that remains to every other choice of shelters."""
        from evaccore import Result

        chosen = self.choice(scenario)
        known = chosen.gap if chosen and chosen.tolerance == scenario.settings.tolerance else 1.0
        plan = replace(found.plan, gap=max(found.plan.gap, known))
        return Result(plan, found.clearance, scenario.replace(chosen=chosen), ideal=found.ideal)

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
        here = scenario.settings.tolerance
        idle = self._sweep is None or (self._sweep.done and not self._sweep.results)
        if self._sweep is None or (idle and here not in self.final and not self._sweep.error):
            others = () if scenario.settings.model == "ue" else TOLERANCES
            wanted = sorted({here, *others} - self.final, key=_steps_from(here))
            self._sweep = Job(
                jobs.sweep,
                scenario,
                self.shelters,
                wanted,
                after=self._last_job or jobs.warm_worker(),
            )
            self._last_job = self._sweep
        while self._sweep.results:
            self._keep(*self._sweep.results.pop(0))
        if self._sweep.error and here not in self.final:
            self._keep(here, self._sweep.error)
