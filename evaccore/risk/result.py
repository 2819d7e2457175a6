"""Robust shelters beside those that are best on an ordinary day."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.common.names import listed
from evaccore.common.notices import Notice, warning
from evaccore.orders.outcome import SIMULATION_NOISE
from evaccore.report import words
from evaccore.report.documents import as_json
from evaccore.report.verdicts import VERDICT_LABELS, verdict_figures
from evaccore.risk.regret import criteria, regrets
from evaccore.risk.stress import disruption_notes
from evaccore.risk.trials import Trial
from evaccore.scenario.model import Scenario
from evaccore.scenario.risk import Criterion, Disruption, RiskSettings
from evaccore.scenario.sites import Shelter

SET_NAMES = {"robust": "Robust", "nominal": "Best when undisturbed", "planned": "Your plan"}
CRITERIA = {
    "mean_excess": "Regret on the worst days",
    "expected": "Regret on average",
    "worst": "Regret on the very worst day",
}
MEASURES = {"worst_time": "The longest drive", "total_time": "Total driving time"}


@dataclass(frozen=True, eq=False)
class Judged:
    """One set of shelters."""

    shelters: tuple[Shelter, ...]
    scores: Floats = field(repr=False)
    """A `Score` for each disruption."""
    ordinary_day: Trial | None
    """Planned by the scenario's rules, and replayed. None if that gives no plan."""


