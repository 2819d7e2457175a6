"""Searches for each disruption's best shelters, then for those with the least regret."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.errors import StoppedError
from evaccore.jobs.progress import Watch
from evaccore.risk.batches import Batches
from evaccore.risk.genetic import Fitness, Options, Search, Sites, exhaustive, genetic, neighbours
from evaccore.risk.regret import Score, fitness
from evaccore.scenario.risk import RiskSettings

MOST_SETS_TRIED_ALL = 300
# Replays of every set on every day are made if they would take no longer than this on one core.
MOST_SECONDS_REPLAYING_ALL = 120.0
# After a screen, at least so many sets are judged on every day, or more if there are few days.
LEAST_FINALISTS, FINAL_EVALUATIONS = 4, 80
LEAST_SWAPS, SWAP_EVALUATIONS = 20, 400
# Of the time limit. The search for regret goes on to improve each disruption's best as well.
SHARE_FOR_EACH_ALONE, SHARE_FOR_SCREEN = 0.4, 0.6


def method_for(settings: RiskSettings, set_count: int, city: bool, replays_seconds: float) -> str:
    """`replays_seconds` is an estimate for one set on every day."""
    if set_count == 1:
        return "exhaustive"
    if settings.search != "auto":
        return settings.search
    too_slow = settings.is_simulated and set_count * replays_seconds > MOST_SECONDS_REPLAYING_ALL
    if set_count <= LEAST_FINALISTS or (set_count <= MOST_SETS_TRIED_ALL and not too_slow):
        return "exhaustive"
    return "screened" if city or settings.is_simulated else "genetic"


class Chooser:
    """`planned` is a set that is known to be good. The undisturbed day is the first disruption.

    A set that cannot be planned under the scenario's rules is never chosen, whatever its regret.
    """

    def __init__(
        self,
        batches: Batches,
        options: Options,
        probability: Floats,
        settings: RiskSettings,
        planned: Sites,
        can_be_planned: Callable[[Sites], bool],
    ) -> None:
        self.ruled_out = cache(
            lambda sites: (
                len(sites) == len(planned) and sites != planned and not can_be_planned(sites)
            )
        )
        self.batches, self.options, self.probability = batches, options, probability
        self.settings, self.planned, self.every = settings, planned, range(len(probability))
        self.best = np.zeros((len(probability), len(Score._fields)))
        self.complete, self.nominal = True, planned

    def run(self, watch: Watch, method: str, screen: "Chooser | None") -> None:
        """The first set is judged however long it takes, and time is kept for the last.

        `screen` has a quick stand-in for the measure, for the method that uses one.
        """
        first = time.monotonic()
        if not self._judge(self.planned, "Judging your plan's shelters"):
            raise StoppedError
        began = time.monotonic()
        seconds = watch.left - min(began - first, watch.left / 4)
        if method == "exhaustive":
            self._follow(
                [(exhaustive(self.options), self.every)], "Trying every set", began + seconds
            )
        elif screen:
            screen.swap(began + SHARE_FOR_SCREEN * seconds)
            self._judge_the_best_of(screen, began + seconds)
        else:
            alone = [
                (self._genetic(partial(self._score, at), [self.planned]), [at]) for at in self.every
            ]
            self._follow(alone, "Finding each day's best", began + SHARE_FOR_EACH_ALONE * seconds)
            self._note_best()
            search = self._genetic(self.fitness, [self.planned, self.best_in(0)])
            self._follow([(search, self.every)], "Finding the least regret", began + seconds)
        # After a stop, the undisturbed day's best must be among those that are fully judged.
        self.nominal = self.best_in(0)
        if not self._judge(self.nominal, "Judging the last set", time.monotonic() + watch.left):
            self.nominal = min(self.judged(), key=partial(self._score, 0))
        self._note_best()

    def swap(self, deadline: float) -> None:
        """From the planned set toward the least regret, and then one swap toward each day's best.

        With many days, only the swaps that do best on the undisturbed one are tried on the others.
        """

        def tried(wanted: Iterable[tuple[list[Sites], Sequence[int]]]) -> bool:
            searches = [(iter([sets]), days) for sets, days in wanted]
            self._follow(searches, "Screening sets of shelters", deadline)
            return self.complete

        best = self.planned
        before = None
        most = max(LEAST_SWAPS, SWAP_EVALUATIONS // len(self.every))
        while best != before:
            sets = [best, *neighbours(self.options, best)]
            if not (tried([([best], self.every)]) and tried([(sets, [0])])):
                break
            if not tried([(sorted(sets, key=partial(self._score, 0))[:most], self.every)]):
                break
            self._note_best()
            best, before = min((best, *self.judged()), key=self.fitness), best
        if self.complete:
            tried((neighbours(self.options, self.best_in(at)), [at]) for at in self.every)
        if self.judged():
            self._note_best()

    def _judge_the_best_of(self, screen: "Chooser", deadline: float) -> None:
        self.complete = screen.complete
        if not (ranked := sorted(screen.judged(), key=screen.fitness)):
            return
        count = max(LEAST_FINALISTS, FINAL_EVALUATIONS // len(self.every))
        finalists = ([sites] for sites in ranked[:count])
        self._follow([(finalists, self.every)], "Judging the best sets", deadline)
        alone = [(iter([[screen.best_in(at)]]), [at]) for at in self.every]
        self._follow(alone, "Judging each day's best", deadline)

    def scores(self, sites: Sites) -> Floats:
        return np.array([answers[sites] for answers in self.batches.answers], dtype=np.float64)

    def fitness(self, sites: Sites) -> tuple[float, ...]:
        settings = self.settings
        return self.ruled_out(sites), *fitness(
            self.scores(sites), self.best, self.probability, settings.alpha, settings.criterion
        )

    def best_in(self, at: int) -> Sites:
        return min(self._whole(at), key=partial(self._score, at))

    def judged(self) -> list[Sites]:
        """The sets that have been evaluated in every disruption."""
        return [s for s in self._whole(0) if all(s in answers for answers in self.batches.answers)]

    def _whole(self, at: int) -> Iterator[Sites]:
        return (sites for sites in self.batches.answers[at] if len(sites) == len(self.planned))

    def _score(self, at: int, sites: Sites) -> tuple[float, ...]:
        return self.ruled_out(sites), *Score(*self.batches.answers[at][sites]).rank

    def _note_best(self) -> None:
        self.best = np.array([self.batches.answers[at][self.best_in(at)] for at in self.every])

    def _genetic(self, judge: Fitness, known: list[Sites]) -> Search:
        """All start from the same population, whose evaluations they can therefore share."""
        random = np.random.default_rng((self.settings.seed, 0))
        return genetic(self.options, judge, known, random)

    def _judge(self, sites: Sites, doing: str, deadline: float = np.inf) -> bool:
        """In every disruption. False after a stop, or at the deadline."""
        pairs = ((at, sites) for at in self.every)
        return self.batches.fetch(pairs, doing + ": {done} of {total}", deadline)

    def _follow(
        self, searches: Sequence[tuple[Search, Sequence[int]]], doing: str, deadline: float
    ) -> None:
        """Step the searches together. Each comes with the disruptions that judge its sets."""
        while searches:
            asked = [(search, days, next(search, None)) for search, days in searches]
            searches = [(search, days) for search, days, sets in asked if sets is not None]
            pairs = [(at, sites) for _, days, sets in asked for sites in sets or () for at in days]
            if not self.batches.fetch(pairs, doing + ": {evaluated:,} evaluations", deadline):
                self.complete = False
                return
