"""No action is given that its own replay shows doing harm."""

from dataclasses import replace

import claim_companies as companies
import numpy as np
import pytest
from helpers import sweep
from pytest import approx

from fva_core import evaluate, read_table
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.scorecard.actions import followed, top_actions
from fva_core.reporting.narrative.evaluation.actions import action_records
from fva_core.reporting.writers.text import report_text


def advice(frame):
    records = action_records(evaluate(frame).analysis)
    return [
        (one["do"], one["adjustments"], one["which"]) for one in records if one["do"] != "review"
    ]


@pytest.mark.parametrize("seed", sweep(range(12), 3))
def test_each_rule_replayed_longhand_does_no_harm_and_saves_what_it_says(seed):
    worth = np.random.default_rng(seed).uniform(-0.2, 0.9, 4)[np.arange(80) % 4, None]
    frame = companies.planned(seed, series=80, worth=worth)
    report = evaluate(frame)
    rules = [one for one in top_actions(report.analysis, 9) if one.do in ("stop", "shrink")]
    assert rules
    before = (frame["actual"] - frame["final"]).abs()
    for action in rules:
        saved = before - (frame["actual"] - followed(action, report.view)).abs()
        money = saved * frame["price"]
        assert action.replay.stake == approx(100 * money.sum() / (before * frame["price"]).sum())
        is_latest = frame["period"] >= "2024-05"
        assert min(saved.sum(), money.sum(), saved[is_latest].sum(), money[is_latest].sum()) >= 0


@pytest.mark.parametrize(
    ("dear", "stopped"),
    [
        (False, ("abc=A", "average demand=10000 to 100000")),
        (True, ("abc=A", "price=1000 to 10000")),
    ],
)
def test_advice_that_holds_for_some_skus_is_limited_to_them(dear, stopped):
    (stop, _, where), *others = advice(companies.two_kinds(dear=dear))
    assert stop == "stop" and where in stopped
    assert all(do == "keep" and "=" in which for do, _, which in others)


def test_one_poor_family_is_named_and_the_others_carry_on():
    worth = np.where(np.arange(200) % 4 == 0, 0, 1)[:, None]
    stopped = {one for one in advice(companies.planned(worth=worth)) if one[0] != "keep"}
    assert {("stop", "up", "family=F0"), ("stop", "down", "family=F0")} <= stopped
    assert {which for _, _, which in stopped} == {"family=F0"}


def test_small_adjustments_are_not_skipped_where_they_are_right():
    rng, is_big = np.random.default_rng(0), (np.arange(150) < 6)[:, None]
    level, change = np.where(is_big, 40_000, 500), rng.uniform(-0.09, 0.09, (150, 24))
    actual = level * (1 + change * is_big + rng.normal(0, np.where(is_big, 0.01, 0.15), (150, 24)))
    found = advice(companies.frame_of(level, (level * (1 + change)).round(), actual.round()))
    assert [which for _, kind, which in found if kind == "small"] == ["abc=B,C"]


def test_advice_goes_by_the_periods_since_planners_improved():
    assert {do for do, _, _ in advice(companies.coached(since=4, before=0.2))} == {"keep"}


def test_a_rule_is_not_given_if_it_would_leave_demand_unforecast():
    # Rises are right on average, but only one in three comes off, so dropping them cuts error.
    rng = np.random.default_rng(0)
    is_raised = rng.random((80, 24)) < 0.5
    actual = (
        100 + 300 * (is_raised & (rng.random((80, 24)) < 1 / 3)) + rng.integers(-9, 10, (80, 24))
    )
    size = 3 ** rng.integers(5, size=(80, 1))
    report = evaluate(companies.frame_of(101 * size, (101 + 100 * is_raised) * size, actual * size))
    assert report.groups["verdict"]["up"] == "loses value"
    assert {one["do"] for one in action_records(report.analysis)} == {"review"}


def test_a_rule_excepts_a_season_in_which_it_fails_and_names_a_single_month():
    def first_action(months):
        worth = np.where(np.isin(np.arange(24), months), 1.2, 0.4)
        report = evaluate(frame := companies.planned(series=400, worth=worth))
        is_moved = followed(top_actions(report.analysis)[0], report.view) != frame["final"]
        return action_records(report.analysis)[0]["text"], set(frame["period"][is_moved].str[-2:])

    text, months = first_action([11, 23])
    assert "smaller, except in December." in text and len(months - {"12"}) == len(months) == 11
    text, months = first_action([11])
    assert "would have added error in 2023-12." in text and len(months) == 12


def test_a_rule_spares_the_reason_that_it_would_harm():
    is_event = np.random.default_rng(0).random((200, 24)) < 0.1
    frame = companies.planned(worth=np.where(is_event, 1.1, 0.4))
    frame["reason"] = np.where(is_event, "Event", "Hunch").ravel()
    text = action_records(evaluate(frame).analysis)[0]["text"]
    assert "smaller, but not where reason is “Event”." in text


@pytest.mark.parametrize("worth", [0, 1])
def test_a_file_with_one_forecast_is_never_said_to_be_adjusted(worth):
    table = read_table(companies.planned(series=40, worth=worth))
    report = evaluate(replace(table, source=replace(table.source, benchmark="naive"))).analysis
    text = " ".join(report_text(report, ReportOptions(by=("family",))).lower().split())
    assert text.startswith(f"the forecast {'beats' if worth else 'loses to'} the benchmark")
    assert "adjust" not in text
    assert action_records(report)[0]["do"] == ("keep" if worth else "stop")
