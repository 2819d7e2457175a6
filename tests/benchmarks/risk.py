"""Robust shelters, stress tests, and what a second worker gains. The cache starts empty."""

import os
import tempfile
import time
from unittest import mock

import evaccore
from evaccore import RiskSettings
from tests.support.references import seaside


def timed(label, work, *arguments, **options):
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, EVACPLAN_CACHE=cache):
        began = time.perf_counter()
        found = work(*arguments, **options)
    print(f"{label}: {time.perf_counter() - began:.1f} s", flush=True)
    return found


def choose(label, result, **settings):
    found = timed(f"{label}, {settings}", evaccore.assess_risk, result, RiskSettings(**settings))
    robust, planned = (found.criteria(name)["mean_excess"] for name in ("robust", "planned"))
    print(f"  {found.standing} Ended: {found.complete}. Regret {robust:.1f} against {planned:.1f}.")
    print(f"  {found.shelter_ids}, in place of {result.plan.shelter_ids}")


def main():
    town, example = evaccore.plan(seaside(open_count=4)), evaccore.plan(evaccore.load_example())
    choose("Seaside, 4 of 8", town, measure="clearance", search="exhaustive")
    for measure in ("clearance", "worst_time"):
        choose("Seaside, 4 of 8", town, measure=measure)
        choose("Example, 6 of 16", example, measure=measure)
    for workers in (2, 1):
        label = f"Example, stress test of 100 samples, {workers} workers"
        found = timed(
            label, evaccore.stress_test, example, RiskSettings(samples=100), workers=workers
        )
    print(f"  {len(found.trials) + len(found.single_losses) + 1} simulations. {found.headline()}")
