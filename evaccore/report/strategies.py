"""Strategies side by side, each as the same simulation drove it."""

from dataclasses import asdict, dataclass
from typing import Any

from evaccore.planning.plan import Plan
from evaccore.report import words
from evaccore.report.result import as_json
from evaccore.simulation.clearance import Clearance

NAMES = {
    "nearest": "Nearest shelter",
    "cso": words.CHOICES["cso"],
    "clearance": words.CHOICES["clearance"],
    "contraflow": "Contraflow",
    "fixed-shelters": "Fixed shelters",
    "dynamic-shelters": words.STRATEGIES["dynamic-shelters"],
    "adaptive-routes": words.STRATEGIES["adaptive-routes"],
}


@dataclass(frozen=True)
class StrategyRow:
    strategy: str
    mean: float
    p90: float
    p100: float
    lower_bound: float
    stranded_people: float
    mean_detour: float
    longest_detour: float
    shelters: int
    seconds: float


def strategy_row(name: str, plan: Plan, clearance: Clearance, seconds: float) -> StrategyRow:
    return StrategyRow(
        name, clearance.mean, clearance.p90, clearance.p100, clearance.lower_bound,
        clearance.stranded_people, plan.mean_detour, plan.longest_detour, len(plan.shelters),
        seconds,
    )  # fmt: skip


@dataclass(frozen=True)
class Ranking:
    found: tuple[StrategyRow, ...]

    @property
    def rows(self) -> list[StrategyRow]:
        """The fewest stranded first, then the earliest last arrival."""
        return sorted(self.found, key=lambda row: (round(row.stranded_people), row.p100))

    def table(self) -> list[dict[str, str]]:
        most, last, longest, stranded = words.headline_labels(
            any(row.stranded_people for row in self.found)
        )
        return [
            {
                "Strategy": NAMES[row.strategy],
                last: words.duration(row.p100),
                most: words.duration(row.p90),
                "Average arrival": words.duration(row.mean),
                "Average detour": words.percent(row.mean_detour),
                longest: words.percent(row.longest_detour),
                "Shelters used": str(row.shelters),
                stranded: words.people(row.stranded_people),
            }
            for row in self.rows
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"strategies": as_json([asdict(row) for row in self.rows])}
