import periods as simulated
from helpers import csv_of, thorough
from playwright.sync_api import expect
from pptx import Presentation


@thorough
def test_from_the_first_screen_to_a_chosen_months_slides_and_its_worst_override(
    server, open_browser
):
    frame = simulated.company(0, 30, 16)
    frame.loc[(frame["sku"] == "S007") & (frame["period"] == "2023-02"), "final"] *= 40
    board = open_browser(server, "data", "Data").upload(csv_of(frame))
    board.page.set_viewport_size({"width": 1366, "height": 768})
    board.visit("Overview")
    for words in ("FVA dashboard", "In Apr 2023", "What to do"):
        expect(board.main.get_by_text(words).first).to_be_in_viewport(ratio=1)
    expect(board.main.locator(".js-plotly-plot").nth(1)).to_be_in_viewport(ratio=1)

    board.main.get_by_role("button", name="Review it").click()
    board.settle("Monthly review").choose("Period to review", "Feb 2023")
    expect(board.answer).to_contain_text("worse than usual")
    slides = Presentation(str(board.download("Slides"))).slides
    assert board.answer.inner_text() in [slide.shapes.title.text for slide in slides]

    now = frame[frame["period"] == "2023-02"]
    helped = (now["final"] - now["actual"]).abs() < (now["system"] - now["actual"]).abs()
    # A grid takes a click only once it has noticed the pointer.
    board.main.get_by_test_id("stDataFrame").nth(1).hover()
    board.click_row(1, min(int(helped.sum()), 5))
    expect(board.settle("SKU explorer").answer).to_contain_text("S007")
