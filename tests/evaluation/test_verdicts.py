"""One verdict from all the evidence, and intervals that allow for shared luck."""

import math

import claim_companies as companies
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import sweep, table_of, triples, view_of
from pytest import approx

from fva_core import evaluate, horizon, read_table
from fva_core.evaluation.behaviour.effects import with_shared_luck
from fva_core.evaluation.horizon.lags import LagComparison
from fva_core.evaluation.measures.clusters import Spread, between_clusters, spread_of_total
from fva_core.evaluation.measures.groups import PERCENT_BANDS
from fva_core.evaluation.measures.intervals import headline_interval
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.review.random_walk import random_walk_errors
from fva_core.evaluation.review.segments import league
from fva_core.evaluation.scope.families import families_of
from fva_core.reporting.narrative.evaluation.scorecard import size_finding
from fva_core.reporting.narrative.evaluation.segments import league_finding
from fva_core.reporting.narrative.evaluation.verdict import verdict_sentence


def sample_of(frame):
    frame = frame.astype({"sku": "category"})
    return Sample.of(frame, 0, frame.groupby("sku")[["family"]].first().astype("category"))


def test_the_spread_between_clusters_is_statsmodels():
    rng, period = np.random.default_rng(0), np.repeat(np.arange(6), 20)
    values = rng.normal(size=120) + 2 * rng.normal(size=6)[period]
    fit = sm.OLS(values, np.ones(120)).fit(cov_type="cluster", cov_kwds={"groups": period})
    ours = between_clusters(np.bincount(period, values), np.full(6, 20.0))
    assert (ours.standard_error, ours.freedom) == approx((120 * fit.bse[0], 5))
    assert spread_of_total(values, period).standard_error == approx(ours.standard_error)


def test_spreads_add_by_satterthwaite():
    both = Spread(3, 9) + Spread(1, 2)
    assert (both.variance, both.freedom) == approx((4, 16 / (9 / 9 + 1 / 2)))


@pytest.mark.parametrize(
    "company",
    sweep(
        [{"periods": 12}, {"periods": 1}, {"families": 20}, {"families": 1}, {"lasting": 0.5}], 2
    ),
)
def test_family_wide_overrides_of_no_value_seldom_earn_a_verdict(company):
    frames = (companies.planned(seed, series=80, top_down=1, **company) for seed in range(60))
    verdicts = [headline_interval(sample_of(frame)).verdict for frame in frames]
    assert verdicts.count("unclear") >= 53


def test_family_wide_overrides_of_real_value_still_do():
    frames = (companies.planned(seed, series=80, top_down=1, worth=0.9) for seed in range(5))
    assert {headline_interval(sample_of(frame)).verdict for frame in frames} == {"adds value"}


def test_one_override_of_everything_is_one_piece_of_evidence():
    frame = companies.planned(periods=1, top_down=1, families=1, worth=1)
    assert "too few for a verdict" in verdict_sentence(evaluate(frame).analysis)


def test_families_are_the_columns_that_stay_with_a_sku():
    frame = companies.planned(series=12).assign(reason=lambda rows: rows.index % 5)
    assert list(families_of(read_table(frame.drop(columns="price")))) == ["family", "planner"]


def test_cuts_to_zero_that_are_exactly_right_count():
    right = [triples(*[(100, 0, 0)] * 3, sku=f"R{n}") for n in range(18)]
    wrong = [triples(*[(100, 0, 80)] * 3, sku=f"W{n}") for n in range(2)]
    report = evaluate(table_of(*right, *wrong))
    overall = report.groups.loc["down"]
    assert overall["value_added"] == approx(100 * (1 - 0.1**0.9 * 4**0.1))
    assert (overall["avg_rel_mae"], overall["verdict"]) == (approx(4), "adds value")
    assert overall["value_added_low"] < overall["value_added"] < overall["value_added_high"]
    assert size_finding(report.sizes, PERCENT_BANDS).startswith("Most helpful: cuts to zero")


def test_a_forecast_that_is_always_right_removes_all_error():
    overall = evaluate(table_of(triples(*[(100, 0, 0)] * 25))).groups.loc["all"]
    assert (overall["value_added"], overall["verdict"]) == (100, "adds value")
    overall = evaluate(table_of(triples(*[(0, 9, 0)] * 25))).groups.loc["all"]
    assert math.isnan(overall["value_added"]) and overall["verdict"] == "loses value"


@pytest.mark.parametrize(
    ("dear", "few", "doubt", "who"),
    [
        (False, 8, "units", "the 8 biggest SKUs lose and the other 192 gain"),
        (False, 4, "units", "the 4 biggest SKUs lose and the other 196 gain"),
        (True, 8, "money", "the 8 biggest SKUs by value lose and the other 192 gain"),
    ],
)
def test_a_verdict_says_who_gains_where_the_total_disagrees(dear, few, doubt, who):
    report = evaluate(companies.two_kinds(dear=dear, few=few))
    overall = report.groups.loc["all"]
    assert overall["value_added_low"] > 0
    assert (overall["verdict"], overall["doubt"]) == ("unclear", doubt)
    assert who in verdict_sentence(report.analysis)


