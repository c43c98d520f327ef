"""Sales that are finer than the forecasts, in time or in key, in one file or several."""

import numpy as np
import pandas as pd
import pytest
from helpers import csv_of, read_files, rows_of, shared, thorough
from pytest import approx
from sales_sources import (
    answered,
    asked,
    by,
    invoice_lines,
    monday_of,
    month_of,
    period_in,
    plan_of,
    read,
    same,
    truth,
)  # fmt: skip

from fva_core import InputError, read_table

LINES = invoice_lines()
MONTHS, WEEKS = truth(LINES, month_of), truth(LINES, monday_of)
RETAIL = period_in("2024-01-01", [4, 4, 5] * 4)
THIRTEEN = period_in("2024-01-01", [4] * 13)


def text(day):
    return f"{day:%Y-%m-%d}"


def sunday_of(day):
    return text(pd.Timestamp(monday_of(day)) + pd.Timedelta(days=6))


def split_week_of(day):
    return max(monday_of(day), text(day.replace(day=1)))


@pytest.mark.parametrize(
    ("header", "period_of"),
    [
        ("Month", month_of),
        ("Month", lambda day: text(day + pd.offsets.MonthEnd(0))),
        ("Quarter", lambda day: f"{day.year}-Q{day.quarter}"),
        ("Week", monday_of),
        ("Week", lambda day: f"{day:%G-W%V}"),
        ("Week ending", sunday_of),
        ("Week", sunday_of),
        ("Period", lambda day: text(RETAIL(day)[1])),
        ("Period end", lambda day: text(RETAIL(day)[2])),
        ("Period", split_week_of),
        ("Period", lambda day: text(day.replace(day=1 if day.day < 16 else 16))),
    ],
)
def test_lines_are_summed_to_the_forecasts_own_periods(header, period_of):
    expected = truth(LINES, period_of)
    table = read(plan_of(expected, header), LINES.sample(frac=1, random_state=1))
    assert same(table, expected)
    assert table.warnings == ()
    assert any("were summed" in note for note in table.notes)
    assert table.counts.read == table.counts.scored + table.counts.set_aside
    assert "Customer" not in table.attributes


def test_fiscal_months_that_start_once_a_month_are_not_calendar_months():
    lines, period = (
        invoice_lines("2024-02-04", "2024-08-03"),
        period_in("2024-02-04", [4, 5, 4] * 2),
    )
    expected = truth(lines, lambda day: text(period(day)[1]))
    assert same(read(plan_of(expected), lines), expected)


@thorough
def test_thirteen_periods_by_their_dates_or_their_names():
    lines = invoice_lines("2024-01-01", "2024-12-29", skus=2)
    dated = truth(lines, lambda day: text(THIRTEEN(day)[1]))
    assert same(read(plan_of(dated), lines), dated)
    named = truth(lines, lambda day: f"FY24 P{THIRTEEN(day)[0]:02}")
    assert asked(plan_of(named), lines).keys == ("year_start",)
    assert same(read(plan_of(named), lines, year_start="2024-01-01"), named)


FISCAL = truth(LINES, lambda day: f"FY24 P{RETAIL(day)[0]:02}")


@thorough
def test_named_fiscal_periods_need_their_calendar_in_any_of_four_ways():
    plan, days = plan_of(FISCAL), pd.date_range("2024-01-01", "2024-12-29")
    assert "do not say what days they cover" in str(asked(plan, LINES))
    assert same(read(plan, LINES, fiscal_calendar="4-4-5", year_start="2024-01-01"), FISCAL)

    names = [f"FY24 P{RETAIL(day)[0]:02}" for day in days]
    calendar = pd.DataFrame({"Date": days, "Fiscal period": names})
    assert same(read(plan, LINES, calendar), FISCAL)
    ends = calendar.groupby("Fiscal period")["Date"].agg(["min", "max"]).reset_index()
    assert same(
        read(plan, LINES, ends.set_axis(["Period", "Start date", "End date"], axis=1)), FISCAL
    )
    assert same(read(plan, LINES.merge(calendar)), FISCAL)


