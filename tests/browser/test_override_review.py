"""A planner's work on the Corrected forecasts page, alone and beside a colleague."""

import pandas as pd
from dashboard import serving
from helpers import company, csv_of, thorough
from playwright.sync_api import expect
from pytest import approx

from fva_core import correct
from fva_core.store.datasets import Datasets

PAGE = "Corrected forecasts"


def choose_row(board, place, sku):
    board.click_row(0, place)
    expect(board.main.locator("strong").first).to_contain_text(sku)
    return board._idle()


def press(board, label):
    board._idle().page.get_by_role("button", name=label).locator("visible=true").click()


def type_number(board, number, note=""):
    board._idle().main.get_by_label("Note", exact=True).fill(note)
    box = board.main.get_by_label("Another number")
    box.fill(str(number))
    box.press("Enter")


@thorough
def test_decide_on_rows_try_an_adjustment_and_download_in_the_uploaded_layout(server, open_browser):
    frame = company(open_periods=2)
    wide = frame.melt(["sku", "period"], var_name="Key figure").pivot(
        index=["sku", "Key figure"], columns="period", values="value"
    )
    board = open_browser(server, "data", "Data").upload(csv_of(wide.reset_index()))
    board.visit("Corrected forecasts")
    expect(board.answer).to_contain_text("Use the corrected forecasts")
    expected = correct(frame, rank="units").rows

    def downloaded():
        file = pd.read_csv(board.download("CSV"))
        assert list(file.columns) == ["sku", "Key figure", "2022-07", "2022-08"]
        cells = file[file["Key figure"] == "corrected"].set_index("sku")
        return [cells.loc[row.sku, f"{row.period:%Y-%m}"] for row in expected.itertuples()]

    press(board, "Keep")
    expect(board.main).to_contain_text("Decided: 1 of 80")
    board.visit("Overview").visit(PAGE)
    type_number(choose_row(board, 2, expected["sku"].iloc[2]), 1234.5)
    expect(board.main).to_contain_text("Decided: 2 of 80")
    decided = expected["corrected"].tolist()
    decided[0], decided[2] = expected["final"].iloc[0], 1234.5
    assert downloaded() == approx(decided)

    press(board, "Decide all 80 rows")
    board.page.get_by_text("Keep the final forecasts").click()
    press(board, "Apply to 78 rows")
    expect(board.main).to_contain_text("Decided: 80 of 80")
    assert downloaded() == approx(
        expected["final"].mask(expected.index == expected.index[2], 1234.5).tolist()
    )
    press(board, "Undo")
    expect(board.main).to_contain_text("Decided: 2 of 80")

    header = {"x": 50, "y": 16}
    board._idle().main.get_by_test_id("stDataFrame").first.click(position=header, delay=50)
    expect(board.main.locator("strong").first).to_have_text("S000, Jul 2022")

    for label, value in (("System forecast", "200"), ("Adjustment (+ or −)", "-50")):
        box = board._idle().main.get_by_label(label, exact=True)
        box.fill(value)
        box.press("Enter")
    board.choose("Method", "Half of each adjustment")
    expect(board.main).to_contain_text("Damp. Keep about 50% of this cut.")
    expect(board.main).to_contain_text("Forecast 175.")


@thorough
def test_two_browsers_lose_nothing_over_a_refresh_and_a_restart(fva, tmp_path, open_browser):
    frame = company(6, 8, open_periods=1)
    fva("datasets add d m.csv", m=frame)
    first, second, third = correct(frame, "half", rank="units").rows["sku"].head(3)
    link = "corrected_forecasts?dataset=d&method=half"
    with serving(tmp_path) as server:
        ann, bo = (open_browser(server, link, PAGE) for _ in range(2))
        for board, name in ((ann, "Ann"), (bo, "Bø")):
            board.main.get_by_label("Your name").fill(name)
            board.main.get_by_label("Your name").press("Enter")
        choose_row(bo, 2, third)
        type_number(ann, 11, "Tender won")
        type_number(bo, 33)
        expect(bo.main).to_contain_text("Decided: 2 of 6")

        # Both look at the second row, and Ann decides first.
        choose_row(bo, 1, second)
        type_number(ann, 21)
        expect(ann.main).to_contain_text("Decided: 3 of 6")
        assert 21 in pd.read_csv(bo.download("CSV"))["corrected"].tolist()
        type_number(bo, 22, "Shortage")
        expect(bo.main).to_contain_text("Not changed: 1 row")
        expect(bo.main).to_contain_text("Typed 21 by Ann")
        expect(bo._idle().main.get_by_label("Note", exact=True)).to_have_value("Shortage")
        press(bo, "Use")
        expect(bo.main).not_to_contain_text("Not changed")
        bo._idle().page.reload()
        expect(bo.settle(PAGE).main.get_by_label("Your name")).to_have_value("Bø")
    with serving(tmp_path) as server:
        board = open_browser(server, link, PAGE)
        expect(board.main).to_contain_text("Typed 11 by Ann")
        file = pd.read_csv(board.download("CSV"))
    fva("correct --dataset d --method half -o o.csv")
    pd.testing.assert_frame_equal(file, pd.read_csv("o.csv"))
    found = file.set_index("sku").loc[[first, second, third], ["corrected", "decided_by"]]
    assert found.to_numpy().tolist() == [[11, "Ann"], [22, "Bø"], [33, "Bø"]]
    assert sorted(Datasets().decisions("d")["value"]) == [11, 21, 22, 33]
