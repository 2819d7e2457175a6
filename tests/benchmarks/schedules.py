"""Schedules on real towns: their speed, and the model's times beside the simulated ones."""

import time
from unittest import mock

import evaccore
from evaccore.solvers import fairness
from tests.support.references import seaside

VARIANTS = (
    {},
    {"windows": False},
    {"objective": "average"},
    {"least_group": 10},
    {"departures": "when_ready"},
    {"fair_by": "group"},
    {"add_routes": True},
)


def main():
    for scenario in (seaside(), evaccore.load_example()):
        result = evaccore.plan(scenario)
        plain = result.clearance
        print(
            f"{scenario.name}, no schedule: last {plain.p100:.0f}, mean {plain.mean:.0f}, "
            f"on the road {plain.arrivals.mean_driving:.0f}"
        )
        for variant in VARIANTS:
            began = time.perf_counter()
            found = evaccore.make_schedule(result, evaccore.ScheduleSettings(**variant))
            times = found.clearance
            print(
                f"  {variant or 'fair'}: {time.perf_counter() - began:.1f} s, last "
                f"{found.model_clearance:.0f} in the model and {times.p100:.0f} simulated, mean "
                f"{found.model_mean:.0f} and {times.mean:.0f}, on the road "
                f"{times.arrivals.mean_driving:.0f}, gap {found.gap:.1%}, "
                f"{len(found.added_routes)} routes added",
                flush=True,
            )
        began = time.perf_counter()
        points = list(evaccore.equality_trade_off(result))
        print(f"  trade-off, {len(points)} points: {time.perf_counter() - began:.1f} s")
        with mock.patch.object(fairness, "MOST_VARIABLES_FOR_ECOS", 10**9):
            found = evaccore.make_schedule(result, evaccore.ScheduleSettings(objective="average"))
        print(f"  average with ECOS tried first: {found.solve_seconds:.1f} s, by {found.solver}")
