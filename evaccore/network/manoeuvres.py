"""Which turns a person would mention in giving directions."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints
from evaccore.network.arms import Arms
from evaccore.network.graph import Graph
from evaccore.network.moves import links_from

# A bend sharper than this at a junction is a turn. Two ways within FORK of each other are a fork.
TURN, GENTLE, FORK = np.radians((55, 35, 15))


@dataclass(frozen=True, eq=False)
class Manoeuvres:
    """Its methods take the links before and after each turn."""

    graph: Graph
    arms: Arms

    def bend(self, before: Ints, after: Ints) -> Floats:
        """In radians, above 0 to the left."""
        angle = self.arms.angle
        return (angle[self.arms.leaving[after]] - angle[self.arms.arriving[before]]) % (
            2 * np.pi
        ) - np.pi

    def rival(self, before: Ints, after: Ints) -> Ints:
        """The straightest other way on, or -1."""
        at, others = links_from(self.graph, self.graph.head[before])
        keep = (others != after[at]) & (others != self.graph.reverse[before[at]])
        at, others = at[keep], others[keep]
        order, found = (
            np.argsort(-abs(self.bend(before[at], others)), kind="stable"),
            np.full(len(before), -1),
        )
        found[at[order]] = others[order]
        return found

    def on_roundabout(self, links: Ints) -> Bools:
        streets = self.arms.streets
        return streets.roads.rules.roundabout[streets.stretch[self.graph.piece[links]]]

    def is_step(self, before: Ints, after: Ints) -> Bools:
        """A roundabout is one step, at its entry. A change of name is none."""
        graph, streets = self.graph, self.arms.streets
        rival, bend = self.rival(before, after), abs(self.bend(before, after))
        old, new, other = (
            streets.roads.name[streets.stretch[graph.piece[k]]] for k in (before, after, rival)
        )
        named = np.array([bool(name) for name in streets.roads.names])[old]
        same_street = named & (old == new) & ((other != old) | (rival < 0))
        doubtful = (rival >= 0) & (abs(self.bend(before, rival)) < bend + FORK)
        step = np.where(same_street, doubtful & (bend > GENTLE), doubtful | (bend > TURN))
        step &= self.arms.count[graph.head[before]] > 2
        step = (step | self.on_roundabout(after)) & ~self.on_roundabout(before)
        return np.asarray(step | (graph.reverse[before] == after))


@lru_cache(maxsize=4)
def manoeuvres_of(graph: Graph) -> Manoeuvres:
    assert graph.streets is not None
    return Manoeuvres(graph, Arms(graph, graph.streets))
