"""Checks of a scenario on its roads. Each yields a warning if it does not hold."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from evaccore.common.arrays import Ints
from evaccore.common.names import listed
from evaccore.common.notices import Notice, warning
from evaccore.network.contraflow import cut_off_from_help
from evaccore.network.destinations import LeftOut
from evaccore.network.gates import obstacle_near
from evaccore.network.graph import Graph
from evaccore.network.moves import link_bans
from evaccore.network.obstacles import behind_obstacles
from evaccore.network.residents import whole_zone
from evaccore.network.streets import Streets, is_on_a_path
from evaccore.network.trees import reaches
from evaccore.scenario.model import Scenario
from evaccore.scenario.roads import Roads
from evaccore.scenario.sites import Shelter

MOST_BEYOND_ROADS = 0.1


def zone_within_roads(scenario: Scenario) -> Iterator[Notice]:
    if isinstance(scenario.roads, Roads) and (zone := whole_zone(scenario.hazards)):
        beyond = zone.difference(shapely.box(*scenario.roads.bounds)).area / zone.area
        if beyond > MOST_BEYOND_ROADS:
            yield warning("zone_beyond_roads", share=beyond)


def edits_in_use(graph: Graph, scenario: Scenario, unused_reversals: int) -> Iterator[Notice]:
    if unused_reversals:
        yield warning("reversal_unused", count=unused_reversals)
    if (streets := graph.streets) and (
        lost := sum(
            streets.piece_near(edit.lon, edit.lat) is None
            and not is_on_a_path(streets, edit.lon, edit.lat)
            for edit in scenario.road_edits
        )
    ):
        yield warning("road_edit_unused", count=lost)


def exits_in_use(left_out: Sequence[LeftOut]) -> Iterator[Notice]:
    for entry in left_out:
        name = f"{entry.shelter.title}, {entry.shelter.name}"
        yield warning("site_left_out", reason=entry.reason, names=name)


def way_in_for_help(
    usual: Graph, graph: Graph, safe: Ints, origins: Ints, names: Sequence[str]
) -> Iterator[Notice]:
    if cut := cut_off_from_help(usual, graph, safe, origins):
        yield warning("no_way_in", names=listed([names[at] for at in cut]))


def both_kinds_in_reach(
    graph: Graph, shelters: Ints, exits: Ints, share: float, origins: Ints, names: Sequence[str]
) -> Iterator[Notice]:
    """`share` of each community want a shelter, and the rest an exit."""
    if not len(exits):
        return
    to_shelter, to_exit = (
        reaches(graph, own)[origins] & (origins >= 0) for own in (shelters, exits)
    )
    for denied, lacking, instead in (
        (to_exit & ~to_shelter & (share > 0), "shelter", "an exit"),
        (to_shelter & ~to_exit & (share < 1), "exit", "a shelter"),
    ):
        if denied.any():
            who = listed([names[at] for at in np.flatnonzero(denied).tolist()])
            yield warning("one_kind_only", lacking=lacking, instead=instead, names=who)


def sites_in_reach(
    whole: Graph, graph: Graph, origins: Ints, sites: Sequence[Shelter], nodes: Ints
) -> Iterator[Notice]:
    """`whole` has every gate open."""
    if (shut := behind_obstacles(whole, graph, origins[origins >= 0], nodes)).any():
        yield warning(
            "behind_a_gate", names=listed([sites[at].name for at in np.flatnonzero(shut).tolist()])
        )


def bans_leave_a_way(
    graph: Graph, destinations: Ints, origins: Ints, names: Sequence[str]
) -> Iterator[Notice]:
    if not (link_bans(graph) and len(destinations)):
        return
    if (barred := ~reaches(graph, destinations)[origins] & (origins >= 0)).any():
        ways = graph.matrix(graph.length)
        barred &= np.isfinite(dijkstra(ways.T, indices=destinations, min_only=True))[origins]
        if barred.any():
            yield warning(
                "banned_in", names=listed([names[at] for at in np.flatnonzero(barred).tolist()])
            )


def rules_in_use(scenario: Scenario, streets: Streets) -> Iterator[Notice]:
    if not streets.roads.rules.complete:
        yield warning("no_bans_known")
    if lost := sum(streets.junction_near(each.lon, each.lat) is None for each in scenario.officers):
        yield warning("officer_unused", count=lost)
    if lost := sum(
        obstacle_near(streets, each.lon, each.lat) is None for each in scenario.open_gates
    ):
        yield warning("gate_unused", count=lost)
