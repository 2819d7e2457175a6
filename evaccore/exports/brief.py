"""Everything that the exports say, worked out once so that they all agree."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from evaccore.common.arrays import Ints
from evaccore.common.notices import Notice
from evaccore.network.case import Case, prepare
from evaccore.network.communities import RADIUS_FOR_FEW_M, Community
from evaccore.network.damage import links_hit
from evaccore.network.streets import Streets, has_frontage, to_metres
from evaccore.orders.buses import Visit
from evaccore.orders.day import Day, day_of
from evaccore.orders.outcome import Fate, Outcome
from evaccore.orders.routes import OpenShelter, Route
from evaccore.planning.plan import Plan
from evaccore.planning.result import Result
from evaccore.report import words
from evaccore.report.directions import directions
from evaccore.report.layers import shelter_colours
from evaccore.scenario.sites import Shelter
from evaccore.schedule.result import Schedule
from evaccore.transit.result import BusPlan

# A handout shows a community's main route to each shelter that gets at least this share of it.
LEAST_SHARE_SHOWN = 0.1


@dataclass(frozen=True, eq=False)
class Advice:
    """What one part of a community is told."""

    route: Route
    share: float
    """Of those in the community who go to the same kind of place: a shelter, or an exit."""
    window: str
    beside_other_kind: bool

    @property
    def heading(self) -> str:
        site = self.route.shelter
        who = (
            "drive" if self.share == 1 else f"about {round(10 * self.share)} in 10 households drive"
        )
        if self.beside_other_kind:
            who = f"if you {'have somewhere to stay' if site.is_exit else 'need a shelter'}, {who}"
        return f"{who.capitalize()} to {site.title}, {site.name}"


@dataclass(frozen=True, eq=False)
class Brief:
    result: Result
    schedule: Schedule | None
    buses: BusPlan | None
    start: datetime.time
    date: datetime.date

    @cached_property
    def case(self) -> Case:
        return prepare(self.result.scenario)

    @property
    def streets(self) -> Streets:
        assert self.case.graph.streets is not None
        return self.case.graph.streets

    @property
    def plan(self) -> Plan:
        """With a schedule, the routes carry what the schedule puts on them."""
        return self.schedule.driven if self.schedule else self.result.plan

    @property
    def outcome(self) -> Outcome:
        """Of all that is printed: the routes, the windows and the buses."""
        return self.buses.outcome if self.buses else (self.schedule or self.result).clearance

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        return self.result.warnings_with(self.outcome, self.schedule, self.buses)

    @cached_property
    def fates(self) -> dict[Community, Fate]:
        return {fate.community: fate for fate in self.outcome.fates}

    def caution(self, community: Community) -> str:
        """What its people are told of the hazard's time, closing roads, and who is not safe."""
        fate, found = self.fates.get(community), [*self._time_left(community)]
        graph = self.case.graph
        for minute, damage in self.result.scenario.timed_closures:
            hit = links_hit(graph, damage)
            used = [
                a for part in self.advice.get(community, ()) for a in part.route.links if hit[a]
            ]
            if used:
                when = f"{words.duration(minute)} after the first order" if minute else "at once"
                found.append(f"{graph.link_name(used[0])}, on your route, may close {when}.")
        if fate and fate.verdict.caught:
            found.append("Not everyone from here gets out in time by these orders.")
        elif fate and fate.verdict.stranded:
            found.append("Not everyone from here can reach a shelter by these orders.")
        if fate and not fate.verdict.all_safe:
            found.append("Ask the emergency services now what else you can do.")
        return " ".join(found)

    def _time_left(self, community: Community) -> Iterator[str]:
        if (deadline := self.outcome.deadline) is None:
            return
        told = float(self._day.order_minutes([community])[1][0])
        if told >= deadline:
            yield "The hazard is expected before your order is due. Do not wait for it."
        else:
            order = "your own order" if told else "the order"
            yield f"The hazard is expected {words.duration(deadline - told)} after {order}."

    @cached_property
    def _day(self) -> Day:
        return day_of(self.result.scenario)

    def buses_to(self, site: Shelter) -> list[Visit]:
        return [visit for own in self.outcome.visits for visit in own if visit.call.place == site]

    @cached_property
    def destinations(self) -> list[OpenShelter]:
        """With buses, the loads are the cars that come and the riders."""
        if not self.buses:
            return list(self.plan.destinations)
        cars, people = self.buses.cars.loads.tolist(), self.buses.loads.tolist()
        return [OpenShelter(*each) for each in zip(self.plan.sites, cars, people, strict=True)]

    @property
    def visited(self) -> list[OpenShelter]:
        """The open shelters, and the exits that anyone takes."""
        return [e for e in self.destinations if e.people > 0 or not e.shelter.is_exit]

    @cached_property
    def colours(self) -> dict[int, str]:
        return shelter_colours(self.plan)

    @cached_property
    def zone(self) -> Any:
        return shapely.union_all([hazard.shape for hazard in self.result.scenario.hazards])

    @cached_property
    def last_arrival(self) -> dict[tuple[int | None, int], float]:
        """By the ids of community and shelter."""
        found: dict[tuple[int | None, int], float] = {}
        driven = (self.schedule or self.result).orders.wave_routes
        for route, minute in zip(driven, self.outcome.arrivals.last_by_wave(), strict=True):
            pair = route.community.id, route.shelter.id
            found[pair] = max(found.get(pair, 0), float(minute))
        return found

    @cached_property
    def advice(self) -> dict[Community, list[Advice]]:
        """For each community: shelters, then exits, the largest first. The stranded have none."""
        by_pair: dict[Community, dict[int, list[Route]]] = {}
        for route in self.plan.routes:
            by_pair.setdefault(route.community, {}).setdefault(route.shelter.id, []).append(route)
        found: dict[Community, list[Advice]] = {community: [] for community in self.plan.stranded}
        for community, by_shelter in by_pair.items():
            kinds = sorted({routes[0].shelter.is_exit for routes in by_shelter.values()})
            found[community] = [
                Advice(main, share, self._window(main), len(kinds) > 1)
                for kind in kinds
                for main, share in _main_routes(
                    [routes for routes in by_shelter.values() if routes[0].shelter.is_exit == kind]
                )
            ]
        return dict(sorted(found.items(), key=lambda item: item[0].name.casefold()))

    def _window(self, route: Route) -> str:
        spans: list[list[float]] = []
        for order in self.schedule.groups if self.schedule else ():
            if (order.community, order.shelter) == (route.community, route.shelter):
                if spans and spans[-1][1] >= order.depart:
                    spans[-1][1] = order.depart_by
                else:
                    spans.append([order.depart, order.depart_by])
        return ", or ".join(words.window(self.start, *span) for span in spans)

    @cached_property
    def piece_community(self) -> Ints:
        """For each piece of street in the zones, its place in `advice`. -1 for the others."""
        graph, streets = self.case.graph, self.streets
        home = np.full(graph.node_count, -1)
        for at, community in enumerate(self.advice):
            home[list(community.nodes)] = at
        # A street where nobody was counted goes with the nearest community that it can drive to.
        ways = graph.matrix(graph.length, has_frontage(streets.roads)[streets.stretch[graph.piece]])
        metres, _, source = dijkstra(
            ways.T, indices=np.flatnonzero(home >= 0), min_only=True, return_predecessors=True,
            limit=RADIUS_FOR_FEW_M,
        )  # fmt: skip
        home = np.where(source >= 0, home[np.maximum(source, 0)], -1)
        end = np.where(metres[streets.start] <= metres[streets.end], streets.start, streets.end)
        wanted = has_frontage(streets.roads)[streets.stretch]
        if not self.zone.is_empty:
            wanted &= shapely.intersects(self.zone, streets.lines)
        return np.where(wanted, home[end], -1)

    @cached_property
    def areas(self) -> dict[Community, Any]:
        """Each community's share of the zones: the ground that is nearest to its streets."""
        pieces = np.flatnonzero(self.piece_community >= 0)
        if not len(pieces):
            return {}
        middles = shapely.line_interpolate_point(self.streets.lines[pieces], 0.5, normalized=True)
        lonlat, first = np.unique(
            shapely.get_coordinates(middles).round(6), axis=0, return_index=True
        )
        ground = self.zone if not self.zone.is_empty else shapely.multipoints(lonlat).buffer(0.003)
        scale = to_metres(np.ones(2), self.streets.latitude)
        cells = shapely.voronoi_polygons(
            shapely.multipoints(lonlat * scale),
            extend_to=shapely.transform(ground.envelope, lambda xy: xy * scale),
            ordered=True,
        )
        cells = shapely.make_valid(
            shapely.transform(shapely.get_parts(cells), lambda xy: xy / scale)
        )
        owner = self.piece_community[pieces[first]]
        areas = {
            community: shapely.union_all(cells[owner == at]).intersection(ground).buffer(0)
            for at, community in enumerate(self.advice)
            if (owner == at).any()
        } if len(cells) else {next(iter(self.advice)): ground}  # fmt: skip
        return {community: area for community, area in areas.items() if area.area > 0}

    @cached_property
    def catchments(self) -> dict[int, Any]:
        """By shelter id: the areas of the communities that mostly go there."""
        parts: dict[int, list[Any]] = {}
        for community, area in self.areas.items():
            if advice := self.advice[community]:
                parts.setdefault(advice[0].route.shelter.id, []).append(area)
        return {
            s: shapely.union_all(areas).buffer(1e-7).buffer(-1e-7) for s, areas in parts.items()
        }

    def place_of(self, shelter: Shelter) -> tuple[float, float]:
        if shelter.lon is not None and shelter.lat is not None:
            return shelter.lon, shelter.lat
        lon, lat = self.streets.node_lonlat[self.case.nodes_of([shelter])[0]]
        return float(lon), float(lat)

    def distance(self, metres: float) -> str:
        return words.distance(metres, self.result.scenario.units)

    def directions(self, links: Ints, to: str) -> list[str]:
        return [*directions(self.case, links, self.result.scenario.units), f"Arrive at {to}"]

    def without_a_car(self, community: Community) -> str:
        """What its people who have none are told."""
        fate, buses = self.fates.get(community), self.buses
        if not ((buses and buses.service.no_car.get(community)) or (fate and fate.no_ride)):
            return ""
        for pickup in buses.service.pickups if buses and buses.service.no_car else ():
            if community in pickup.comers and buses and buses.departures(pickup):
                if not (minutes := buses.departures(pickup, in_time=True)):
                    return (
                        "No car? No bus gets you out before the hazard, so do not wait for one. "
                        "Ask the emergency services now."
                    )
                times = ", ".join(dict.fromkeys(words.clock(self.start, m) for m in minutes))
                return (
                    f"No car? Walk at once to the bus pick-up at {pickup.name}. With the order at "
                    f"{self.start:%H:%M}, buses leave there at about {times}."
                )
        return "No car? No bus is planned for here. Ask the emergency services now."

    def line(self, route: Route) -> Any:
        return self.line_along(route.links, (route.community.lon, route.community.lat))

    def line_along(self, links: Ints, start: Any) -> Any:
        graph, streets = self.case.graph, self.streets
        points = [np.array([start] * (1 + (not len(links))))]
        for link in links:
            own = shapely.get_coordinates(streets.lines[graph.piece[link]])
            points.append(
                (own if streets.start[graph.piece[link]] == graph.tail[link] else own[::-1])[1:]
            )
        return shapely.LineString(np.vstack(points))

    @property
    def footer(self) -> str:
        return f"{self.date.isoformat()}. {self.streets.roads.credit}".strip()


def _main_routes(parts: list[list[Route]]) -> list[tuple[Route, float]]:
    """Of each part that is large enough to show: its main route, and its share among those."""
    parts = sorted(parts, key=lambda routes: -sum(route.vehicles for route in routes))
    vehicles = np.array([sum(route.vehicles for route in routes) for routes in parts])
    shown = vehicles[: max(int((vehicles >= LEAST_SHARE_SHOWN * vehicles.sum()).sum()), 1)]
    mains = (max(routes, key=lambda route: route.vehicles) for routes in parts)
    return list(zip(mains, (shown / shown.sum()).tolist(), strict=False))
