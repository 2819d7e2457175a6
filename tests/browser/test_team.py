"""Users behind a proxy that names them."""

from tests.support.dashboard import Planner, expect, running_dashboard


def test_each_user_has_their_own_scenarios_and_units(browser, tmp_path):
    environment = {"EVACPLAN_USER_HEADER": "X-User", "EVACPLAN_HOME": str(tmp_path)}
    with running_dashboard(**environment) as (address, _):
        stranger = browser.new_page()
        stranger.goto(address)
        expect(stranger.locator("body")).to_contain_text("Nobody is signed in")
        stranger.close()

        first = Planner(browser, address, headers={"X-User": "first"})
        first.go_to("Scenarios")
        first.enter("Name", "Private flood")
        expect(first.page.locator("body")).to_contain_text("Private flood (open here)")
        first.sidebar.get_by_text("Miles").click()
        first.go_to("Buses")
        first.sidebar.get_by_text("More", exact=True).click()
        expect(first.sidebar).to_contain_text("Longest walk to a stop, feet")
        query = first.page.url.partition("?")[2]
        first.page.close()

        second = Planner(browser, address, query=f"/?{query}", headers={"X-User": "second"})
        second.go_to("Scenarios")
        expect(second.page.locator("body")).to_contain_text("None yet")
        assert query.startswith("scenario=")
        assert "Private flood" not in second.page.inner_text("body")
        second.page.close()
