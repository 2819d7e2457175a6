"""The minutes on foot to safety from every street of the zones."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.errors import InputError
from evaccore.network.footways import WalkNetwork
from evaccore.network.reach import points_along
from evaccore.orders.departures import departure_minutes, order_minutes
from evaccore.scenario.model import Scenario
from evaccore.scenario.roads import Roads
from evaccore.walking.orders import terrain_of
from evaccore.walking.ways import speeds

# The upper ends of the map's classes. Their colours get darker, so that they read in grey.
CLASS_MINUTES = (5, 10, 15, 20, 30, 45)
CLASS_COLOURS = ("#F3D95B", "#A5DB36", "#4AC16D", "#1FA187", "#277F8E", "#365C8D", "#46327E")
HOPELESS = len(CLASS_COLOURS)
_LONG_AFTER = 1e5


@dataclass(frozen=True, eq=False)
class WalkingTimes:
    """Arrays are by bit of street or path in the zones."""

    network: WalkNetwork = field(repr=False)
    edges: Ints = field(repr=False)
    minutes: Floats = field(repr=False)
    """From its farther end to safe ground or the top of a refuge, full or not. inf with no way."""
    hopeless: Bools = field(repr=False)
    """There is no way, or the first to leave is too late even at the fastest walk."""
    people_by_class: Floats
    speed_m_s: float

    @property
    def basis(self) -> str:
        return (
            f"To safe ground or the top of a refuge, full or not, at {self.speed_m_s:g} m/s with "
            f"no "
            "crowds, and without the time to get ready. Where there is no way out in time, even "
            "the "
            "first and fastest are too late."
        )

    @property
    def classes(self) -> Ints:
        return _classes(self.minutes, self.hopeless)

    @property
    def class_names(self) -> list[str]:
        lows = (0, *CLASS_MINUTES)
        names = [f"{low} to {high} min" for low, high in zip(lows, CLASS_MINUTES, strict=False)]
        return [*names, f"Over {lows[-1]} min", "No way out in time"]

    def lines(self, number: int) -> Any:
        return self.network.lines(self.edges[self.classes == number])

    def to_dict(self) -> dict[str, Any]:
        metres = np.bincount(self.classes, self.network.length_m[self.edges], HOPELESS + 1)
        rows = zip(self.class_names, self.people_by_class.tolist(), metres.tolist(), strict=True)
        return {"classes": [{"name": n, "people": p, "length": m} for n, p, m in rows]}


def _classes(minutes: Floats, hopeless: Bools) -> Ints:
    return np.where(hopeless, HOPELESS, np.searchsorted(CLASS_MINUTES, minutes))


def walking_times(scenario: Scenario) -> WalkingTimes:
    """At the mean speed and with no crowds, whoever is to walk."""
    if not (isinstance(scenario.roads, Roads) and scenario.hazards):
        raise InputError(
            "Minutes on foot are to the edge of a hazard zone on real streets. Add one."
        )
    terrain = terrain_of(scenario)
    network, havens = terrain.network, [h for h in terrain.havens if h.kind != "assembly_point"]
    minutes = terrain.ways(havens).minutes.min(axis=0)
    fastest = float(speeds(scenario.walking, np.ones(1))[0])
    latest = _LONG_AFTER - terrain.ways(havens, _LONG_AFTER, speed=fastest).cost.min(axis=0)
    first = departure_minutes(np.zeros(1), scenario)[0]
    edges = np.flatnonzero(network.in_zone)
    ends, places = network.ends[edges], terrain.case.homes.place.lonlat
    told = order_minutes(
        scenario.hazards,
        points_along(network.streets, network.piece[edges], network.span[edges, 0]),
    )
    node, metres = network.nearest(places)
    late = (node < 0) | (
        latest[node] - metres / fastest < first + order_minutes(scenario.hazards, places)
    )
    homes, sizes = terrain.case.homes, np.array([each.people for each in terrain.case.communities])
    by_home = _classes(minutes[node] + metres / terrain.speed, late)
    people = np.bincount(by_home, homes.share * sizes[homes.community], HOPELESS + 1)
    return WalkingTimes(
        network,
        edges,
        minutes[ends].max(axis=1),
        latest[ends].max(axis=1) < first + told,
        people.astype(np.float64),
        scenario.walking.speed_m_s,
    )
