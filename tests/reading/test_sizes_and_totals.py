"""Numbers that do not mean what their headers say: units, signs, percentages and totals."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUANTITIES, company, read_text, shared, sweep
from pytest import approx
from sales_sources import answered, asked, invoice_lines, month_of, plan_of, read, same, truth

from fva_core import open_dataset, read_table
from fva_core.data.horizons import stated_horizons

FRAME = company(6, 8).round()
PRICE = FRAME["sku"].map(dict(zip(FRAME["sku"].unique(), [0.4, 2.5, 3, 0.5, 4, 2.2], strict=True)))


def is_right(table, expected=FRAME):
    return table.rows[QUANTITIES].to_numpy() == approx(expected[QUANTITIES].to_numpy(), nan_ok=True)


@pytest.mark.parametrize(("name", "price"), [("Units", PRICE), ("Units", 1.3), ("Bottles", 2.5)])
def test_sales_in_money_beside_units_are_asked(name, price):
    frame = FRAME.drop(columns="actual").assign(
        Sales=FRAME["actual"] * price, **{name: FRAME["actual"]}
    )
    assert is_right(answered(frame))


def test_so_they_are_on_invoice_lines():
    lines = invoice_lines().rename(columns={"Shipped": "Units"})
    expected = truth(lines.assign(Shipped=lines["Units"]), month_of)
    assert same(answered(plan_of(expected), lines.assign(Sales=3.2 * lines["Units"])), expected)


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"actual": FRAME["actual"] * 2.5}, "may be in money"),
        ({"actual": FRAME["actual"] * PRICE}, "may be in money"),
        ({"actual": FRAME["actual"] / 4}, "other units"),
        ({"actual": FRAME["actual"] * 1.35, "Price": 1.35}, "divided by “Price”"),
        ({"actual": FRAME["actual"] / 3, "Pack size": 3}, "multiplied by “Pack size”"),
    ],
)
def test_actuals_in_another_unit_get_one_warning(changed, words):
    (warning,) = read_table(FRAME.assign(**changed)).warnings
    assert words in warning


def test_a_ledgers_sign_is_turned_if_the_user_agrees(fva):
    ledger = FRAME.assign(actual=-FRAME["actual"])
    assert "stock ledger" in read_table(ledger).warnings[0]
    assert is_right(read_table(ledger, actual_sign="turn"))
    is_last = FRAME["period"] == "2020-08"
    fva("datasets add D first.csv", first=FRAME[~is_last])
    assert "--actual-sign turn" in fva("datasets add D next.csv", next=ledger[is_last])[1]
    assert is_right(open_dataset("D", actual_sign="turn"))
    returns = FRAME.assign(actual=FRAME["actual"].mask(FRAME.index % 11 == 0, -3))
    assert is_right(read_table(returns, actual_sign="turn"), returns)


@pytest.mark.parametrize("money", ["EUR", "Net revenue"])
def test_of_units_and_money_in_one_column_one_is_chosen(money):
    rows = FRAME.melt(["sku", "period"])
    both = pd.concat([rows.assign(value=3 * rows["value"], kind=money), rows.assign(kind="Units")])
    assert all(list(answer.choices) == ["only"] for answer in asked(both).answers)
    assert is_right(answered(both))


def test_zero_for_untouched_is_offered_also_for_a_dataset(fva):
    zeros = FRAME.assign(final=FRAME["final"].mask(FRAME["final"] == FRAME["system"], 0))
    assert "--adjustment-is replacement-unless-zero" in fva("datasets add D z.csv", z=zeros)[1]
    assert is_right(open_dataset("D", adjustment_is="replacement-unless-zero"))
    delisted = FRAME.copy()
    delisted.loc[delisted["period"] > "2020-06", ["final", "actual"]] = 0
    assert not any("typed" in one for one in read_table(delisted).warnings)


CHANGE = pd.Series(np.resize([10, -20, np.nan, 5, 30, -10, 0], len(FRAME)))
RELATIVE = FRAME.assign(final=FRAME["system"] * (1 + CHANGE.fillna(0) / 100))
RELATIVE["actual"] = RELATIVE["final"] + 1


@pytest.mark.parametrize(
    ("header", "cells", "is_asked"),
    [
        ("Adjustment %", CHANGE, False),
        ("Adjustment %", CHANGE / 100, False),
        ("Adjustment", CHANGE.map("{:.0f}%".format).where(CHANGE.notna()), False),
        ("Adjustment factor", 1 + CHANGE / 100, False),
        ("Adjustment %", 100 + CHANGE, True),
        ("Adjustment", 1 + CHANGE / 100, True),
        ("Adjustment", CHANGE / 100, True),
        ("Adjustment", CHANGE, True),
    ],
)
def test_percentages_and_factors_are_never_added_as_units(header, cells, is_asked):
    frame = RELATIVE.drop(columns="final").assign(**{header: cells})
    assert is_right((answered if is_asked else read)(frame), RELATIVE)


def test_each_answer_says_what_it_would_give():
    frame = pd.DataFrame({"Month": ["2025-01"], "System": 2000, "Adjustment": 1.1, "Actual": 2100})
    outcomes = [answer.label.partition("giving ")[2] for answer in asked(frame).answers]
    assert outcomes == ["2,200", "4,200", "2,001.1"]


@pytest.mark.parametrize("names", [("Sales adj", "Marketing adj"), ("Adjustment", "Promo uplift")])
def test_several_adjustment_columns_are_added_together(fva, names):
    change = FRAME["final"] - FRAME["system"]
    parts = dict(zip(names, [change.clip(upper=0), change.where(change > 0)], strict=True))
    frame = FRAME.drop(columns="final").assign(**parts)
    assert is_right(answered(frame))
    assert is_right(read_table(frame, adjustment=list(names)))
    early, flags = frame["period"] < "2020-06", " ".join(f"--adjustment '{one}'" for one in names)
    fva(f"datasets add D first.csv {flags}", first=frame[early])
    fva("datasets add D next.csv", next=frame[~early])
    assert is_right(open_dataset("D"))


def total_of(rows, name):
    return rows.groupby("period", as_index=False)[QUANTITIES].sum().assign(sku=name)


def test_totals_are_known_by_their_numbers_whatever_their_names():
    tea, jam, oil = FRAME.iloc[:24], FRAME.iloc[24:40], FRAME.iloc[40:]
    groups = [
        one for n, rows in enumerate((tea, jam, oil)) for one in (total_of(rows, f"G{n}"), rows)
    ]
    by_group = [one.assign(group=n) for n, one in enumerate((tea, FRAME.iloc[24:]))]
    sums = [total_of(one, f"Z{n}").assign(group=n) for n, one in enumerate(by_group)]
    for parts in (
        [FRAME, total_of(FRAME, "Company")],
        [total_of(FRAME, "Range"), *groups],
        [pd.concat([*by_group, *sums]).sample(frac=1, random_state=0)],
    ):
        table = read(pd.concat(parts))
        assert is_right(table)
        assert "the sum of other rows" in table.warnings[0]
    assert read(pd.concat(parts), totals="keep").counts.scored == len(FRAME) + 16


def test_skus_that_add_up_by_chance_are_no_totals():
    rows = [FRAME.head(8).assign(sku=n) for n in (1, 2, 3, 4)]
    in_step = pd.concat(one.assign(**one[QUANTITIES].mul(one["sku"], axis=0)) for one in rows)
    assert read_table(in_step).counts.set_aside == 0


@pytest.mark.parametrize("name", sweep(["carparts", "hospital"], 1))
def test_real_series_raise_no_false_alarm(name):
    wide = pd.read_csv(shared(f"data/{name}_monthly.csv"), index_col=0).filter(regex=r"\d{4}")
    level = wide.T.ewm(alpha=0.2).mean().shift().T
    figures = {"system": level, "final": 1.1 * level, "actual": wide}
    frame = pd.concat({k: one.stack() for k, one in figures.items()}, axis=1).dropna()
    table = read_table(frame.rename_axis(["sku", "period"]).reset_index())
    assert (table.warnings, table.counts.set_aside) == ((), 0)


def test_a_month_to_date_is_left_open_if_the_user_agrees():
    is_last = FRAME["period"] == "2020-08"
    cut = FRAME.assign(actual=FRAME["actual"].mask(is_last, FRAME["actual"] / 2))
    assert "Aug 2020 looks incomplete" in read_table(cut).warnings[0]
    expected = FRAME.assign(actual=FRAME["actual"].mask(is_last))
    assert is_right(read_table(cut, partial_periods="open"), expected)
    assert is_right(read_table(FRAME, partial_periods="open"))


def test_blank_forecasts_count_as_zero_only_in_periods_that_were_planned():
    frame = FRAME.copy()
    frame.loc[frame["period"] == "2020-01", ["system", "final"]] = np.nan
    frame.loc[frame["period"] == "2020-08", "final"] = np.nan
    frame.loc[frame["sku"] == "S001", "system"] = np.nan
    frame.loc[frame["sku"] == "S002", ["system", "final"]] = np.nan
    assert "launches" in read_table(frame).warnings[0]
    expected = frame.query("'2020-01' < period < '2020-08'").fillna(0)
    assert is_right(read_table(frame, blank_forecasts="zero"), expected)
    launch = "SKU,Month,System,Adjustment,Actual\nA,2025-01,,140,150\nB,2025-01,60,-10,50"
    table = read_text(launch, blank_forecasts="zero")
    assert table.rows[QUANTITIES].to_numpy().tolist() == [[0, 140, 150], [60, 50, 50]]


def test_sales_that_nobody_forecast_count_in_an_archive_and_a_dataset(fva):
    plan = pd.concat([FRAME.assign(lag=lag) for lag in (1, 2)]).query("sku != 'S005'")
    plan, sales = plan.drop(columns="actual"), FRAME.drop(columns=["system", "final"])
    expected = FRAME.copy()
    expected.loc[expected["sku"] == "S005", ["system", "final"]] = 0
    fva("datasets add D plan.csv sales.csv", plan=plan, sales=sales)
    choices = {"lag": 2, "blank_forecasts": "zero"}
    for table in (read_table([plan, sales], **choices), open_dataset("D", **choices)):
        assert is_right(table, expected)
        assert set(stated_horizons(table)) == {2}
        assert table.source.archive().scored["sku"].nunique() == 6
