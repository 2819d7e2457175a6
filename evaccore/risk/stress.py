"""One set of shelters, simulated in many disruptions."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.planning.result import as_json
from evaccore.report import words
from evaccore.scenario.model import Scenario
from evaccore.scenario.risk import Disruption, RiskSettings

BAND = {"worst": 0.0, "low": 0.1, "median": 0.5, "high": 0.9}
BAND_POINTS = 120
# Fewer than this are rounding, not a person.
NOBODY = 1e-3


@dataclass(frozen=True, eq=False)
class Trial:
    disruption: Disruption
    description: str
    people: float
    stranded_people: float
    people_without_room: float
    last_out: float
    curve: list[float] = field(repr=False)
    """The minutes by which even shares, from none to all, of those who arrive have done so."""

    @property
    def figures(self) -> dict[str, float]:
        keys = ("people", "stranded_people", "people_without_room", "last_out")
        p90 = self.curve[round(0.9 * (len(self.curve) - 1))]
        return {key: getattr(self, key) for key in keys} | {"p90": p90, "p100": self.curve[-1]}

    @property
    def outcome(self) -> str:
        return (
            words.duration(self.curve[-1])
            + f", but {words.people(self.stranded_people)} stranded" * (self.stranded_people > 0)
            + f", {words.people(self.people_without_room)} without room"
            * (self.people_without_room > 0)
        )

    def share_by(self, minutes: Floats) -> Floats:
        """Of everyone, the stranded too."""
        if not self.people or math.isinf(self.curve[-1]):
            return np.full(len(minutes), float(not self.people))
        shares = np.linspace(0, 1 - self.stranded_people / self.people, len(self.curve))
        return np.interp(minutes, self.curve, shares, left=0)


@dataclass(frozen=True, eq=False)
class Stress:
    scenario: Scenario = field(repr=False)
    settings: RiskSettings = field(repr=False)
    shelter_ids: tuple[int, ...]
    undisturbed: Trial = field(repr=False)
    trials: tuple[Trial, ...] = field(repr=False)
    single_losses: tuple[Trial, ...] = field(repr=False)

    @cached_property
    def probability(self) -> Floats:
        return np.array([trial.disruption.probability for trial in self.trials])

    def _chance(self, holds: list[bool]) -> float:
        return float(min(self.probability @ holds / self.probability.sum(), 1.0))

    @property
    def chance_stranded(self) -> float:
        return self._chance([trial.stranded_people > NOBODY for trial in self.trials])

    @property
    def chance_without_room(self) -> float:
        return self._chance([trial.people_without_room > 0 for trial in self.trials])

    @property
    def deadline_chance(self) -> float | None:
        """That everyone is out of the zone in time. A day that strands anyone fails."""
        if (minute := self.scenario.traffic.deadline_minutes) is None:
            return None
        return self._chance(
            [t.last_out <= minute and t.stranded_people <= NOBODY for t in self.trials]
        )

    def last_arrival(self, share: float) -> float:
        """The time that holds on this share of days, for those who have a road."""
        minutes = [trial.curve[-1] for trial in self.trials]
        return float(np.quantile(minutes, share, weights=self.probability, method="inverted_cdf"))

    @cached_property
    def band(self) -> dict[str, Floats]:
        """The share of people who have arrived by each minute, at the quantiles of BAND."""
        ends = [trial.curve[-1] for trial in (*self.trials, self.undisturbed)]
        minutes = np.linspace(0, max(filter(math.isfinite, ends), default=1), BAND_POINTS)
        shares = np.array([trial.share_by(minutes) for trial in self.trials])
        levels = np.quantile(
            shares, list(BAND.values()), axis=0, weights=self.probability, method="inverted_cdf"
        )
        usual = self.undisturbed.share_by(minutes)
        return {"minute": minutes, **dict(zip(BAND, levels, strict=True)), "undisturbed": usual}

    @property
    def losses(self) -> list[Trial]:
        return sorted(self.single_losses, key=_harm, reverse=True)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if self.chance_stranded:
            worst = max(self.trials, key=_harm)
            found.append(
                f"There is a {words.chance(self.chance_stranded)} chance that people are stranded, "
                f"at worst {words.people(worst.stranded_people)} ({worst.disruption.name}). The "
                "times leave them out."
            )
        if self.chance_without_room:
            most = words.people(max(trial.people_without_room for trial in self.trials))
            found.append(
                f"There is a {words.chance(self.chance_without_room)} chance that shelters "
                f"overflow, at worst by {most} people."
            )
        return (*found, *disruption_notes(self.scenario, self.settings))

    def headline(self) -> dict[str, str]:
        last = words.headline_labels(self.chance_stranded > 0)[1]
        chance = self.deadline_chance
        return {
            f"{last}, half of days": words.duration(self.last_arrival(0.5)),
            f"{last}, 9 days in 10": words.duration(self.last_arrival(0.9)),
            "Chance of meeting the deadline": "none set"
            if chance is None
            else words.chance(chance),
            "Chance that some are stranded": words.chance(self.chance_stranded),
        }

    def loss_table(self) -> list[dict[str, str]]:
        return [
            {
                "Lost": ("Road: " if trial.disruption.roads else "Shelter: ")
                + trial.disruption.name,
                "Last arrival": trial.outcome,
            }
            for trial in self.losses
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `evacplan stress --json` prints."""

        def row(trial: Trial) -> dict[str, Any]:
            return {
                "name": trial.disruption.name,
                "description": trial.description,
                **trial.figures,
            }

        document = {
            "shelters": self.shelter_ids,
            "deadline_chance": self.deadline_chance,
            "chance_stranded": self.chance_stranded,
            "chance_without_room": self.chance_without_room,
            "undisturbed": self.undisturbed.figures,
            "scenarios": [row(t) | {"probability": t.disruption.probability} for t in self.trials],
            "losses": list(map(row, self.losses)),
            "band": {key: values.tolist() for key, values in self.band.items()},
            "warnings": self.warnings,
        }
        return dict(as_json(document))


def _harm(trial: Trial) -> tuple[float, ...]:
    return round(trial.stranded_people), round(trial.people_without_room), trial.curve[-1]


def disruption_notes(scenario: Scenario, settings: RiskSettings) -> list[str]:
    found = []
    if count := settings.sample_count:
        found.append(
            f"The {count:,} samples rest on assumptions, not on records: {settings.roads_hit:g} "
            f"roads hit on average, a {words.chance(settings.shelter_loss)} chance of losing each "
            f"shelter, and up to {words.percent(settings.extra_people)} more people. Every chance "
            "here is only as good as these."
        )
    if isinstance(scenario.population, float) and any(d.hazards for d in settings.disruptions):
        found.append(
            "The people are given as a total, so other zones hold the same number. Add more people "
            "to those disruptions, or load a population file."
        )
    return found
