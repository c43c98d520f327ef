import numpy as np
import pandas as pd
import pytest
from helpers import QUANTITIES, company, sweep, table_of, thorough, triples
from pytest import approx

from fva_core import InputError, backtest, bias_curves, correct, read_table
from fva_core.correction.corrected import backtested
from fva_core.correction.methods.protocol import CorrectionMethod, Note, Prediction
from fva_core.correction.methods.registry import METHODS
from fva_core.reporting.narrative.correction.backtest import (
    caution,
    recommendation,
    recommendation_basis,
)
from fva_core.reporting.narrative.correction.corrections import NOTES

CURVES = ["loess", "power", "saturating"]


def open_rows(*pairs, sku="S000"):
    frame = triples(*[(system, final, None) for system, final in pairs], sku=sku)
    return frame.assign(period=[f"2022-{6 + month:02}" for month in frame["period"]], lag=1)


def test_half_by_hand():
    table = table_of(triples((1, 1, 1), (100, 141, None), (100, 60, None), (7, 7, None)))
    assert correct(table, "half").rows["corrected"].tolist() == [120.5, 80, 7]


@pytest.mark.parametrize("method", CURVES)
def test_curves_recover_the_ideal_forecast_and_leave_unadjusted_rows_alone(method):
    rows = correct(read_table(company(150, 30, worth=0.3, open_periods=2)), method).rows
    adjustment = rows["final"] - rows["system"]
    miss = rows["corrected"] - rows["system"] - 0.3 * adjustment
    assert miss.abs().sum() < 0.04 * adjustment.abs().sum()
    assert rows["corrected"][adjustment == 0].equals(rows["final"][adjustment == 0])


@pytest.mark.parametrize("method", CURVES)
def test_a_correction_is_the_final_forecast_plus_eta_times_the_curve(method):
    history = company()
    own = history[history["sku"] == "S000"]
    eta = (own["actual"] - own["system"]).abs().mean()
    curves = bias_curves(read_table(history))
    edge = curves.points["adjustment"].max()
    a = np.array([-1, 2, 3 * edge])
    rows = correct(table_of(history, open_rows(*[(500, 500 + eta * x) for x in a])), method).rows
    inside, at_edge = curves.at(a[:2])[method], curves.at(edge)[method].iloc[0]
    expected = 500 + eta * (a + np.r_[inside, 3 * at_edge])
    assert rows["corrected"].tolist() == approx(expected.tolist())
    assert rows["note"].tolist() == ["", "", NOTES[Note.BEYOND_RANGE]]


@pytest.mark.parametrize(
    "method", [one for one in METHODS if one not in ("final", "system", "half", "challenger")]
)
def test_a_direction_never_seen_is_left_alone(method):
    history = company().query("final >= system")
    rows = correct(table_of(history, open_rows((500, 400))), method).rows
    assert rows[["corrected", "note"]].to_numpy().tolist() == [[400, NOTES[Note.NO_EVIDENCE]]]


def test_rounding_sized_cuts_are_not_stretched_to_a_real_one():
    history = company(worth=1)
    cut = history["final"] < history["system"]
    history.loc[cut, "final"] = history["system"] * (1 - 1e-5)
    rows = correct(table_of(history, open_rows((500, 400))), "power").rows
    assert rows[["corrected", "note"]].to_numpy().tolist() == [[400, NOTES[Note.NO_EVIDENCE]]]


def test_corrections_are_floored_at_zero_unless_the_series_goes_negative():
    coming = [open_rows((100, 10), sku="S000"), open_rows((100, 10), (-5, -5), sku="S001")]
    rows = correct(table_of(company(worth=2), *coming), "power").rows
    assert rows["corrected"].iloc[0] == 0
    assert NOTES[Note.FLOORED] in rows["note"].iloc[0]
    assert rows["corrected"].iloc[1] < 0


def test_a_new_sku_borrows_a_scale_in_proportion_to_its_level_and_says_so():
    coming = [open_rows((200, 230), sku="new"), open_rows((2e5, 2.3e5), sku="new and big")]
    result = correct(table_of(company(150), *coming), "loess")
    assert result.rows["corrected"].tolist() == approx([215, 2.15e5], rel=0.01)
    assert result.rows["note"].tolist() == [NOTES[Note.BORROWED_SCALE], NOTES[Note.BORROWED_SCALE]]
    assert "2 rows" in result.warnings[0]


@pytest.mark.parametrize("size", sweep([(20, 15), (40, 30)], 1))
@pytest.mark.parametrize("method", METHODS)
@thorough
def test_shuffling_and_rescaling_only_rescale_the_corrections(method, size):
    frame = company(*size, open_periods=2)
    factor = np.where(frame["sku"] == "S003", 250.0, 1)
    changed = frame.assign(**{name: frame[name] * factor for name in QUANTITIES})
    before = correct(read_table(frame), method).rows
    after = correct(read_table(changed.sample(frac=1, random_state=0)), method).rows
    after = after.sort_values(["sku", "period"])
    expected = before["corrected"] * np.where(before["sku"] == "S003", 250, 1)
    assert after["corrected"].tolist() == approx(expected.tolist(), rel=1e-6)


def test_the_backtest_tests_on_the_last_fifth_and_scores_it_as_longhand_does():
    frame = company(periods=30, open_periods=3)
    result = backtest(read_table(frame))
    assert result.analysis.training["period"].max() == pd.Timestamp("2021-12")
    test = frame[frame["period"].between("2022-01", "2022-06")]
    assert len(result.analysis.test) == len(test)
    halfway = (test["system"] + test["final"]) / 2
    half, final = (
        (f - test["actual"]).abs().groupby(test["sku"]).sum() for f in (halfway, test["final"])
    )
    assert result.analysis.standing("half")["gain"] == approx(
        100 * (1 - np.exp(np.log(half / final).mean()))
    )
    assert result.analysis.standing("half")["wape"] == approx(
        100 * half.sum() / test["actual"].sum()
    )
    assert result.ranking["gain"].is_monotonic_decreasing


