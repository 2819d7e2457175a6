"""Several plans for one scenario, and what can be said of them together."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from evaccore.planning.metrics import Metrics
from evaccore.planning.result import Outcome, as_json, times
from evaccore.report import words
from evaccore.scenario.model import Settings

Measure = Literal["p90", "p100", "total_vehicle_hours"]
MODEL_NAMES = {
    "nearest": "Nearest shelter",
    "cso": "Within the detour",
    "one_shelter": "One shelter each",
    "one_route": "One route each",
    "system_optimum": "Any detour",
    "user_equilibrium": "Drivers choose",
}
# Simulated times of equally good plans differ by about this much.
SIMULATION_NOISE = 0.03


@dataclass(frozen=True, eq=False)
class Trial:
    model: str
    settings: Settings
    outcome: Outcome | None = None
    metrics: Metrics | None = None
    obstacle: str = ""
    """Why there is no outcome."""


def measured(outcome: Outcome, measure: Measure) -> float:
    holder = outcome.plan if measure == "total_vehicle_hours" else outcome.clearance
    return float(getattr(holder, measure))


@dataclass(frozen=True, eq=False)
class Study:
    trials: tuple[Trial, ...]

    def price_of_fairness(self, trial: Trial) -> float | None:
        """Total time over that of the system optimum, or of any plan here that beats it."""
        if not trial.outcome or not any(
            t.outcome for t in self.trials if t.model == "system_optimum"
        ):
            return None
        least = min(t.outcome.plan.total_vehicle_hours for t in self.trials if t.outcome)
        return trial.outcome.plan.total_vehicle_hours / least if least else 1.0

    def worse_with_one_more(self, measure: Measure = "total_vehicle_hours") -> list[Trial]:
        """The trials that are worse than with a shelter fewer: beyond their gap, or beyond noise.

        A shelter that rescues stranded people adds their time, and is never called worse.
        """
        by_setting = {(t.settings.open_count, t.settings.tolerance): t.outcome for t in self.trials}
        worse = []
        for trial in self.trials:
            fewer = by_setting.get(((trial.settings.open_count or 0) - 1, trial.settings.tolerance))
            if (
                (more := trial.outcome)
                and fewer
                and more.clearance.stranded_vehicles >= fewer.clearance.stranded_vehicles
            ):
                doubt = (
                    max(more.plan.gap, 1e-6)
                    if measure == "total_vehicle_hours"
                    else SIMULATION_NOISE
                )
                if measured(more, measure) * (1 - doubt) > measured(fewer, measure):
                    worse.append(trial)
        return worse

    def table(self) -> dict[str, list[str]]:
        """Each figure in words, for each trial."""
        stranded = any(trial.outcome.leaves_some for trial in self.trials if trial.outcome)
        labels = (
            *words.headline_labels(stranded), "Shelters open", "Routes",
            "Total driving time, hours", "Could be lower by", "Price of fairness",
            "Slowest route, static (ML)",
            "Length ratio, same shelter (NUR)", "Length ratio, nearest shelter (NUS)",
            "Time ratio, same shelter (LUR)", "Time ratio, any shelter (LUS)",
        )  # fmt: skip
        columns = [self._figures(trial) or ["no plan"] * len(labels) for trial in self.trials]
        return {label: [column[at] for column in columns] for at, label in enumerate(labels)}

    def _figures(self, trial: Trial) -> list[str]:
        if not (trial.outcome and trial.metrics):
            return []
        plan, metrics, price = trial.outcome.plan, trial.metrics, self.price_of_fairness(trial)
        return [
            *trial.outcome.headline,
            ", ".join(map(str, plan.shelter_ids)),
            f"{len(plan.routes):,}",
            f"{plan.total_vehicle_hours:,.0f}",
            words.gap(plan.gap),
            f"{price:,.2f}" if price else "…",
            words.duration(metrics.max_latency),
            *(f"{ratio:.2f}" for ratio in (metrics.nur, metrics.nus, metrics.lur, metrics.lus)),
        ]

    def to_dict(self) -> dict[str, Any]:
        worse, entries = self.worse_with_one_more(), []
        for trial in self.trials:
            entry: dict[str, Any] = {"model": trial.model, "tolerance": trial.settings.tolerance}
            if not (trial.outcome and trial.metrics):
                entries.append(
                    {**entry, "open": trial.settings.open_count, "error": trial.obstacle}
                )
                continue
            plan = trial.outcome.plan
            entries.append(
                {
                    **entry,
                    "open": len(plan.shelters),
                    "status": plan.status,
                    "gap": plan.gap,
                    "total_vehicle_hours": plan.total_vehicle_hours,
                    "stranded_vehicles": plan.stranded_vehicles,
                    "trapped_vehicles": trial.outcome.clearance.trapped_vehicles,
                    "shelters": plan.shelter_ids,
                    "clearance": times(trial.outcome.clearance),
                    "metrics": asdict(trial.metrics),
                    "price_of_fairness": self.price_of_fairness(trial),
                    "worse_than_one_fewer": trial in worse,
                }
            )
        return {"plans": as_json(entries)}
