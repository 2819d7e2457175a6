"""What differs between two plans, community by community."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from evaccore.comparison.differences import Difference, differences
from evaccore.network.communities import RADIUS_M, Community
from evaccore.network.streets import to_metres
from evaccore.planning.result import Result, as_json, times
from evaccore.scenario.sites import Shelter


@dataclass(frozen=True)
class Fate:
    """Where most of a community goes, and when its last arrives. None if some are stranded."""

    shelter: Shelter | None
    last_arrival: float | None


@dataclass(frozen=True)
class Change:
    community: Community
    before: Fate | None
    """None if nobody had to leave there before."""
    after: Fate

    @property
    def sent_elsewhere(self) -> bool:
        return self.before is not None and _place(self.before.shelter) != _place(self.after.shelter)

    @property
    def minutes_later(self) -> float | None:
        if (
            self.before
            and self.before.last_arrival is not None
            and self.after.last_arrival is not None
        ):
            return self.after.last_arrival - self.before.last_arrival
        return None


@dataclass(frozen=True, eq=False)
class Comparison:
    """One plan against another. Communities are those of `after`."""

    before: Result
    after: Result
    differences: tuple[Difference, ...]
    changes: tuple[Change, ...]

    def to_dict(self) -> dict[str, Any]:
        def fate(found: Fate | None) -> Any:
            name = found and found.shelter and found.shelter.name
            return found and {"shelter": name, "last_arrival": found.last_arrival}

        def figures(result: Result) -> dict[str, Any]:
            return {
                "name": result.scenario.name,
                "clearance": times(result.clearance),
                "stranded_vehicles": result.plan.stranded_vehicles,
                "trapped_vehicles": result.clearance.trapped_vehicles,
            }

        communities = [
            {
                "name": change.community.name,
                "people": change.community.people,
                "before": fate(change.before),
                "after": fate(change.after),
                "sent_elsewhere": change.sent_elsewhere,
            }
            for change in self.changes
        ]
        document = {"before": figures(self.before), "after": figures(self.after)}
        more = {"differences": list(map(asdict, self.differences)), "communities": communities}
        return dict(as_json(document | more))


def compare_results(before: Result, after: Result) -> Comparison:
    """Where zones or people differ, a community is set against the nearest one of `before`."""
    old, changes = fates(before), []
    placed = [community for community in old if community.lon is not None]
    lonlat, by_id = np.array([(c.lon, c.lat) for c in placed]), {c.id: c for c in old}
    same_roads = before.scenario.roads == after.scenario.roads
    for community, fate in fates(after).items():
        match = by_id.get(community.id) if same_roads or community.lat is None else None
        if match is None and placed and community.lat is not None:
            metres = np.hypot(*to_metres(lonlat - (community.lon, community.lat), community.lat).T)
            match = placed[metres.argmin()] if metres.min() <= RADIUS_M else None
        changes.append(Change(community, old[match] if match else None, fate))
    return Comparison(before, after, differences(before.scenario, after.scenario), tuple(changes))


def fates(result: Result) -> dict[Community, Fate]:
    sent: dict[Community, dict[Shelter, float]] = {}
    last: dict[Community, float] = {}
    for route, minute in zip(
        result.plan.routes, result.clearance.arrivals.last_by_wave(), strict=True
    ):
        own = sent.setdefault(route.community, {})
        own[route.shelter] = own.get(route.shelter, 0) + route.vehicles
        last[route.community] = max(last.get(route.community, 0), float(minute))
    # Who goes to which shelter says more than who takes which exit.
    main = {c: max(own, key=lambda s: (not s.is_exit, own[s])) for c, own in sent.items()}
    found = {c: Fate(main[c], last[c]) if last[c] < np.inf else Fate(None, None) for c in sent}
    return found | dict.fromkeys(result.plan.stranded, Fate(None, None))


def _place(shelter: Shelter | None) -> object:
    return shelter and (shelter.lon, shelter.lat, shelter.node)
