"""Reading a plain CSV of homes, and refusing one that is too long."""

import contextlib
import tempfile
import time
from pathlib import Path

import numpy as np

import evaccore


def main():
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for count in (9, 90_000, 900_000, 1_200_000):
            homes = np.c_[(10, 50) + random.random((count, 2)) / 5, random.integers(1, 7, count)]
            path, people = Path(folder, "homes.csv"), None
            np.savetxt(path, homes, "%.6f,%.6f,%d", header="lon,lat,people", comments="")
            began = time.perf_counter()
            with contextlib.suppress(evaccore.InputError):
                people = evaccore.read_population(path).value.counts.sum()
            seconds = time.perf_counter() - began
            assert people in (None, homes[:, 2].sum())
            print(f"{count:,} homes {'read' if people else 'refused'} in {seconds:.1f} s")
