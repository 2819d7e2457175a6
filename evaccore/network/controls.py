"""What kind each junction is, and which of its roads has the right of way."""

from enum import IntEnum
from functools import lru_cache

import numpy as np
import shapely

from evaccore.common.arrays import Bools, Ints, sums
from evaccore.network.arms import STRAIGHT, Arms
from evaccore.network.signals import signalled_nodes
from evaccore.network.streets import STOP_LINE_M, Streets, to_metres
from evaccore.scenario.roads import CLASS_INDEX
from evaccore.scenario.rules import Obstacle

# A signal stands for the junctions this near it too, such as the other half of a divided road.
SAME_JUNCTION_M = 30.0
# An arm's standing is twice its class, and worse by these. The least has the right of way.
RAMP, PRIVATE, SIGNED, RING = 1, 20, 50, -100


class Control(IntEnum):
    NONE = 0
    GIVE_WAY = 1
    ROUNDABOUT = 2
    TAKE_TURNS = 3
    ALL_WAY_STOP = 4
    SIGNALS = 5
    OFFICER = 6


def controls_of(arms: Arms, officers: frozenset[int]) -> tuple[Ints, Bools]:
    """By node, and by arm whether it is the major road's."""
    graph, streets, roads = arms.graph, arms.streets, arms.streets.roads
    ring, signed = roads.rules.roundabout[arms.stretch], np.isin(arms.end, _signed_ends(streets))
    standing = 2 * roads.road_class[arms.stretch] + RAMP * roads.ramp[arms.stretch] + RING * ring
    standing += PRIVATE * (graph.obstacle[arms.link] != Obstacle.NONE) + SIGNED * signed
    best = np.full(graph.node_count, np.inf)
    np.minimum.at(best, arms.node, standing)

    control = np.full(graph.node_count, Control.GIVE_WAY)
    control[arms.how_many(standing == best[arms.node]) > 3] = Control.TAKE_TURNS
    control[arms.how_many(signed) == arms.count] = Control.ALL_WAY_STOP
    control[streets.junctions_by(roads.rules.all_way)] = Control.ALL_WAY_STOP
    control[arms.how_many(ring) > 1] = Control.ROUNDABOUT
    major = np.where(control[arms.node] == Control.ROUNDABOUT, ring, _major(arms, standing))
    control[_flowing(arms) | (arms.count < 3)] = Control.NONE
    control[_with_near(arms, np.flatnonzero(signalled_nodes(streets)), control)] = Control.SIGNALS
    control[_with_near(arms, np.array(sorted(officers), dtype=int), control)] = Control.OFFICER
    return np.where(arms.count > 2, control, Control.NONE), major


def _major(arms: Arms, standing: Ints) -> Bools:
    """The best two arms. Among equals: those of one name, and then the straightest."""
    roads, one, other = arms.streets.roads, arms.one, arms.other
    name, unnamed = roads.name[arms.stretch], np.array([not text for text in roads.names])
    bend = arms.bend + STRAIGHT * ((name[one] != name[other]) | unnamed[name[one]])
    order = np.lexsort((bend, standing[one] + standing[other], arms.node[one]))
    best = order[np.unique(arms.node[one[order]], return_index=True)[1]]
    return np.isin(np.arange(len(standing)), np.append(one[best], other[best]))


def _flowing(arms: Arms) -> Bools:
    """By node: nobody stops at a slip road, or where one-way roads part or join lane by lane."""
    graph, roads, size = arms.graph, arms.streets.roads, arms.graph.node_count
    kind, two_way, ramp = (
        values[arms.stretch] for values in (roads.road_class, roads.two_way, roads.ramp)
    )
    lanes_in, lanes_out = (sums(end, graph.lanes, size) for end in (graph.head, graph.tail))
    ins, outs = (np.bincount(end, minlength=size) for end in (graph.head, graph.tail))
    in_lanes = (arms.how_many(two_way) == 0) & (
        (ins == 1) | ((outs == 1) & (lanes_out >= lanes_in))
    )
    fast = (kind <= CLASS_INDEX["trunk"]) & ~ramp & ~roads.rules.roundabout[arms.stretch]
    slip_road = (
        (arms.how_many(fast & ~two_way) == 2) & (arms.how_many(ramp) == 1) & (arms.count == 3)
    )
    motorway = arms.how_many(fast & (kind == CLASS_INDEX["motorway"])) > 1
    return np.asarray(in_lanes | slip_road | motorway)


def nodes_beside(arms: Arms, nodes: Ints) -> Ints:
    """Both ends of each short piece of main road that touches one of these."""
    graph = arms.graph
    short = graph.is_main & (arms.streets.length_m[graph.piece] <= SAME_JUNCTION_M)
    ends = np.column_stack((graph.tail, graph.head))[short]
    return ends[np.isin(ends, nodes).any(axis=1)].ravel()


def _with_near(arms: Arms, nodes: Ints, control: Ints) -> Ints:
    near = nodes_beside(arms, nodes)
    return np.append(nodes, near[np.isin(control[near], (Control.GIVE_WAY, Control.TAKE_TURNS))])


@lru_cache(maxsize=8)
def _signed_ends(streets: Streets) -> Ints:
    """Numbered like `Arms.end`: the ends at junctions that have a sign to give way before them."""
    flat = to_metres(streets.roads.rules.give_way, streets.latitude)
    sign, piece = streets.pieces_at(shapely.points(flat))
    nodes = np.column_stack((streets.start[piece], streets.end[piece]))
    gaps = to_metres(streets.node_lonlat[nodes], streets.latitude) - flat[sign][:, None]
    metres = np.where(streets.arms[nodes] > 2, np.linalg.norm(gaps, axis=2), np.inf)
    nearest = metres.min(axis=1, initial=np.inf)
    # On the junction itself, a sign does not say whom it is for.
    return np.asarray(
        (2 * piece + metres.argmin(axis=1))[(nearest > 0.5) & (nearest <= STOP_LINE_M)]
    )
