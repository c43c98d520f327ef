"""A real server, and a real browser's view of it."""

import contextlib
import socket
import subprocess
import sys
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import expect

from pages.ui.shell.navigation import PAGES

TITLES = [title for title, _ in PAGES.values()]
FVA = [sys.executable, "-m", "fva_core"]
ROW_HEIGHT = 33
expect.set_options(timeout=60_000)


@dataclass
class Server:
    url: str
    port: int
    log: Path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(folder, command=FVA, flags=("--no-browser",), env=None, port=None, port_flag=None):
    """With a `port_flag`, the command is not `fva`."""
    port = port or free_port()
    server = Server(f"http://127.0.0.1:{port}", port, folder / f"server-{port}.log")
    with server.log.open("w") as log:
        process = subprocess.Popen(
            [*command, *([port_flag] if port_flag else ["app", "--port"]), str(port), *flags],
            cwd=folder,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        eventually(lambda: process.poll() is not None or _is_up(server))
        assert process.poll() is None, server.log.read_text()
        yield server
    finally:
        process.kill()
        process.wait()


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if condition():
            return
        time.sleep(0.1)
    raise AssertionError("The condition never held.")


def _is_up(server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        direct.open(f"{server.url}/_stcore/health", timeout=2).close()
    except OSError:
        return False
    return True


class Dashboard:
    def __init__(self, page):
        self.page = page
        self.main = page.get_by_test_id("stMain")
        self.sidebar = page.get_by_test_id("stSidebar")
        self.answer = self.main.locator("h2")

    def settle(self, title):
        expect(self.main.locator("h1")).to_have_text(title)
        return self._idle()

    def _idle(self):
        """During a rerun, the old widgets stand beside the new."""
        expect(self.page.locator("[data-test-script-state=notRunning]")).to_be_visible()
        expect(self.page.locator("[data-stale=true]")).to_have_count(0)
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        return self

    def visit(self, title):
        self._idle()
        self.page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
        return self.settle(title)

    def upload(self, content, name="mine.csv", shown_in=None):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.locator("input[type=file]").first.set_input_files(file)
        expect(shown_in or self.sidebar).to_contain_text(name)
        return self._idle()

    def open_settings(self):
        self._idle().sidebar.get_by_text("Settings", exact=True).click()
        self.page.wait_for_timeout(600)  # It slides open.
        return self

    def choose(self, label, option):
        self._idle()
        box = self.page.get_by_role("combobox", name=label, exact=True)
        # A list closes when the page scrolls, so the scroll must be over before the click.
        box.scroll_into_view_if_needed()
        self.page.evaluate("new Promise(go => requestAnimationFrame(() => setTimeout(go, 200)))")
        box.click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def click_row(self, table, place):
        """A grid is drawn on a canvas, so a row is found by its height."""
        self._idle()
        grid = self.main.get_by_test_id("stDataFrame").nth(table)
        expect(grid.locator("canvas").first).to_be_visible()
        grid.scroll_into_view_if_needed()
        grid.hover()
        self.page.wait_for_timeout(300)
        grid.click(position={"x": 40, "y": ROW_HEIGHT * (place + 1.5)}, delay=50)

    def click_dot(self, chart):
        """Returns its label. A chart that is still moving into place shows none."""
        plot = self.main.locator(".js-plotly-plot").nth(chart)

        def hovered():
            self.answer.hover()
            plot.locator(".scatterlayer .point").first.hover(force=True)
            self.page.wait_for_timeout(200)
            return plot.locator(".hoverlayer .hovertext").count()

        eventually(hovered, seconds=30)
        label = "".join(plot.locator(".hoverlayer .hovertext").all_text_contents())
        self.page.mouse.down()
        self.page.mouse.up()
        return label

    def download(self, label, place=None):
        self._idle()
        buttons = self.main.get_by_test_id("stDownloadButton").filter(has_text=label)
        with self.page.expect_download() as started:
            (buttons if place is None else buttons.nth(place)).locator("button:visible").click()
        return Path(started.value.path())
