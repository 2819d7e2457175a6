"""A scenario placed on its road network: who starts where, and which shelters can be used."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from evaccore.arrays import Bools, Ints, sums
from evaccore.errors import InputError
from evaccore.names import listed
from evaccore.network.communities import Community, group_residents
from evaccore.network.graph import Graph, build_graph
from evaccore.network.residents import Residents, inside, residents_at_risk
from evaccore.network.snapping import FARTHEST_FROM_ROAD_M, snap
from evaccore.network.streets import Streets
from evaccore.scenario.model import CommunityEdit, Hazard, Scenario, Settings, Shelter
from evaccore.scenario.population import NodeDemand, Population

FAR_FROM_ROAD_M = 250.0
MOST_BEYOND_ROADS = 0.1


@dataclass(frozen=True)
class LeftOut:
    shelter: Shelter
    reason: str


@dataclass(frozen=True, eq=False)
class Case:
    graph: Graph
    communities: tuple[Community, ...]
    community_node: Ints
    """-1 for people far from any road."""
    sites: tuple[Shelter, ...]
    """The usable candidate shelters."""
    site_node: Ints
    left_out: tuple[LeftOut, ...]
    reenters: Bools
    """The links that lead from safe ground back into the hazard."""
    people_per_vehicle: float
    people_basis: str
    people_estimated: bool
    shelter_warnings: tuple[str, ...]
    warnings: tuple[str, ...]
    """All of them, those about shelters too."""

    @property
    def people(self) -> float:
        return sum(community.people for community in self.communities)

    def workable(self, scenario: Scenario) -> Scenario:
        """The scenario with the nearest number of shelters that can be met."""
        wanted, forced = (
            scenario.settings.open_count,
            sum(s.rule == "must_open" for s in self.sites),
        )
        if wanted is None or not self.sites:
            return scenario
        return scenario.with_settings(open_count=max(forced, min(wanted, len(self.sites))))

    def require_plannable(self, settings: Settings) -> None:
        if self.people <= 0:
            raise InputError(
                "Nobody is in the hazard zone. Draw it over streets where people live, or check "
                "that the population covers it."
            )
        left_out = listed([f"{entry.shelter.name} {entry.reason}" for entry in self.left_out], 3)
        left_out = f" ({left_out})" if left_out else ""
        if not self.sites:
            raise InputError(
                f"There is no usable shelter{left_out}. Add a candidate outside the hazard zone, "
                "near a road."
            )
        forced = sum(site.rule == "must_open" for site in self.sites)
        if settings.open_count is not None and settings.open_count > len(self.sites):
            raise InputError(
                f"{settings.open_count} shelters are asked for, but only {len(self.sites)} can be "
                f"used{left_out}. Open at most {len(self.sites)}, or add candidates."
            )
        if settings.open_count is not None and settings.open_count < forced:
            raise InputError(
                f"{forced} shelters must open, but only {settings.open_count} may. "
                f"Open at least {forced}, or release some."
            )
        if settings.model == "ue" and settings.split != "freely":
            raise InputError(
                "Drivers who choose for themselves (model ue) cannot be kept to one shelter or "
                "route. Drop one of the two settings."
            )


def prepare(scenario: Scenario) -> Case:
    """Place a scenario on its roads. It need not have people or shelters yet."""
    given = scenario.settings
    counting = Settings(
        people_per_vehicle=given.people_per_vehicle,
        people_per_household=given.people_per_household,
        community_people=given.community_people,
        bpr_b=given.bpr_b,
        bpr_power=given.bpr_power,
    )
    return _prepare(scenario.for_planning().replace(settings=counting))


@lru_cache(maxsize=8)
def _prepare(scenario: Scenario) -> Case:
    graph, warnings = build_graph(scenario), list[str]()
    streets, population = graph.streets, scenario.population
    if isinstance(population, NodeDemand):
        communities = _demand_communities(graph, population, _zone(scenario.hazards))
        per_vehicle, basis, estimated = 1.0, "Vehicles at nodes, as given.", False
    else:
        per_vehicle = scenario.settings.people_per_vehicle
        communities, residents = _street_communities(
            graph, scenario.hazards, population, scenario.settings
        )
        basis, estimated = residents.basis, residents.estimated
        warnings += [basis] * residents.doubtful
    if estimated:
        warnings.append(f"No population was given. {basis} Give real numbers before relying on it.")
    if streets is not None and scenario.hazards:
        zone = _zone(scenario.hazards)
        beyond = zone.difference(shapely.box(*streets.roads.bounds)).area / zone.area
        if beyond > MOST_BEYOND_ROADS:
            warnings.append(
                f"{beyond:.0%} of the hazard zone lies beyond the roads that are loaded. If people "
                "live there, load a wider area."
            )
    communities = _edited(communities, scenario.community_edits, per_vehicle, warnings)
    shelter_warnings: list[str] = []
    sites, site_node, left_out = _place_shelters(graph, scenario, shelter_warnings)
    reenters = np.zeros(len(graph.tail), dtype=bool)
    if streets is not None:
        reenters = _reentries(graph, streets, _zone(scenario.hazards), site_node)
        if lost := sum(streets.piece_near(e.lon, e.lat) is None for e in scenario.road_edits):
            warnings.append(f"{lost} of the road changes lie on no road and have no effect.")
    node_of = {node_id: node for node, node_id in enumerate(graph.node_id.tolist())}
    return Case(
        graph=graph,
        communities=communities,
        community_node=np.array([node_of.get(c.id, -1) for c in communities], dtype=np.int64),
        sites=sites,
        site_node=site_node,
        left_out=left_out,
        reenters=reenters,
        people_per_vehicle=per_vehicle,
        people_basis=basis,
        people_estimated=estimated,
        shelter_warnings=tuple(shelter_warnings),
        warnings=(*warnings, *shelter_warnings),
    )


def _zone(hazards: tuple[Hazard, ...]) -> Any:
    # A new geometry each time: a prepared one must not be shared between threads.
    if not hazards:
        return None
    zone = shapely.union_all([hazard.shape for hazard in hazards])
    shapely.prepare(zone)
    return zone


@lru_cache(maxsize=8)
def _street_communities(
    graph: Graph,
    hazards: tuple[Hazard, ...],
    population: Population | float | None,
    settings: Settings,
) -> tuple[tuple[Community, ...], Residents]:
    streets, zone = graph.streets, _zone(hazards)
    assert streets is not None
    residents = residents_at_risk(streets, zone, population, settings)
    communities = group_residents(
        graph,
        streets,
        residents,
        inside(zone, streets.node_lonlat),
        settings.community_people,
        settings.people_per_vehicle,
    )
    return communities, residents


def _demand_communities(graph: Graph, demand: NodeDemand, zone: Any) -> tuple[Community, ...]:
    nodes = _nodes(graph, demand.node_id.tolist(), "population")
    vehicles = sums(nodes, demand.vehicles, graph.node_count)
    if graph.streets:
        vehicles *= inside(zone, graph.streets.node_lonlat)
    return tuple(
        Community(
            int(graph.node_id[node]),
            f"Node {graph.node_id[node]}",
            float(vehicles[node]),
            float(vehicles[node]),
            graph.streets.node_lonlat[node, 0].item() if graph.streets else None,
            graph.streets.node_lonlat[node, 1].item() if graph.streets else None,
            (int(node),),
        )
        for node in np.flatnonzero(vehicles)
    )


def _nodes(graph: Graph, ids: list[int], table: str) -> Ints:
    node_of = {node_id: node for node, node_id in enumerate(graph.node_id.tolist())} if ids else {}
    if unknown := [node_id for node_id in ids if node_id not in node_of]:
        raise InputError(
            f"The {table} table names node {unknown[0]}, which the road network does not have. "
            "Check that the table belongs to this network."
        )
    return np.array([node_of[node_id] for node_id in ids], dtype=np.int64)


def _edited(
    communities: tuple[Community, ...],
    edits: tuple[CommunityEdit, ...],
    per_vehicle: float,
    warnings: list[str],
) -> tuple[Community, ...]:
    by_id, unused = {community.id: community for community in communities}, 0
    for edit in edits:
        if (community := by_id.get(edit.community)) is None:
            unused += 1
            continue
        if edit.people is not None:
            if edit.counted is None or np.isclose(edit.counted, community.people):
                community = replace(
                    community, people=edit.people, vehicles=edit.people / per_vehicle
                )
            else:
                unused += 1
        by_id[edit.community] = replace(community, name=edit.name or community.name)
    if unused:
        warnings.append(
            f"{unused} of your changes to communities are not in use, because the communities "
            "have been regrouped since. Check the table of communities."
        )
    return tuple(by_id.values())


def _place_shelters(
    graph: Graph, scenario: Scenario, warnings: list[str]
) -> tuple[tuple[Shelter, ...], Ints, tuple[LeftOut, ...]]:
    shelters, streets, zone = scenario.shelters, graph.streets, _zone(scenario.hazards)
    by_node = np.array([shelter.node is not None for shelter in shelters], dtype=bool)
    node, distance = np.zeros(len(shelters), dtype=np.int64), np.zeros(len(shelters))
    node[by_node] = _nodes(graph, [s.node for s in shelters if s.node is not None], "shelter")
    unsafe = np.zeros(len(shelters), dtype=bool)
    if streets is not None and shelters:
        lonlat = np.array([(shelter.lon, shelter.lat) for shelter in shelters], dtype=np.float64)
        lonlat[by_node] = streets.node_lonlat[node[by_node]]
        snapped = snap(streets, lonlat[~by_node], ~inside(zone, streets.node_lonlat))
        node[~by_node], distance[~by_node] = snapped.node, snapped.distance_m
        if zone is not None:
            unsafe = inside(zone, lonlat)

    usable, left_out = [], []
    for index, shelter in enumerate(shelters):
        if unsafe[index]:
            left_out.append(LeftOut(shelter, "is inside the hazard zone"))
        elif node[index] < 0:
            reason = f"is more than {FARTHEST_FROM_ROAD_M:,.0f} m from any road of this area"
            left_out.append(LeftOut(shelter, reason))
        elif shelter.rule != "never_open":
            usable.append(index)
    for reason in dict.fromkeys(entry.reason for entry in left_out):
        names = [entry.shelter.name for entry in left_out if entry.reason == reason]
        warnings.append(f"Left out, as it {reason}: {listed(names)}.")
    if far := [shelters[i].name for i in usable if distance[i] > FAR_FROM_ROAD_M]:
        warnings.append(
            f"More than {FAR_FROM_ROAD_M:.0f} m from a road, so times end at the nearest road: "
            f"{listed(far)}."
        )
    return tuple(shelters[index] for index in usable), node[usable], tuple(left_out)


def _reentries(graph: Graph, streets: Streets, zone: Any, site_node: Ints) -> Bools:
    """Safe ground is where a shelter can be reached without touching the hazard.

    A knoll with the hazard all round it is not safe ground, so driving over it costs nothing.
    """
    if zone is None or not len(site_node):
        return np.zeros(len(graph.tail), dtype=bool)
    touches = shapely.intersects(zone, streets.lines)[graph.piece]
    clear = graph.matrix(graph.length, ~touches)
    safe = np.isfinite(dijkstra(clear.T, indices=site_node, min_only=True))
    return np.asarray(touches & (safe & ~inside(zone, streets.node_lonlat))[graph.tail])
