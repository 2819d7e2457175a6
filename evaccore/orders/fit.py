"""The roads that a vehicle must keep off."""

import numpy as np

from evaccore.common.arrays import Bools
from evaccore.errors import InputError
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
            assert mark.lon is not None and mark.lat is not None
            if not (points := streets.points_closed_at(mark.lon, mark.lat)):
                raise InputError(f"'{mark.name}' is on no road. Move it onto the tight point.")
            here = np.isin(graph.piece, [point.piece for point in points])
        unfit |= here & (vehicle.weight_t > LIGHT_VEHICLE_T)
    return unfit
