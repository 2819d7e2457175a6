"""Every page at every width: nothing cut off, and nothing that axe calls serious."""

from importlib.resources import files

import pytest

from evaccore.scenario.library import Library
from tests.browser.conftest import watched
from tests.support.dashboard import CUT_OFF, MENUS, Planner, expect
from tests.support.networks import at
from tests.walking.test_choices import coast, with_only

OURS = (
    ".verdict, .figures, .step, .brand, h1.page, .plain, .quiet, .note, .warning, .danger, .advice"
)
AXE = """async (context) => (await axe.run(context)).violations
    .filter((each) => ["serious", "critical"].includes(each.impact))
    .map((each) => `${each.id}: ${each.nodes[0].html} ${each.nodes[0].failureSummary}`)"""


def serious_faults(frame, context):
    frame.evaluate((files("axe_playwright_python") / "axe.min.js").read_text("utf-8"))
    return frame.evaluate(AXE, context)


def settled(tab):
    expect(tab.page.locator(".busy")).to_have_count(0)
    expect(tab.page.locator('[data-stale="true"]')).to_have_count(0)
    tab.page.wait_for_timeout(700)


def test_no_page_is_cut_off_or_fails_axe(browser, server, tmp_path):
    scenario = with_only(coast(1, tmp_path), {0}).with_walking(share=0.3)
    with watched(
        Planner(browser, server[0], query=f"/?scenario={Library().save(scenario)}"), tmp_path
    ) as tab:
        tab.wait_for_plan()
        for page in (page for own in MENUS.values() for page in own):
            tab.go_to(page)
            if page not in ("Scenarios", "Compare"):
                expect(tab.page.locator(".verdict").first).to_contain_text("hazard")
            settled(tab)
            frames = [each for each in tab.page.frames if "st_folium" in each.url]
            faults = [
                serious_faults(tab.page, OURS),
                *(serious_faults(each, "#map_div") for each in frames),
            ]
            assert not any(faults), (page, faults)
            for width in (820, 2560, 1920, 1366):
                tab.page.set_viewport_size({"width": width, "height": 900})
                tab.page.wait_for_timeout(400)
                tab.page.screenshot(path=tmp_path / f"{page} {width}.png")
                assert not any(cut := [f.evaluate(CUT_OFF) for f in (tab.page, *frames)]), (
                    page,
                    width,
                    cut,
                )
        tab.page.evaluate(
            "document.querySelector('h1.page').style.cssText = 'width: 20px; overflow: hidden'"
        )
        assert tab.page.evaluate(CUT_OFF)


def test_the_map_grows_with_the_window_and_is_drawn_on_by_touch(browser, server, tmp_path):
    query = f"/?scenario={Library().save(coast(1, tmp_path).replace(hazards=()))}"
    with watched(Planner(browser, server[0], (820, 1400), query, has_touch=True), tmp_path) as tab:
        assert tab.frame.evaluate("map.getSize().y") == pytest.approx(1400 - 500, abs=30)
        expect(tab.page.get_by_text("There is no hazard zone yet")).to_be_visible()
        tool = tab.map.get_by_role("button", name="Draw zone")
        tool.tap()
        expect(tool).to_have_attribute("aria-pressed", "true", timeout=10_000)
        tab.look_at(*at(2, 4), 14)
        for corner in ((-1, -1), (5, -1), (5, 3), (-1, 3), (-1, -1)):
            tab.page.touchscreen.tap(*tab.position(*at(*corner)))
        tab.until("scene.zones.length === 1 && scene.zones[0].polygons[0][0].length === 4")
