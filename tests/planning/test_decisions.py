"""Which decision holds for a forecast, on cases that are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import HEADER, read_text, sweep

from fva_core import InputError, correct
from fva_core.planning.decisions import (
    ACCEPTED,
    CLEARED,
    KEPT,
    LAPSED,
    TYPED,
    Signature,
    appended,
    empty_log,
    entries,
    scaled,
    shared_out,
    taken_back,
    with_decisions,
)
from fva_core.planning.worklist import SELECTIONS, Order, next_order, ordered, plan_totals, selected
from fva_core.reporting.narrative.correction.decisions import running_total
from fva_core.reporting.tables.correction.downloads import corrected_frame

ANN = Signature("Ann", "2025-03-01T09:00:00+00:00", "  Listing\nconfirmed ")


def advice(final=140, *, system=100, method="half", closed=1, skus="A"):
    """March's forecast, with actuals up to the month `closed`. Half of 100 to 140 is 120."""
    months = [f"2025-0{month},90,90,95" for month in range(1, closed + 1)]
    lines = [f"{sku},{one}\n" for sku in skus for one in [*months, f"2025-03,{system},{final},"]]
    return correct(read_text(HEADER + "".join(lines)), method).analysis


def logged(*steps):
    """Each step is the advice that was on the screen, a decision and perhaps a number."""
    log = empty_log()
    for shown, decision, *typed in steps:
        log = appended(
            log, entries(with_decisions(shown, log), decision, ANN, *typed), len(log)
        ).log
    return log


def outcome(shown, log):
    return (
        with_decisions(shown, log).rows[["decision", "corrected", "advice_moved"]].iloc[0].tolist()
    )


@pytest.mark.parametrize(
    ("decision", "expected"),
    [
        ([ACCEPTED], [120, "half", ""]),
        ([KEPT], [140, "final", "The correction was rejected, so the final forecast stands."]),
        ([TYPED, 0], [0, "typed", "This number was typed in."]),
    ],
)
def test_the_download_has_the_decided_number_and_adds_its_columns_last(decision, expected):
    shown = advice()
    plain = corrected_frame(shown)
    frame = corrected_frame(with_decisions(shown, logged((shown, *decision))))
    number, method, note = expected
    assert frame[["corrected", "method"]].iloc[0].tolist() == [number, method]
    assert frame["note"].iloc[0] == (note or plain["note"].iloc[0])
    assert list(frame)[: plain.shape[1]] == list(plain)
    assert frame.iloc[0, plain.shape[1] :].to_dict() == {
        "advised": 120,
        "decision": decision[0],
        "decision_note": "Listing confirmed",
        "decided_by": "Ann",
        "decided_at": ANN.at,
    }
    pd.testing.assert_frame_equal(corrected_frame(with_decisions(shown, empty_log())), plain)


@pytest.mark.parametrize(
    ("decision", "later", "expected"),
    [
        # Next month's plan, with the same final forecast.
        ([KEPT], {"closed": 2}, [KEPT, 140, False]),
        ([KEPT], {"closed": 2, "system": 104}, [KEPT, 140, False]),
        ([KEPT], {"closed": 2, "system": 40}, [KEPT, 140, True]),
        # With another.
        ([KEPT], {"closed": 2, "final": 200}, [LAPSED, 150, False]),
        ([TYPED, 130], {"closed": 2, "final": 141}, [LAPSED, 120.5, False]),
        # The decided number was loaded into the planning system, which may round it.
        ([TYPED, 130], {"closed": 2, "final": 130}, [TYPED, 130, False]),
        ([TYPED, 130.4], {"closed": 2, "final": 130}, [TYPED, 130.4, False]),
        ([ACCEPTED], {"closed": 2, "final": 120}, [ACCEPTED, 120, True]),
        # Another method.
        ([ACCEPTED], {"method": "system"}, [ACCEPTED, 120, True]),
        ([KEPT], {"method": "final"}, [KEPT, 140, False]),
    ],
)
def test_a_number_holds_until_the_final_forecast_becomes_another(decision, later, expected):
    assert outcome(advice(**later), logged((advice(), *decision))) == expected


def test_an_accepted_number_keeps_the_name_of_its_method():
    plan = with_decisions(advice(method="system"), logged((advice(), ACCEPTED)))
    assert plan.rows[["corrected", "method", "advised"]].iloc[0].tolist() == [120, "half", 100]


