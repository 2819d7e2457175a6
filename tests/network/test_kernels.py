"""Compiled searches against slow, plain ones."""

import numpy as np
import pytest
from scipy.optimize import linprog

from evaccore.network.case import prepare
from evaccore.network.contraction import contract
from evaccore.network.moves import few_moves
from evaccore.network.packing import unplaced
from evaccore.network.paths import allowance, cheapest_routes
from tests.support.brute_force import simple_routes
from tests.support.networks import random_network, table_scenario


def contracted(case):
    graph, no_crossings = case.graph, np.zeros(case.graph.node_count, dtype=bool)
    return contract(graph, few_moves(graph), case.community_node, case.site_node, no_crossings)


@pytest.mark.parametrize("seed", range(60))
def test_cheapest_routes_on_the_contracted_graph_are_the_cheapest_of_all(seed):
    links, demand, sites = random_network(seed, nodes=12, origins=3, sites=2)
    links = [(*link[:6], 4) for link in links] if seed % 2 else links
    centroids = (0, 1) if seed % 3 == 0 else ()
    case = prepare(table_scenario(links, demand, sites, centroids=centroids))
    arcs = contracted(case)
    rng = np.random.default_rng(seed)
    price, budget = rng.random(len(links)), rng.integers(0, 9, len(demand)).astype(float)
    length = arcs.total(case.graph.length)
    least, first, found, _ = cheapest_routes(
        arcs, length, arcs.total(price), budget, allowance(arcs, length, budget), np.full(3, np.inf)
    )
    for at, community in enumerate(case.communities):
        routes = [list(r) for s in sites for r in simple_routes(links, community.id, s, centroids)]
        allowed = [r for r in routes if case.graph.length[r].sum() <= budget[at]]
        assert least[at] == pytest.approx(min((price[r].sum() for r in allowed), default=np.inf))
        if allowed:
            assert arcs.links_of(found[first[at] : first[at + 1]]).tolist() in allowed


def test_contraction_merges_a_street_and_drops_a_dead_end():
    pairs = [(0, 1), (1, 2), (2, 3), (1, 4), (4, 5)]
    links = [(*ends, 1, 1, 1) for a, b in pairs for ends in ((a, b), (b, a))]
    case = prepare(table_scenario(links, {0: 1}, [3]))
    arcs = contracted(case)
    assert sorted(arcs.total(case.graph.length)) == [0, 3, 3]


@pytest.mark.parametrize("seed", range(30))
def test_packing_is_a_maximum_flow(seed):
    rng = np.random.default_rng(seed)
    supply, room, joined = rng.random(12), 2.5 * rng.random(5), rng.random((12, 5)) < 0.35
    row, column = np.nonzero(joined)
    limits = np.vstack((row == np.arange(12)[:, None], column == np.arange(5)[:, None]))
    most = -linprog(-np.ones(len(row)), limits, np.append(supply, room)).fun
    assert unplaced(supply, joined, room) == pytest.approx(supply.sum() - most, abs=1e-9)
