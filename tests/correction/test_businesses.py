"""`auto` on businesses where what it has learned does not hold for the coming periods."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from businesses import BUSINESSES, coverage, error_ratio, simulate
from helpers import company, cycles, sweep, thorough
from pytest import approx

from fva_core import InputError, correct, read_table
from fva_core.correction.inputs.history import History
from fva_core.correction.methods.protocol import Note
from fva_core.correction.outlook import outlook
from fva_core.reporting.narrative.correction.backtest import recommendation
from fva_core.reporting.narrative.correction.corrections import NOTES
from fva_core.reporting.narrative.correction.outlook import outlook_words

SKUS = 120


@cache
def corrected(name):
    business = simulate(name, SKUS)
    result = correct(business.file)
    return result, business.with_actuals(result.rows)


USUAL = ["Christmas, seen twice", "Coached 3 months ago", "Sold out, flagged"]
UNFORESEEABLE = "A boom that ends unseen"


@pytest.mark.parametrize(
    "name", sweep([*USUAL, *sorted(BUSINESSES.keys() - {*USUAL, UNFORESEEABLE})], len(USUAL))
)
def test_total_error_is_at_most_3_percent_above_the_final_forecasts(name):
    assert error_ratio(corrected(name)[1]) <= 1.03


@pytest.mark.parametrize(
    "name", sweep(["Easter moves to March", "Coached 3 months ago", "Coached this month"], 1)
)
def test_a_small_companys_ordinary_months_do_not_vouch_for_an_unusual_plan(name):
    companies = [simulate(name, 30, seed) for seed in sweep((2001, 2003), 1)]
    assert all(error_ratio(one.with_actuals(correct(one.file).rows)) <= 1.03 for one in companies)


@pytest.mark.parametrize("name", sweep(["The months after Christmas", "Steady"], 1))
def test_the_gain_stays_where_the_history_does_hold(name):
    rows = corrected(name)[1]
    assert error_ratio(rows) < 0.7
    assert not rows["note"].str.contains("Held back").any()


def test_christmas_is_not_promised_the_gain_of_other_months():
    result, rows = corrected("Christmas, seen twice")
    assert result.analysis.backtest.standing("blend")["gain"] > 20
    assert not result.finding.startswith("Use") and "cut error" not in result.finding
    assert rows["p_helps"].mean() > 0.6


@thorough
def test_the_chance_of_helping_knows_the_christmas_weeks():
    assert corrected("Christmas, by the week")[1]["p_helps"].mean() > 0.65


def test_the_backtest_says_that_the_planners_have_changed():
    tested = corrected("Coached 3 months ago")[0].analysis.backtest
    assert "have not suited the latest periods" in recommendation(tested)


def test_ranges_hold_demand_though_the_best_months_sold_out():
    result, rows = corrected("Sold out, flagged")
    assert 0.74 < coverage(rows) < 0.86
    assert rows["corrected"].sum() == approx(rows["actual"].sum(), rel=0.03)
    assert any("“Out of stock” flags as out of stock" in one for one in result.warnings)


@thorough
def test_after_a_boom_the_finding_gives_the_total_and_promises_nothing():
    result, rows = corrected(UNFORESEEABLE)
    assert not result.finding.startswith("Use")
    change = 100 * (rows["corrected"].sum() / rows["final"].sum() - 1)
    assert f"{abs(change):.1f}%" in result.finding or "total does not change" in result.finding


def test_an_unfinished_period_and_zeros_before_a_launch_are_as_good_as_absent():
    for name, is_absent in (
        ("Last month unfinished", lambda file: file["period"] == "2023-12-01"),
        ("Zeros before launches", lambda file: file["system"] == 0),
    ):
        file = simulate(name, 40).file
        scored = History.of(read_table(file)).scored
        assert list(scored.index - 2) == list(file.index[file["actual"].notna() & ~is_absent(file)])
    assert (correct(file, "half").rows["corrected_low"] > 0).all()


@pytest.fixture(scope="module")
def fed_back():
    """A month later: the corrections were loaded as the final forecast, and one has its sales."""
    business = simulate("Steady", 60)
    issued = correct(business.file, "learned").rows
    business.known += 1
    file = business.file
    file.loc[issued.index - 2, "final"] = issued["corrected"].to_numpy()
    return file, issued


def test_issued_numbers_are_not_corrected_again_unless_a_planner_has_changed_them(fed_back):
    file, issued = fed_back[0].copy(), fed_back[1]
    was_changed = issued[issued["corrected"] != issued["final"]]
    again = was_changed.index[-1]
    file.loc[again - 2, "final"] = 2 * file.loc[again - 2, "system"]
    result = correct(file, "half", issued=issued)
    ours = result.rows[result.rows.index.isin(was_changed.index.drop(again))]
    assert len(ours) > 30 and ours["corrected"].equals(ours["final"])
    assert ours["note"][ours["final"] != ours["system"]].str.contains(NOTES[Note.ISSUED]).all()
    assert result.rows.loc[again, "corrected"] == 1.5 * file.loc[again - 2, "system"]
    # What the planners did is still there to learn from.
    past = result.analysis.history.scored.reindex(issued.index).dropna(subset="final")
    assert len(past) == 60 and past["final"].equals(issued["final"][past.index])
    with pytest.raises(InputError, match="columns sku, period, final and corrected"):
        correct(file, issued=file)


@thorough
def test_a_plain_file_gives_them_away_by_its_plan_or_by_our_column(fed_back):
    file, issued = fed_back
    rows = correct(file).rows.query("final > 1.1 * system")
    assert (rows["final"] - rows["corrected"]).sum() < 0.1 * (rows["final"] - rows["system"]).sum()
    ours = issued["corrected"].set_axis(issued.index - 2)
    rows = correct(file.assign(corrected=ours), "half").rows
    assert rows["corrected"].equals(rows["final"])


def test_a_file_of_only_the_adjusted_rows_is_no_unusual_plan_but_a_huge_rise_is_unusual():
    frame = company(60, 24, worth=0.3, open_periods=1)
    coming = frame[frame["actual"].isna() & (frame["final"] > frame["system"])].copy()
    coming.loc[coming.index[0], "final"] *= 6
    rows = correct(frame.dropna(), forecasts=coming.drop(columns="actual")).rows
    assert rows["note"].tolist() == [NOTES[Note.UNUSUAL_SIZE], *[""] * (len(rows) - 1)]
    assert (rows["corrected"] == rows["final"]).tolist() == [True, *[False] * (len(rows) - 1)]


def test_the_quick_estimate_is_near_the_truth_and_knows_when_auto_holds_back():
    def found(name):
        table = read_table(simulate(name, SKUS).file)
        return outlook(table), outlook_words(outlook(table), table)

    # Halving is ideal here. Like the estimate, this is the typical SKU in the last fifth.
    test = simulate("Steady", SKUS).file.dropna().query("period >= '2024-01'")
    ideal, final = (
        (one - test["actual"]).abs().groupby(test["sku"]).sum()
        for one in ((test["system"] + test["final"]) / 2, test["final"])
    )
    gain = 100 * (1 - np.exp(np.log(ideal / final).mean()))
    assert found("Steady")[0].gain == approx(gain, abs=2)
    for name, why in (
        ("Christmas, seen once", "this season in earlier years"),
        ("Coached 3 months ago", "the latest periods"),
    ):
        estimate, words = found(name)
        assert estimate.gain < 5 and why in words
    assert outlook(read_table(company(worth=1, open_periods=1))).gain == 0
    assert np.isnan(outlook(read_table(company(2, 3))).gain)
    whole_plan = outlook(read_table(cycles(80, 18)))
    assert whole_plan.open_rows == 320 and whole_plan.gain > 10


def test_the_cycles_date_is_no_attribute_even_with_one_lag():
    frame = company(6, 14, open_periods=1)
    frame["Snapshot"] = pd.PeriodIndex(frame["period"], freq="M").astype("str")
    assert History.of(read_table(frame)).used == []
