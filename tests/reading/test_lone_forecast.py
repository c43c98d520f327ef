"""A file with one forecast is scored against a benchmark from the actuals known at its lag."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import company, cycles, read_text, rows_of
from pytest import approx

from fva_core import InputError, open_dataset, read_table
from fva_core.store.datasets import all_datasets

SHORT = "SKU,Month,{},Actual\nA,2025-01,12,10\nA,2025-02,13,20\nA,2025-03,14,30\nA,2025-04,15,\n"
TRIPLES = company(4, 12, open_periods=2)
LONE = TRIPLES.drop(columns="system")


@pytest.mark.parametrize("header", ["Forecast", "Stat Fcst", "Consensus"])
def test_a_short_history_gets_the_last_actual(header):
    table = read_text(SHORT.format(header) + "New,2025-04,7,\n")
    assert rows_of(table) == [
        ["A", "2025-02", 10, 13, 20],
        ["A", "2025-03", 20, 14, 30],
        ["A", "2025-04", 30, 15, None],
        ["New", "2025-04", 7, 7, None],
    ]
    assert (table.source.benchmark, table.counts.set_aside, table.warnings) == ("naive", 1, ())
    assert any("With the system forecast" in note for note in table.notes)


def test_a_possible_system_forecast_is_never_passed_over():
    with pytest.raises(InputError, match="“Zeta”"):
        read_table(TRIPLES.rename(columns={"system": "Zeta"}))
    assert read_table(TRIPLES, compare_with="benchmark").rows.equals(read_table(LONE).rows)


def test_no_benchmark_knows_an_actual_after_its_cycle():
    archive = cycles(3, 12, (1, 1, 1)).drop(columns="system")
    changed = archive.assign(actual=archive["actual"].mask(archive["period"] == "2020-09", 1e4))
    before, after = (read_table(one).source.archive().rows for one in (archive, changed))
    cycle = before["period"].dt.to_period("M") - before["horizon"].to_numpy()
    assert (np.isclose(before["system"], after["system"]) == (cycle < "2020-09")).all()
    third = read_table(archive, lag=3)
    assert third.rows["system"].tolist() == approx(before.query("horizon == 3")["system"].tolist())


def test_sales_from_before_the_first_forecast_make_the_benchmark():
    plan = LONE.query("period >= '2020-10'").drop(columns="actual")
    table = read_table([plan, LONE.dropna().drop(columns="final")])
    whole = read_table(LONE).rows.query("period >= '2020-10'")
    assert table.rows["system"].tolist() == approx(whole["system"].tolist())
    assert table.warnings == ()


def test_a_second_file_gets_the_benchmark_that_its_rows_would_have_in_the_first():
    history, coming = LONE.dropna(), LONE[LONE["actual"].isna()].drop(columns="actual")
    second = read_table(coming, like=read_table(history))
    assert second.rows["system"].tolist() == approx(read_table(LONE).open["system"].tolist())
    with pytest.raises(InputError, match="system forecast"):
        read_table(coming, like=read_table(TRIPLES))


def test_the_tidy_file_says_that_its_system_column_is_a_benchmark(fva):
    printed = fva("tidy lone.csv", lone=LONE)[0]
    assert set(pd.read_csv(io.StringIO(printed))["benchmark"]) == {"challenger"}
    again = read_text(printed)
    assert again.source.benchmark == "challenger"
    assert again.rows["system"].tolist() == approx(read_table(LONE).rows["system"].tolist())


def test_a_dataset_stores_no_benchmark_and_takes_up_a_system_forecast_later(fva):
    fva("datasets add D first.csv", first=LONE.query("period <= '2020-08'"))
    fva("datasets add D next.csv", next=LONE.query("'2020-08' < period <= '2020-11'"))
    assert all_datasets().open("D")[1].rows.values["system"].isna().all()
    expected = read_table(LONE.query("period <= '2020-11'"))
    assert rows_of(open_dataset("D")) == rows_of(expected)

    december = TRIPLES.query("period == '2020-12'")
    fva("datasets add D plan.csv", plan=december.drop(columns="actual"))
    assert (open_dataset("D").source.benchmark, open_dataset("D").counts.open) == ("challenger", 4)
    fva("datasets add D sales.csv", sales=december.drop(columns=["system", "final"]))
    table = open_dataset("D")
    assert (table.source.benchmark, table.counts.scored) == (None, 4)
    assert "first 11 periods have no system forecast" in table.warnings[0]
    assert open_dataset("D", compare_with="benchmark").counts.scored == 44