@thorough
def test_a_53rd_week_goes_to_the_last_period_of_its_year():
    weeks = [4, 5, 4] * 3 + [4, 5, 5] + [4, 5, 4]
    lines, period = invoice_lines("2023-10-29", "2024-05-04", 2), period_in("2023-01-29", weeks)
    expected = truth(
        lines, lambda day: "FY{} P{:02}".format(*np.add(divmod(period(day)[0] - 1, 12), (23, 1)))
    )
    table = read(plan_of(expected), lines, fiscal_calendar="4-5-4", year_start="2023-01-29")
    assert same(table, expected)
    assert any("Sun 4 Feb 2024" in note for note in table.notes)


def test_fiscal_weeks_fall_into_fiscal_periods_without_any_date():
    weeks = by(LINES, lambda day: f"FY24 W{day.isocalendar().week:02}", "Week")
    assert same(answered(plan_of(FISCAL), weeks), FISCAL)


def excel_week(day):
    offset = (day.replace(month=1, day=1).weekday() + 1) % 7
    return f"{day.year}-W{(day.day_of_year - 1 + offset) // 7 + 1:02}"


def test_a_week_53_that_iso_lacks():
    lines = invoice_lines("2024-12-01", "2025-01-25")
    expected = truth(lines, excel_week)
    plan = plan_of(expected, "Week")
    assert "week 53" in str(asked(plan, lines))
    assert same(answered(plan, lines), expected)
    # The sales so far end before it, so they pass for ISO weeks.
    early = by(lines, excel_week, "Week").query("Week < '2024-W53'")
    assert read(plan, early).scored["actual"].tolist() == early["Actual"].tolist()


@pytest.mark.parametrize("header", ["Week ending", "Week"])
def test_week_starts_meet_week_endings(header):
    assert same(read(plan_of(WEEKS, "Week"), by(LINES, sunday_of, header)), WEEKS)


def test_a_sunday_that_could_be_either_end_is_asked():
    plan, sales = plan_of(WEEKS, "Week").query("Week > '2024-02'"), by(LINES, sunday_of, "Week")
    assert "start or end on that day" in str(asked(plan, sales))
    assert same(read(plan, sales, weeks_dated="end"), WEEKS.query("Period > '2024-02'"))
    assert "most of its days" in read(plan, sales, weeks_dated="start").warnings[0]


def test_weeks_that_straddle_two_months_are_asked():
    plan = pd.DataFrame({"SKU": "A", "Month": ["2024-04", "2024-05", "2024-06"]})
    plan = plan.assign(System=300, Final=310)
    sales = pd.DataFrame({"SKU": "A", "Week": pd.date_range("2024-04-01", periods=13, freq="7D")})
    sales["Actual"] = 70
    assert "Mon 29 Apr 2024 to Sun 5 May 2024 is in Apr 2024 and May 2024" in str(
        asked(plan, sales)
    )
    for rule, actuals in {
        "days": [300, 310, 300],
        "most": [280, 350, 280],
        "start": [350, 280, 280],
        "end": [280, 280, 350],
    }.items():
        assert read(plan, sales, split_weeks=rule).rows["actual"].tolist() == approx(actuals)
    assert answered(plan, sales, answer=4).rows["actual"].tolist() == [280, 280, 350]
    cut = read(plan, sales.iloc[:-1], split_weeks="days")
    assert (cut.counts.open, "only part of Jun 2024" in cut.warnings[0]) == (1, True)


def test_sales_in_weeks_cut_at_month_ends_need_no_question():
    pieces = by(LINES, split_week_of, "Date")
    assert same(read(plan_of(MONTHS), pieces), MONTHS)
    assert same(read(plan_of(WEEKS), pieces), WEEKS)


