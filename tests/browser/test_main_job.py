import io

import pandas as pd
from dashboard import TITLES
from helpers import IS_THOROUGH, company, csv_of, shared, thorough
from playwright.sync_api import expect
from pytest import approx

from fva_core import correct, read_table


def test_upload_visit_every_page_and_download_the_corrected_forecasts(server, open_browser):
    frame = company(60, 30, worth=0.25, open_periods=2)
    frame["sku"] = frame["sku"].str.replace("S", "00")
    headers = {"sku": "Item", "period": "Month", "system": "Stat Fcst", "final": "Consensus"}
    board = open_browser(server)
    expect(board.main).to_contain_text("Simulated demo data")
    board.page.get_by_role("button", name="Upload your file").click()
    board.upload(csv_of(frame.rename(columns=headers)))
    expect(board.answer).to_contain_text("Adjustments lose value")

    expect(board.visit("Promotions").main).to_contain_text("needs weekly sales")
    drawn = {
        "Overview": 2,
        "Corrected forecasts": 2,
        "Horizon": 0,
        "Data": 0,
        "Saved datasets": 0,
        "Adjustments": 3,
        "Segments": 2,
        "Behaviour": 2,
    }
    last = "Corrected forecasts"
    for title in [*(one for one in TITLES if one not in ("Promotions", last)), last]:
        board.visit(title)
        expect(board.answer).to_be_visible()
        expect(board.main.locator(".js-plotly-plot")).to_have_count(drawn.get(title, 1))
        expect(board.main).not_to_contain_text("Simulated")

    as_csv = pd.read_csv(board.download("CSV"), dtype={"Item": str})
    as_excel = pd.read_excel(board.download("Excel"), dtype={"Item": object}, engine="openpyxl")
    coming = frame[frame["actual"].isna()]
    adjustment = coming["final"] - coming["system"]
    ideal = (coming["system"] + 0.25 * adjustment).to_numpy()
    for file in (as_csv, as_excel):
        assert (
            file[list(headers.values())].to_numpy().tolist()
            == coming[list(headers)].to_numpy().tolist()
        )
        assert abs(file["corrected"] - ideal).sum() < 0.05 * adjustment.abs().sum()
        assert file["corrected"].tolist() == approx(
            correct(read_table(frame)).rows["corrected"].tolist()
        )

    board.choose("Method", "Half of each adjustment")
    expect(board.main).to_contain_text("Goes halfway")
    halved = pd.read_csv(board.download("CSV"))
    assert halved["corrected"].tolist() == approx((coming["system"] + adjustment / 2).tolist())


@thorough
def test_the_real_fmcg_file_with_a_second_file_of_open_rows(server, open_browser):
    content = shared("data/fmcg_weekly.csv").read_bytes()
    board = open_browser(server, "data", "Data").upload(content)
    expect(board.answer).to_contain_text("8 SKUs, weekly, 2013-07-06 to 2018-06-30")
    expect(board.visit("Overview").answer).to_contain_text("they cut error by 38%")
    expect(board.visit("Adjustments").answer).to_contain_text("cut error by 61%")
    expect(board.visit("Bias curves").main).to_contain_text("all 316 adjustments")
    board.visit("Corrected forecasts")
    assert pd.read_csv(board.download("CSV"))["actual"].notna().all()

    coming = b"sku,period,system,final\nAA,2018-07-07,2000,6000\n"
    board.upload(coming, "next.csv", board.main.get_by_text("Correcting “"))
    board.choose("Method", "Power curve")
    expect(board.main).to_contain_text("by a power law")
    own = pd.read_csv(io.BytesIO(content)).query("sku == 'AA'")
    eta = (own["actual"] - own["system"]).abs().mean()
    with_rs_parameters = 6000 + eta * -0.2729585523 * (4000 / eta) ** 0.9592637027
    assert pd.read_csv(board.download("CSV"))["corrected"].tolist() == approx(
        [with_rs_parameters], rel=1e-4
    )


@thorough
def test_exports_in_pieces_with_a_question_and_a_bad_cell(server, open_browser):
    frame = company(4, 14)
    lagged = pd.concat([frame.assign(Lag=1), frame.assign(Lag=3, final=0)])
    forecasts = lagged.drop(columns="actual").assign(Consensus=lagged["final"] + 1)
    board = open_browser(server, "data", "Data")
    board.page.locator("input[type=file]").set_input_files(
        [
            {"name": f"{n}.csv", "mimeType": "text/csv", "buffer": csv_of(part)}
            for n, (_, part) in enumerate(forecasts.groupby(forecasts["period"].str[:4]))
        ]
    )
    board.main.get_by_role("button", name="final", exact=True).click()
    expect(board.main).to_contain_text("No column was found for the actual")

    actuals = frame.pivot(index="sku", columns="period", values="actual").astype(object)
    actuals.iloc[1, 2] = "=tbd"
    board.settle("Data").main.get_by_role("button", name="Add a file").click()
    board.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(
        {"name": "actuals.csv", "mimeType": "text/csv", "buffer": actuals.to_csv().encode()}
    )
    expect(board.answer).to_contain_text("4 SKUs, monthly, Jan 2020 to Feb 2021, lag 1")
    board.settle("Data").choose("Lag or version to use", "Lag 3")
    expect(board.answer).to_contain_text("lag 3")
    aside = pd.read_csv(board.settle("Data").download("Set-aside rows"))
    assert aside["Reason"].value_counts().tolist() == [1]
    expect(board.main).to_contain_text("At other lags")
    bad = aside[aside["File"] == "actuals.csv"].iloc[0]
    assert (bad["Row"], bad["actuals"]) == (3, "'=tbd")
    assert "“2020-03”" in bad["Detail"]


@thorough
def test_the_template_can_be_downloaded_and_uploaded(server, open_browser):
    board = open_browser(server, "data", "Data")
    board.upload(board.download("Template (Excel)").read_bytes(), "filled.xlsx")
    expect(board.answer).to_contain_text("2 SKUs, monthly, Jan 2025 to Apr 2025")


@thorough
def test_two_browsers_never_see_each_others_data(server, open_browser):
    first, second = (open_browser(server, "data", "Data") for _ in range(2))
    first.upload(csv_of(company(7, 30, worth=1, open_periods=1)), "same name.csv")
    expect(second.visit("Overview").main).to_contain_text("Simulated demo data")
    second.visit("Data").upload(csv_of(company(9, 30, worth=0, open_periods=1)), "same name.csv")
    for board, verdict, skus in ((first, "add value", 7), (second, "lose value", 9)):
        expect(board.visit("Overview").answer).to_contain_text(verdict)
        assert f"of {30 * skus} forecasts" in board.download("HTML").read_text(encoding="utf-8")
        if IS_THOROUGH:
            assert len(pd.read_csv(board.visit("Corrected forecasts").download("CSV"))) == skus
    expect(open_browser(server, "data", "Data").main).to_contain_text("Simulated demo data")
