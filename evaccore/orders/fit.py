"""The roads that a vehicle must keep off."""

import numpy as np

from evaccore.common.arrays import Bools
from evaccore.network.snapping import snap
from evaccore.orders.day import Day
from evaccore.orders.stops import stop_nodes
from evaccore.scenario.buses import BusSettings, Vehicle
from evaccore.scenario.rules import LIGHT_VEHICLE_T


def unfit_links(day: Day, settings: BusSettings, vehicle: Vehicle) -> Bools:
    """By link of the case: where the map's limits, or the planner's marks, keep it out."""
    graph, streets = day.case.graph, day.case.graph.streets
    unfit = np.zeros(len(graph.tail), dtype=bool)
    if streets and len(limits := streets.roads.rules.limits):
        unfit = np.asarray((limits[streets.stretch[graph.piece]] < vehicle.size).any(axis=1))
    marks = [stop for stop in settings.stops if stop.kind == "no_buses"]
    for mark, node in zip(marks, stop_nodes(day, marks), strict=True):
        here = (graph.tail == node) | (graph.head == node)
        if streets and graph.node_id[node] != mark.node:
            anywhere = np.ones(graph.node_count, dtype=bool)
            (piece,) = snap(streets, np.array([[mark.lon, mark.lat]]), anywhere).piece
            here = graph.piece == piece
        unfit |= here & (vehicle.weight_t > LIGHT_VEHICLE_T)
    return unfit