def test_a_week_in_two_rows_is_one_week():
    pieces = truth(LINES, split_week_of)
    pieces["Period"] = pd.to_datetime(pieces["Period"]).map(monday_of)
    assert same(read(pieces), pieces.groupby(["SKU", "Period"], as_index=False).sum())


def test_sales_by_a_finer_key():
    lines = LINES.assign(Date=LINES["Date"].map(month_of))
    by_customer = lines.groupby(["SKU", "Date", "Customer"], as_index=False).sum()
    assert same(read(plan_of(MONTHS), by_customer), MONTHS)
    assert same(read(plan_of(MONTHS), by_customer, sku=["SKU", "Customer"]), MONTHS)
    everyone = by(LINES, month_of, "Date").set_axis(["SKU", "Date", "Shipped"], axis=1)
    with_all = pd.concat([by_customer, everyone.assign(Customer="Whole market")])
    assert same(read(plan_of(MONTHS), with_all), MONTHS)

    whole = truth(LINES.assign(SKU="All"), month_of)
    assert same(read(plan_of(whole).drop(columns="SKU"), LINES), whole)
    families = pd.DataFrame({"SKU": ["A0", "A1", "A2", "A3"], "Family": ["Tea", "Jam"] * 2})
    expected = truth(LINES.assign(SKU=LINES["SKU"].map(dict(families.to_numpy()))), month_of)
    assert same(
        read(plan_of(expected).rename(columns={"SKU": "Family"}), LINES, families), expected
    )


def test_sales_coarser_than_the_forecasts_are_refused_or_the_forecasts_added_up():
    with pytest.raises(InputError, match=r"are weekly, but those of “lines.csv” are monthly"):
        read(plan_of(WEEKS), by(LINES, month_of, "Month"))
    sites = pd.concat([plan_of(MONTHS).assign(Site=site) for site in "NS"])
    table = answered(sites, LINES, sku=["SKU", "Site"])
    assert same(table, MONTHS.assign(System=2 * MONTHS["System"], Final=2 * MONTHS["Final"]))


def test_forecasts_for_one_customer_are_not_silently_scored_against_all():
    north = truth(LINES.query("Customer == 'North'"), month_of)
    plan = plan_of(north).assign(Customer="North")
    assert "“Customer” = “" in read(plan, LINES).warnings[0]
    table = read(plan, LINES, sku=["SKU", "Customer"])
    assert table.scored["actual"].tolist() == north["Actual"].tolist()


def in_one_file(expected, period_of, lines=LINES):
    lines = lines.assign(Period=lines["Date"].map(period_of))
    return lines.merge(plan_of(expected)).drop(columns="Period")


@pytest.mark.parametrize("period_of", [month_of, monday_of])
def test_a_forecast_on_each_sales_line_counts_once(period_of):
    expected = truth(LINES, period_of)
    table = read(in_one_file(expected, period_of))
    assert same(table, expected)
    assert table.sources.query("figure == 'actual'")["left_out"].tolist() == [0]


@pytest.mark.parametrize("period_of", [month_of, lambda day: text(RETAIL(day)[1])])
def test_a_forecast_on_each_week_counts_once(period_of):
    weeks = by(LINES, monday_of, "Date").set_axis(["SKU", "Date", "Shipped"], axis=1)
    weeks["Date"] = pd.to_datetime(weeks["Date"])
    expected = truth(weeks, period_of)
    assert same(read(in_one_file(expected, period_of, weeks)), expected)


