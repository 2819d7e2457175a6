import os
from contextlib import contextmanager

import pytest

from evaccore.scenario.library import Library
from tests.support.dashboard import Planner, chromium, chromium_path, running_dashboard
from tests.support.networks import Town, at, box, small_town
from tests.support.overpass import Overpass


def pytest_itemcollected(item):
    """On a busy machine Streamlit can drop a click that meets a redraw. Reruns are listed."""
    item.add_marker(pytest.mark.flaky(reruns=1))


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


@contextmanager
def watched(tab, folder):
    """Whatever is done in a tab, nothing may leave the machine or end in a fault."""
    try:
        yield tab
        assert "fault of its own" not in tab.page.inner_text("body")
        assert tab.page.get_by_test_id("stException").count() == 0
        assert (tab.outside_requests, tab.script_errors) == ([], [])
    finally:
        tab.page.screenshot(path=folder / "last.png")
        tab.page.close()


@pytest.fixture
def planner(browser, server, tmp_path):
    """A new tab, on the example."""
    with watched(Planner(browser, server[0]), tmp_path) as tab:
        yield tab


@pytest.fixture
def newcomer(browser, server, tmp_path):
    """A new tab, far from every town of the tests, with no plan to keep the server busy."""
    elsewhere = Town().road((900, 900), (901, 900))
    scenario = elsewhere.scenario(tmp_path, box(899, 899, 902, 901), [])
    query = f"/?scenario={Library().save(scenario)}"
    with watched(Planner(browser, server[0], query=query), tmp_path) as tab:
        yield tab


@pytest.fixture
def town(browser, server, tmp_path):
    """A new tab, on a small town with a zone over its west and two shelters in its east."""
    scenario = small_town().scenario(tmp_path, box(-0.2, -0.2, 3.4, 4.2), [(7.5, 1), (7.5, 3)])
    query = f"/?scenario={Library().save(scenario.replace(name='town'))}"
    with watched(Planner(browser, server[0], query=query), tmp_path) as tab:
        tab.look_at(*at(5, 2.3), 14.75)
        tab.wait_for_plan()
        yield tab
