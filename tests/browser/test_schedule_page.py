import re

from tests.support.dashboard import expect


def test_a_schedule_with_its_timeline_map_orders_and_studies(town):
    town.go_to("Schedule")
    expect(town.page.locator(".figure .beside").first).to_contain_text("No schedule")
    expect(town.page.locator(".st-key-curves .mark-line path")).to_have_count(3)
    expect(town.page.locator(".st-key-timeline .mark-rect.role-mark path").first).to_be_attached()

    town.page.get_by_role("tab", name="Map").click()
    town.map.locator("body[data-roads]").wait_for()
    town.until("scene.readOnly && scene.bands.length > 0")
    town.page.get_by_role("slider", name="Who is setting off at").press("End")
    town.until("scene.bands.length === 0")

    town.page.get_by_role("tab", name="Orders").click()
    expect(town.page.get_by_test_id("stDataFrame")).to_contain_text("leave 12:00 to")

    town.page.get_by_role("slider", name="Leave room for more people").press("ArrowRight")
    town.page.get_by_role("tab", name="Checks and fairness").click()
    expect(town.page.get_by_role("table")).to_contain_text("Fastest on average, with room")
    expect(town.page.get_by_text("Inequality (Gini index)")).to_be_visible()
    town.press("Check with time paths (small networks)")
    expect(town.page.locator("body")).to_contain_text("In the full latency-based model")


def test_the_schedule_says_whether_it_added_routes(town):
    town.go_to("Schedule")
    town.sidebar.get_by_text("Add routes where that is fairer").click()
    said = re.compile("No route was added|routes that the plan does not have")
    expect(town.page.locator("body")).to_contain_text(said)
