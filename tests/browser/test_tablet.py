"""The styles that lean on Streamlit's markup, which an upgrade can change."""

import re

from playwright.sync_api import expect

CUE_IS = """wanted => {
    const grid = document.querySelector("[data-testid=stDataFrame]:has(.dvn-scroller)");
    return grid && getComputedStyle(grid, "::before").visibility === wanted;
}"""


def test_charts_follow_the_theme_and_tables_fit_or_say_that_they_scroll(server, open_browser):
    board = open_browser(server, "adjustments?to=2023-01", "Adjustments", color_scheme="dark")
    page = board.page
    tick = board.main.locator(".ytick text").first
    expect(tick).to_have_css("fill", "rgb(230, 237, 243)")
    box = board.sidebar.get_by_role("combobox", name="Filter by")
    at_rest = box.evaluate("box => getComputedStyle(box).minWidth")
    box.focus()
    expect(box).to_have_css("min-width", at_rest)
    page.wait_for_function(CUE_IS, arg="hidden")
    page.set_viewport_size({"width": 820, "height": 1180})
    page.wait_for_function(CUE_IS, arg="visible")
    expect(board.sidebar).to_have_css("max-width", "250px")

    rows = page.evaluate_handle("document.querySelector('.dvn-scroller')")
    board.main.get_by_role("button", name="Clear filters").click()
    expect(board.main).to_contain_text(re.compile(r"\d,\d{3} rows"))
    # Only a new grid measures its columns again.
    page.wait_for_function("grid => !grid.isConnected", arg=rows)
