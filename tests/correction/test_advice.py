"""`auto` on months it has not seen, and the review of each override."""

import io

import numpy as np
import pandas as pd
import pytest
from companies import simulate
from helpers import (
    QUANTITIES,
    company,
    csv_of,
    read_text,
    sweep,
    table_of,
    thorough,
    triples,
    workbook,
)
from pytest import approx

from fva_core import InputError, backtest, correct, read_table
from fva_core.correction.advice.what_if import WhatIf
from fva_core.correction.backtest import compare_methods
from fva_core.correction.corrected import backtested, fit_corrector
from fva_core.correction.inputs.history import History
from fva_core.correction.methods.protocol import CorrectionMethod, Note, Prediction
from fva_core.correction.methods.registry import METHODS
from fva_core.data.prices import price_columns
from fva_core.reporting.narrative.correction.backtest import skipped_methods
from fva_core.reporting.narrative.correction.corrections import NOTES, explained
from fva_core.reporting.writers.files import corrected_file

REVIEW = ["corrected", "corrected_low", "corrected_high", "p_helps"]


@pytest.mark.parametrize(
    ("name", "rival", "at_most"),
    sweep(
        [
            ("Rational", "final", 1.01),
            ("Reason codes", "optimal_adjust", 0.96),
            ("Optimistic", "optimal_adjust", 1.015),
            ("Overreacting", "full", 1.015),
            ("Unequal planners", "optimal_adjust", 0.96),
        ],
        3,
    ),
)
@thorough
def test_auto_its_ranges_and_its_chances_on_unseen_months(name, rival, at_most):
    simulated = simulate(name, 500, 24, 3)
    table = read_table(simulated.file)
    rows = correct(table).rows
    rivals = correct(table, rival).rows["corrected"]
    assert simulated.scaled_mae(rows["corrected"]) < at_most * simulated.scaled_mae(rivals)
    assert abs(simulated.bias(rows["corrected"])) < 5
    assert 76 < simulated.coverage(rows) < 84
    brier, base_rate = simulated.brier_scores(rows)
    assert brier < base_rate
    assert rows["p_helps"].isna().equals(rows["system"] == rows["final"])
    assert (rows["corrected_low"] >= 0).all()
    assert rows["corrected"].between(rows["corrected_low"], rows["corrected_high"]).all()


def test_ranges_and_chances_match_the_normal_distribution_that_made_the_data():
    from scipy.stats import norm

    rows = correct(read_table(company(300, worth=0.8, noise=8, open_periods=2).assign(lag=1))).rows
    unit = rows["system"].groupby(rows["sku"]).transform("mean") / 200
    width = (rows["corrected_high"] - rows["corrected_low"]) / unit
    assert width.median() == approx(2 * norm.ppf(0.9) * 8, rel=0.06)
    truth = norm.cdf(0.3 * (rows["final"] - rows["system"]).abs() / unit / 8)
    assert (rows["p_helps"] - truth).abs().mean() < 0.03


def test_a_fault_in_one_direction_leaves_the_others_alone():
    frame = company(80, worth=1, open_periods=2)
    frame["actual"] -= 0.6 * (frame["final"] - frame["system"]).clip(lower=0)
    result = correct(read_table(frame))
    rows, record = result.rows, result.analysis.backtest.auto
    assert (rows["corrected"] != rows["final"]).equals(rows["final"] > rows["system"])
    assert result.analysis.backtest.weights.sum(axis="columns").tolist() == approx([1, 1, 1])
    # With the earlier periods' thinner evidence, cuts still had some of the median.
    assert record.loc["up", "gain_low"] > 0 and abs(record.loc["down", "gain"]) < 2
    assert record.loc["up", "final_bias"] > 5 > 1 > abs(record.loc["up", "bias"])
    assert correct(read_table(frame), result.method).rows.equals(rows)


def test_the_reported_gain_is_what_auto_would_have_done_at_the_time():
    frame = simulate("Overreacting", 60, 25, 0).file
    tested = backtest(read_table(frame))
    blind = frame.assign(actual=frame["actual"].where(frame["period"] < "2021-09"))
    for method in ("full", "learned"):
        then = correct(read_table(blind), method).rows["corrected"]
        assert backtested(tested.analysis, method).rows["corrected"].tolist() == approx(
            then.tolist()
        )
    rows = backtested(tested.analysis).rows
    after, before = (
        (rows[name] - rows["actual"]).abs().groupby(rows["sku"]).sum()
        for name in ("corrected", "final")
    )
    gain = 100 * (1 - np.exp(np.log(after / before).mean()))
    assert (
        tested.auto.loc["all", "gain"] == tested.analysis.standing("blend")["gain"] == approx(gain)
    )


