"""A scenario placed on its road network: who starts where, and which shelters can be used."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely

from evaccore.common.arrays import Bools, Floats, Ints, sums
from evaccore.common.names import listed
from evaccore.errors import InputError
from evaccore.network.communities import Community, group_residents
from evaccore.network.contraflow import cut_off_from_help, reversed_graph
from evaccore.network.damage import damaged_graph
from evaccore.network.destinations import LeftOut, place_exits, place_shelters, reentries
from evaccore.network.graph import Graph, build_graph
from evaccore.network.residents import Residents, inside, residents_at_risk, whole_zone
from evaccore.network.trees import reaches
from evaccore.scenario.hazards import Hazard
from evaccore.scenario.model import CommunityEdit, Disrupted, Scenario, Settings
from evaccore.scenario.population import NodeDemand, Population
from evaccore.scenario.sites import Shelter
from evaccore.scenario.traffic import TrafficSettings

MOST_BEYOND_ROADS = 0.1


@dataclass(frozen=True, eq=False)
class Case:
    graph: Graph
    communities: tuple[Community, ...]
    community_node: Ints
    """-1 for people far from any road."""
    sites: tuple[Shelter, ...]
    """The usable candidate shelters."""
    site_node: Ints
    exits: tuple[Shelter, ...]
    exit_node: Ints
    shelter_share: Floats
    """Of each community. The rest are bound for an exit."""
    left_out: tuple[LeftOut, ...]
    in_zone: Bools
    """The links that touch the hazard: all, if there is no zone."""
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

    @cached_property
    def destinations(self) -> tuple[Shelter, ...]:
        return (*self.sites, *self.exits)

    @cached_property
    def destination_node(self) -> Ints:
        return np.concatenate((self.site_node, self.exit_node))

    def nodes_of(self, destinations: Iterable[Shelter]) -> Ints:
        node = dict(
            zip((each.id for each in self.destinations), self.destination_node, strict=True)
        )
        return np.array([node[each.id] for each in destinations], dtype=np.int64)

    def origins_of(self, communities: Iterable[Community]) -> Ints:
        node = dict(zip((each.id for each in self.communities), self.community_node, strict=True))
        return np.array([node[each.id] for each in communities], dtype=np.int64)

    def workable(self, scenario: Scenario) -> Scenario:
        """The scenario with the nearest number of shelters that can be met."""
        wanted, forced = (
            scenario.settings.open_count,
            sum(s.rule == "must_open" for s in self.sites),
        )
        if wanted is None or not self.destinations:
            return scenario
        if not self.sites:
            return scenario.with_settings(open_count=None)
        return scenario.with_settings(open_count=max(forced, min(wanted, len(self.sites))))

    def require_plannable(self, settings: Settings) -> None:
        if self.people <= 0:
            raise InputError(
                "Nobody is in the hazard zone. Draw it over streets where people live, or check "
                "that the population covers it."
            )
        left_out = listed([f"{entry.shelter.name} {entry.reason}" for entry in self.left_out], 3)
        left_out = f" ({left_out})" if left_out else ""
        if not self.destinations:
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
        if settings.model == "clearance" and settings.split != "freely":
            raise InputError(
                "The fastest clearance shares communities out over routes, so it cannot keep each "
                "to one shelter or route. Drop one of the two settings."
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
        shelter_share=given.shelter_share,
        capacity_factor=given.capacity_factor,
        signal_factor=given.signal_factor,
    )
    hazards = [hazard.replace(order_after_minutes=0) for hazard in scenario.hazards]
    bare = scenario.for_planning()
    return _prepare(bare.replace(settings=counting, traffic=TrafficSettings(), hazards=hazards))


@lru_cache(maxsize=8)
def with_open(case: Case, shelter_ids: frozenset[int]) -> Case:
    """The case in which those with no road to any of these shelters take an exit instead."""
    if not case.exits:
        return case
    opened = case.site_node[[site.id in shelter_ids for site in case.sites]]
    share = _shelter_shares(
        case.graph, case.community_node, opened, case.exit_node, case.shelter_share
    )
    return case if np.array_equal(share, case.shelter_share) else replace(case, shelter_share=share)


def _shelter_shares(
    graph: Graph, origins: Ints, shelters: Ints, exits: Ints, wanted: Floats | float
) -> Floats:
    if not len(exits):
        return np.ones(len(origins))
    share = np.where(reaches(graph, shelters)[origins], wanted, 0.0)
    return np.where(reaches(graph, exits)[origins], share, 1.0)


@lru_cache(maxsize=8)
def _prepare(scenario: Scenario) -> Case:
    graph, warnings = build_graph(scenario), list[str]()
    streets, population = graph.streets, scenario.population
    if isinstance(population, NodeDemand):
        communities = _demand_communities(graph, population, whole_zone(scenario.hazards))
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
        zone = whole_zone(scenario.hazards)
        beyond = zone.difference(shapely.box(*streets.roads.bounds)).area / zone.area
        if beyond > MOST_BEYOND_ROADS:
            warnings.append(
                f"{beyond:.0%} of the hazard zone lies beyond the roads that are loaded. If people "
                "live there, load a wider area."
            )
    usual = graph
    graph, unused = reversed_graph(usual, scenario.contraflow)
    if unused:
        warnings.append(f"{unused} of the reversed stretches have no lanes left to reverse.")
    communities = _edited(communities, scenario.community_edits, per_vehicle, warnings)
    if isinstance(scenario, Disrupted):
        usual = graph = damaged_graph(graph, scenario.damage)
        more = scenario.people_factor
        communities = tuple(
            replace(c, people=more * c.people, vehicles=more * c.vehicles) for c in communities
        )
    shelter_warnings: list[str] = []
    sites, site_node, left_out = place_shelters(graph, scenario, shelter_warnings)
    node_of = {node_id: node for node, node_id in enumerate(graph.node_id.tolist())}
    origins = np.array([node_of.get(c.id, -1) for c in communities], dtype=np.int64)
    exits, exit_nodes, unusable = place_exits(graph, scenario, origins[origins >= 0])
    warnings += [
        f"Left out, as it {e.reason}: {e.shelter.title}, {e.shelter.name}." for e in unusable
    ]
    if cut := cut_off_from_help(usual, graph, np.append(site_node, exit_nodes), origins):
        warnings.append(
            "The reversed roads leave responders no way in to: "
            f"{listed([communities[at].name for at in cut])}. Keep a lane, or reverse less."
        )
    wanted = scenario.settings.shelter_share
    share = _shelter_shares(graph, origins, site_node, exit_nodes, wanted)
    for forced, lacking, instead in ((0, "shelter", "an exit"), (1, "exit", "a shelter")):
        if exits and wanted != forced:
            able = reaches(graph, site_node if forced else exit_nodes)[origins] & (origins >= 0)
            if names := [communities[at].name for at in np.flatnonzero(able & (share == forced))]:
                warnings.append(
                    f"With no road to any {lacking}, all go to {instead}: {listed(names)}."
                )
    in_zone, reenters = np.ones(len(graph.tail), dtype=bool), np.zeros(len(graph.tail), dtype=bool)
    if streets is not None:
        if zone := whole_zone(scenario.hazards):
            in_zone = shapely.intersects(zone, streets.lines)[graph.piece]
            safe = np.concatenate((site_node, exit_nodes))
            reenters = reentries(graph, ~inside(zone, streets.node_lonlat), in_zone, safe)
        if lost := sum(streets.piece_near(e.lon, e.lat) is None for e in scenario.road_edits):
            warnings.append(f"{lost} of the road changes lie on no road and have no effect.")
    return Case(
        graph=graph,
        communities=communities,
        community_node=origins,
        sites=sites,
        site_node=site_node,
        exits=exits,
        exit_node=exit_nodes,
        shelter_share=share,
        left_out=(*left_out, *unusable),
        in_zone=in_zone,
        reenters=reenters,
        people_per_vehicle=per_vehicle,
        people_basis=basis,
        people_estimated=estimated,
        shelter_warnings=tuple(shelter_warnings),
        warnings=(*warnings, *shelter_warnings),
    )


@lru_cache(maxsize=8)
def _street_communities(
    graph: Graph,
    hazards: tuple[Hazard, ...],
    population: Population | float | None,
    settings: Settings,
) -> tuple[tuple[Community, ...], Residents]:
    streets, zone = graph.streets, whole_zone(hazards)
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
    nodes = graph.nodes_of(demand.node_id.tolist(), "population")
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