def test_a_decision_comes_back_with_its_own_plan_but_not_by_coincidence():
    january, february = advice(), advice(200, closed=2)
    log = logged((january, TYPED, 111), (february, TYPED, 222))
    assert outcome(february, log) == [TYPED, 222, False]
    assert outcome(january, log) == [TYPED, 111, False]
    assert outcome(advice(140, closed=2), log) == [LAPSED, 120, False]


def test_a_replaced_or_cleared_decision_never_returns():
    shown = advice()
    assert (
        outcome(advice(120, closed=2), logged((shown, ACCEPTED), (shown, TYPED, 80)))[0] == LAPSED
    )
    cleared = logged((shown, TYPED, 80), (shown, CLEARED))
    assert [outcome(one, cleared)[0] for one in (shown, advice(80), advice(200))] == [""] * 3


def test_taking_back_gives_each_row_the_decision_that_it_had():
    shown = advice(skus="ABC")
    log = logged((shown.of_skus_like("A"), TYPED, 5), (advice(90, skus="B"), KEPT))
    before = with_decisions(shown, log)
    assert before.rows["decision"].tolist() == [TYPED, LAPSED, ""]
    after = appended(log, entries(before, ACCEPTED, Signature("Bo", "")), len(log)).log
    undone = appended(after, taken_back(before, log, Signature("Bo", "")), len(after)).log
    pd.testing.assert_frame_equal(
        with_decisions(shown, undone).rows.drop(columns="entry"), before.rows.drop(columns="entry")
    )


@pytest.mark.parametrize(
    ("typed", "message"), [(np.nan, "Type the"), (np.inf, "Type the"), (-5, "negative")]
)
def test_a_number_that_cannot_be_a_forecast_is_refused(typed, message):
    with pytest.raises(InputError, match=message):
        logged((advice(), TYPED, typed))


def test_a_forecast_of_returns_may_be_negative():
    shown = advice(-20, system=-10)
    assert outcome(shown, logged((shown, TYPED, -5)))[1] == -5


def test_a_total_or_a_percentage_is_shared_out_in_whole_units():
    rows = pd.DataFrame({"final": [1.0, 1, 1, 0, 7]})
    assert shared_out(25, rows).tolist() == [3, 3, 2, 0, 17]
    assert scaled(20, rows).tolist() == [1, 1, 1, 0, 9]
    assert scaled(-100, rows).tolist() == [0] * 5
    assert scaled(10, pd.DataFrame({"final": [1.5, 2.0]})).tolist() == [1.65, 2.2]
    with pytest.raises(InputError, match="not all zero"):
        shared_out(5, rows * 0)
    for seed in sweep(range(200), 20):
        rng = np.random.default_rng(seed)
        final, total = rng.integers(1, 50, 9).astype(float), float(rng.integers(500))
        shares = shared_out(total, pd.DataFrame({"final": final}))
        assert shares.sum() == total and np.abs(shares - total * final / final.sum()).max() < 1


def test_the_totals_the_selections_and_the_order():
    shown = advice(skus="ABCD")
    a, b, c, _ = (shown.of_skus_like(sku) for sku in "ABCD")
    plan = with_decisions(shown, logged((a, KEPT), (b, TYPED, 50), (c, ACCEPTED)))
    groups, prices = (pd.Series(one, plan.rows.index) for one in (list("xxyy"), [2, 3, 1, np.nan]))
    columns = ["n", "decided", "final", "advised", "corrected", "unpriced"]
    assert plan_totals(plan.rows, groups)[columns].to_numpy().tolist() == [
        [2, 2, 280, 240, 190, 0],
        [2, 1, 280, 240, 240, 0],
    ]
    assert plan_totals(plan.rows, groups, prices)[columns].to_numpy().tolist() == [
        [2, 2, 700, 600, 430, 0],
        [2, 1, 140, 120, 120, 1],
    ]
    assert running_total(plan) == (
        "Decided: 3 of 4 rows. The plan totals 430, 23% below the final forecast. "
        "Decisions take off 50."
    )
    assert {name: "".join(selected(plan, name).rows["sku"]) for name in SELECTIONS} == {
        "all": "ABCD",
        "to_decide": "D",
        "another_look": "",
        "decided": "ABC",
        "overruled": "AB",
    }
    down = next_order(next_order(Order("final", True), "sku"), "sku")
    assert "".join(ordered(plan, down).rows["sku"]) == "DCBA"
    assert next_order(down, "sku") is None
