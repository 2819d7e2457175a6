"""Buses in two towns, the cell model's check, and the heuristic against the integer model."""

import itertools
import statistics
import time

import evaccore
from evaccore import BusSettings
from tests.support.references import seaside
from tests.support.transit import tiny_town

SEEDS, METHODS = 12, ("heuristic", "direct", "benders")


def timed(work, *arguments, **options):
    began = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - began


def towns():
    for town, fleet in ((seaside(), 10), (evaccore.load_example(), 40)):
        result = evaccore.plan(town, gap=0.01)
        for aim, method in itertools.product(("carry", "relieve"), METHODS):
            settings = BusSettings(fleet=fleet, aim=aim, method=method)
            found, seconds = timed(evaccore.plan_buses, result, settings)
            print(
                f"{town.name}, {fleet} buses, {aim}, {method}: {seconds:.1f} s, mean "
                f"{found.rank[-1]:.1f}, {found.headline()} {found.standing}",
                flush=True,
            )
        sizes = range(1, 21) if fleet == 10 else range(20, 81, 10)
        rows = evaccore.vary_fleet(result, BusSettings(), sizes=sizes)
        print("  " + ", ".join(f"{row.fleet}: {row.last_arrival:.1f}" for row in rows), flush=True)
        check, seconds = timed(evaccore.check_with_cells, result)
        fair = evaccore.make_schedule(result, evaccore.ScheduleSettings(windows=False))
        print(f"  {check}, {seconds:.1f} s. LBM: {fair.model_clearance:.0f}, {fair.model_mean:.0f}")


def small_networks():
    for aim in ("relieve", "carry"):
        gaps, seconds, apart, cuts, refused = [], [], [], [], 0
        for seed in range(SEEDS):
            result, settings = tiny_town(seed, aim)
            (direct, first), (split, second) = (
                timed(evaccore.plan_buses, result, settings.replace(method=method))
                for method in ("direct", "benders")
            )
            gaps.append(direct.proof.heuristic_person_hours / direct.proof.person_hours - 1)
            apart.append(abs(split.proof.person_hours / direct.proof.person_hours - 1))
            seconds.append((first, second))
            cuts.append(split.proof.cuts)
            refused += not direct.proof.offered
        print(
            f"{aim}: heuristic {statistics.mean(gaps):.1%} above, {max(gaps):.1%} at most; "
            f"Benders within {max(apart):.4%}, {statistics.median(cuts)} cuts; "
            f"{refused} replay worse; median seconds "
            f"{[round(statistics.median(each), 1) for each in zip(*seconds, strict=True)]}",
            flush=True,
        )


def main():
    towns()
    small_networks()