def test_shuffling_and_rescaling_change_no_part_of_the_review():
    frame = simulate("Reason codes", 130, 24, 2).file
    factor = np.where(frame["sku"] == "SKU000003", 1000.0, 1)
    changed = frame.assign(**{name: frame[name] * factor for name in QUANTITIES})
    before = correct(read_table(frame)).rows
    after = correct(read_table(changed.sample(frac=1, random_state=0))).rows
    after = after.sort_values(["sku", "period"]).set_axis(before.index)
    after.loc[after["sku"] == "SKU000003", REVIEW[:3]] /= 1000
    pd.testing.assert_frame_equal(before[REVIEW], after[REVIEW], rtol=1e-4)
    assert before["advice_reason"].equals(after["advice_reason"])


class Broken:
    def __init__(self, history, record):
        pass

    def predict(self, rows):
        return Prediction(np.full(len(rows), np.nan))


def test_the_remedy_for_methods_that_lack_history_is_given_once():
    said = skipped_methods(compare_methods(History.of(read_table(company(1, 9)))))
    assert said.count("Not tested") > 1 and said.count("Add more history") == 1


def test_a_method_that_fails_is_reported_and_skipped_and_progress_runs_forward(monkeypatch):
    monkeypatch.setitem(METHODS, "broken", CorrectionMethod("broken", "Broken", Broken, ""))
    steps = []
    result = compare_methods(History.of(read_table(company())), lambda done, _: steps.append(done))
    assert "broken" not in result.ranking.index and result.recommended != "final"
    assert "Not tested: “Broken”. The fit gave no usable number" in skipped_methods(result)
    assert steps == sorted(steps) and steps[0] == 0 and 0.9 < steps[-1] < 1


@pytest.mark.parametrize(
    ("worth", "advice", "words"),
    [
        (0, "drop", "Go back to about the system forecast. Past rises delivered nothing."),
        (0.5, "damp", "Keep about 50% of this rise. Past rises delivered 50%."),
        (1, "keep", "Past rises delivered 100%."),
        (1.6, "enlarge", "Make this rise about 1.6 times as big. Past rises delivered 160%."),
    ],
)
def test_advice_follows_what_adjustments_have_been_worth(worth, advice, words):
    frame = company(worth=worth, noise=2)
    level = frame["system"].iloc[0]
    coming = triples((level, 1.2 * level, None), (level, level, None), sku="S000")
    rows = correct(table_of(frame, coming.assign(period=["2022-07", "2022-08"])), "power").rows
    assert rows["advice"].tolist() == [advice, "keep"]
    assert words in rows["advice_reason"].iloc[0]
    assert rows["advice_reason"].iloc[1] == "Not adjusted."


def test_too_little_history_gives_no_range_and_no_chance():
    row = correct(table_of(triples((10, 12, 11), (10, 12, 13), (10, 14, None)))).rows.iloc[0]
    assert row[REVIEW[1:]].isna().all()
    assert (row["note"], row["advice"]) == (NOTES[Note.NO_INTERVAL], "keep")


def test_the_what_if_box_answers_as_an_open_row_would():
    frame = simulate("Reason codes", 120, 24, 1).file
    history = History.of(read_table(frame.dropna()))
    corrector = fit_corrector(history, "auto", compare_methods(history))
    rows = correct(read_table(frame)).rows.assign(reason=frame["reason"].iloc[24::25].to_numpy())
    for row in rows.drop_duplicates("reason").to_dict("records"):
        case = WhatIf.of(history, corrector, row["sku"])
        assert case.questions == {"reason": ["Campaign", "Customer order", "Target"]}
        given = {"reason": row["reason"] or None}
        answer = explained(case.review(row["system"], row["final"] - row["system"], given)).iloc[0]
        assert answer[REVIEW].tolist() == approx([row[name] for name in REVIEW], nan_ok=True)
        assert answer["advice_reason"] == row["advice_reason"]


PRICED = """sku,period,system,final,actual,Unit price,Price index
A,1,10,10,10,50,1
A,2,10,14,,,1
B,2,100,140,,2,1
C,2,100,300,,,1
"""


