"""Planning and simulating the example, now and at the first release, turn about."""

import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

RELEASE, ROOT = "3d76916", Path(__file__).parents[2]
TIMED = """
import time, evaccore
# A small case first, so that kernels and solvers are loaded.
evaccore.simulate(evaccore.plan(evaccore.load_example().replace(population=100.0), time_limit=0.1))
began = time.perf_counter()
result = evaccore.plan(evaccore.load_example(), gap=0.01)
planned = time.perf_counter()
evaccore.simulate(result)
print(planned - began, time.perf_counter() - planned)
"""


def timed(folder):
    printed = subprocess.check_output([sys.executable, "-c", TIMED], cwd=folder)
    return list(map(float, printed.split()))


@contextmanager
def released():
    """A folder with the release's code, and the reference data beside it."""
    with tempfile.TemporaryDirectory() as folder:
        (old := Path(folder, "main")).mkdir()
        Path(folder, "shared").symlink_to(ROOT.parent / "shared")
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", old], input=archive, check=True)
        yield str(old)


def main():
    with released() as old:
        rounds = [(*timed(old), *timed(ROOT)) for _ in range(3)]
    then, then_traffic, now, now_traffic = map(statistics.median, zip(*rounds, strict=True))
    print(f"planning {then:.1f} s then and {now:.1f} s now")
    print(f"simulating {then_traffic:.1f} and {now_traffic:.1f}")
    print(f"together {(now + now_traffic) / (then + then_traffic):.2f} times as long")
