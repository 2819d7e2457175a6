"""The single losses that are worth testing a plan against."""

import numpy as np

from evaccore.network.case import Case
from evaccore.network.damage import damage_at
from evaccore.network.named_streets import street_of
from evaccore.orders.routes import Routing
from evaccore.scenario.risk import Disruption

MOST_STREETS, MOST_BRIDGES, MOST_SHELTERS = 10, 4, 20


def single_losses(case: Case, plan: Routing) -> list[Disruption]:
    """The fullest shelters, the busiest point of the busiest streets, and the busiest bridges."""
    graph, flow = case.graph, plan.link_flow(len(case.graph.tail))
    busiest = np.argsort(-flow, kind="stable")[: np.count_nonzero(flow)]
    kinds = [(busiest, MOST_STREETS)]
    if streets := graph.streets:
        bridge = streets.roads.off_ground[streets.stretch[graph.piece[busiest]]]
        kinds = [(busiest[~bridge], MOST_STREETS), (busiest[bridge], MOST_BRIDGES)]
    links = [
        link
        for own, most in kinds
        for link in own[np.sort(np.unique(street_of(graph)[own], return_index=True)[1])[:most]]
    ]
    roads = {damage_at(graph, link): graph.link_name(link) for link in links}
    fullest = sorted(plan.shelters, key=lambda entry: -entry.people)[:MOST_SHELTERS]
    return [
        *(
            Disruption(name=e.shelter.name, probability=0, lost_shelters=(e.shelter.id,))
            for e in fullest
        ),
        *(Disruption(name=name, probability=0, roads=(road,)) for road, name in roads.items()),
    ]