@pytest.mark.parametrize("seed", sweep(range(3), 1))
def test_no_test_actual_reaches_a_scale_a_curve_or_the_choice(seed):
    frame = company(seed=seed)
    # This SKU starts in the test periods, so a scale of its own could only be a leak.
    frame = frame[(frame["sku"] != "S000") | (frame["period"] >= "2022-01")]
    spoiled = frame.copy()
    tested = spoiled["period"] >= "2022-01"
    spoiled.loc[tested, "actual"] = np.random.default_rng(seed).uniform(-1e4, 1e5, tested.sum())
    honest, other = backtest(read_table(frame)), backtest(read_table(spoiled))
    assert honest.chosen == other.chosen != "final"
    assert set(honest.ranking.index) == {*METHODS, "blend"}
    for method in honest.ranking.index:
        one, another = (
            backtested(each.analysis, method).rows.drop(columns="actual")
            for each in (honest, other)
        )
        pd.testing.assert_frame_equal(one, another, check_exact=True)
    assert not honest.ranking["wape"].equals(other.ranking["wape"])

    # The same check does notice a change to a training actual.
    spoiled.loc[spoiled["period"] == "2021-12", "actual"] *= 1.5
    moved = backtest(read_table(spoiled))
    differs = (moved.analysis.folds.test.forecasts != honest.analysis.folds.test.forecasts).any()
    assert differs.drop(["final", "system", "half"]).all()


def test_a_registered_method_joins_the_backtest_and_sees_only_the_past(monkeypatch):
    class Spy:
        def __init__(self, history, record):
            self.last = history["period"].max()

        def predict(self, rows):
            assert "actual" not in rows
            assert rows["period"].min() > self.last
            return Prediction((0.8 * rows["system"] + 0.2 * rows["final"]).to_numpy())

    monkeypatch.setitem(METHODS, "spy", CorrectionMethod("spy", "Spy", Spy, ""))
    assert backtest(read_table(company(worth=0.2))).analysis.standing("spy")["beats_final"]


@pytest.mark.parametrize(("worth", "kept"), [(0, 0), (0.5, 0.5), (1.6, 1.6)])
def test_auto_keeps_the_share_of_adjustments_that_is_real(worth, kept):
    rows = correct(read_table(company(worth=worth, open_periods=2))).rows
    slope = np.polyfit(rows["final"] - rows["system"], rows["corrected"] - rows["system"], 1)[0]
    assert slope == approx(kept, abs=0.06)


@pytest.mark.parametrize("seed", sweep(range(4), 2))
def test_auto_leaves_rational_planners_alone_and_says_so(seed):
    result = correct(read_table(company(worth=1, open_periods=2, seed=seed)))
    assert result.method == "final"
    assert result.rows["corrected"].equals(result.rows["final"])
    assert recommendation(result.analysis.backtest).startswith("Keep the final forecast")


def test_a_choice_that_fails_its_test_is_not_recommended():
    frame = company(worth=0.2)
    reformed = frame["period"] >= "2022-01"
    frame.loc[reformed, "actual"] = company(worth=1)["actual"]
    result = backtest(read_table(frame))
    assert (result.chosen != "final", result.recommended) == (True, "final")
    assert "looked best in the earlier periods" in recommendation_basis(result.analysis)
    assert "did not beat the final forecast" in caution(result.analysis, "half")


def test_a_perfect_system_forecast_is_recommended_though_it_has_no_ratio():
    frame = company()
    result = backtest(read_table(frame.assign(actual=frame["system"])))
    assert result.recommended == result.ranking.index[0] == "system"
    assert set(result.skipped) == set(CURVES)


def test_too_little_history_leaves_the_forecast_alone_or_says_what_is_needed():
    table = table_of(triples((10, 12, 11), (10, 14, None)))
    result = correct(table)
    assert (result.method, result.rows["corrected"].tolist()) == ("final", [14])
    assert "Only one period has actuals" in result.warnings[0]
    with pytest.raises(InputError, match="at least 10 rows where the two forecasts differ"):
        correct(table, "loess")
    with pytest.raises(InputError, match=r"no method “magic”\. Choose auto, final"):
        correct(table, "magic")


@pytest.mark.parametrize("method", ["loess", "full", "learned"])
def test_a_second_file_gives_the_same_corrections_as_open_rows_in_the_first(method):
    frame = company(open_periods=2)
    history = read_table(frame.dropna())
    coming = frame[frame["actual"].isna() & (frame["sku"] > "S010")].drop(columns="actual")
    apart = correct(history, method, forecasts=read_table(coming, like=history))
    together = correct(read_table(frame), method).rows
    assert (
        apart.rows["corrected"].tolist()
        == together[together["sku"].astype(str) > "S010"]["corrected"].tolist()
    )


def test_a_second_file_warns_of_rows_it_skips_or_cannot_trust():
    history = read_table(company())
    coming = pd.DataFrame(
        [
            ("S000", "2020-01", 5, 6, None),
            ("s1", "2030-01", 5, 6, None),
            ("S002", "2030-01", 5, 6, 0),
        ],
        columns=["sku", "period", *QUANTITIES],
    )
    warnings = " ".join(
        correct(history, "half", forecasts=read_table(coming, like=history)).warnings
    )
    assert "Not corrected: 1 row" in warnings
    assert "No history for 1 SKU: “s1”" in warnings
    assert "already has an actual for 1 row" in warnings
