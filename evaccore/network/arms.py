"""The arms of every junction: which way each points, and which lie opposite one another."""

from functools import lru_cache

import numpy as np
import shapely

from evaccore.common.arrays import Bools, Floats, Ints, offsets, ranges
from evaccore.network.graph import Graph
from evaccore.network.streets import Streets

# Approaches within this of opposite run together, and a turn within it of straight goes through.
STRAIGHT = np.radians(45)
HEADING_OVER_M = 10.0


class Arms:
    """An arm is one end of a piece of street: twice the piece, plus 1 at its far `end`.

    `arriving` and `leaving` give the arm by link, and `count` the number of arms by node.
    """

    def __init__(self, graph: Graph, streets: Streets) -> None:
        self.graph, self.streets, count = graph, streets, len(graph.tail)
        end = 2 * np.tile(graph.piece, 2) + np.append(~graph.backward, graph.backward)
        keys = np.append(graph.head, graph.tail) * (2 * len(streets.stretch)) + end
        keys, link, arm = np.unique(keys, return_index=True, return_inverse=True)
        self.arriving, self.leaving, self.link = arm[:count], arm[count:], link % count
        self.node, self.end = np.divmod(keys, 2 * len(streets.stretch))
        self.angle, self.stretch = headings(streets)[self.end], streets.stretch[self.end // 2]
        self.count = np.bincount(self.node, minlength=graph.node_count)
        # Every two arms of one junction, and how far they are from lying opposite.
        at_junction = np.flatnonzero(self.count[self.node] > 2)
        counts = self.count[self.node[at_junction]]
        one = np.repeat(at_junction, counts)
        other = ranges(offsets(self.count)[self.node[at_junction]], counts)
        self.one, self.other = one[one != other], other[one != other]
        self.bend = abs((self.angle[self.one] - self.angle[self.other]) % (2 * np.pi) - np.pi)
        order = np.argsort(-self.bend, kind="stable")
        order = order[self.bend[order] <= STRAIGHT]
        self.opposite = np.full(len(keys), -1)
        self.opposite[self.one[order]] = self.other[order]
        self.opposite[self.opposite[self.opposite] != np.arange(len(keys))] = -1

    def how_many(self, holds: Bools) -> Ints:
        """By node."""
        return np.bincount(self.node[holds], minlength=len(self.count))


@lru_cache(maxsize=4)
def headings(streets: Streets) -> Floats:
    """By end of a piece: the direction in which it leaves its node there."""
    lines = streets.flat_lines
    reach = np.minimum(HEADING_OVER_M, shapely.length(lines) / 2)
    start, after, before, end = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, metres))
        for metres in (0, reach, -reach, np.inf)
    )
    east, north = np.stack((after - start, before - end), axis=1).reshape(-1, 2).T
    return np.asarray(np.arctan2(north, east))
