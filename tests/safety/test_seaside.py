import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import evaccore
from evaccore import Disruption, RoadDamage
from evaccore.orders.day import day_of
from evaccore.simulation.replay import replay
from tests.support.networks import needs_shared
from tests.support.references import seaside


@needs_shared
def test_every_single_closure_strands_those_who_live_beyond_it():
    """Against a search of our own. Those who live on the closed piece may be on either side."""
    result = evaccore.plan(seaside())
    day = day_of(result.scenario)
    graph, homes, streets = day.case.graph, day.households, day.case.graph.streets
    goals = day.nodes_of(result.plan.sites)

    def cut_off(piece):
        back = graph.matrix(graph.length, graph.piece != piece).T
        metres = dijkstra(back, indices=goals, min_only=True)
        return np.isinf(metres[homes.node]) | (homes.node < 0)

    usual, checked = homes.people[cut_off(-1)].sum(), 0
    for piece in np.unique(graph.piece):
        at_its_ends = np.isin(homes.node, (streets.start[piece], streets.end[piece]))
        beyond = cut_off(piece)
        least, most = homes.people[beyond & ~at_its_ends].sum(), homes.people[beyond].sum()
        if least <= usual:
            continue
        middle = streets.lines[piece].interpolate(0.5, normalized=True)
        lost = Disruption(name="", probability=1, roads=[RoadDamage(lon=middle.x, lat=middle.y)])
        verdict = replay(result.orders, day_of(result.scenario, lost), bounded=False).verdict
        most += homes.people[at_its_ends & ~beyond].sum()
        assert least - 1e-3 <= verdict.stranded <= most + 1e-3
        assert verdict.people == pytest.approx(day.case.people)
        checked += 1
    assert checked >= 40
