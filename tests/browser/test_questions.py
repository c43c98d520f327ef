import gzip

from helpers import company, csv_of, thorough
from playwright.sync_api import expect


@thorough
def test_a_packed_export_with_three_open_questions(server, open_browser):
    frame = company(4, 10).rename(columns={"system": "Stat", "final": "ZF02", "actual": "Sales"})
    frame = frame.assign(period=frame["period"].str.replace("-", ""), Shipped=frame["Sales"] + 1)
    board = open_browser(server, "data", "Data")
    board.upload(gzip.compress(csv_of(frame)), "export.csv.gz")
    for words in ("could each be the actual", "Is it “ZF02”?", "could be months or weeks"):
        expect(board.main).to_contain_text(words)
    for label in ("Months", "ZF02", "Shipped"):
        board.settle("Data").main.get_by_role("button", name=label, exact=True).click()
        expect(board.main.get_by_role("button", name=label, exact=True)).to_have_count(0)
    expect(board.answer).to_contain_text("4 SKUs, monthly, Jan 2020 to Oct 2020")