def test_ranking_by_units_or_money():
    table = read_text(PRICED)
    assert correct(table, "half", rank="units").rows["at_stake"].to_dict() == {5: 100, 4: 20, 3: 2}
    assert price_columns(table) == ["Unit price"]
    in_money = correct(table, "half", rank="money")
    assert in_money.rows["sku"].tolist() == ["A", "B", "C"]
    assert in_money.rows["at_stake"].tolist() == approx([100, 40, np.nan], nan_ok=True)
    assert "want of a price: 1 row" in in_money.warnings[-1]
    with pytest.raises(InputError, match="no column of numbers named “Cost”"):
        correct(table, "half", price="Cost")


LAYOUTS = {
    "long": (
        "Item;Month;System;Final;Actual;Price\n007;2024-01;1;1;1;2,5\n007;2024-02;10,5;20,5;;2,5\n",
        ["Item;Month;System;Final;Actual;Price;corrected;", "007;2024-02;10,5;20,5;;2,5;15,5;half"],
    ),
    "stacked": (
        "Item,Figure,Month,Qty\n007,System,2024-01,1\n007,Final,2024-01,1\n007,Actual,2024-01,1\n"
        "007,System,2024-02,10\n007,Final,2024-02,20\n",
        ["Item,Figure,Month,Qty\n007,System,2024-02,10.0\n", "007,corrected,2024-02,15.0\n"],
    ),
    "wide": (
        "Key figure,Item,Jan 24,Feb 24,Mar 24,Total\nSystem,=x,1,10,30,41\nFinal,=x,1,20,10,31\n"
        "Actual,=x,1,,,1\n",
        ["Key figure,Item,Feb 24,Mar 24\nSystem,'=x,10.0,30.0\n", "corrected,'=x,15.0,20.0\n"],
    ),
    "wide, with a code and a column named as one of ours": (
        "Item,Plant,note,Key figure,Jan 24,Feb 24\nA,1000,mine,System,1,10\n"
        "A,1000,mine,Final,1,20\nA,1000,mine,Actual,1,\n",
        ["Item,Plant,note,Key figure,Feb 24\n", "\nA,1000,mine,corrected,15.0\n"],
    ),
    "periods over key figures": (
        ",2024-01,,,2024-02,,\nItem,System,Final,Actual,System,Final,Actual\n007,1,1,1,10,20,\n",
        [",2024-02,2024-02,", "\nItem,System,Final,Actual,corrected,", "\n007,10.0,20.0,,15.0,"],
    ),
    "key figures over periods": (
        ",System,,Final,,Actual,\nItem" + ",2024-01,2024-02" * 3 + "\n007,1,10,1,20,1,\n",
        [",System,Final,Actual,corrected,", "\nItem,2024-02,2024-02,", "\n007,10.0,20.0,,15.0,"],
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_download_has_the_layout_of_the_upload(name):
    upload, parts = LAYOUTS[name]
    result = correct(read_text(upload), "half")
    text = corrected_file(result.analysis, ".csv", as_uploaded=True).decode()
    assert text.startswith(parts[0]) and all(part in text for part in parts)
    again = read_text(corrected_file(result.analysis, ".xlsx", as_uploaded=True), "again.xlsx")
    assert again.rows["final"].tolist() == result.rows["final"].tolist()
    assert again.attributes["corrected"].tolist() == result.rows["corrected"].tolist()
    assert "advice" in pd.read_csv(io.BytesIO(corrected_file(result.analysis, ".csv")))


def test_a_wide_workbook_gets_its_dates_back_and_the_advice_on_a_second_sheet():
    months = list(pd.date_range("2024-01-01", periods=3, freq="MS"))
    lines = [["007", "System", 1, 10, 30], ["007", "Final", 1, 20, 10], ["007", "Actual", 1]]
    table = read_text(workbook(Plan=[["Item", "Key figure", *months], *lines]), "wide.xlsx")
    content = corrected_file(correct(table, "half").analysis, ".xlsx", as_uploaded=True)
    sheets = pd.read_excel(io.BytesIO(content), None, dtype={"Item": object}, engine="openpyxl")
    assert list(sheets["Corrected forecasts"].columns) == ["Item", "Key figure", *months[1:]]
    assert sheets["Corrected forecasts"].iloc[3].tolist() == ["007", "corrected", 15, 20]
    assert sheets["Advice"]["advice"].tolist() == ["damp", "damp"]


def test_a_plain_csv_is_the_same_either_way():
    result = correct(read_text(csv_of(company(3, 6, open_periods=1))), "half")
    assert corrected_file(result.analysis, ".csv", as_uploaded=True) == corrected_file(
        result.analysis, ".csv"
    )
