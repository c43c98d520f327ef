"""Plain files that only resemble sales lines, percentages or a header. Each is read as written."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUANTITIES, company, csv_of, question_about, read_text
from pytest import approx

FRAME = company(4, 12)
CHANGE = FRAME["final"] - FRAME["system"]


def series(periods, system, actual, **more):
    days = periods.strftime("%Y-%m-%d")
    columns = {"period": days, "system": system, "final": system, "actual": actual}
    return pd.DataFrame({"sku": "A", **columns, **more})


def assert_as_written(frame, content=None):
    rows = read_text(content or csv_of(frame)).rows
    assert rows[list(QUANTITIES)].to_numpy() == approx(frame[list(QUANTITIES)].to_numpy())


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("step", ["D", "W", "MS"])
def test_a_slow_seller_with_forecasts_of_zero_is_not_summed(seed, step):
    rng, periods = np.random.default_rng(seed), pd.date_range("2023-01-01", periods=18, freq=step)
    assert_as_written(series(periods, 1 * (rng.random(18) < 0.4), rng.poisson(0.6, 18)))


def test_a_month_with_a_forecast_of_zero_is_not_part_of_the_month_before():
    assert_as_written(series(pd.date_range("2023-01-01", periods=2, freq="MS"), [2, 0], [0, 1]))


def test_the_first_two_forecasts_are_not_for_quarters_however_high_they_are():
    months = pd.date_range("2023-10-01", periods=4, freq="MS")
    frame = series(months, [np.nan, np.nan, 90, 95], [30, 31, 29, 32])
    assert_as_written(frame.tail(2), csv_of(frame))


def test_a_few_sales_under_a_flat_forecast_are_no_sign_of_a_longer_period():
    assert_as_written(series(pd.date_range("2023-01-02", periods=14), 1, [1, *[0] * 6] * 2))


def test_a_flat_forecast_that_differs_by_lag_is_not_taken_for_a_quarter():
    months = pd.date_range("2023-01-01", periods=12, freq="MS")
    latest, earlier = (series(months, 90 + lag, np.arange(25, 37), lag=lag) for lag in (1, 2))
    assert_as_written(latest, csv_of(pd.concat([latest, earlier])))


def test_changes_of_a_unit_or_two_are_not_percentages():
    system, change = np.tile([1, 2, 4, 8], 3), np.repeat([1, -1, 2], 4)
    frame = series(pd.date_range("2023-01-01", periods=12, freq="MS"), system, system)
    content = csv_of(frame.drop(columns="final").assign(Adjustment=change))
    assert_as_written(frame.assign(final=system + change), content)


@pytest.mark.parametrize("given", [{"Adjustment": CHANGE}, {"Override": FRAME["final"]}])
@pytest.mark.parametrize(
    "again",
    [
        {"Adj %": (100 * CHANGE / FRAME["system"]).round()},
        {"Adjustment %": (CHANGE / FRAME["system"]).round(3)},
        {"Absolute adjustment": CHANGE.abs()},
        {"Adjustment direction": np.sign(CHANGE)},
        {"Adjustment date": 20240131},
    ],
)
def test_a_column_that_only_describes_the_adjustment_is_no_second_one(given, again):
    assert_as_written(FRAME, csv_of(FRAME.drop(columns="final").assign(**given, **again)))


@pytest.mark.parametrize(("change", "uplift"), [(CHANGE, 15), (0 * CHANGE, 0.1)])
def test_a_percentage_that_is_another_change_is_still_asked_about(change, uplift):
    frame = FRAME.drop(columns="final").assign(Adjustment=change, **{"Uplift %": uplift})
    assert "each look like a change" in str(question_about(csv_of(frame)))


def test_a_column_of_words_is_no_rival_for_the_period():
    frame = FRAME.rename(columns={"period": "Date"}).assign(Time="Morning")
    assert_as_written(FRAME, csv_of(frame))


def test_sales_far_above_the_forecast_load_with_a_warning_if_deliveries_are_nearer():
    times = np.resize([1.5, 2.5], len(FRAME))
    frame = FRAME.assign(actual=times * FRAME["actual"], Delivered=FRAME["final"].round())
    assert_as_written(frame)
    assert any("“Delivered”" in one for one in read_text(csv_of(frame)).warnings)


def test_a_date_beside_a_small_number_is_not_a_header_of_periods():
    frame = series(pd.date_range("2022-01-01", periods=4, freq="QS"), [1.7, 2.23, 2.1, 1.9], 2.0)
    stacked = frame.melt(["sku", "period"], var_name="Key figure", value_name="Value")
    assert_as_written(frame, csv_of(stacked.assign(UoM="EA")))
