"""An analyst compares the backtest with the papers' tables."""

from helpers import company, csv_of, thorough
from playwright.sync_api import expect

FOLDS = {
    "Error under each measure": "GMRAE",
    "Error by sign and size": "Rows in the test",
    "Fitted coefficients": "Standard error",
}


@thorough
def test_each_of_the_papers_tables_opens(server, open_browser):
    dashboard = open_browser(server, "data", "Data").upload(csv_of(company(12, 18, open_periods=1)))
    dashboard.visit("Corrected forecasts")
    for title, words in FOLDS.items():
        fold = dashboard.main.get_by_test_id("stExpander").filter(has_text=title)
        fold.get_by_text(title, exact=True).click()
        expect(fold).to_contain_text(words)
        dashboard.settle("Corrected forecasts")
