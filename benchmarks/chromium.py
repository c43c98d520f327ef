"""The dashboard in Chromium: a million rows for one browser, and 100,000 each for ten at once."""

import asyncio
import contextlib
import os
import re
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Awaitable
from dataclasses import dataclass
from pathlib import Path

import psutil
from install_browser import find_chromium
from playwright.async_api import Browser, Page, async_playwright
from simulated import with_attributes

import fva_core
from pages.ui.shell.navigation import PAGES

MEBIBYTE = 2**20
BROWSERS, LEAVING_SECONDS = 10, 125
# In milliseconds, so that no action is charged with the last one's animations.
PAUSE = 500
_SETTLED = """([title, words]) => {
    const main = document.querySelector("[data-testid=stMain]");
    return main?.querySelector("h1")?.textContent === title
        && document.body.textContent.includes(words)
        && document.querySelector("[data-test-script-state=notRunning]")
        && !document.querySelector("[data-stale=true]");
}"""


@dataclass(frozen=True)
class Server:
    url: str
    process: psutil.Process

    @property
    def mebibytes(self) -> float:
        return self.process.memory_info().rss / MEBIBYTE


@contextlib.asynccontextmanager
async def running(folder: Path) -> AsyncIterator[tuple[Server, Browser]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "fva_core", "app", "--no-browser", "--port", str(port)]
    process = subprocess.Popen(
        command, env=os.environ | {"FVA_HOME": str(folder)}, stdout=subprocess.DEVNULL
    )
    try:
        for _ in range(300):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            await asyncio.sleep(0.1)
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=find_chromium())
            yield Server(f"http://127.0.0.1:{port}", psutil.Process(process.pid)), browser
    finally:
        process.kill()


async def until(page: Page, title: str, action: Awaitable[object], words: str = "") -> float:
    """Seconds from the action until that page stands still, with those words on it."""
    start = time.perf_counter()
    await action
    await page.wait_for_function(_SETTLED, arg=[title, words], polling=25, timeout=300_000)
    seconds = time.perf_counter() - start
    if await page.get_by_test_id("stException").count():
        raise RuntimeError(f"{title} failed.")
    return seconds


async def visit(page: Page, title: str) -> float:
    link = page.get_by_role("link", name=re.compile(f"{title}$")).first
    await page.wait_for_timeout(PAUSE)
    return await until(page, title, link.dispatch_event("click"))


async def upload(page: Page, path: Path) -> float:
    await page.get_by_role("button", name="Upload your file").click()
    field = page.locator("input[type=file]")
    await field.wait_for(state="attached")
    return await until(page, "Overview", field.set_input_files(path), "Not saved yet")


async def choose(page: Page, title: str, label: str, option: str, words: str) -> float:
    box = page.get_by_test_id("stSidebar").get_by_role("combobox", name=label, exact=True)
    await until(page, title, box.wait_for())
    # A list closes when the sidebar scrolls, so the scroll must be over before the click.
    await box.evaluate("box => box.scrollIntoView({block: 'center'})")
    await page.wait_for_timeout(PAUSE)
    await box.click()
    choice = page.get_by_role("option", name=option, exact=True)
    await choice.wait_for()
    await page.wait_for_timeout(PAUSE)
    seconds = await until(page, title, choice.dispatch_event("click"), words)
    await page.keyboard.press("Escape")
    return seconds


async def clear_filters(page: Page, title: str) -> None:
    clear = page.get_by_role("button", name="Clear filters")
    await clear.click()
    await clear.wait_for(state="detached")
    await until(page, title, asyncio.sleep(0))


async def filter_changes(page: Page, title: str, first_month: int) -> list[float]:
    """Three of the periods, which keep nearly every row, one to a category and one to a SKU."""
    months = [f"2020-{first_month + step:02}" for step in range(3)]
    seconds = [await choose(page, title, "From", one, f"Periods from {one}") for one in months]
    for label, value in (("Category", "Category 2"), ("SKU", "SKU000002")):
        await choose(page, title, "Filter by", label, "Periods from")
        seconds.append(await choose(page, title, label, value, f"{label}: {value}"))
    await clear_filters(page, title)
    return seconds


