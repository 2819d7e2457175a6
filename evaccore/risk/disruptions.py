"""Disruptions: sampled, taken from another scenario, and applied."""

from typing import Any

import numpy as np
import shapely

from evaccore.common.arrays import Floats
from evaccore.common.names import listed, numbered_if_repeated
from evaccore.errors import InputError
from evaccore.network.case import Case, prepare
from evaccore.network.damage import damage_at, links_hit, points_of
from evaccore.network.graph import Graph, build_graph
from evaccore.network.streets import is_on_a_path, to_metres
from evaccore.network.trees import tree_to
from evaccore.orders.other_zones import with_other_zones
from evaccore.orders.routes import OpenShelter, Routing
from evaccore.scenario.hazards import Hazard
from evaccore.scenario.model import Disrupted, Scenario
from evaccore.scenario.risk import UNDISTURBED, Disruption, RiskSettings, RoadDamage
from evaccore.walking.crossing import people_by_piece
from evaccore.walking.orders import walk_orders

# Assumptions of the sampling. Half of the roads that are hit close, and the rest are halved.
BRIDGE_WEIGHT, CAPACITIES_LEFT = 5.0, (0.0, 0.5)
MOST_SITES_TRACED = 40


def applied(scenario: Scenario, disruption: Disruption) -> Scenario:
    lost = disruption.lost_shelters
    parts: dict[str, Any] = dict(scenario) | {
        **with_other_zones(scenario, disruption.zones_for(scenario.hazards)),
        "usual_hazards": scenario.hazards,
        "shelters": [
            s.replace(rule="never_open") if s.id in lost else s for s in scenario.shelters
        ],
    }
    return Disrupted(**parts, damage=disruption.roads, people_factor=disruption.people_factor)


def all_disruptions(scenario: Scenario, settings: RiskSettings) -> tuple[Disruption, ...]:
    """The undisturbed day, those listed, then the samples.

    The probability that the list leaves goes to the samples, or else to the undisturbed day.
    """
    if settings.disruptions:
        graph = build_graph(scenario.replace(road_edits=()))
        for each in settings.disruptions:
            _require_fitting(scenario, graph, each)
    left, count = 1 - sum(each.probability for each in settings.disruptions), settings.sample_count
    left = left if left > 1e-9 else 0.0
    if count and not left:
        raise InputError(
            "The listed disruptions take all the probability, and leave none for samples. Lower "
            "their chances, or take no samples."
        )
    found = [UNDISTURBED.replace(probability=0 if count else left), *settings.disruptions]
    found += _sampled(scenario, settings, left / count) if count else []
    names = numbered_if_repeated([each.name for each in found])
    return tuple(each.replace(name=name) for each, name in zip(found, names, strict=True))


def _require_fitting(scenario: Scenario, graph: Graph, disruption: Disruption) -> None:
    if not all(
        points_of(graph, road) or is_on_a_path(graph.streets, road.lon, road.lat)
        for road in disruption.roads
    ):
        raise InputError(
            f"The disruption '{disruption.name}' damages a place where there is no road. Give a "
            "point within 50 m of one or two neighbouring nodes, or remove the disruption."
        )
    if unknown := set(disruption.lost_shelters) - {site.id for site in scenario.shelters}:
        raise InputError(
            f"The disruption '{disruption.name}' loses shelter {min(unknown)}, which is no "
            "candidate. Correct or remove the disruption."
        )


def _sampled(scenario: Scenario, settings: RiskSettings, probability: float) -> list[Disruption]:
    case, found = prepare(scenario), []
    graph, weight = case.graph, _exposure(scenario, case)
    for number in range(1, settings.sample_count + 1):
        # Each has a stream of its own, so taking more samples keeps the earlier ones.
        random = np.random.default_rng((settings.seed, number))
        hits = min(int(random.poisson(settings.roads_hit)), int(np.count_nonzero(weight)))
        links = random.choice(len(weight), hits, False, weight / weight.sum()) if hits else ()
        found.append(
            Disruption(
                name=f"Sample {number}",
                probability=probability,
                roads=tuple(
                    damage_at(graph, link, random.choice(CAPACITIES_LEFT)) for link in links
                ),
                lost_shelters=tuple(
                    s.id for s in case.sites if random.random() < settings.shelter_loss
                ),
                people_factor=round(1 + random.uniform(0, settings.extra_people), 2),
            )
        )
    return found


