"""One period against those before it: hand-worked cases, longhand pandas and known truth."""

import json

import numpy as np
import pandas as pd
import periods as simulated
import pytest
from helpers import company, thorough, triples
from pytest import approx
from scipy import stats

from fva_core import InputError, period_review
from fva_core.reporting.narrative.evaluation.accuracy import ERROR
from fva_core.reporting.period_sections import movers_section, period_sections
from fva_core.reporting.writers.terminal import section_text

FLAT = (100, 100, 100)


def steady(series=30, periods=20, seed=0, **kind):
    return simulated.company(seed, series, periods, **kind)


def from_the_end(frame):
    """1 for the last period."""
    return frame["period"].rank(method="dense", ascending=False)


def wape(rows, side="final"):
    return 100 * (rows[side] - rows["actual"]).abs().sum() / rows["actual"].abs().sum()


@pytest.mark.parametrize(("last", "change"), [(26, "usual"), (60, "higher"), (5, "lower")])
def test_the_usual_swing_is_students_prediction_interval_on_a_log_scale(last, change):
    errors = np.array([18, 22, 19, 21, 20, 20])
    figure = period_review(triples(*((100, 100 + one, 100) for one in [*errors, last]))).figures
    logs = np.log(1 + errors)
    margin = stats.t.ppf(1 - 0.05 / 4 / 2, 5) * logs.std(ddof=1) * np.sqrt(1 + 1 / 6)
    low, high = np.exp(logs.mean() + np.array([-margin, margin])) - 1
    assert figure.loc["final_wape"].tolist()[:4] == approx([last, 20, low, high])
    assert figure.loc["final_wape", "change"] == ("higher" if last > high else change)
    assert figure.loc["final_bias", "high"] == approx(
        20 + stats.t.ppf(1 - 0.05 / 4 / 2, 5) * errors.std(ddof=1) * np.sqrt(1 + 1 / 6)
    )


def test_every_periods_figures_match_longhand_and_usual_is_the_twelve_before():
    frame = steady()
    review = period_review(frame, "2023-05")
    for side in ("system", "final"):
        assert review.trend[f"{side}_wape"].tolist() == approx(
            [wape(rows, side) for _, rows in frame.groupby("period")]
        )
    sums = frame.groupby("period")[["final", "actual"]].sum()
    assert review.trend["final_bias"].tolist() == approx(100 * (sums["final"] / sums["actual"] - 1))
    before = frame[frame["period"].between("2022-05", "2023-04")]
    assert review.figures.loc["final_wape", "usual"] == approx(wape(before))


def test_later_periods_change_nothing_in_an_earlier_ones_review():
    frame = steady()
    whole, cut = (period_review(one, "2023-02") for one in (frame, frame[from_the_end(frame) > 6]))
    pd.testing.assert_frame_equal(whole.figures, cut.figures)
    pd.testing.assert_frame_equal(whole.biased, cut.biased)


def test_with_few_periods_nothing_is_called_a_change():
    review = period_review(triples((100, 110, 100), (100, 111, 100), (100, 300, 100)))
    assert set(review.figures["change"]) == {"unknown"}
    assert "too little history" in review.finding
    assert "no earlier period" in period_review(triples(FLAT)).finding


def test_a_period_with_no_actual_is_refused_with_those_there_are():
    with pytest.raises(InputError, match=r"no period “2021-01”.*from 2020-01 to 2020-12"):
        period_review(company(3, 12, open_periods=1), "2021-01")


UNFINISHED = {
    "sales so far": lambda frame, last: frame["actual"].mask(last, 0.4 * frame["actual"]),
    "some SKUs in": lambda frame, last: frame["actual"].mask(last & (frame["sku"] > "S018")),
    "an advance order": lambda frame, last: frame["actual"].mask(last & (frame["sku"] > "S000")),
}


@pytest.mark.parametrize("kind", UNFINISHED)
def test_a_part_period_is_not_the_latest_closed_one_and_is_never_judged(kind):
    frame = steady()
    frame["actual"] = UNFINISHED[kind](frame.astype({"actual": float}), from_the_end(frame) == 1)
    for review in (period_review(frame), period_review(frame, where={"sku": "S000"})):
        assert review.period == "2023-07"
        assert "Aug 2023 is not taken as closed" in review.finding
    chosen = period_review(frame, "2023-08")
    assert {*chosen.figures["change"], *chosen.segments["change"]} == {"unknown"}
    assert chosen.biased.empty
    assert chosen.advice.empty


def test_few_rows_leave_a_period_open_unless_thin_ones_are_usual():
    frame = steady()
    is_rest = frame["sku"] > "S008"
    assert period_review(frame[~(is_rest & (from_the_end(frame) == 1))]).period == "2023-07"
    assert period_review(frame[~(is_rest & (from_the_end(frame) % 3 == 1))]).period == "2023-08"


