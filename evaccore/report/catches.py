"""Where a moving hazard catches people, gathered into places for maps and tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evaccore.common.arrays import sums
from evaccore.network.reach import points_along
from evaccore.orders.curves import ON_FOOT
from evaccore.orders.day import Day
from evaccore.orders.outcome import Outcome


@dataclass(frozen=True)
class CaughtAt:
    name: str
    """Of the community if they are `at_home`, and else of the street."""
    at_home: bool
    lon: float
    lat: float
    people: float
    minute: float
    """When the first of them is caught."""


def caught_at(day: Day, outcome: Outcome) -> tuple[CaughtAt, ...]:
    """The most people first. A home is a community's start, and a street one piece of it."""
    catches, graph, streets = outcome.catches, day.roads.graph, day.case.graph.streets
    if streets is None or not len(catches.people):
        return ()
    groups = list[Any]((*day.case.communities, *day.scenario.buses.care_homes))
    key = np.where(catches.link >= 0, graph.piece[catches.link.clip(0)], -1 - catches.community)
    order = np.argsort(catches.minute, kind="stable")
    order = order[catches.link[order] != ON_FOOT]
    keys, first, place = np.unique(key[order], return_index=True, return_inverse=True)
    people, first, found = sums(place, catches.people[order], len(keys)), order[first], []
    links = catches.link[first].clip(0)
    lonlat = points_along(streets, graph.piece[links], day.roads.middle[links]).tolist()
    for own, row, count, (lon, lat) in zip(
        keys.tolist(), first, people.tolist(), lonlat, strict=True
    ):
        minute = float(catches.minute[row])
        if own >= 0:
            found.append(CaughtAt(streets.description(own), False, lon, lat, count, minute))
        elif (home := groups[-1 - own]).lon is not None and home.lat is not None:
            found.append(CaughtAt(home.name, True, home.lon, home.lat, count, minute))
    if outcome.on_foot:
        found += [CaughtAt(street, False, *rest) for street, *rest in outcome.on_foot.caught]
    return tuple(sorted(found, key=lambda each: -each.people))
