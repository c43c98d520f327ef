"""Every lag is learned together, from what was known in its cycle."""

import json

import numpy as np
import pandas as pd
import pytest
from archives import archive, simulated_demand
from helpers import QUANTITIES, company, cycles, made_in, sweep, thorough
from pytest import approx

from fva_core import backtest, correct, read_table
from fva_core.correction.corrected import backtested
from fva_core.correction.inputs.bands import Bands
from fva_core.correction.inputs.history import History
from fva_core.correction.inputs.scales import Scales
from fva_core.correction.methods.protocol import Note
from fva_core.reporting.narrative.correction.corrections import NOTES

UNTESTED = NOTES[Note.UNTESTED_HORIZON]


@pytest.fixture(scope="module")
def fading():
    return correct(cycles(80, 24))


def share_kept(rows):
    return np.polyfit(rows["final"] - rows["system"], rows["corrected"] - rows["system"], 1)[0]


def test_each_open_period_comes_once_with_its_lag_and_that_lags_weight(fading):
    rows = fading.rows
    assert rows.groupby("period")["lag"].agg(list).tolist() == [[lag] * 80 for lag in (1, 2, 3, 4)]
    by_lag = rows.groupby("lag")
    assert by_lag.apply(share_kept).tolist() == approx([1, 1, 0, 0], abs=0.12)
    near, far = (rows[rows["lag"] == lag] for lag in (1, 4))
    assert near["p_helps"].mean() > 0.8 and far["p_helps"].mean() < 0.42
    widths = ((rows["corrected_high"] - rows["corrected_low"]) / rows["system"]).groupby(
        rows["lag"]
    )
    # The noise is 8 in 200 at lag 1. At lag 4 the news, 30, is unknown too.
    assert widths.median()[[1, 4]].tolist() == approx([2.56 * 8.2 / 200, 2.56 * 32 / 200], rel=0.15)
    assert not rows["note"].str.contains(UNTESTED).any()


def test_the_backtest_replays_whole_cycles(fading):
    tested = fading.analysis.backtest
    assert tested.lags["n"].tolist() == [80 * cycles for cycles in (6, 5, 4, 3)]
    assert tested.lags["coverage"].between(72, 88).all()
    assert tested.lags["gain"].abs()[1] < 3 and tested.lags["gain"][4] > 20
    assert tested.training["step"].max() == tested.test["cycle"].min()


