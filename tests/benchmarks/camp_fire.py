"""The Camp Fire as drivers chose their own ways, and what orders would change in the model."""

import math

import numpy as np

import evaccore
from evaccore.report.verdicts import verdict_counts
from tests.support.paradise import clock_of, minute_of, paradise

MILE_KM = 1.609344


def figures(traffic):
    found, arrivals = traffic.to_dict(), traffic.clearance.arrivals
    minute, speed = (np.array(found["timeline"][key], float) for key in ("minute", "speed_kmh"))
    speed = speed[(minute >= minute_of("08:30")) & (minute <= minute_of("12:00"))] / MILE_KM
    trip = arrivals.minute - arrivals.departure
    trips = [trip[abs(arrivals.departure - minute_of(at)) <= 5] for at in ("08:45", "09:00")]
    verdict, out = traffic.verdict, found["zone_clearance"]
    return (
        f"{verdict_counts(verdict)}; "
        f"out of town: 90% {clock_of(out['p90'])}, all {clock_of(out['p100'])}; "
        f"{np.nanmin(speed):.0f} to {np.nanmax(speed):.0f} mph from 08:30 to noon; trips at 08:45 "
        f"and 09:00: mean {trips[0].mean():.0f} and {trips[1].mean():.0f} min, longest "
        f"{trips[0].max():.0f} and {trips[1].max():.0f}; mean of all {arrivals.average(trip):.0f}"
    )


def show(label, result, **options):
    print(f"{label}: {figures(evaccore.simulate(result, **options))}", flush=True)


def main():
    plain, reversed_lanes = paradise()
    show("Own ways, no contraflow", evaccore.plan(plain))
    show("Own ways, contraflow from the start", evaccore.plan(reversed_lanes))
    for name, scenario in (("no contraflow", plain), ("contraflow", reversed_lanes)):
        ordered = scenario.with_settings(model="clearance", split="simple", tolerance=math.inf)
        show(f"Simple routes, {name}", result := evaccore.plan(ordered))
        show("  and ten posts", result, strategy="adaptive-routes", posts=10)