def test_the_headline_reconciles_with_the_tiles():
    frame = triples(*[(100, 110, 120)] * 30).assign(price=2)
    words = "In total, error fell 8.4 points, from 16.7% to 8.3%; in money it fell by 600."
    assert verdict_sentence(evaluate(frame).analysis).endswith(words)


def test_changes_under_the_threshold_earn_nothing():
    frame = triples(*[(0.6, 1, 1)] * 40, *[(1, 3, 0)] * 20)
    overall = evaluate(frame, min_adjustment=1).groups
    assert overall["value_added"]["all"] == approx(-200)
    assert overall["system_wape"]["unadjusted"] == overall["final_wape"]["unadjusted"]


def test_a_size_must_stand_out_among_all_the_sizes():
    cell = {"direction": "up", "band": "0-10", "value_added": 9.0, "verdict": "adds value"}
    findings = [
        size_finding(pd.DataFrame([cell | {"p_value": p}]), PERCENT_BANDS) for p in (0.02, 0.001)
    ]
    assert [one.startswith("Most helpful") for one in findings] == [False, True]


@pytest.mark.parametrize(
    ("p_values", "limit"),
    [
        ([0.04, 0.04, 0.5, 0.04], 2),
        ([0.5, 0.04, 0.04, 0.5], None),
        ([0.5, 0.001, 0.04, 0.5], 2),
    ],
)
def test_a_lag_must_follow_on_from_the_shortest_or_stand_out_among_the_lags(p_values, limit):
    frame = pd.DataFrame({"last_lag": [1, 2, 3, 4], "value_added": 5.0, "p_value": p_values})
    frame["verdict"] = np.where(frame["p_value"] < 0.05, "adds value", "unclear")
    comparison = LagComparison(frame, pd.Series(), 0, 0, [])
    assert comparison.pays_until == limit
    assert comparison.as_shown["verdict"].iloc[-1] == "unclear"


def test_a_lag_does_not_pay_if_it_loses_money():
    frame = companies.two_kinds(dear=True)
    lags = horizon(pd.concat([frame.assign(lag=1), frame.assign(lag=2)]))
    assert lags.pays_until is None and set(lags.lags["verdict"]) == {"unclear"}
    assert (lags.lags["value_added"] > 20).all()


def test_alike_families_with_their_own_luck_are_seldom_ranked():
    views = [
        view_of(companies.planned(seed, series=60, top_down=1, periods=12)) for seed in range(5)
    ]
    assert sum(len(league(one, one.dimensions.named("family")).by_rank) > 0 for one in views) <= 1


def test_a_league_needs_more_when_it_is_one_of_several_and_more_than_one_period():
    worth = np.where(np.arange(200) % 4 == 0, 0.3, 0.5)[:, None]
    view = view_of(companies.planned(worth=worth))
    found = league(view, view.dimensions.named("family"))
    assert "worst in “F0”" in league_finding(found.among(2))
    assert found.among(math.ceil(1 / found.p_value)).by_rank.empty
    month = view.within(first="2024-12")
    assert "one period" in league_finding(league(month, view.dimensions.named("family")))


def test_a_cue_that_a_period_shares_has_a_wider_interval():
    rng, steps = np.random.default_rng(0), np.repeat(np.arange(40), 25)
    pulls = np.column_stack([rng.normal(size=1000), rng.normal(size=40)[steps]])
    own, shared = with_shared_luck(np.ones(2), 500, pulls, steps)
    assert own.standard_error < 1.3
    assert shared.standard_error == approx(5, rel=0.05)


def test_bias_by_size_and_by_pathway_by_hand():
    # A's net error goes from 40 to 10 and B's from 10 to 5: the geometric mean of ¼ and ½.
    report = evaluate(table_of(triples((100, 130, 140)), triples((50, 55, 60), sku="B")))
    assert report.sizes["rel_ame"].tolist() == approx([math.sqrt(1 / 8)])
    assert report.pathways["rel_ame"].tolist() == approx([math.sqrt(1 / 8)])


def test_the_random_walk_by_direction_by_hand():
    errors = random_walk_errors(
        view_of(triples((9, 12, 10), (15, 18, 20), (30, 20, 16), (9, 9, 8)))
    )
    assert errors["n"].tolist() == [3, 2, 1, 1, 1]
    assert errors["random_walk_wape"].tolist() == approx([50, 1400 / 36, 50, 25, 100])
    assert errors.loc["up", ["system_wape", "final_mape_by_series"]].tolist() == approx([25, 10])


@pytest.mark.parametrize(
    ("actuals", "pattern"),
    [
        ([0] * 10 + [9, 11] * 4, "Smooth"),
        ([9, 11] * 4 + [0] * 10, "Smooth"),
        ([0] * 5 + [9, 11] * 4 + [0] * 5, "Smooth"),
        ([0, 0, 0, 9, 0, 0, 11, 0, 9, 0, 0, 0], "Intermittent"),
        ([0, 0, 9, 11, 0, 0], "Intermittent"),
    ],
)
def test_zeros_before_a_launch_or_after_a_delisting_do_not_count(actuals, pattern):
    view = view_of(triples(*[(1, 1, one) for one in actuals]))
    assert view.dimensions.named("pattern").options == [pattern]
