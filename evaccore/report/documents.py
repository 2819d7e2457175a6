"""The parts that the JSON of several commands shares."""

import math
from dataclasses import asdict
from typing import Any

from evaccore.orders.outcome import Outcome, Verdict
from evaccore.scenario.sites import Shelter


def times(outcome: Outcome) -> dict[str, float]:
    return {key: getattr(outcome, key) for key in ("mean", "p90", "p100", "lower_bound")}


def zone_times(outcome: Outcome) -> dict[str, float]:
    mean = math.inf if outcome.gridlock else outcome.arrivals.out_of_zone.mean
    return {"mean": mean, "p90": outcome.out_of_zone(0.9), "p100": outcome.out_of_zone(1)}


def destination(site: Shelter) -> dict[str, Any]:
    return (
        {"shelter": None, "exit": site.label}
        if site.is_exit
        else {"shelter": site.id, "exit": None}
    )


def as_json(value: Any) -> Any:
    """Lists for tuples, and None for infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def verdict_keys(outcome: Outcome) -> dict[str, Any]:
    """The keys that lead every document about one outcome."""
    return {"verdict": outcome.verdict.to_dict(), "gridlock": list(map(asdict, outcome.gridlock))}


def row_document(row: Any) -> dict[str, Any]:
    """A dataclass of figures, with each verdict in it in full."""
    verdicts = {
        key: value.to_dict() for key, value in vars(row).items() if isinstance(value, Verdict)
    }
    return dict(as_json(asdict(row) | verdicts))
