"""How the issued forecasts and the planners' decisions turned out."""

import json

import numpy as np
import pytest
from helpers import HEADER, company, read_text
from pytest import approx
from stores import decide, planned

from fva_core import correct, open_dataset
from fva_core.planning.decisions import (
    ACCEPTED,
    CLEARED,
    KEPT,
    TYPED,
    Signature,
    entries,
    with_decisions,
)
from fva_core.reporting.narrative.datasets import track_words
from fva_core.store.datasets import Datasets


def test_the_record_of_one_period_counts_that_period_alone(fva):
    whole = company(6, 14, worth=0.2)
    is_open = whole["period"] >= "2021-01"
    fva("datasets add d m.csv", m=whole.assign(actual=whole["actual"].mask(is_open)))
    fva("correct --dataset d --method half -o o.csv")
    fva("datasets add d m.csv", m=whole[is_open])
    table = open_dataset("d")

    def record(month):
        return Datasets().track_record("d", table, table.rows[table.rows["period"] == month])

    own = whole[whole["period"] == "2021-02"]
    error = (own["actual"] - (own["system"] + own["final"]) / 2).abs().sum()
    assert record("2021-02").overall["n"] == 6
    assert record("2021-02").overall["corrected_wape"] == approx(
        100 * error / own["actual"].sum(), rel=1e-3
    )
    assert record("2020-12") is None


def record_of(name="d"):
    return Datasets().track_record(name, open_dataset(name))


def test_overruling_is_judged_against_the_advice_that_it_replaced(fva):
    """The advice is 120 for each. Demand turns out as 130."""
    lines = (f"{sku},1,90,90,95\n{sku},2,90,95,95\n{sku},3,100,140,\n" for sku in "ABCDEF")
    fva("datasets add d m.csv", m=HEADER + "".join(lines))
    store = Datasets()
    decide(store, "d", TYPED, 130, sku="A")
    decide(store, "d", TYPED, 105, sku="B", by="Bo")
    decide(store, "d", KEPT, sku="C")
    decide(store, "d", ACCEPTED, sku="D")
    decide(store, "d", TYPED, 120, sku="E")
    decide(store, "d", TYPED, 1, sku="F")
    decide(store, "d", CLEARED, sku="F")
    assert track_words(record_of()) == (
        "The advice was overruled on 3 forecasts whose actual is still to come."
    )
    fva("correct --dataset d --method half -o o.csv")
    actuals = "sku,period,actual\n" + "".join(f"{sku},3,130\n" for sku in "ABCDEF")
    fva("datasets add d m.csv", m=actuals)

    record = json.loads(fva("backtest --dataset d --json")[0])["track_record"]
    keys = ["n", "closer", "further", "decided_error", "advised_error"]
    overruled = record["overruled"]
    assert [overruled["overall"][key] for key in keys] == [3, 1, 1, 35, 30]
    assert {one["by"]: one["decided_error"] for one in overruled["people"]} == {"Ann": 10, "Bo": 25}
    assert {one["decision"]: one["n"] for one in overruled["decisions"]} == {"kept": 1, "typed": 2}
    assert record["overall"]["corrected_wape"] == approx(100 * 65 / 780)
    assert record["advice"]["corrected_wape"] == approx(100 * 60 / 780)
    assert "has added 5 units of error, on too few forecasts" in track_words(record_of())
    table = open_dataset("d")
    own = store.track_record("d", table, table.rows[table.rows["sku"] == "B"])
    assert own.overruled.overall["decided_error"] == 25


@pytest.mark.parametrize(
    ("worth", "words"), [(1, "Overruling the advice paid."), (0, "the advice did not pay.")]
)
def test_keeping_pays_where_planners_know_something_with_or_without_an_issue(fva, worth, words):
    whole = company(30, 6, worth=worth, noise=3)
    is_open = whole["period"] >= "2020-03"
    fva("datasets add d m.csv", m=whole.assign(actual=whole["actual"].mask(is_open)))
    decide(Datasets(), "d", KEPT)
    fva("datasets add d m.csv", m=whole)
    record = record_of()
    assert words in track_words(record) and record.overall is None
    own = whole[is_open & (whole["final"] != whole["system"])]
    assert record.overruled.overall["n"] == len(own)
    assert record.overruled.overall["decided_error"] == approx(
        np.abs(own["actual"] - own["final"]).sum()
    )


def test_a_lapsed_decision_counts_but_not_one_after_the_event_or_on_a_wrong_file(fva):
    fva("datasets add d m.csv", m=HEADER + "A,1,90,90,95\nA,2,90,95,95\nA,3,100,140,\n")
    decide(Datasets(), "d", TYPED, 300)
    fva("datasets add d m.csv", m=HEADER + "A,3,100,150,\n")
    decide(Datasets(), "d", ACCEPTED)
    fva("datasets add d m.csv", m=HEADER + "A,3,100,150000,\n")
    decide(Datasets(), "d", KEPT)
    fva("datasets undo d")
    manifest, log, plan = planned(Datasets(), "d")
    past = read_text("sku,period,system,final\nA,2,90,200\n", like=plan.table)
    late = with_decisions(correct(plan.table, "half", forecasts=past).analysis, log)
    Datasets().decide(manifest, entries(late, TYPED, Signature("Ann", ""), 95), len(log))
    fva("datasets add d m.csv", m="sku,period,actual\nA,3,130\n")
    overall = record_of().overruled.overall
    assert [overall[key] for key in ("n", "decided_error", "advised_error")] == [1, 170, 10]