def test_blanks_that_are_as_common_as_ever_leave_the_last_period_closed():
    frame = steady(level=-0.5)
    assert (
        period_review(frame.assign(actual=frame["actual"].replace(0, np.nan))).period == "2023-08"
    )


@pytest.mark.parametrize(("months", "latest"), [(20, "2023-Q2"), (21, "2023-Q3")])
def test_a_sum_of_periods_is_closed_only_when_it_is_whole(months, latest):
    assert period_review(steady(6, months), sum_periods="quarter").period == latest


def test_the_family_that_went_wrong_is_named_and_its_effect_is_longhand():
    frame = steady(120)
    is_hit = (frame["family"] == "F2") & (from_the_end(frame) == 1)
    frame["final"] *= 1 + 0.8 * is_hit
    review = period_review(frame)
    families = review.segments.query("by == 'family'").set_index("segment")
    assert families.index[families["change"] != "usual"].tolist() == ["F2"]
    usual = wape(frame[(frame["family"] == "F2") & from_the_end(frame).between(2, 13)])
    share = frame["actual"][is_hit].sum() / frame["actual"][from_the_end(frame) == 1].sum()
    assert families.loc["F2", "effect"] == approx((wape(frame[is_hit]) - usual) * share)
    assert "worse than usual" in review.finding


def test_a_planner_is_not_named_for_sharing_rows_with_the_family_that_moved():
    frame = steady(120)
    frame["final"] *= 1 + 2 * ((frame["family"] == "F2") & (from_the_end(frame) == 1))
    found = period_review(frame).analysis
    assert "planner" in set(found.movers.unusual["by"])
    finding = movers_section(found, ERROR).finding
    assert finding.startswith("Family “F2” did worse")
    assert "planner" not in finding


def test_a_segment_that_stopped_selling_is_named_though_its_error_has_no_percentage():
    frame = steady(120)
    frame["family"] = frame["family"].mask(frame["sku"] < "S002", "Export")
    frame.loc[(frame["family"] == "Export") & (from_the_end(frame) == 1), "actual"] = 0
    finding = movers_section(period_review(frame).analysis, ERROR).finding
    assert finding.startswith("Family “Export” had a forecast, but sold nothing.")


def test_one_wild_row_is_named_as_the_cause():
    frame = steady()
    frame.loc[(frame["sku"] == "S007") & (from_the_end(frame) == 1), "final"] *= 100
    assert "that of “S007” alone" in period_review(frame).finding


def test_summed_segments_are_scored_on_the_sums_and_mixed_columns_are_passed_over():
    frame = steady()
    segments = period_review(frame, sum_to="family").segments
    sums = frame[from_the_end(frame) == 1].groupby("family")[["final", "actual"]].sum()
    assert "planner" not in set(segments["by"])
    assert segments.query("by == 'family'")["value"].tolist() == approx(
        100 * (sums["final"] / sums["actual"] - 1).abs()
    )


def overridden(price):
    rows = {"A": (100, 130, 125), "B": (100, 150, 90), "C": (100, 90, 60), "D": FLAT}
    frame = pd.concat([triples(FLAT, row, sku=sku) for sku, row in rows.items()])
    return frame.assign(
        Region="North",
        Price=np.repeat(price, 2),
        **{"Changed by": np.repeat(list("wxyz"), 2), "Override comment": ["", "Fair"] * 4},
    )


def test_overrides_rank_in_money_with_who_and_why():
    found = period_review(overridden([1, 2, 5, 1])).overrides
    assert found.drop(columns=["system", "final", "actual"]).to_numpy().tolist() == [
        ["C", 10, 50, "y", "Fair"],
        ["A", 20, 20, "w", "Fair"],
        ["B", -50, -100, "x", "Fair"],
    ]


def test_an_override_with_no_price_is_not_lost_from_the_ranking():
    assert period_review(overridden([1, np.nan, 5, 1])).overrides["sku"].tolist() == list("ACB")


def test_nobody_is_named_for_a_stock_out():
    frame = overridden([1, 2, 5, 1])
    is_out = (frame["sku"] == "B") & (frame["period"] == 2)
    found = period_review(frame.assign(Stockout=1 * is_out)).overrides
    assert found["sku"].tolist() == ["C", "A"]


def test_a_run_is_broken_by_the_other_side_an_exact_forecast_or_a_gap():
    errors = {"run": [-5, 4, 6, 5, 7, 3], "flip": [5, 5, 5, -5, 5, 5], "exact": [5, 5, 0, 5, 5, 5]}
    parts = [triples(*((90, 100 + e, 100) for e in one), sku=sku) for sku, one in errors.items()]
    gap = triples(*[(90, 105, 100)] * 6, sku="gap").drop(index=3)
    runs = period_review(pd.concat([*parts, gap]).assign(price=2)).biased
    assert runs.iloc[:, :6].to_numpy().tolist() == [["run", 5, 5, 25, 50, -10]]


