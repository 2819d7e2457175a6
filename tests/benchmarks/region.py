"""A region, and the slowest work on the example, now and at the first release, turn about."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks._release import RELEASE, ROOT, released

TRIALS = Path(__file__).with_name("_trials.py")
MOST_READING_SECONDS = 120


class Version:
    """One version's code, with a folder of its own for caches and for the region's file."""

    def __init__(self, code, folder):
        self.folder, self.region = folder, str(folder / "region.evacplan")
        own = {"NUMBA_CACHE_DIR": "kernels", "EVACPLAN_CACHE": "cache", "EVACPLAN_HOME": "home"}
        env = os.environ | {"PYTHONPATH": str(code)} | {k: str(folder / v) for k, v in own.items()}
        self.process = {"cwd": code, "env": env, "stderr": subprocess.DEVNULL}
        folder.mkdir()

    def trial(self, name, timeout=None, **arguments):
        command = [sys.executable, "-P", TRIALS, name, json.dumps(arguments)]
        return json.loads(subprocess.check_output(command, timeout=timeout, **self.process))

    def command(self, *arguments):
        began = time.perf_counter()
        program = Path(sys.executable).with_name("evacplan")
        subprocess.check_output([program, *arguments], **self.process)
        return f"{time.perf_counter() - began:.1f} s"

    def seconds(self, name, **arguments):
        try:
            return f"{self.trial(name, **arguments)['seconds']:.1f} s"
        except subprocess.TimeoutExpired as late:
            return f"over {late.timeout:.0f} s"


def row(title, cells):
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def example_rows(both):
    for title in ("the first time", "afterwards"):
        cells = [each.command("plan", "--example", "coquimbo") for each in both]
        row(f"`evacplan plan --example coquimbo`, {title}", cells)
    row("The example, shelters proved", [each.seconds("plan") for each in both])
    row("The example's exports", [each.seconds("export") for each in both])
    row("The equality trade-off", [each.seconds("equality") for each in both])


def reading_rows(both, folder):
    random, paths = np.random.default_rng(0), {}
    for count in (9, 90_000, 900_000, 1_200_000):
        homes = np.c_[(10, 50) + random.random((count, 2)) / 5, random.integers(1, 7, count)]
        paths[count] = str(folder / f"{count}.csv")
        np.savetxt(paths[count], homes, "%.6f,%.6f,%d", header="lon,lat,people", comments="")
    given = {"few": paths.pop(9), "timeout": MOST_READING_SECONDS}
    for (count, path), verb in zip(paths.items(), ("Reading", "Reading", "Refusing"), strict=True):
        cells = [each.seconds("homes", path=path, **given) for each in both]
        row(f"{verb} a CSV of {count:,} homes", cells)


def region_rows(then, now):
    def described(found):
        return f"{found['seconds']:.0f} s, {found['hours'] / 1e6:.2f} million hours"

    for each in (then, now):
        each.trial("save_region", path=each.region)
    for model, limit in (("cso", 15), ("cso", 60), ("clearance", 60)):
        old, new = (
            v.trial("plan", path=v.region, model=model, time_limit=limit) for v in (then, now)
        )
        row(f"Region, `{model}`, limit {limit} s: a simulated plan", map(described, (old, new)))
        row("Its gap", (f"{each['gap']:.0%}" for each in (old, new)))
        if limit == 60:
            again = now.trial("plan", path=now.region, model=model, shelters=old["shelters"])
            cells = (
                f"{old['minutes']:,.0f} min; today {again['minutes']:,.0f}",
                f"{new['minutes']:,.0f} min",
            )
            row("Its clearance", cells)
        if (model, limit) == ("cso", 60):
            cells = [
                v.seconds("slider", path=v.region, shelters=old["shelters"]) for v in (then, now)
            ]
            row("Region, slider to a simulated figure", cells)


def main():
    with released() as old, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        both = Version(old, folder / "then"), Version(ROOT, folder / "now")
        print(f"| Work | {RELEASE} | Now |\n|---|---|---|")
        example_rows(both)
        reading_rows(both, folder)
        region_rows(*both)
