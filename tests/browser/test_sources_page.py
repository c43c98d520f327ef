"""Forecasts, weekly sales and an item master, through a real browser."""

import pandas as pd
from helpers import csv_of, thorough
from playwright.sync_api import expect


@thorough
def test_upload_three_sources_answer_the_question_and_see_the_units_add_up(server, open_browser):
    months = pd.DataFrame({"SKU": "007", "Month": ["2024-04", "2024-05", "2024-06"]})
    weeks = pd.DataFrame({"SKU": "7", "Week": pd.date_range("2024-04-01", periods=13, freq="7D")})
    sources = {
        "forecast.csv": months.assign(System=290, Final=320),
        "sales.csv": weeks.assign(Shipped=70),
        "items.csv": pd.DataFrame({"SKU": ["007"], "Category": "Tea"}),
    }
    files = [{"name": k, "mimeType": "text/csv", "buffer": csv_of(v)} for k, v in sources.items()]
    board = open_browser(server, "data", "Data")
    board.page.locator("input[type=file]").first.set_input_files(files)
    expect(board.main).to_contain_text("weeks that lie in two of the forecasts' periods")
    board.page.get_by_role("button", name="Ignoring case and leading zeros").click()
    expect(board.main).not_to_contain_text("Match those?")
    board.page.get_by_role("button", name="To both, shared by its days").click()
    expect(board.main).to_contain_text("13 rows were summed")
    expect(board.main).to_contain_text("it describes 1 of 1 SKU")
    expect(board.main.get_by_test_id("stDataFrame").first).to_contain_text("910")