def test_a_forecast_on_each_customers_row_counts_once_unless_it_is_that_customers():
    rows = in_one_file(MONTHS, month_of).assign(Date=lambda one: one["Date"].map(month_of))
    rows = rows.groupby(["SKU", "Date", "Customer", "System", "Final"], as_index=False).sum()
    assert same(read(rows), MONTHS)
    assert same(read(rows, duplicates="sum"), MONTHS)
    thirds = rows.assign(System=rows["System"] / 3, Final=rows["Final"] / 3)
    assert "“Customer” tells them apart" in str(asked(thirds))
    assert read(thirds, duplicates="sum").rows["final"].tolist() == approx(MONTHS["Final"].tolist())
    lags = pd.concat([rows.assign(Lag=1), rows.assign(Lag=2, Final=rows["Final"] + 1)])
    assert same(read(lags, lag=2), MONTHS.assign(Final=MONTHS["Final"] + 1))


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_forecasts_on_rows_of_their_own_among_the_lines(filler):
    plan = plan_of(MONTHS, "Date").assign(Date=lambda one: pd.to_datetime(one["Date"]))
    assert same(read(pd.concat([plan, LINES.assign(System=filler, Final=filler)])), MONTHS)


def test_forecasts_and_lines_stacked_as_key_figures():
    plan = plan_of(MONTHS, "Date").assign(Date=lambda one: pd.to_datetime(one["Date"]))
    parts = [one.melt(["SKU", "Date"]) for one in (plan, LINES.drop(columns="Customer"))]
    assert same(read(pd.concat(parts)), MONTHS)


def test_daily_forecasts_that_are_flat_or_occasional_are_left_alone():
    days = truth(LINES, text)
    level = days.groupby(["SKU", days["Period"].str[:7]])["Actual"].transform("mean")
    assert read(days.assign(System=level, Final=level + 1)).frequency == "daily"
    is_planned = WEEKS["Period"].rank(method="dense") % 4 == 1
    table = read(WEEKS.assign(System=WEEKS["System"][is_planned], Final=WEEKS["Final"][is_planned]))
    assert same(table, WEEKS[is_planned])


def test_a_month_with_no_line_sold_nothing_and_a_cut_month_is_not_scored():
    is_quiet = (LINES["SKU"] == "A1") & (LINES["Date"].dt.month == 3)
    lines = LINES[~is_quiet & LINES["Date"].between("2024-01-20", "2024-06-10")]
    table = read(plan_of(MONTHS), lines, blank_actuals="zero")
    actuals = {(sku, month): actual for sku, month, *_, actual in rows_of(table)}
    assert (actuals["A1", "2024-03"], actuals["A1", "2024-06"]) == (0, None)
    assert ("A1", "2024-01") not in actuals
    (warning,) = read(plan_of(MONTHS), lines).warnings
    assert "only part of Jan 2024 and Jun 2024" in warning
    units = table.sources.query("figure == 'actual'").iloc[0]
    assert units["in_file"] == lines["Shipped"].sum()
    assert units["left_out"] == lines["Shipped"][lines["Date"].dt.month.isin([1, 6])].sum()
    assert read(plan_of(MONTHS), lines, partial_periods="score").counts.scored == 24


def test_a_weekend_at_the_end_of_a_month_does_not_cut_it():
    lines = LINES[LINES["Date"].dt.day_of_week < 5]
    expected = truth(lines, month_of)
    assert same(read(plan_of(expected), lines), expected)


@thorough
def test_returns_that_are_written_as_positive_net_off_too():
    kinds = np.where(LINES["Shipped"] < 0, "Credit note", "Invoice")
    lines = LINES.assign(Type=kinds, Shipped=LINES["Shipped"].abs())
    assert same(read(plan_of(MONTHS), lines), MONTHS)
    gross = read(plan_of(MONTHS), lines, returns="as-written")
    assert gross.rows["actual"].sum() == lines["Shipped"].sum()
    apart = LINES.assign(Returns=(-LINES["Shipped"]).clip(0), Shipped=LINES["Shipped"].clip(0))
    assert "were not subtracted" in read(plan_of(MONTHS), apart).warnings[0]
    assert same(read(plan_of(MONTHS), apart, returns="subtract"), MONTHS)


