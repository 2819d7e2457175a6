"""A tree that is mended equals one that is grown anew."""

import numpy as np
import pytest

from evaccore.network.case import prepare
from evaccore.network.moves import all_moves
from evaccore.network.trees import grown, regrown
from tests.support.fires import burning_town


@pytest.mark.parametrize("seed", range(5))
def test_mending_after_dearer_and_cheaper_moves(seed, tmp_path):
    graph, random = prepare(burning_town(seed, tmp_path)).graph, np.random.default_rng(seed)
    moves, goals = all_moves(graph), np.full(graph.node_count, np.inf)
    goals[random.choice(graph.node_count, 2)] = 0, 2
    weight = random.random(len(moves.link))
    tree = grown(moves, weight, goals)
    for _ in range(30):
        new = weight.copy()
        new[random.choice(len(new), 3)] = np.inf, *random.random(2) * (0.2, 5)
        tree, weight = regrown(tree, weight, new, goals), new
        assert tree.cost == pytest.approx(grown(moves, weight, goals).cost)
        on = tree.next_move[tree.next_move >= 0]
        assert tree.cost[moves.tail[on]] == pytest.approx(weight[on] + tree.cost[moves.head[on]])
