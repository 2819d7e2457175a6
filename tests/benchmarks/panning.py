"""The time between frames while the map of a region's plan is panned."""

import os
import tempfile

import numpy as np

import evaccore
from evaccore.scenario.library import Library
from tests.support.dashboard import Planner, chromium, running_dashboard
from tests.support.references import standard_run

PAN = """async (zoom) => {
    const gaps = [], frame = () => new Promise(requestAnimationFrame);
    map.setView(scene.communities[0].at, zoom, { animate: false });
    await new Promise((done) => setTimeout(done, 2000));
    for (const step of [[400, 0], [0, 300], [-400, 0], [0, -300]]) {
        map.panBy(step, { duration: 1 });
        for (let began = await frame(), last = began; last < began + 1300; ) {
            const now = await frame();
            gaps.push(now - last), (last = now);
        }
    }
    return gaps;
}"""


def main():
    scenario = evaccore.plan(standard_run("rhein-neckar"), time_limit=10).saved_form()
    with tempfile.TemporaryDirectory() as home, chromium() as browser:
        os.environ["EVACPLAN_HOME"] = home
        with running_dashboard() as (address, _):
            planner = Planner(browser, address, query=f"/?scenario={Library().save(scenario)}")
            planner.until("scene.bands.length > 0")
            for zoom in (11, 13, 15):
                gaps = np.percentile(planner.frame.evaluate(PAN, zoom), [50, 95, 100])
                print("zoom {}: median {:.0f} ms, 95% {:.0f}, worst {:.0f}".format(zoom, *gaps))
