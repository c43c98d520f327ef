"""Streamlit's defaults that would harm users, in a browser. tests/pages has the others."""

import os
import re
import shutil
import socket
import sys

import pandas as pd
import pytest
from dashboard import TITLES, eventually, serving
from helpers import ROOT, company, csv_of, sweep, thorough
from playwright.sync_api import expect

# In a chart, Streamlit takes #000001 and the like for colours of its theme.
MARKUP = [
    "**b** <img src=x> [l](/x) `c` $x$ #000001",
    ":red[r] #000012 :tada: :material/home: a -> b",
    "www.example.com a@example.com _i_ &lt; #000032",
]


LINKS = [("review", "Monthly review"), ("overview", "Overview"), ("bias_curves", "Bias curves")]


@pytest.mark.parametrize(("path", "title"), sweep(LINKS, 1))
@thorough
def test_a_deep_link_to_a_fresh_server_is_the_whole_dashboard(tmp_path, open_browser, path, title):
    with serving(tmp_path) as server:
        for next_page in sweep(["Data", "Adjustments"], 1):
            board = open_browser(server, path, title)
            expect(board.answer).to_be_visible()
            expect(board.page.get_by_role("dialog")).to_have_count(0)
            expect(board.page.get_by_test_id("stSidebarNavLink")).to_contain_text(TITLES)
            board.open_settings().choose("Cleaning", "Trapero 2011")
            expect(board.sidebar).to_contain_text("under 12 periods")
            board.settle(title).visit(next_page)


@thorough
def test_data_and_settings_survive_downloads_and_page_switches(server, open_browser):
    frame = company(open_periods=1)
    board = open_browser(server, "data", "Data").upload(csv_of(frame))
    threshold = board.open_settings().page.get_by_label("Ignore changes under (units)", exact=True)
    threshold.fill("25")
    threshold.press("Enter")
    board.choose("Cleaning", "Davydenko 2010")
    expect(board.sidebar).to_contain_text("Keeps every row")
    span = board.visit("Bias curves").main.get_by_role("slider")
    span.press("ArrowLeft")
    expect(board.main.get_by_test_id("stSliderThumbValue")).to_have_text("0.70")
    board.page.wait_for_timeout(600)  # The slider waits before it sends its value.
    board.visit("Corrected forecasts").choose("Method", "Half of each adjustment")
    expect(board.main).to_contain_text("Goes halfway")
    before = board.download("CSV").read_bytes()

    for title in ("Overview", "Data", "Adjustments"):
        expect(board.visit(title).sidebar).to_contain_text("mine.csv")
    expect(threshold).to_have_value("25")
    expect(board.sidebar).to_contain_text("Keeps every row")
    expect(board.visit("Bias curves").main.get_by_test_id("stSliderThumbValue")).to_have_text(
        "0.70"
    )
    after = board.visit("Corrected forecasts").download("CSV")
    assert after.read_bytes() == before
    rows = pd.read_csv(after)
    assert (rows["corrected"] == rows["final"]).equals((rows["final"] - rows["system"]).abs() < 25)


@thorough
def test_uploaded_text_is_never_rendered(server, open_browser):
    frame = company(3, 12, worth=0)
    frame["sku"] = frame["sku"].replace(dict(zip(frame["sku"].unique(), MARKUP, strict=True)))
    frame[MARKUP[0]] = "x"
    name = "**bold** [a](b) :red[c].csv"

    def assert_plain(*texts):
        for text in texts:
            eventually(lambda text=text: text in board.main.inner_text().replace("\u2060", ""))
        rendered = board.page.get_by_test_id("stMarkdownContainer").locator(
            "a, img, code, em, .katex"
        )
        expect(rendered).to_have_count(0)

    board = open_browser(server, "data", "Data")
    board.page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": csv_of(frame.drop(columns="actual"))}
    )
    expect(board.main).to_contain_text("No column was found")
    assert name in board.settle("Data").sidebar.inner_text().replace("\u2060", "")
    assert_plain(MARKUP[0])
    board.upload(csv_of(frame))
    assert_plain(MARKUP[0], name[:14])
    board.main.get_by_test_id("stDataFrame").first.hover()
    expect(board.main.get_by_role("button", name="Search").first).to_be_visible()
    expect(board.main.get_by_role("button", name="Download as CSV")).to_have_count(0)
    board.visit("Overview")
    assert_plain()
    board.visit("SKU explorer")
    for sku in MARKUP:
        board.choose("SKU", sku)
        assert_plain(f"For “{sku}”")

    board.visit("Corrected forecasts")
    assert_plain(MARKUP[0])

    label = board.visit("Bias curves").click_dot(0)
    clicked = next(sku for sku in MARKUP if sku in label)
    board.settle("SKU explorer")
    assert_plain(f"For “{clicked}”")

    expect(board.visit("Segments").answer).to_contain_text("By SKU")
    ticks = board.main.locator(".js-plotly-plot").first.locator(".ytick")
    expect(ticks).to_contain_text([sku[:20] for sku in MARKUP])
    board.click_row(0, 0)
    board.settle("SKU explorer")
    assert_plain(f"SKU: {MARKUP[0]}")


@pytest.mark.skipif(sys.platform != "linux", reason="uses a shell script as the browser")
def test_it_opens_a_browser_on_loopback_only_and_asks_for_no_email(tmp_path, open_browser):
    opener = tmp_path / "xdg-open"
    opener.write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    opener.chmod(0o755)
    desktop = {"HOME": str(tmp_path), "DISPLAY": ":0", "BROWSER": str(opener)}
    env = os.environ | desktop | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    with serving(tmp_path, flags=(), env=env) as server:
        eventually(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text())
        assert (tmp_path / "opened").read_text().strip() == server.url
        assert "email" not in server.log.read_text().lower()
        # A server on every interface would answer on this other loopback address too.
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.2", server.port), timeout=2)
        # `open_browser` fails the test if usage statistics are sent anywhere.
        open_browser(server).visit("Data")


def test_a_fault_shows_no_traceback(tmp_path, open_browser):
    shutil.copytree(ROOT / ".streamlit", tmp_path / "copy" / ".streamlit")
    script = tmp_path / "copy" / "app.py"
    script.write_text(
        "import streamlit as st\nst.title('Up')\nif st.button('Fail'): {}['a secret']"
    )
    start = "import pathlib; from fva_core import cli; from fva_core.server import launch; "
    start += f"launch.app_script = lambda: pathlib.Path({str(script)!r}); cli.main()"
    with serving(tmp_path, [sys.executable, "-c", start]) as server:
        board = open_browser(server, title="Up")
        board.page.get_by_role("button", name="Fail").click()
        expect(board.page.get_by_test_id("stException")).to_be_visible()
        assert not re.search(r"secret|Traceback|app\.py", board.main.inner_text())
