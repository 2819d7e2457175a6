"""What differs between the inputs of scenarios, and between their plans."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import shapely

from evaccore.names import listed
from evaccore.network.case import prepare
from evaccore.network.communities import RADIUS_M, Community
from evaccore.network.streets import to_metres
from evaccore.report import words
from evaccore.report.contraflow import stretch_name
from evaccore.report.result import Result, as_json, times
from evaccore.scenario.model import Scenario
from evaccore.scenario.sites import Shelter


@dataclass(frozen=True)
class Difference:
    what: str
    before: str
    after: str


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


def differences(before: Scenario, after: Scenario) -> tuple[Difference, ...]:
    old, new, found = _inputs(before), _inputs(after), []
    for what in {**old, **new}:
        (was, was_text), (now, now_text) = (each.get(what, (None, "none")) for each in (old, new))
        if was != now:
            found.append(
                Difference(what, was_text, now_text + ", changed" * (was_text == now_text))
            )
    return tuple(found)


def _inputs(scenario: Scenario) -> dict[str, tuple[object, str]]:
    """Each input's value for comparing, and its words."""
    case, found = prepare(scenario), dict[str, tuple[object, str]]()
    found["Roads"] = scenario.roads, f"{scenario.roads.link_count:,} links"
    shapes = [hazard.shape for hazard in scenario.hazards]
    km2 = sum(
        shapely.transform(s, lambda xy: to_metres(xy, shapes[0].centroid.y)).area for s in shapes
    )
    found["Hazard zones"] = shapes, f"{len(shapes)}, of {km2 / 1e6:,.1f} km²"
    people = (scenario.population, round(case.people), scenario.community_edits)
    found["People who leave"] = people, words.people(case.people)
    for shelter in scenario.shelters:
        rule = shelter.rule.replace("_", " ")
        found[f"Shelter {shelter.id}"] = (
            shelter,
            f"{shelter.name}: {rule}, {words.capacity(shelter)}",
        )
    streets = case.graph.streets
    if scenario.exits:
        found["Exits"] = scenario.exits, listed([way.name for way in scenario.exits])
    if later := [
        (h.name, h.order_after_minutes) for h in scenario.hazards if h.order_after_minutes
    ]:
        found["Later orders"] = later, listed([f"{n} after {words.duration(m)}" for n, m in later])
    if scenario.contraflow:
        names = [stretch_name(scenario, stretch) for stretch in scenario.contraflow]
        found["Reversed roads"] = scenario.contraflow, listed(names)
    for label, edits in (
        ("Closed roads", {e for e in scenario.lasting_edits if e.closed}),
        ("Corrected roads", {e for e in scenario.lasting_edits if not e.closed}),
        (
            "Roads that close",
            {e for e in scenario.road_edits if e.closes_after_minutes is not None},
        ),
    ):
        if edits and streets:
            pieces = (streets.piece_near(edit.lon, edit.lat) for edit in edits)
            names = sorted((p is not None and streets.name(p)) or "an unnamed road" for p in pieces)
            found[label] = edits, listed(names)
    for kind in scenario.road_classes:
        text = (
            f"{kind.lanes:g} lanes, {kind.speed_kmh:g} km/h, {kind.lane_capacity_veh_h:g} an hour"
        )
        found[f"Defaults for {kind.name.replace('_', ' ')} roads"] = kind, text
    for labels, values in ((words.SETTINGS, scenario.settings), (words.TRAFFIC, scenario.traffic)):
        for name, value in values:
            found[labels[name]] = value, words.setting(name, value)
    return found
