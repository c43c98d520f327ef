"""The evidence beside a row."""

import numpy as np
from helpers import company, cycles, read_text

from fva_core import correct
from fva_core.planning.decisions import empty_log, with_decisions
from fva_core.planning.precedents import SIMILAR, Precedents, sku_outlook
from fva_core.reporting.narrative.correction.decisions import precedents_words


def row_of(data, place=0, **options):
    plan = with_decisions(correct(data, "half", **options).analysis, empty_log())
    return plan, plan.among(plan.rows.index[[place]])


def like(data, **options):
    plan, row = row_of(data, **options)
    return Precedents.of(plan.history).like(row)


BY_HAND = """sku,period,system,final,actual,Reason
A,1,100,150,160,Promo
A,2,100,150,90,Gut feel
A,3,100,50,60,Promo
A,4,100,101,100,Promo
A,5,100,100,100,
A,6,200,300,,Promo
B,1,10,15,10,Promo
B,2,10,10,10,
B,3,10,5,10,Gut feel
B,6,10,10,,
"""


def test_the_nearest_are_of_the_same_direction_size_reason_and_sku():
    plan, row = row_of(read_text(BY_HAND), attributes=["Reason"])
    known = Precedents.of(plan.history)
    found = known.like(row)
    assert found[["sku", "period", "saved"]].to_numpy().tolist() == [
        ["A", 1, 50],
        ["B", 1, -5],
        ["A", 2, -50],
        ["A", 4, -1],
    ]
    assert precedents_words(found, row, known.reasons) == (
        "Of the 4 past rises nearest in size, SKU and “Reason”, 1 beat the system forecast (✓)."
    )
    unadjusted = plan.of_skus_like("B")
    assert known.like(unadjusted)["period"].tolist() == [3, 1]


def test_neither_the_outcomes_nor_a_skus_scale_nor_the_order_of_rows_sways_the_choice():
    frame, rng = company(10, 12, open_periods=1, seed=3), np.random.default_rng(0)
    frame.loc[12, "final"] = frame.loc[12, "system"] * 1.1
    other = frame.assign(actual=frame["actual"] * rng.uniform(0.5, 2, len(frame)))
    other.loc[other["sku"] == "S003", ["system", "final", "actual"]] *= 1000
    other = other.loc[[12, *rng.permutation(other.index.drop(12))]]
    first, second = (like(one)[["sku", "period"]].to_numpy().tolist() for one in (frame, other))
    assert first == second and len(first) == SIMILAR


def test_a_period_at_several_lags_is_one_precedent_and_one_point_of_the_outlook():
    archive = cycles(6, 12)
    found = like(archive)
    assert len(found.drop_duplicates(["sku", "period"])) == SIMILAR
    plan, row = row_of(archive)
    outlook = sku_outlook(plan, row.rows.index[0], 5)
    latest = archive.query("sku == 'S000' and lag == 1 and actual == actual").tail(5)
    assert outlook["final"].head(5).tolist() == latest["final"].tolist()
    assert outlook["is_chosen"].tolist() == [False] * 5 + [True] + [False] * 3
