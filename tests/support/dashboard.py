"""Runs the dashboard on loopback and drives it in Chromium, with every outside request blocked."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from playwright.sync_api import Error, expect, sync_playwright

PATIENCE_MS = 1000 * int(os.environ.get("EVACPLAN_TEST_PATIENCE", "150"))
QUIET = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-quic",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
expect.set_options(timeout=PATIENCE_MS)


def chromium_path():
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    names = (os.environ.get("EVACPLAN_CHROMIUM", ""), *names)
    return next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running_dashboard(command=None, cwd=None, port=None, **environment):
    """Yields the address and the process. Tiles are off, and Overpass is a closed local port."""
    port = port or free_port()
    command = command or [str(Path(sys.executable).with_name("evacplan"))]
    offline = {"EVACPLAN_TILE_URL": "", "EVACPLAN_OVERPASS_URL": f"http://127.0.0.1:{free_port()}"}
    process = subprocess.Popen(
        [*command, "--port", str(port), "--no-browser"],
        cwd=cwd,
        env={**os.environ, **offline, **environment},
        stdout=subprocess.DEVNULL,
    )
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while True:
            assert process.poll() is None, "the dashboard ended"
            assert time.monotonic() < deadline, "the dashboard did not start"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.03)
        yield f"http://127.0.0.1:{port}", process
    finally:
        process.kill()
        process.wait()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)


@cache
def window(browser):
    """Its tabs share a cache, which halves the work of opening one."""
    return browser.new_context()


MENUS = {
    "Plan it": ("Plan", "Walking", "Buses", "Schedule", "Trade-offs"),
    "Test it": ("Traffic", "Risk", "Compare"),
    "Hand it out": ("Export", "Scenarios"),
}
# The texts that run out of a box that hides them, or off the window. Tabs and tables scroll.
CUT_OFF = """() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), cut = [];
    const scrolls = "[role=tablist], canvas, svg, .leaflet-map-pane, [data-testid=stTable]";
    while (walker.nextNode()) {
        const node = walker.currentNode, range = document.createRange();
        range.selectNodeContents(node);
        const box = range.getBoundingClientRect(), own = node.parentElement;
        const shown = own.checkVisibility({ visibilityProperty: true, opacityProperty: true });
        if (!node.data.trim() || !shown || own.closest(scrolls) || own.offsetWidth < 2) continue;
        for (let outer = own; outer; outer = outer.parentElement) {
            const frame = outer.getBoundingClientRect();
            const spills = getComputedStyle(outer).overflowX === "visible";
            if (spills && !outer.matches(".figure, html")) continue;
            if (frame.width <= 1) break;
            if (box.right > frame.right + 1 || box.left < frame.left - 1) cut.push(node.data);
        }
    }
    return cut;
}"""


class Planner:
    """One tab, and the things that a planner does in it."""

    def __init__(self, browser, address, size=(1366, 768), query="", headers=None, **more):
        own = headers or more
        self.page = (
            browser.new_page(extra_http_headers=headers, **more)
            if own
            else window(browser).new_page()
        )
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.set_default_timeout(PATIENCE_MS)
        self.outside_requests, self.script_errors = [], []
        outside = re.compile(f"(?!{re.escape(address)}/)https?:")
        self.page.on(
            "request",
            lambda sent: outside.match(sent.url) and self.outside_requests.append(sent.url),
        )
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        self.page.goto(address + query)
        self.map = self.page.frame_locator("iframe[title*=st_folium]")
        self.dialog = self.page.get_by_role("dialog")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        self.map.locator("body[data-roads]").wait_for()

    @property
    def frame(self):
        self.map.locator("body[data-roads]").wait_for(state="attached")
        return next(frame for frame in self.page.frames if "st_folium" in frame.url)

    @property
    def scene(self):
        return self.frame.evaluate("window.scene")

    @property
    def view(self):
        return self.frame.evaluate("[map.getCenter().lat, map.getCenter().lng, map.getZoom()]")

    @property
    def figures(self):
        return self.page.locator(".figure .value").all_inner_texts()

    def until(self, condition):
        """Wait for a JavaScript condition on the map's `scene`, or on that of the next map."""
        for _ in range(3):
            frame = self.frame
            try:
                return frame.wait_for_function(f"window.scene && ({condition})")
            except Error:
                if not frame.is_detached():
                    raise
        raise AssertionError("the map keeps being replaced")

    def wait_for_plan(self):
        """Until the search has ended and its plan is on the screen."""
        expect(self.page.locator(".st-key-box_status")).to_contain_text(
            "no plan with these shelters", ignore_case=True
        )
        self.until("scene.bands.length > 0")

    def position(self, lon, lat):
        self.page.locator("iframe[title*=st_folium]").evaluate(
            "e => e.scrollIntoView({block: 'nearest'})"
        )
        point = self.frame.evaluate(f"map.latLngToContainerPoint([{lat}, {lon}])")
        box = self.page.locator("iframe[title*=st_folium]").bounding_box()
        return box["x"] + point["x"] + 1, box["y"] + point["y"] + 1

    def click(self, lon, lat):
        self.page.mouse.click(*self.position(lon, lat))

    def drag(self, start, end):
        self.page.mouse.move(*self.position(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.position(*end), steps=5)
        self.page.mouse.up()

    def tool(self, name):
        self.map.get_by_role("button", name=name, exact=True).click()

    def draw_zone(self, *corners):
        self.tool("Draw zone")
        for corner in (*corners, corners[0]):
            self.click(*corner)

    def add_shelter(self, lon, lat):
        self.tool("Add shelter")
        self.click(lon, lat)

    def slide(self, key):
        self.page.get_by_role("slider").press(key)

    def slide_to(self, key, shown):
        """On a machine under load, a key that meets a redraw can be lost."""
        for _ in range(5):
            self.slide(key)
            self.page.wait_for_timeout(1500)
            if self.page.get_by_test_id("stSliderThumbValue").inner_text() == shown:
                return

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def press_until_gone(self, name):
        """Streamlit can drop a click that comes while the page redraws itself."""
        button = self.page.get_by_role("button", name=name, exact=True)
        for _ in range(3):
            button.click()
            with contextlib.suppress(AssertionError):
                return expect(button).to_have_count(0, timeout=PATIENCE_MS / 6)
        return expect(button).to_have_count(0)

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()

    def enter(self, label, text):
        field = self.page.get_by_label(label, exact=True)
        field.fill(text)
        field.press("Enter")

    def clear(self, label):
        field = self.page.get_by_label(label, exact=True)
        row = self.page.get_by_test_id("stHorizontalBlock").filter(has=field).last
        row.get_by_role("button", name="Clear", exact=True).click()
        # The old field stands beside the new one until the page is redrawn.
        expect(field.first).to_have_value("")
        expect(field).to_have_count(1)

    def upload(self, path):
        """A dialog shows the content of the one before it until its own has arrived."""
        expect(self.dialog.get_by_text("per file")).to_be_visible()
        name = Path(path[0] if isinstance(path, list) else path).name
        # A file that meets a redraw of the page can be lost.
        for _ in range(4):
            self.page.wait_for_timeout(500)
            self.dialog.locator("input[type=file]").set_input_files(path)
            self.page.wait_for_timeout(1000)
            if self.dialog.get_by_role("button", name=f"Remove {name}").count():
                return

    def open_roads(self, path):
        before = self.scene["roads"]
        self.press("Change area")
        self.dialog.get_by_text("Open a file").click()
        self.upload(path)
        self.press("Load the roads")
        self.until(f"scene.roads !== '{before}' && document.body.dataset.roads")
        expect(self.dialog).to_have_count(0)

    def look_at(self, lon, lat, zoom):
        self.frame.evaluate(f"void map.setView([{lat}, {lon}], {zoom}, {{animate: false}})")

    def accept_suggestions(self):
        self.press("Suggest shelters")
        self.dialog.get_by_role("button", name="Add").click()
        self.wait_for_plan()

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label, exact=True).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def edit_cell(self, column, text):
        """In the first row of the dialog's table, which is drawn on a canvas."""
        cell = self.dialog.get_by_test_id(f"glide-cell-{column}-0")
        editor = self.page.locator(".gdg-clip-region :is(input, textarea)")
        selected = self.dialog.locator('[data-testid^="glide-cell-"][aria-selected="true"]')
        # One step at a time, since a second click on the selected cell would open its editor.
        for _ in range(40):
            self.page.wait_for_timeout(500)
            chosen = selected.evaluate_all("cells => cells.map(cell => cell.dataset.testid)")
            if not chosen and editor.count():
                editor.press("Tab")
            elif not chosen:
                self.dialog.locator(".dvn-scroller").click(position={"x": 30, "y": 52})
            elif (now := int(chosen[0].split("-")[2])) == column:
                break
            else:
                self.page.keyboard.press("ArrowRight" if now < column else "ArrowLeft", delay=200)
        self.page.keyboard.press("Enter")
        editor.fill(text)
        self.page.wait_for_timeout(300)
        editor.press("Enter", delay=200)
        expect(cell).to_have_text(text)
        self.page.wait_for_timeout(1000)

    def menu_item(self, page):
        menu = next(menu for menu, own in MENUS.items() if page in own)
        self.page.get_by_test_id("stHeader").get_by_text(menu).filter(visible=True).click()
        return self.page.get_by_role("menuitem", name=page, exact=True)

    def go_to(self, page):
        """Streamlit forgets a change of page if a poll for progress arrives just after it."""
        heading = self.page.locator("h1.page")
        for _ in range(8):
            self.menu_item(page).click()
            with contextlib.suppress(AssertionError):
                return expect(heading).to_contain_text(page, timeout=6000)
        return expect(heading).to_contain_text(page)

    def download(self, label):
        with self.page.expect_download() as waiting:
            self.press(label)
        return waiting.value.path()
