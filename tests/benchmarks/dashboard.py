"""The example in a browser, now and at the first release: start-up, the slider, and memory."""

import statistics
import tempfile
import threading
import time

import psutil

from tests.benchmarks._release import RELEASE, released
from tests.support.dashboard import Planner, chromium, expect, running_dashboard


class PeakMemory(threading.Thread):
    """The most resident memory of a process and its children together, in MB."""

    def __init__(self, pid, every=0.3):
        super().__init__(daemon=True)
        self.process, self.megabytes = psutil.Process(pid), 0
        self.every = every
        self.start()

    def run(self):
        while self.process.is_running():
            try:
                family = [self.process, *self.process.children(recursive=True)]
                total = sum(member.memory_info().rss for member in family)
                self.megabytes = max(self.megabytes, total / 1e6)
            except psutil.Error:
                pass
            time.sleep(self.every)


def slider_seconds(planner, keys):
    seconds = []
    for key in keys:
        planner.frame.evaluate("window.before = JSON.stringify(scene.bands)")
        began = time.perf_counter()
        planner.slide(key)
        planner.frame.wait_for_function("JSON.stringify(scene.bands) !== before", polling=50)
        seconds.append(time.perf_counter() - began)
        time.sleep(1)
    return f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"


def seconds_to_the_map(browser, **environment):
    began = time.perf_counter()
    with running_dashboard(**environment) as (address, _):
        Planner(browser, address, headers={"Cache": "of its own"}).page.close()
        return time.perf_counter() - began


def visit(browser, label, thorough, **environment):
    began = time.perf_counter()
    with running_dashboard(**environment) as (address, process):
        memory = PeakMemory(process.pid)
        planner = Planner(browser, address, headers={"Cache": "of its own"})
        print(f"{label}: map after {time.perf_counter() - began:.1f} s")
        planner.until("scene.bands.length > 0")
        print(f"{label}: first plan after {time.perf_counter() - began:.1f} s")
        planner.wait_for_plan()
        print(f"{label}: plan proved after {time.perf_counter() - began:.1f} s")
        if thorough:
            early = slider_seconds(planner, ["End", "ArrowLeft", "ArrowLeft", "Home"])
            print(f"slider, while other positions are being solved: {early}")
            expect(sweeping := planner.page.get_by_text("More points are being")).to_be_visible()
            expect(sweeping).to_have_count(0, timeout=600_000)
            print(f"slider, afterwards: {slider_seconds(planner, ['ArrowRight'] * 8)}")
        print(f"{label}: peak memory of server and workers {memory.megabytes:.0f} MB")
        planner.page.close()


def main():
    with chromium() as browser, tempfile.TemporaryDirectory() as empty, released() as old:
        now = {"NUMBA_CACHE_DIR": empty, "EVACPLAN_HOME": empty}
        then = now | {"PYTHONPATH": old}
        for label, environment in (("now", now), (RELEASE, then)):
            visit(browser, f"{label}, first start", thorough=False, **environment)
            visit(browser, f"{label}, later start", thorough=True, **environment)
        rounds = [[seconds_to_the_map(browser, **each) for each in (now, then)] for _ in range(5)]
    medians = map(statistics.median, zip(*rounds, strict=True))
    print("map drawn, turn about: {:.1f} s now and {:.1f} s then".format(*medians))