async def level_change(page: Page, title: str) -> float:
    seconds = await choose(page, title, "Sum periods to", "Quarter", "Summed to quarter")
    await clear_filters(page, title)
    return seconds


def spread(seconds: list[float]) -> str:
    return f"{statistics.median(seconds):.2f} ({max(seconds):.2f})"


async def one_browser(folder: Path, series: int) -> dict[str, str]:
    path, figures = folder / "with_attributes.csv", {}
    with_attributes(series).to_csv(path, index=False)
    async with running(folder) as (server, browser):
        page = await browser.new_page(viewport={"width": 1366, "height": 768})
        sizes: list[int] = []
        page.on(
            "websocket", lambda s: s.on("framereceived", lambda frame: sizes.append(len(frame)))
        )
        await until(page, "Overview", page.goto(server.url), "What to do")
        await page.wait_for_timeout(3000)
        figures["Upload to Overview"] = f"{await upload(page, path):.1f} s"
        changes = await filter_changes(page, "Overview", 2)
        figures["Filter change straight after it (slowest)"] = spread(changes)
        titles = [title for title, _ in PAGES.values()]
        titles = titles[1:] + titles[:1]
        first = {title: await visit(page, title) for title in titles}
        returns = [{title: await visit(page, title) for title in titles} for _ in range(3)]
        figures["Page"] = (
            "First visit | Return (slowest) | Filter change (slowest) | Sum to quarters"
        )
        for turn, title in enumerate(first):
            await visit(page, title)
            # Other months each time, or a page would find the work of the one before.
            changes = await filter_changes(page, title, 2 + 3 * (turn % 3))
            again = spread([one[title] for one in returns])
            summed = await level_change(page, title)
            figures[title] = f"{first[title]:.1f} | {again} | {spread(changes)} | {summed:.1f}"
        await visit(page, "Corrected forecasts")
        start = time.perf_counter()
        async with page.expect_download(timeout=120_000):
            await page.get_by_role("button", name="CSV").first.click()
        figures["Download the corrected forecasts"] = f"{time.perf_counter() - start:.1f} s"
        figures["The largest message to the browser"] = f"{max(sizes) / 1e6:.2f} MB"
        figures["The server's memory after every page"] = f"{server.mebibytes:,.0f} MiB"
    return figures


async def ten_browsers(folder: Path, series: int) -> dict[str, str]:
    paths = [folder / f"company_{number}.csv" for number in range(BROWSERS)]
    for number, path in enumerate(paths):
        with_attributes(series, worth=number / BROWSERS, seed=number).to_csv(path, index=False)
    expected = [fva_core.evaluate(path).finding for path in paths]
    async with running(folder) as (server, browser):
        pages = [await browser.new_page() for _ in paths]
        await until(pages[0], "Overview", pages[0].goto(server.url), "What to do")
        await pages[0].wait_for_timeout(3000)
        before = server.mebibytes
        for page in pages[1:]:
            await until(page, "Overview", page.goto(server.url), "What to do")
        seconds = await asyncio.gather(*map(upload, pages, paths))
        answers = [await page.locator("h2").inner_text() for page in pages]
        during = server.mebibytes
        for page in pages:
            await page.context.close()
        await asyncio.sleep(LEAVING_SECONDS)
        right = sum(map(str.startswith, expected, answers))
        return {
            "Ten at once: right answers": f"{right} of {len(set(expected))} different ones",
            "Ten at once: the last one's wait": f"{max(seconds):.0f} s",
            "The server's memory before, with them, and two minutes after they left": (
                f"{before:.0f}, {during:.0f} and {server.mebibytes:.0f} MiB"
            ),
        }
