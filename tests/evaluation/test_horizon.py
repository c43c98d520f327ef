"""The review by lag, against hand-worked cases and longhand pandas."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import QUANTITIES, company, cycles, made_in
from pytest import approx

from fva_core import InputError, evaluate, horizon, plot, read_table
from fva_core.reporting.narrative.evaluation.horizon import lag_finding

WORSE = "it makes the forecast worse."
# Cycle 2 plans periods 3 and 4, and so on. Period 6 is open.
BY_HAND = pd.DataFrame(
    [
        (2, 1, 100, 110, 90), (3, 2, 100, 120, 130), (3, 1, 110, 125, 130),
        (4, 2, 100, 100, 80), (4, 1, 90, 110, 80), (5, 2, 100, 90, 100), (5, 1, 100, 120, 100),
        (6, 2, 100, 100, None), (6, 1, 120, 100, None),
    ],
    columns=["period", "lag", *QUANTITIES],
).assign(sku="A")  # fmt: skip


def test_lags_are_compared_on_the_periods_that_they_share():
    lags = horizon(BY_HAND).lags
    assert lags["n"].tolist() == [3, 3]
    assert lags["final_wape"].tolist() == approx([100 * 55 / 310, 100 * 40 / 310])
    assert lags["system_bias"].tolist() == approx([-100 * 10 / 310] * 2)
    assert lags["value_added"].tolist() == approx([100 * (1 - 55 / 30), 100 * (1 - 40 / 50)])


def test_revisions_and_churn_by_hand():
    found = horizon(BY_HAND).revisions.loc[1]
    assert found["system_churn"] == approx(100 * 40 / 400)
    assert found["final_churn"] == approx(100 * 45 / 410)
    assert found[["final_revised", "system_revised"]].tolist() == [3, 2]
    assert found[["final_toward", "final_closer", "system_closer"]].tolist() == approx(
        [200 / 3, 100 / 3, 100]
    )
    assert found["value_added"] == approx(100 * (1 - 55 / 40))


def test_a_lead_time_sums_one_cycles_forecasts_before_the_error_is_taken():
    sums = horizon(BY_HAND, lead_time=2).lead_time
    # Three whole plans: 230 against 220, 225 against 210, and 200 against 180.
    assert sums["n"].tolist() == [3, 3]
    assert sums["final_wape"].tolist() == approx([100 * 55 / 300, 100 * 45 / 610])
    assert "at most 2" in horizon(BY_HAND, lead_time=3).warnings[0]
    with pytest.raises(InputError, match="1 or more"):
        horizon(BY_HAND, lead_time=0)


def test_the_waterfall_by_hand():
    own = horizon(BY_HAND).waterfall("A").query("period in ['3', '4']")
    assert own[["cycle", "final", "outcome"]].to_numpy().tolist() == [
        ["1", 120, ""], ["2", 125, "Closer"], ["2", 100, ""], ["3", 110, "Further"],
    ]  # fmt: skip
    with pytest.raises(InputError, match="“B”"):
        horizon(BY_HAND).waterfall("B")


@pytest.mark.parametrize(
    "scope", [{}, {"sum_to": "total"}, {"first": "2020-06", "where": {"abc": "A"}}]
)
def test_a_full_archives_lags_are_the_reports_of_each(scope):
    archive = cycles()
    lags = horizon(archive, **scope).lags
    for lag in (1, 4):
        alone = evaluate(read_table(archive, lag=lag), **scope).groups.loc["all"]
        keys = ["n", "final_wape", "system_bias", "value_added"]
        assert lags.loc[lag, keys].tolist() == approx(alone[keys].tolist())


def test_the_lead_time_as_longhand_with_launches_and_gaps():
    archive = cycles().sample(frac=0.9, random_state=0)
    plans = (
        archive.assign(made=made_in(archive)).query("lag <= 3").dropna().groupby(["sku", "made"])
    )
    sums = plans[QUANTITIES].sum()[plans.size() == 3]
    found = horizon(archive).lead_time.loc[3]
    assert found["n"] == len(sums)
    assert found["final_wape"] == approx(
        100 * (sums["final"] - sums["actual"]).abs().sum() / sums["actual"].sum()
    )


@pytest.mark.parametrize(
    ("worth", "limit", "words"),
    [
        ((1, 1, 0, 0), 2, "Adjusting pays up to lag 2. Beyond that, it makes the forecast worse."),
        ((1, 1, 1), 3, "Adjusting pays as far ahead as can be seen, which is lag 3."),
        (
            (0, 0),
            None,
            "Adjusting makes the forecast worse at every lag.",
        ),
        ((0, 1, 1), None, "Adjusting pays at lags 2 and 3. At lag 1, it makes the forecast worse."),
        (
            (1, 0, 1),
            1,
            f"Adjusting pays up to lag 1. It also pays at lag 3. At lag 2, {WORSE}",
        ),
    ],
)
def test_the_lag_at_which_adjusting_stops_paying(worth, limit, words):
    found = horizon(cycles(worth=worth))
    assert (found.pays_until, found.finding) == (limit, words)


def test_lags_that_nobody_adjusts_are_not_said_to_lose():
    archive = cycles()
    archive["final"] = archive["final"].where(archive["lag"] < 3, archive["system"])
    assert horizon(archive).finding.endswith("Beyond that, forecasts are hardly adjusted.")


def test_a_hard_month_that_only_the_short_lag_saw_does_not_make_it_look_worse():
    archive = cycles(worth=(1, 1))
    archive = archive[(archive["period"] > "2020-03") | (archive["lag"] == 1)]
    shocked = archive.assign(
        actual=archive["actual"] * np.where(archive["period"] == "2020-02", 5, 1)
    )
    assert horizon(shocked).lags.equals(horizon(archive).lags)


def test_a_lag_that_few_skus_have_is_left_out_and_named():
    archive = cycles().query("lag < 4 or sku == 'S000'")
    found = horizon(archive)
    assert (found.lags.index.tolist(), found.lags["n"].min()) == ([1, 2, 3], 30 * 18)
    assert "forecast then: lag 4" in " ".join(repr(found).split())


def test_monthly_cycles_of_weekly_periods_are_compared_a_cycle_at_a_time():
    rng, weeks = np.random.default_rng(0), pd.date_range("2024-01-01", periods=60, freq="7D")
    frame = pd.DataFrame(
        {
            "sku": "A",
            "week": week,
            "Snapshot": made,
            "system": 100,
            "final": rng.normal(100, 9),
            "actual": week.day + 90,
        }
        for made in pd.date_range("2023-10-01", periods=17, freq="MS")
        for week in weeks[(weeks > made) & (weeks <= made + pd.Timedelta(weeks=15))]
    )
    lags = horizon(frame).lags
    assert (lags["last_lag"] - lags.index).tolist() == [4, 4, 4]
    assert lags["n"].min() > 50


def test_shuffling_and_rescaling_change_no_scale_free_figure():
    archive = cycles()
    factor = np.where(archive["sku"] == "S003", 250, 1)
    changed = archive.assign(**{name: archive[name] * factor for name in QUANTITIES})
    before, after = horizon(archive), horizon(changed.sample(frac=1, random_state=0))
    for part, more in (("lags", []), ("lead_time", []), ("revisions", ["final_closer"])):
        one, other = (
            getattr(each, part)[["value_added", "avg_rel_mae_low", *more]]
            for each in (before, after)
        )
        pd.testing.assert_frame_equal(one, other)


def test_a_young_archive_has_churn_before_it_has_actuals():
    found = horizon(BY_HAND.assign(actual=np.nan))
    assert found.lags.empty and found.lead_time.empty and len(found.warnings) == 2
    assert found.revisions.loc[1, "system_churn"] == approx(10)
    with pytest.raises(InputError, match="cannot be compared yet"):
        plot(found)


def test_one_lag_says_how_to_get_more():
    with pytest.raises(InputError, match="save the file as a dataset"):
        horizon(company())


def test_the_command_and_the_reports_have_it_all(fva, tmp_path):
    archive = cycles()
    found = horizon(archive, lead_time=4)
    flags = "--lead-time 4 --waterfall S007"
    payload = json.loads(fva(f"report a.csv --json {flags}", a=archive)[0])["horizon"]
    assert payload["pays_until"] == 2
    assert [one["final"]["wape"] for one in payload["lags"]] == approx(
        found.lags["final_wape"].tolist()
    )
    assert payload["lead_time"][3]["system"]["wape"] == approx(
        found.lead_time.loc[4, "system_wape"]
    )
    assert [one["final"] for one in payload["waterfall"]] == found.waterfall("S007")[
        "final"
    ].tolist()
    printed = " ".join(fva(f"report a.csv {flags} -o r.html")[0].split())
    fva(f"report a.csv {flags} -o r.xlsx")
    sheets = pd.read_excel(tmp_path / "r.xlsx", None, header=None, engine="openpyxl")
    saved = " ".join(sheet.to_csv() for sheet in sheets.values())
    for text in (printed, (tmp_path / "r.html").read_text(encoding="utf-8"), saved):
        for words in (
            found.finding,
            "lead time of 4 periods",
            "“S007”, cycle by cycle",
            "Final churn",
        ):
            assert words in text
    assert json.loads(fva("report c.csv --json --full", c=company())[0])["horizon"] is None
    assert "no lags to compare" in fva("report c.csv --lead-time 2")[0]


def test_a_lag_that_the_table_leaves_unclear_is_not_said_to_lose():
    lags = horizon(cycles(worth=(0, 0))).analysis.by_lag
    narrow = replace(lags, lags=lags.lags.assign(p_value=[0.001, 0.04]))
    assert list(narrow.as_shown["verdict"]) == ["loses value", "unclear"]
    assert lag_finding(narrow) == (
        f"Adjusting does not clearly pay at any lag. At lag 1, {WORSE} "
        "Among so many lags, the result at lag 2 could be chance."
    )
