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


def choose(label, result, samples, **options):
    found = timed(label, evaccore.assess_risk, result, RiskSettings(samples=samples), **options)
    regrets = [found.criteria(name)["mean_excess"] for name in ("robust", "nominal")]
    print(f"  {found.standing} Regret {regrets[0]:.2f}, and {regrets[1]:.2f} for the nominal.")


def main():
    choose("Seaside, 4 of 8, 20 disruptions", evaccore.plan(seaside(open_count=4)), 20)
    example = evaccore.plan(evaccore.load_example(), gap=0.01)
    choose("Example, 6 of 16, 20 disruptions", example, 20)
    for workers in (2, 1):
        label = f"Example, stress test of 100 samples, {workers} workers"
        found = timed(
            label, evaccore.stress_test, example, RiskSettings(samples=100), workers=workers
        )
    print(f"  {len(found.trials) + len(found.single_losses) + 1} simulations. {found.headline()}")
