from tests.support.dashboard import expect
from tests.support.networks import at


def test_a_disruption_robust_shelters_and_a_stress_test(town):
    town.choose("Shelters to open", "1")
    town.until("scene.shelters.filter((each) => each.colour).length === 1")
    town.wait_for_plan()
    (usual,) = (each for each in town.scene["shelters"] if each["colour"])
    town.go_to("Risk")
    town.enter("Random disruptions", "0")
    expect(town.page.locator("body")).to_contain_text("and 0 drawn at random")
    town.tab("Your disruptions")
    town.until("scene.takesClicks")
    town.click(*at(4.5, 2))
    town.until("scene.marks.length === 1")
    town.enter("Name of a new disruption", "<b>Quake</b>")
    town.choose("Shelters lost", usual["name"])
    town.until("scene.shelters.some((each) => each.flagged)")
    town.page.keyboard.press("Escape")
    town.press("Add this disruption")
    expect(town.page.locator("body")).to_contain_text("<b>Quake</b>, chance 5%. Closed: Street 2.")

    town.choose("Judge shelters by", "People caught, then the last arrival")
    town.tab("Robust shelters")
    town.press("Find robust shelters")
    expect(town.page.locator("body")).to_contain_text("come from the simulation, with routes")
    expect(town.page.locator("body")).to_contain_text("All 2 sets of shelters were tried")
    expect(town.page.locator(".st-key-regrets")).to_contain_text("stranded")

    town.tab("Stress test")
    town.enter("Minutes until the hazard arrives", "600")
    town.page.wait_for_timeout(1000)
    town.press("Run the stress test")
    expect(town.page.locator(".st-key-losses")).to_contain_text(usual["name"])
    assert town.figures[:2] == ["95%", "5%"]

    town.tab("Robust shelters")
    town.press("Find robust shelters")
    town.press("Open the robust shelters in my plan")
    expect(town.page.get_by_text("Open the robust shelters in my plan")).to_have_count(0)
    town.go_to("Plan")
    town.wait_for_plan()
    town.until(f"scene.shelters.some((each) => each.colour && each.id !== {usual['id']})")