def _exposure(scenario: Scenario, case: Case) -> Floats:
    """By link: how likely it is to be hit. Only roads that someone might take are worth a sample.

    It counts the quickest ways to every candidate, so it favours no choice of shelters.
    """
    graph, flow = case.graph, np.zeros(len(case.graph.tail))
    for node in case.destination_node[:: len(case.destinations) // MOST_SITES_TRACED + 1]:
        tree = tree_to(graph, graph.free_flow_min, np.array([node]))
        for community, origin in zip(case.communities, case.community_node, strict=True):
            if origin >= 0:
                flow[tree.way_from(origin)] += community.vehicles
    if graph.streets is None:
        return flow
    # A street that is walked counts as if each candidate drew those people in cars.
    sites = tuple(OpenShelter(site, 0, 0) for site in case.sites)
    if walks := walk_orders(scenario, Routing(destinations=sites, routes=(), stranded=())):
        traced = max(min(len(case.destinations), MOST_SITES_TRACED), 1)
        flow += (
            people_by_piece(walks, graph.streets)[graph.piece]
            * traced
            / case.people_per_vehicle
            / 2
        )
    bridge = graph.streets.roads.off_ground[graph.streets.stretch[graph.piece]]
    return flow * np.where(bridge, BRIDGE_WEIGHT * np.maximum(graph.length, 200), graph.length)


def widened_zones(hazards: tuple[Hazard, ...], metres: float) -> tuple[Hazard, ...]:
    def wider(hazard: Hazard) -> Hazard:
        scale = to_metres(np.ones(2), hazard.shape.centroid.y)
        flat = shapely.transform(hazard.shape, lambda lonlat: lonlat * scale).buffer(metres, 4)
        return hazard.replace(shape=shapely.transform(flat, lambda xy: xy / scale))

    return tuple(map(wider, hazards))


def disruption_from(scenario: Scenario, other: Scenario, probability: float) -> Disruption:
    """The zones, closed or narrowed roads, lost shelters and number of people of `other`.

    A road that closes later counts as closed. Nothing else of `other` is taken.
    """
    if other.roads != scenario.roads:
        raise InputError(
            f"'{other.name}' has other roads. Duplicate this scenario, and change the copy."
        )
    hazards = other.hazards if other.hazards != scenario.hazards else ()
    usual = prepare(scenario.replace(hazards=other.hazards)).people
    kept = {(s.lon, s.lat, s.node) for s in other.shelters if s.rule != "never_open"}
    found = Disruption(
        name=other.name,
        probability=probability,
        hazards=hazards,
        roads=tuple(_damage_in(scenario, other)),
        lost_shelters=tuple(
            s.id for s in prepare(scenario).sites if (s.lon, s.lat, s.node) not in kept
        ),
        people_factor=round(prepare(other).people / usual, 4) if usual else 1,
    )
    if found == Disruption(name=other.name, probability=probability):
        raise InputError(
            f"'{other.name}' has the same zones, shelters and number of people, and no road "
            "closed or narrowed. Change one of them there, or pick another scenario."
        )
    return found


def _damage_in(scenario: Scenario, other: Scenario) -> list[RoadDamage]:
    before, after, found = build_graph(scenario), build_graph(other), []
    for edit in (edit for edit in other.road_edits if edit not in scenario.road_edits):
        place = RoadDamage(lon=edit.lon, lat=edit.lat)
        had, has = (graph.lanes[links_hit(graph, place)].sum() for graph in (before, after))
        left = 0 if edit.closes_after_minutes is not None else has / max(had, 1e-9)
        found += [place.replace(capacity_left=left)] * bool(had and left < 1)
    return found


def described(scenario: Scenario, disruption: Disruption) -> str:
    graph, parts = build_graph(scenario), list[str]()
    for closed, what in ((True, "Closed"), (False, "Narrowed")):
        hit = (links_hit(graph, r) for r in disruption.roads if closed == (not r.capacity_left))
        names = [graph.link_name(int(links.argmax())) for links in hit if links.any()]
        parts += [f"{what}: {listed(list(dict.fromkeys(names)))}."] * bool(names)
    if lost := [site.name for site in scenario.shelters if site.id in disruption.lost_shelters]:
        parts.append(f"Lost: {listed(lost)}.")
    if more := disruption.people_factor - 1:
        parts.append(f"{abs(more):.0%} {'more' if more > 0 else 'fewer'} people.")
    return " ".join(["Other zones."] * bool(disruption.hazards) + parts) or "Nothing goes wrong."
