"""The parts of `auto`: where it starts, what it rounds, and what it says of its own record."""

import re

import numpy as np
import pandas as pd
import pytest
from businesses import error_ratio, simulate
from helpers import company, shared, sweep, thorough
from pytest import approx

from fva_core import backtest, correct, read_table
from fva_core.correction.corrected import backtested
from fva_core.correction.inputs.period_slopes import PeriodSlopes
from fva_core.correction.inputs.seasons import in_earlier_years
from fva_core.correction.inputs.sold_out import likely_demand
from fva_core.correction.methods.median import MEMBERS
from fva_core.correction.selection.whole_units import rounded_keeping_totals
from fva_core.reporting.writers.backtest_text import backtest_text


@pytest.fixture(scope="module")
def small():
    return correct(company(6, 14, worth=0.6, noise=20, open_periods=2))


def test_the_median_is_that_of_its_six_members_in_the_test_and_on_open_rows(small):
    tested = small.analysis.backtest
    members = np.median([tested.forecasts[one] for one in MEMBERS], axis=0)
    assert backtested(tested, "median").rows["corrected"].tolist() == approx(members.tolist())
    frame = company(6, 3, open_periods=1).assign(lag=1)
    members = np.median([correct(frame, one).rows["corrected"] for one in MEMBERS], axis=0)
    assert correct(frame, "median").rows["corrected"].tolist() == approx(members.tolist())


def test_a_small_company_is_corrected_on_the_papers_word_but_is_not_told_to_use_it(small):
    tested = small.analysis.backtest
    assert not tested.standing("blend")["gain_low"] > 0
    assert tested.weights.loc["up", "median"] > 0.5
    assert not re.search(r"\buse\b", small.finding, re.IGNORECASE)
    change = 100 * (small.rows["corrected"].sum() / small.rows["final"].sum() - 1)
    assert f"{abs(change):.1f}%" in small.finding


@thorough
def test_on_the_real_series_auto_removes_at_least_4_percent_of_the_error():
    from real import in_turn, scaled_mae_ratio

    rows = in_turn(read_table(shared("data/fmcg_weekly.csv")), "auto")
    assert scaled_mae_ratio(rows) <= 0.96


def test_rounding_by_hand_keeps_each_periods_total_and_carries_the_rest():
    rows = pd.DataFrame({"cycle": 0, "step": [1, 1, 1, 1, 2, 2, 3]})
    values = np.array([0.4, 0.45, 0.3, 7.0, 2.2, -0.9, 5.1])
    # The fractions of the periods sum to 1.15, 0.3 and 0.1, which reach a second unit in the last.
    assert rounded_keeping_totals(values, rows).tolist() == [0, 1, 0, 7, 2, -1, 6]


def test_whole_units_are_for_the_skus_that_are_planned_in_them():
    file = simulate("Steady", 25).file
    file[["system", "final", "actual"]] = (file[["system", "final", "actual"]] / 20).round()
    by_weight = file["sku"] == "SKU0000"
    file.loc[by_weight, ["system", "final"]] += 0.25
    result = correct(file, "learned")
    rows, ends = result.rows, ["corrected", "corrected_low", "corrected_high"]
    assert (rows[ends] % 1 == 0).all(axis="columns").equals(rows["sku"] != "SKU0000")
    corrector, history = result.analysis.corrector, result.analysis.history
    exact = corrector.forecasters["learned"].fitted.predict(history.coming(history.table)).values
    assert rows["corrected"].sum() == approx(exact.sum(), abs=0.5)
    assert (rows["corrected"] - exact).abs().max() < 1


@thorough
def test_the_challenger_is_a_method_and_auto_takes_from_it_what_both_forecasts_miss():
    business = simulate("A season that both miss", 60)
    result = correct(business.file)
    assert error_ratio(business.with_actuals(result.rows)) < 0.7
    # It looks at neither forecast.
    other = business.file.assign(system=1, final=2)
    alone = [correct(one, "challenger").rows["corrected"] for one in (business.file, other)]
    assert alone[0].equals(alone[1])


def test_a_season_is_the_same_month_or_a_neighbouring_week_of_an_earlier_year():
    def same(step, year):
        return list(np.flatnonzero(in_earlier_years(np.array([step]), np.arange(step + 1), year)))

    assert same(25, 12) == [1, 13]
    assert same(60, 365.25 / 7) == [7, 8]
    assert same(25, np.nan) == []


@pytest.mark.parametrize("rows", sweep([5, 200], 2))
def test_periods_that_differ_only_by_chance_seldom_stand_apart(rows):
    rng, period = np.random.default_rng(0), np.repeat(np.arange(24), rows)
    alarms, found = [], []
    for _ in range(40):
        x, shared_luck = rng.normal(2, 1, len(period)), rng.normal(0, 0.1, 24)[period]
        y = (1 + shared_luck) * x + rng.standard_t(4, len(period)) / 2
        for odds, values in ((alarms, y), (found, y - x * (period % 12 == 11))):
            sets = np.arange(12)[:, None] == np.arange(24) % 12
            odds.append(PeriodSlopes.of(period, x, values).departure(sets).odds > 10)
    assert np.mean(alarms) < 0.02 and np.mean(found, axis=0)[-1] > 0.7


def test_the_likely_demand_of_sold_out_rows_restores_its_mean_and_spread():
    demand = np.random.default_rng(0).normal(100, 10, 4000)
    rows = pd.DataFrame({"sku": pd.Categorical(["A"] * 4000), "period": range(4000)})
    rows = rows.assign(system=100.0, final=100.0, actual=demand.clip(max=104))
    rows.loc[0, "actual"], is_out = 20, np.r_[True, demand[1:] > 104]
    found = likely_demand(rows, is_out, np.ones(4000, bool))
    assert np.isnan(found[0]) and (found[~is_out] == demand[~is_out]).all()
    assert (found[1:].mean(), found[1:].std()) == approx((100, 10), abs=0.4)


@thorough
def test_with_one_forecast_nothing_is_called_an_adjustment_or_a_system_forecast():
    frame = company(12, 18, worth=0.2, open_periods=2).drop(columns="system")
    result = correct(frame)
    assert (result.rows["corrected"] != result.rows["final"]).any()
    said = [repr(result), *result.rows["advice_reason"], *result.rows["note"]]
    text = backtest_text(result.analysis.backtest)
    # The flag's values are fixed names.
    said += [re.sub(r" +[a-z_]+$", "", line) for line in text.splitlines()]
    pattern = r"adjustment|adjusted|override|planner|system|\brises?\b|\bcuts\b"
    assert not re.findall(pattern, " ".join(said), re.IGNORECASE)
    assert backtest(frame).sizes["n"].max() > 0


def test_one_actual_at_several_lags_is_no_more_evidence_of_a_season():
    rng, period = np.random.default_rng(0), np.repeat(np.arange(24), 50)
    x, series = rng.normal(size=1200), np.tile(np.arange(50), 24)
    y = x + rng.normal(size=1200)
    once, copied = (
        PeriodSlopes.of(*(np.tile(one, lags) for one in (period, x, y, series))) for lags in (1, 6)
    )
    assert copied.precision == pytest.approx(once.precision)
    assert copied.rows.tolist() == [50] * 24
