"""One server: five users at once, 200 moves of the slider, and Stop."""

import tempfile
import time
from pathlib import Path

import psutil

from evaccore.scenario.files import save_scenario
from tests.benchmarks.dashboard import slider_seconds
from tests.support.dashboard import Planner, chromium, expect, running_dashboard
from tests.support.references import standard_run


def family(server):
    return [server, *server.children(recursive=True)]


def megabytes(server):
    return round(sum(member.memory_info().rss for member in family(server)) / 1e6)


def busy_share(server):
    before = {each: sum(each.cpu_times()[:2]) for each in family(server)}
    time.sleep(3)
    return sum(sum(each.cpu_times()[:2]) - before.get(each, 0) for each in family(server)) / 3


def settled(planner):
    planner.wait_for_plan()
    expect(planner.page.get_by_text("What a detour buys")).to_be_visible()
    expect(planner.page.get_by_text("More points are being")).to_have_count(0, timeout=600_000)


def five_users(browser, address, server, folder):
    others = []
    for number in range(4):
        others.append(Planner(browser, address, headers={"X-User": f"user {number}"}))
        settled(others[-1])
    print(f"four users, at rest: {slider_seconds(others[0], ['ArrowRight', 'ArrowLeft'] * 3)}")
    save_scenario(standard_run("rhein-neckar"), region := Path(folder, "region.evacplan"))
    heavy = Planner(browser, address, headers={"X-User": "heavy"})
    heavy.go_to("Scenarios")
    heavy.page.locator("input[type=file]").set_input_files(region)
    heavy.press("Open this file")
    expect(heavy.page.locator("body")).to_contain_text("rhein-neckar (open here)")
    heavy.go_to("Plan")
    status = heavy.page.locator(".st-key-box_status")
    expect(status).to_contain_text("Choosing shelters")
    for other in others:
        print(f"beside a region's search: {slider_seconds(other, ['ArrowRight', 'ArrowLeft'])}")
        assert "rhein" not in other.page.inner_text("body")
    print(f"still searching: {'…' in status.inner_text()}, {megabytes(server)} MB in all")
    for planner in (heavy, *others):
        planner.page.close()


def slider_and_stop(browser, address, server):
    planner, memory = Planner(browser, address, headers={"X-User": "slider"}), []
    planner.wait_for_plan()
    planner.slide("Home")
    for move in range(200):
        shown = planner.page.get_by_test_id("stSliderThumbValue").first.inner_text()
        planner.slide("ArrowLeft" if move // 11 % 2 else "ArrowRight")
        expect(planner.page.get_by_test_id("stSliderThumbValue").first).not_to_have_text(shown)
        planner.page.wait_for_timeout(500)
        memory += [megabytes(server)] * (move % 25 == 24)
    settled(planner)
    print(f"MB after every 25 moves: {memory}. Processes: {len(family(server))}")
    for page, start in (("Risk", "Find robust shelters"), ("Trade-offs", "Compare the ways")):
        planner.go_to(page)
        planner.press(start)
        planner.page.wait_for_timeout(12_000)
        working, began = len(family(server)), time.perf_counter()
        planner.press("Stop")
        expect(planner.page.get_by_role("button", name=start)).to_be_visible()
        print(
            f"{page}: stopped in {time.perf_counter() - began:.1f} s, {working} processes to "
            f"{len(family(server))}, then {busy_share(server):.0%} of a core"
        )


def main():
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        environment = {
            "EVACPLAN_USER_HEADER": "X-User",
            "EVACPLAN_HOME": folder,
            "EVACPLAN_CACHE": folder,
        }
        with running_dashboard(**environment) as (address, process):
            slider_and_stop(browser, address, psutil.Process(process.pid))
        with running_dashboard(**environment) as (address, process):
            five_users(browser, address, psutil.Process(process.pid), folder)
