"""Has sets of shelters evaluated in disruptions, never the same one twice."""

import hashlib
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from evaccore.jobs.progress import Progress, Watch
from evaccore.risk.executors import Executor
from evaccore.risk.genetic import Sites
from evaccore.risk.ledger import Ledger
from evaccore.scenario.risk import Disruption

SETS_IN_A_TASK, POLL_SECONDS = 16, 0.25


class Batches:
    """Evaluates `function(scenario, disruption, *arguments, sets)`.

    If a disruption is `foreseen`, a shelter that it loses makes no difference to a set.
    """

    def __init__(
        self,
        executor: Executor,
        ledger: Ledger,
        disruptions: Sequence[Disruption],
        watch: Watch,
        function: Callable[..., list[Any]],
        *arguments: Any,
        foreseen: bool = True,
    ) -> None:
        self.executor, self.ledger, self.watch, self.foreseen = executor, ledger, watch, foreseen
        self.function, self.arguments = function, arguments
        self.events = [each.replace(name="", probability=0) for each in disruptions]
        named = [getattr(each, "fingerprint", each) for each in arguments]
        self.digests = [
            hashlib.sha256(
                f"{function.__name__}{named}{each.model_dump_json()}".encode()
            ).hexdigest()[:20]
            for each in self.events
        ]
        self.answers: list[dict[Sites, Any]] = [{} for _ in disruptions]
        """By disruption: only what this run has asked for, so the disk cannot change a search."""
        self.evaluated = 0

    def _key(self, at: int, sites: Sites) -> str:
        lost = self.events[at].lost_shelters if self.foreseen else ()
        return f"{self.digests[at]} {sorted(sites.difference(lost))}"

    def fetch(self, wanted: Iterable[tuple[int, Sites]], doing: str, deadline: float) -> bool:
        """Fill in `answers`. False if that was cut short by a stop or the deadline."""
        keys = {pair: self._key(*pair) for pair in wanted if pair[1] not in self.answers[pair[0]]}
        missing: dict[int, dict[str, Sites]] = {}
        for key, (at, sites) in {key: pair for pair, key in keys.items()}.items():
            if key not in self.ledger.known:
                missing.setdefault(at, {})[key] = sites
        tasks = {}
        for at, own in missing.items():
            for first in range(0, len(own), SETS_IN_A_TASK):
                part = list(own)[first : first + SETS_IN_A_TASK]
                sets = [sorted(own[key]) for key in part]
                task = self.executor.submit(self.function, self.events[at], *self.arguments, sets)
                tasks[task] = part
        total = len(tasks)
        while tasks and not (self.watch.stopped() or time.monotonic() > deadline):
            done, _ = wait(tasks, POLL_SECONDS, FIRST_COMPLETED)
            for task in done:
                self.evaluated += len(tasks[task])
                self.ledger.add(dict(zip(tasks.pop(task), task.result(), strict=True)))
            counts = doing.format(done=total - len(tasks), total=total, evaluated=self.evaluated)
            self.watch.report(Progress(counts + ("" if done else self.executor.remark())))
        for task in tasks:
            task.cancel()
        for (at, sites), key in keys.items():
            if key in self.ledger.known:
                self.answers[at][sites] = self.ledger.known[key]
        return not tasks