@dataclass(frozen=True, eq=False)
class Risk:
    scenario: Scenario = field(repr=False)
    settings: RiskSettings = field(repr=False)
    disruptions: tuple[Disruption, ...] = field(repr=False)
    """The first is the undisturbed day, whatever its probability."""
    descriptions: tuple[str, ...] = field(repr=False)
    sets: dict[str, Judged] = field(repr=False)
    """By the keys of SET_NAMES."""
    best: Floats = field(repr=False)
    method: str
    complete: bool
    sets_judged: int
    set_count: int

    @property
    def shelter_ids(self) -> tuple[int, ...]:
        return tuple(shelter.id for shelter in self.sets["robust"].shelters)

    @property
    def probability(self) -> Floats:
        return np.array([each.probability for each in self.disruptions])

    @property
    def possible(self) -> list[int]:
        return list(np.flatnonzero(self.probability > 0).tolist())

    @property
    def proved(self) -> bool:
        return self.method == "exhaustive" and self.complete

    def saved_form(self) -> Scenario:
        """The scenario in which the robust shelters, and no others, must open."""
        shelters = [
            each.replace(rule="must_open") if each.id in self.shelter_ids else each
            for each in self.scenario.shelters
        ]
        scenario = self.scenario.replace(shelters=shelters, risk=self.settings, chosen=None)
        return scenario.with_settings(open_count=len(self.shelter_ids) or None)

    def regrets(self, name: str) -> Floats:
        return regrets(self.sets[name].scores, self.best)

    def criteria(self, name: str) -> dict[Criterion, float]:
        return criteria(self.regrets(name), self.probability, self.settings.alpha)

    def amount(self, value: float) -> str:
        return f"{value:,.1f} {'min' if self.settings.measure == 'worst_time' else 'hours'}"

    @property
    def standing(self) -> str:
        if self.set_count == 1:
            return (
                "There is only one set of shelters to choose, so its regret is nothing. For a "
                "choice, open fewer shelters, release those that must open, or add candidates."
            )
        if self.proved:
            return (
                f"All {self.set_count:,} sets of shelters were tried, so the robust one is best by "
                "regret, which knows no queues and no deadline."
            )
        how = "The genetic algorithm" if self.method == "genetic" else "The search of all sets"
        return (
            f"{how} judged {self.sets_judged:,} of {self.set_count:,} sets of shelters. A better "
            "one may exist, and the regrets may be larger."
        )

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (*self._warnings(), *disruption_notes(self.scenario, self.settings))

    def _warnings(self) -> Iterator[Notice]:
        scores = self.sets["robust"].scores
        if not self.complete:
            yield warning("search_cut_short")
        for column, fate, remedy in (
            (0, "are cut off", "Regret counts only those who have a road."),
            (
                1,
                "have no room",
                "Regret there is for shelters that overflow. Open more, or larger.",
            ),
        ):
            if names := [
                f"{self.disruptions[at].name} ({words.people(scores[at, column])})"
                for at in sorted(self.possible, key=lambda at: -scores[at, column])
                if scores[at, column]
            ]:
                yield warning(
                    "robust_not_enough", fate=fate, count=len(names), total=len(self.possible),
                    names=listed(names), remedy=remedy,
                )  # fmt: skip
        if self.scenario.timed_closures:
            yield warning("closures_from_start")
        aim = self.settings.criterion
        if self.criteria("robust")[aim] > self.criteria("nominal")[aim]:
            yield warning("robust_more_regret")
        robust, planned = (self.sets[name].ordinary_day for name in ("robust", "planned"))
        if robust and planned:
            bearable = (*planned.verdict.rank, planned.last_arrival * (1 + SIMULATION_NOISE))
            if (*robust.verdict.rank, robust.last_arrival) > bearable:
                yield warning("robust_slower", robust=robust.text, planned=planned.text)

    def summary(self) -> dict[str, list[str]]:
        """Rows of a table whose columns are SET_NAMES."""

        def column(name: str, judged: Judged) -> dict[str, str]:
            least = "" if self.complete else "at least "
            day, lost = judged.ordinary_day, judged.scores[:, :2]
            chance, most = self.probability @ (lost > 0), lost[self.possible].max(axis=0)
            return {
                "Shelters": ", ".join(shelter.label for shelter in judged.shelters),
                **{
                    f"Undisturbed: {label.lower()}": verdict_figures(day.verdict)[at]
                    if day
                    else "no plan"
                    for at, label in enumerate(VERDICT_LABELS)
                },
                **{
                    CRITERIA[key]: least + self.amount(value)
                    for key, value in self.criteria(name).items()
                },
                **{
                    f"Chance that people {fate}": words.chance(chance[at])
                    + f", up to {words.people(most[at])}" * bool(most[at])
                    for at, fate in enumerate(("are cut off", "have no room"))
                },
                f"Undisturbed: {MEASURES[self.settings.measure].lower()}, static": self.amount(
                    judged.scores[0, 2]
                ),
                "Undisturbed: last arrival, with queues": day.time_text if day else "no plan",
            }

        columns = [column(*entry) for entry in self.sets.items()]
        return {label: [each[label] for each in columns] for label in columns[0]}

    def table(self) -> list[dict[str, str]]:
        """Each disruption, the worst for the robust shelters first."""
        regret, own = {name: self.regrets(name) for name in self.sets}, self.sets["robust"].scores

        def cell(name: str, at: int) -> str:
            stranded, without_room, _ = self.sets[name].scores[at]
            parts = [f"{words.people(stranded)} cut off"] * bool(stranded)
            parts += [f"{words.people(without_room)} without room"] * bool(without_room)
            return ", ".join([*parts, self.amount(regret[name][at])])

        return [
            {
                "Case": self.disruptions[at].name,
                "Chance": words.chance(self.disruptions[at].probability),
                **{label: cell(name, at) for name, label in SET_NAMES.items()},
                "What happens": self.descriptions[at],
            }
            for at in sorted(self.possible, key=lambda at: (-own[at, 0], -regret["robust"][at]))
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `evacplan risk --json` prints."""
        document: dict[str, Any] = {
            "status": "optimal" if self.proved else "feasible",
            "method": self.method,
            "complete": self.complete,
            "sets_judged": self.sets_judged,
            "sets": self.set_count,
            **self.settings.model_dump(include={"alpha", "criterion", "measure"}),
        }
        rows = [
            {"name": each.name, "probability": each.probability, "description": text, "best": best}
            for each, text, best in zip(
                self.disruptions, self.descriptions, self.best[:, 2].tolist(), strict=True
            )
        ]
        for name, judged in self.sets.items():
            day, prefix = judged.ordinary_day, "" if name == "robust" else f"{name}_"
            own = {
                "shelters": [{"id": each.id, "name": each.name} for each in judged.shelters],
                **{f"{key}_regret": value for key, value in self.criteria(name).items()},
                "undisturbed": {
                    "value": float(judged.scores[0, 2]),
                    **(day.figures if day else {}),
                },
            }
            document |= {prefix + key: value for key, value in own.items()}
            keys = ("stranded_people", "people_without_room", "value", "regret")
            table = np.column_stack((judged.scores, self.regrets(name))).tolist()
            for row, values in zip(rows, table, strict=True):
                row |= {prefix + key: value for key, value in zip(keys, values, strict=True)}
        more = {"scenarios": [rows[at] for at in self.possible], "warnings": self.warnings}
        return dict(as_json(document | more))