def test_cancelled_lines_and_other_units_are_not_added_silently():
    extra = LINES.head(30).assign(Shipped=7)
    lines = pd.concat([LINES.assign(Status="Billed"), extra.assign(Status="Cancelled")])
    assert "count as sales" in read(plan_of(MONTHS), lines).warnings[0]
    assert same(read(plan_of(MONTHS), lines, only="Status!=Cancelled"), MONTHS)
    lines = pd.concat([LINES.assign(UoM="EA"), extra.assign(UoM="CS")])
    assert same(answered(plan_of(MONTHS), lines), MONTHS)


@thorough
def test_overlapping_exports_are_asked_and_those_of_two_regions_added():
    plan, dates = plan_of(MONTHS), LINES["Date"]
    halves = LINES[dates <= "2024-03-31"], LINES[dates >= "2024-03-30"]
    assert "twice" in str(asked(plan, *halves))
    assert same(answered(plan, *halves), MONTHS)
    assert same(answered(plan, pd.concat([by(LINES, month_of, "Month")] * 2)), MONTHS)
    north = LINES["Customer"] == "North"
    assert same(read(plan, LINES[north], LINES[~north]), MONTHS)
    web = LINES[north].rename(columns={"Shipped": "Sales", "SKU": "Item"})
    assert same(read(plan, LINES[~north], web, duplicates="sum"), MONTHS)


def test_a_bad_line_spoils_its_sum_and_is_named():
    lines = LINES.astype({"Shipped": object})
    lines.loc[5, "Shipped"] = "ten"
    table = read(plan_of(MONTHS), lines)
    assert table.counts.scored == 23
    bad = table.set_aside.query("reason == 'The actual is not a number'")
    assert bad[["file", "row"]].to_numpy().tolist() == [["lines.csv", 7]]


def test_every_lag_shares_the_sums():
    plan = pd.concat([plan_of(MONTHS).assign(Lag=lag) for lag in (1, 2)])
    table = read(plan, LINES)
    assert table.source.archive().rows["actual"].tolist() == MONTHS["Actual"].repeat(2).tolist()
    assert table.source.archive().sources["left_out"].tolist() == [0, 0, 0]


@thorough
def test_real_invoice_lines():
    path = shared("data/retail_invoice_lines.csv")
    lines = pd.read_csv(path, dtype={"StockCode": str})
    sums = lines.groupby(["StockCode", lines["InvoiceDate"].str[:7]])["Quantity"].sum()
    sums = sums.unstack(fill_value=0).stack().rename_axis(["SKU", "Month"])
    plan = pd.DataFrame({"System": sums.abs() + 5, "Final": sums.abs() + 9}).reset_index()
    table = read_files({"plan.csv": csv_of(plan), path.name: path.read_bytes()})
    assert table.scored["actual"].tolist() == sums.drop("2011-12", level="Month").tolist()
    assert "only part of Dec 2011" in table.warnings[0]
    assert read_table([plan, lines]).rows.equals(table.rows)


def test_months_by_name_among_sales_by_date():
    lines = LINES.assign(Date=LINES["Date"].map(text))
    assert same(read(pd.concat([plan_of(MONTHS, "Date"), lines])), MONTHS)


def test_a_flat_forecast_that_is_far_too_high_is_not_taken_for_a_longer_periods():
    for periods, times in ((MONTHS, 3), (WEEKS, 4.3)):
        level = (times * periods.groupby("SKU")["Actual"].transform("mean")).round()
        flat = periods.assign(System=level, Final=level + 1)
        assert same(read(flat), flat)


def test_months_with_no_line_count_in_the_history_of_a_benchmark():
    lines = LINES[(LINES["SKU"] != "A1") | (LINES["Date"].dt.month != 3)]
    plan = plan_of(MONTHS).query("Period == '2024-04'").drop(columns="System")
    table = read(plan, lines.query("Date < '2024-05'"))
    march = MONTHS.query("Period == '2024-03'")["Actual"].tolist()
    assert table.rows["system"].tolist() == [march[0], 0, *march[2:]]
