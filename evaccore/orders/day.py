"""The state of the roads over time."""

from dataclasses import dataclass

import numpy as np

from evaccore.common.arrays import Floats
from evaccore.network.case import Case, prepare
from evaccore.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Conditions:
    """Arrays by link of the case's graph."""

    case: Case
    closes_at: Floats
    """inf for the links that stay open."""
    reroute: bool
    background: Floats
    """The share of capacity that other traffic takes, up to `background_minutes`."""
    background_minutes: float
    widening: Floats
    """What capacity and storage are multiplied by, to try out more lanes."""

    @property
    def closing_times(self) -> list[float]:
        return [float(minute) for minute in np.unique(self.closes_at) if minute < np.inf]


def conditions_of(scenario: Scenario) -> Conditions:
    case, traffic = prepare(scenario), scenario.traffic
    graph, closes_at = case.graph, np.full(len(case.graph.tail), np.inf)
    for edit in scenario.road_edits:
        if edit.closes_after_minutes is not None and graph.streets:
            links = graph.piece == graph.streets.piece_near(edit.lon, edit.lat)
            closes_at[links] = np.minimum(closes_at[links], edit.closes_after_minutes)
    return Conditions(
        case=case,
        closes_at=closes_at,
        reroute=traffic.at_closure == "reroute",
        background=np.where(graph.is_main, traffic.background_share, 0.0),
        background_minutes=traffic.background_minutes,
        widening=np.ones(len(graph.tail)),
    )
