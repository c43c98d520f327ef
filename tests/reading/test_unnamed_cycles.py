"""Cycles that no header names outright."""

import io
import zipfile

import pandas as pd
import pytest
from helpers import question_about, read_files, rows_of, workbook

MADE = pd.period_range("2024-11", periods=3, freq="M")
PLANS = pd.DataFrame(
    {"sku": sku, "made": made, "period": made + lag, "lag": lag, "system": 100 + lag, "final": 120}
    for sku in "AB"
    for made in MADE
    for lag in (1, 2)
)
PLAIN = ["sku", "period", "system", "final"]
MONTHS = ("2025-01", "2025-02", "2025-03")
ACTUALS = "sku,period,actual\n" + "".join(f"{s},{m},110\n" for s in "AB" for m in MONTHS)


def assert_lag_2_is_read(files):
    table = read_files(files | {"sales.csv": ACTUALS}, lag="2")
    assert rows_of(table) == [[sku, month, 102, 120, 110] for sku in "AB" for month in MONTHS]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Forecast Round", "%b-%y S&OP"),
        ("Planning Date", "%Y-%m-10"),
        ("Forecast Generation Date", "%d.%m.%Y"),
        ("Z", "Plan %B %Y"),
        ("版本", "%Y年%m月版"),
    ],
)
def test_earlier_dates_that_tell_forecasts_apart_are_the_cycles(header, form):
    plans = PLANS[PLAIN].assign(**{header: [one.strftime(form) for one in PLANS["made"]]})
    assert_lag_2_is_read({"plans.csv": plans.to_csv(index=False)})


@pytest.mark.parametrize("header", ["Lag No", "Months Out", "Offset", "h"])
def test_lags_under_a_likely_header(header):
    assert_lag_2_is_read(
        {"p.csv": PLANS[PLAIN].assign(**{header: PLANS["lag"]}).to_csv(index=False)}
    )


@pytest.mark.parametrize(
    ("target", "made"),
    [("Demand Month", "Planning Month"), ("Delivery Month", "Month"), ("Month", "Period")],
)
def test_of_two_months_the_later_is_the_period(target, made):
    plans = PLANS.drop(columns="lag").rename(columns={"period": target, "made": made})
    assert_lag_2_is_read({"plans.csv": plans.to_csv(index=False)})


def test_a_waterfall_with_a_row_for_each_cycle_and_key_figure():
    stacked = PLANS.melt(["sku", "made", "period"], ["system", "final"], "Key figure")
    wide = stacked.pivot(index=["sku", "made", "Key figure"], columns="period", values="value")
    assert_lag_2_is_read({"p.csv": wide.rename_axis(index={"made": "Planning Month"}).to_csv()})


def test_a_folder_or_a_sheet_for_each_cycle():
    cycles = {str(made): own[PLAIN].astype({"period": str}) for made, own in PLANS.groupby("made")}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for made, own in cycles.items():
            archive.writestr(f"{made}/plan.csv", own.to_csv(index=False))
    assert_lag_2_is_read({"plans.zip": buffer.getvalue()})
    sheets = {made: [PLAIN, *own.to_numpy().tolist()] for made, own in cycles.items()}
    assert_lag_2_is_read({"plans.xlsx": workbook(**sheets)})


def test_snapshots_stored_as_utc_move_with_the_periods():
    def in_utc(months):
        return months.dt.to_timestamp().dt.tz_localize("Europe/Berlin").dt.tz_convert("UTC")

    plans = PLANS[PLAIN].assign(period=in_utc(PLANS["period"]), snapshot=in_utc(PLANS["made"]))
    assert_lag_2_is_read({"plans.csv": plans.to_csv(index=False)})


def test_each_warehouses_day_of_export_is_no_cycle():
    content = "SKU,Depot,Sent,Month,System,Final,Actual\n" + "".join(
        f"A,{depot},{sent},{month},{size},{size + 2},{size + 1}\n"
        for depot, sent, size in (("North", "2024-11-20", 10), ("South", "2024-12-21", 30))
        for month in MONTHS
    )
    assert question_about(content).answers[0].choices == {"sku": ("SKU", "Depot")}
