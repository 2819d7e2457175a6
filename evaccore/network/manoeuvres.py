"""Which turns a person would mention in giving directions."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evaccore.common.arrays import Bools, Floats, Ints, offsets, ranges
from evaccore.network.arms import Arms, headings
from evaccore.network.graph import Graph
from evaccore.network.streets import Streets

# A bend sharper than this at a junction is a turn. Two ways within FORK of each other are a fork.
# Where a street ends, even FLARE is a turn: a wide mouth hides the rest of the angle.
TURN, GENTLE, FORK, FLARE = np.radians((55, 35, 15, 30))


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

    def rivals(self, before: Ints, after: Ints) -> tuple[Ints, Ints, Floats]:
        """The other ways on, closed ones too: the place of their turn, their piece and bend."""
        arms, (first, ends) = self.arms, _ways_out(self.arms.streets)
        node = self.graph.head[before]
        counts = first[node + 1] - first[node]
        at, end = np.repeat(np.arange(len(node)), counts), ends[ranges(first[node], counts)]
        came, gone = arms.arriving[before[at]], arms.leaving[after[at]]
        other = (end != arms.end[came]) & (end != arms.end[gone])
        bend = (headings(arms.streets)[end] - arms.angle[came]) % (2 * np.pi) - np.pi
        return at[other], end[other] // 2, bend[other]

    def on_roundabout(self, links: Ints) -> Bools:
        streets = self.arms.streets
        return streets.roads.rules.roundabout[streets.stretch[self.graph.piece[links]]]

    def is_step(self, before: Ints, after: Ints) -> Bools:
        """A roundabout is one step, at its entry. A change of name is none, unless at a corner.

        There the way straight on may be a track or a barred road, which the roads do not have.
        """
        graph, streets = self.graph, self.arms.streets
        bend, (at, piece, other_bend) = abs(self.bend(before, after)), self.rivals(before, after)
        pieces = (graph.piece[before], graph.piece[after], piece)
        old, new, rival = (streets.roads.name[streets.stretch[each]] for each in pieces)
        straightest = np.full(len(before), np.inf)
        np.minimum.at(straightest, at, abs(other_bend))

        def any_rival(holds: Bools) -> Bools:
            return np.bincount(at[holds], minlength=len(before)) > 0

        named, doubtful = _is_named(streets), straightest < bend + FORK
        same_street = named[old] & (old == new)
        same_street &= ~any_rival((rival == old[at]) & (abs(other_bend) == straightest[at]))
        at_junction = streets.arms[graph.head[before]] > 2
        step = np.where(
            same_street,
            (straightest < bend - FORK) | (doubtful & (bend > GENTLE)),
            doubtful | (bend > TURN) | ((old != new) & np.isfinite(straightest) & (bend > FLARE)),
        )
        step = np.where(at_junction, step, (old != new) & (bend > TURN))
        step = (step | self.on_roundabout(after)) & ~self.on_roundabout(before)
        return np.asarray(step | (graph.reverse[before] == after))


@lru_cache(maxsize=4)
def manoeuvres_of(graph: Graph) -> Manoeuvres:
    assert graph.streets is not None
    return Manoeuvres(graph, Arms(graph, graph.streets))


@lru_cache(maxsize=4)
def _ways_out(streets: Streets) -> tuple[Ints, Ints]:
    """Node v may be left by the ends of pieces `second[first[v] : first[v + 1]]`."""
    node = np.column_stack((streets.start, streets.end)).ravel()
    two_way = streets.roads.two_way[streets.stretch]
    ends = np.flatnonzero(np.column_stack((np.ones_like(two_way), two_way)).ravel())
    first = offsets(np.bincount(node[ends], minlength=len(streets.node_id)))
    return first, ends[np.argsort(node[ends], kind="stable")]


@lru_cache(maxsize=4)
def _is_named(streets: Streets) -> Bools:
    return np.array([bool(name) for name in streets.roads.names])