def test_planted_runs_come_first_however_small_the_sku_and_in_any_row_order():
    frame = steady(100)
    is_planted = frame["sku"].isin(["S003", "S050"])
    frame["final"] *= 1 + 1.0 * (is_planted & (from_the_end(frame) <= 8))
    runs = period_review(frame).biased
    assert set(runs["sku"][runs["beyond_chance"]]) == set(runs["sku"][:2]) == {"S003", "S050"}
    frame.loc[is_planted, ["system", "final"]] /= 1000
    frame["actual"] = frame["actual"] / np.where(is_planted, 1000, 1)
    again = period_review(frame.sample(frac=1, random_state=0)).biased
    assert set(again["sku"][again["beyond_chance"]]) == {"S003", "S050"}


def test_the_larger_errors_of_a_peak_are_no_bias():
    runs = period_review(steady(200, 30, peak=8)).biased
    assert len(runs) > 10
    assert not runs["beyond_chance"].any()


def test_a_slow_seller_waiting_for_its_order_is_not_biased_but_a_dead_one_is():
    slow = triples(*[(0.1, 0.1, 0)] * 24, sku="slow")
    dead = triples(*[(100, 100, 95), (100, 100, 105)] * 9, *[(100, 100, 0)] * 6, sku="dead")
    alive = triples(*[(9000, 9000, 9050), (9000, 9000, 8950)] * 12, sku="alive")
    runs = period_review(pd.concat([slow, dead, alive])).biased.set_index("sku")
    assert runs["beyond_chance"].to_dict() == {"dead": True, "slow": False}


def test_earlier_advice_is_replayed_on_a_period_that_it_never_saw():
    frame = company(60, 16, worth=0.5, noise=3)
    last = frame[from_the_end(frame) == 1]
    advice = period_review(frame).advice.set_index("advice")
    is_up = last["final"] > last["system"]
    halved = last.assign(final=last["final"].mask(is_up, (last["final"] + last["system"]) / 2))
    row = advice.loc["Make upward adjustments smaller"]
    assert row.tolist()[:3] == approx([is_up.sum(), wape(last), wape(halved)])

    # Had the planners been right this time, the same advice would have cost.
    frame.loc[last.index, "actual"] = last["final"] + 0.01
    after = period_review(frame).advice.set_index("advice")
    assert after.index.tolist() == advice.index.tolist()
    assert after.loc[row.name, "units"] < 0 < row["units"]


def test_latest_in_the_json_is_a_group_of_the_last_closed_period(fva):
    frame = steady()
    frame["actual"] = frame["actual"] * np.where(from_the_end(frame) == 1, 0.3, 1)
    found = json.loads(fva("report f.csv --json", f=frame)[0])
    alone = json.loads(fva("report f.csv --json --from 2023-07 --to 2023-07")[0])["groups"]["all"]
    latest = found["latest"]
    assert latest.pop("period") == "2023-07"
    assert latest.keys() == alone.keys()
    assert latest["final"].keys() == alone["final"].keys()
    assert latest["final"]["wape"] == approx(wape(frame[frame["period"] == "2023-07"]))
    assert latest["value_added"] == approx(alone["value_added"])
    assert "period_review" not in found


def test_the_command_reviews_the_period_it_is_given(fva):
    frame = steady()
    error = wape(frame[frame["period"] == "2023-03"])
    out = " ".join(fva("report f.csv --review-period 2023-03 --accuracy", f=frame)[0].split())
    assert f"In Mar 2023 the final forecast's accuracy was {100 - error:.1f}%" in out
    review = json.loads(fva("report f.csv --json --review-period 2023-03")[0])["period_review"]
    assert review["figures"]["final_wape"]["value"] == approx(error)
    assert review["overrides"][0]["about"].keys() == {"planner", "family"}
    assert "no period “March”" in fva("report f.csv --review-period March", 2)[1]


def test_against_a_benchmark_nobody_is_said_to_have_overridden_anything():
    found = period_review(
        steady().drop(columns=["planner", "system"]).rename(columns={"final": "forecast"})
    ).analysis
    text = " ".join(map(section_text, period_sections(found, ERROR)))
    assert "benchmark" in text
    assert not [one for one in ("overrid", "adjust", "planner", "system") if one in text.lower()]


@thorough
@pytest.mark.parametrize("kind", [{"shared": 0.06}, {"level": -0.5}], ids=str)
def test_chance_alone_seldom_gives_a_claim(kind):
    found = [simulated.claims(steady(60, seed=seed, **kind)) for seed in range(50)]
    assert np.mean([list(map(bool, one)) for one in found], axis=0).max() <= 0.12
