import os

import pytest

from tests.support.dashboard import Planner, chromium, chromium_path, expect, running_dashboard
from tests.support.networks import at, small_town
from tests.support.overpass import Overpass


@pytest.fixture(scope="session")
def browser():
    if chromium_path() is None and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed; set EVACPLAN_CHROMIUM if it has another name")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def overpass():
    with Overpass(small_town().reply()) as server:
        yield server


@pytest.fixture(scope="session")
def server(browser, overpass):
    with running_dashboard(EVACPLAN_OVERPASS_URL=overpass.url) as started:
        yield started


@pytest.fixture
def planner(browser, server, tmp_path):
    """A new tab. Whatever is done in it, nothing may leave the machine or end in a fault."""
    tab = Planner(browser, server[0])
    yield tab
    tab.page.screenshot(path=tmp_path / "last.png")
    assert "fault of its own" not in tab.page.inner_text("body")
    assert tab.page.get_by_test_id("stException").count() == 0
    assert (tab.outside_requests, tab.script_errors) == ([], [])
    tab.page.close()


@pytest.fixture
def town(planner, tmp_path):
    """A small town with a zone over its west and two shelters in its east."""
    planner.open_roads(small_town().save(tmp_path))
    planner.look_at(*at(5, 2.3), 14.75)
    planner.draw_zone(at(-0.2, -0.2), at(3.4, -0.2), at(3.4, 4.2), at(-0.2, 4.2))
    expect(planner.page.locator(".st-key-box_outcome")).to_contain_text("no usable shelter")
    planner.add_shelter(*at(7.5, 1))
    planner.add_shelter(*at(7.5, 3))
    planner.until("scene.shelters.length === 2")
    planner.wait_for_plan()
    return planner