def test_cues_by_hand():
    frame = pd.DataFrame(
        [
            (1, 1, 10, 12, 11),
            (2, 2, 20, 25, 30),
            (2, 1, 22, 24, 30),
            (3, 2, 30, 33, 28),
            (3, 1, 27, 37, 28),
            (4, 2, 40, 40, None),
        ],
        columns=["period", "lag", *QUANTITIES],
    )
    rows = History.of(read_table(frame)).rows
    nan = np.nan
    expected = {
        "past_rows": [0, 0, 1, 1, 2, 2],
        "past_actual": [0, 0, 11, 11, 41, 41],
        "known_error": [nan, nan, -1, -1, 6, 6],
        "last_error": [nan, nan, -1, nan, 6, nan],
        "previous_adjustment": [nan, 2, 2, 2, 2, 10],
        "system_revision": [nan, nan, 2, nan, -3, nan],
        "adjustment_revision": [nan, nan, -3, nan, 7, nan],
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(rows[name], values, name)


@pytest.mark.parametrize("lags", [[1, 2, 3, 4], [3]])
@thorough
def test_no_backtest_value_depends_on_anything_that_came_after_its_cycle(lags):
    frame = cycles(25, 24).query("lag in @lags")
    honest = backtest(frame).analysis
    made = pd.Series(made_in(frame), frame.index)
    cycle = made.iloc[honest.test.index - 2].min()
    rng, spoiled = np.random.default_rng(0), frame.copy()
    spoiled["actual"] *= np.where(frame["period"] > str(cycle), 1.9, 1)
    spoiled["final"] *= np.where(made > cycle, rng.uniform(0.5, 2, len(frame)), 1)
    other = backtest(spoiled).analysis
    first = honest.test.index[honest.test["cycle"] == honest.test["cycle"].min()]
    for method in honest.ranking.index:
        one, another = (
            backtested(each, method).rows.loc[first].drop(columns="actual")
            for each in (honest, other)
        )
        pd.testing.assert_frame_equal(one, another, check_exact=True)
    assert not honest.ranking["wape"].equals(other.ranking["wape"])


def test_a_file_with_only_lag_3_is_that_lag_of_the_archive_and_so_is_one_that_is_told():
    frame = cycles(12, 16)
    alone = frame.query("lag == 3")
    chosen = correct(read_table(frame, lag=3), "full")
    assert set(chosen.rows["lag"]) == {3} and "One lag was chosen" in chosen.warnings[0]
    for other in (correct(alone, "full"), correct(alone.drop(columns="lag"), "full", ahead=3)):
        for column in ("corrected", "corrected_high", "lag"):
            assert other.rows[column].tolist() == chosen.rows[column].tolist()
    assert History.of(read_table(alone)).rows["past_rows"].head(6).tolist() == [0, 0, 0, 1, 2, 3]


def test_it_learns_that_revisions_overreact():
    """Every revision of the system forecast is noise, so the forecast before it was better."""
    frame = cycles(60, 18, (1, 1))
    jolt = (
        np.random.default_rng(1).normal(0, 0.15, len(frame)) * frame["system"] * (frame["lag"] == 1)
    )
    frame[["system", "final"]] = frame[["system", "final"]].add(jolt, axis="index")
    rows = correct(frame, "learned").rows.query("lag == 1")
    undone = np.polyfit(jolt.iloc[rows.index - 2], rows["final"] - rows["corrected"], 1)[0]
    assert undone == approx(1, abs=0.15)


def test_it_learns_a_season_that_the_system_misses():
    frame = cycles(40, 30, (1, 1))
    month = pd.PeriodIndex(frame["period"], freq="M").month + frame["sku"].str[1:].astype(int)
    season = (
        0.5
        * np.sin(np.asarray(month) * np.pi / 2)
        * frame.groupby("sku")["system"].transform("mean")
    )
    rows = correct(frame.assign(actual=frame["actual"] + season), "learned").rows
    found = np.polyfit(season.iloc[rows.index - 2], rows["corrected"] - rows["final"], 1)[0]
    assert found > 0.7


def test_shuffling_and_rescaling_only_rescale_the_corrections():
    frame = cycles(15, 16)
    factor = np.where(frame["sku"] == "S003", 250.0, 1)
    changed = frame.assign(**{name: frame[name] * factor for name in QUANTITIES})
    before, after = (
        correct(one, "learned").rows.sort_values(["sku", "period"])
        for one in (frame, changed.sample(frac=1, random_state=0))
    )
    expected = before["corrected"] * np.where(before["sku"] == "S003", 250, 1)
    assert after["corrected"].tolist() == approx(expected.tolist(), rel=1e-6)


@pytest.mark.parametrize("with_lags", [True, False])
def test_the_latest_cycle_may_come_in_a_second_file(with_lags):
    frame = cycles(12, 16)
    is_latest = made_in(frame) == made_in(frame).max()
    plan = frame[is_latest].drop(columns=["actual", *["lag"] * (not with_lags)])
    apart, together = (
        correct(frame[~is_latest], "learned", forecasts=plan),
        correct(frame, "learned"),
    )
    for column in ("lag", "corrected", "corrected_low"):
        assert apart.rows[column].tolist() == approx(together.rows[column].tolist())


def test_a_sku_that_the_latest_cycle_dropped_says_that_its_forecast_is_older():
    frame = cycles(12, 16)
    rows = correct(
        frame[(made_in(frame) < made_in(frame).max()) | (frame["sku"] != "S001")], "half"
    ).rows
    older = rows[rows["note"].str.contains(NOTES[Note.EARLIER_CYCLE])]
    assert older[["sku", "lag"]].to_numpy().tolist() == [["S001", lag] for lag in (2, 3, 4)]


@pytest.mark.parametrize("drift", [0.08, 0.03])
def test_with_one_lag_in_the_history_ranges_widen_as_demand_drifts_and_rows_say_so(drift):
    rng, (series, months, ahead) = np.random.default_rng(0), (400, 30, 12)
    shape = (series, months + ahead)
    level = 100 * np.exp(rng.normal(0, drift, (series, shape[1] + 1)).cumsum(axis=1))
    season = 1 + 0.3 * np.sin(np.arange(shape[1]) * np.pi / 6)
    system = level[:, np.minimum(np.arange(shape[1]), months)] * season
    actual = (level[:, 1:] * season * rng.lognormal(0, 0.08, shape)).ravel()
    final = system * (1 + rng.normal(0, 0.1, shape) * (rng.random(shape) < 0.4))
    frame = company(series, months, open_periods=ahead).assign(
        system=system.ravel(), final=final.ravel()
    )
    rows = correct(
        frame.assign(actual=np.where(frame["actual"].isna(), np.nan, actual)), "half"
    ).rows
    held = pd.Series(actual[rows.index - 2], rows.index).between(
        rows["corrected_low"], rows["corrected_high"]
    )
    assert held.groupby((rows["lag"] - 1) // 4).mean().between(0.74, 0.86).all()
    assert rows["note"].str.contains(UNTESTED).equals(rows["lag"] > 1)


def test_a_filter_reaches_a_launch_that_only_the_far_lags_have():
    frame = cycles(6, 14)
    launch = frame[frame["period"] == frame["period"].max()].head(1).assign(sku="New")
    both = pd.concat([frame, launch])
    both["period"] = pd.factorize(both["period"], sort=True)[0] + 1
    rows = correct(both, "half", where={"sku": "New"}, first=18).rows
    assert rows[["sku", "lag"]].to_numpy().tolist() == [["New", 4]]


def test_a_few_early_actuals_do_not_bring_the_open_months_nearer():
    frame = company(open_periods=4)
    frame.loc[32, "actual"] = 150
    rows = correct(frame, "half").rows
    assert rows.loc[rows["sku"] == "S001", "lag"].tolist() == [1, 2, 3, 4]


def test_forecasts_all_made_before_the_first_actual_cannot_be_tested_and_say_why():
    result = correct(company(open_periods=1).assign(Snapshot="2019-12"))
    assert result.method == "final" and "before the first actual was known" in result.warnings[0]


def test_bands_grow_with_the_distance_and_until_they_have_enough_rows():
    assert Bands.of(np.repeat(np.arange(1, 19), 500)).starts == (1, 2, 3, 5, 8, 12, 18)
    assert Bands.of(np.repeat([4, 8, 13], 500)).starts == (4, 8, 13)
    assert Bands.of(np.repeat(np.arange(1, 7), 80)).starts == (1, 3, 5)


@pytest.mark.parametrize("seed", sweep(range(2), 1))
@thorough
def test_all_lags_together_beat_each_alone_and_the_ranges_hold(seed):
    company = archive(simulated_demand(250, 48, seed), 20, 4, seed=seed)

    def scored(table):
        rows = correct(table).rows
        return company.scored(rows.assign(period=rows["period"].dt.strftime("%Y-%m")))

    def error(rows):
        return ((rows["actual"] - rows["corrected"]).abs() / rows["scale"]).mean()

    together = scored(company.file)
    each = [scored(read_table(company.file, lag=lag)) for lag in range(1, 5)]
    alone = pd.concat(rows[rows["period"] == rows["period"].max()] for rows in each)
    assert error(together) < 1.005 * error(alone)
    held = together["actual"].between(together["corrected_low"], together["corrected_high"])
    assert held.groupby(together["lag"] > 2).mean().between(0.74, 0.86).all()


def test_the_command_corrects_the_whole_plan_and_sets_nothing_aside(fva):
    frame = cycles(6, 14)
    plans = frame.drop(columns=["lag", "actual"]).assign(Snapshot=made_in(frame) + 1)
    actuals = frame.query("lag == 1").dropna()[["sku", "period", "actual"]]
    err = fva("correct p.csv a.csv -o out.csv", p=plans, a=actuals)[1]
    assert "lags 0 to 3" in err and "set aside" not in err
    out = pd.read_csv("out.csv")
    assert set(out["Snapshot"]) == {"2021-03"} and out[
        "lag"
    ].value_counts().to_dict() == dict.fromkeys(range(4), 6)
    fva("correct p.csv a.csv --lag latest -o same.csv")
    assert pd.read_csv("same.csv").equals(out)
    found = json.loads(fva("backtest p.csv a.csv --json")[0])
    assert found["rows"] == {"read": len(frame), "scored": 336, "open": 60, "set_aside": 0}
    assert [one["lag"] for one in found["lags"]] == [0, 1, 2, 3]


def test_a_fit_that_serves_several_cycles_gives_each_the_scale_known_in_it():
    history = History.of(read_table(cycles(60, 14)))
    first = history.scored["cycle"].max() - 4
    past, later = (one[one["lag"] == 1] for one in history.split(first, first + 4))
    near = history.scored[history.scored["lag"] == 1]
    misses = (near["actual"] - near["system"]).abs()
    longhand = misses.groupby(near["sku"]).transform(lambda one: one.expanding().mean().shift())
    assert Scales.fit(past).up_to_date(later)[0] == approx(longhand[later.index].to_numpy())
