"""Reading cities from OpenStreetMap files, as a whole command: afresh, then from the cache."""

import os
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.benchmarks.dashboard import PeakMemory
from tests.support.networks import SHARED


def main():
    for name in ("porto-alegre", "rhein-neckar"):
        command = [Path(sys.executable).with_name("evacplan"), "inspect", "roads"]
        with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile() as output:
            for label in ("afresh", "from the cache"):
                began = time.perf_counter()
                process = psutil.Popen(
                    [*command, SHARED / "roads" / f"{name}.osm.pbf"],
                    env={**os.environ, "EVACPLAN_CACHE": cache},
                    stdout=output,
                )
                memory = PeakMemory(process.pid)
                assert process.wait() == 0
                seconds = time.perf_counter() - began
                print(f"{name} {label}: {seconds:.1f} s, {memory.megabytes:.0f} MB")
