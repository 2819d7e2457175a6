"""What a queue gets through one junction beside a steady stream: formula, ours, and SUMO's."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

from evaccore.simulation.replay import replay
from evaccore.simulation.sumo import files
from tests.support.junctions import (
    EAST,
    NORTH,
    SOUTH,
    WEST,
    crossroads,
    giving_way,
    hourly,
    in_microscopic_sumo,
    roundabout,
    streams,
)

CASES = {
    "signals": (lambda: crossroads(highway="traffic_signals"), NORTH, lambda v: 1520 - v),
    "giving way, right": (crossroads, EAST, lambda v: giving_way(v, 6.2, 3.3)),
    "giving way, straight on": (crossroads, NORTH, lambda v: giving_way(v, 6.5, 4.0)),
    "roundabout": (roundabout, NORTH, lambda v: 1380 * math.exp(-0.00102 * v)),
}


def impatient(*given, usual=files._traffic):
    return (line.replace("<vType ", '<vType impatience="0.5" ') for line in usual(*given))


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, (town, end, formula) in CASES.items():
            for flow in (200, 600):
                given = (WEST, EAST, 0.75 * flow, 45), (SOUTH, end, 1100, 0)
                orders, day = streams(town(), Path(folder), *given)
                day = replace(day, scenario=day.scenario.with_traffic(seed=1))
                usual, teleports = in_microscopic_sumo(orders, day)
                with mock.patch.object(files, "_traffic", impatient):
                    hurried, more = in_microscopic_sumo(orders, day)
                rates = [round(hourly(each, 1)) for each in (replay(orders, day), usual, hurried)]
                print(
                    f"{name}, beside {flow}: {formula(flow):.0f}",
                    *rates,
                    f"{teleports + more} teleports",
                )
