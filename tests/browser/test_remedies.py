"""A caution's remedy is one click away, and can be taken back."""

import claim_companies as companies
from helpers import thorough
from playwright.sync_api import expect


@thorough
def test_a_click_applies_a_remedy_and_the_settings_undo_it(server, open_browser):
    frame = companies.with_blanks(companies.exported_early(companies.two_kinds()))
    dashboard = open_browser(server, "data", "Data").upload(frame.to_csv(index=False).encode())
    main = dashboard.visit("Overview").main
    expect(main).to_contain_text("Sales in 2024-12 are")

    main.get_by_role("button", name="Leave it open").click()
    expect(main).to_contain_text("Any unfinished period left open")
    expect(main).not_to_contain_text("Sales in 2024-12 are")
    dashboard.settle("Overview").sidebar.get_by_text("Any unfinished period left open").click()
    expect(main).to_contain_text("Sales in 2024-12 are")

    dashboard.settle("Overview").main.get_by_role("button", name="Compare big and small").click()
    expect(dashboard.settle("Segments").answer).to_contain_text("By ABC class")
    main.get_by_role("button", name="Count blank forecasts").click()
    expect(main).not_to_contain_text("sales are not scored")
