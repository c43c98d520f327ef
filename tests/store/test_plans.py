"""A company with no archive builds one by adding each month's plan."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import HEADER, ROOT, cycles, made_in, rows_of, thorough

from fva_core import horizon, open_dataset, read_table

WHOLE = cycles(3, 8, (1, 0, 0))
WHOLE = WHOLE[made_in(WHOLE) >= "2019-12"]
PLANS = {
    str(made): plan.drop(columns=["lag", "actual"]) for made, plan in WHOLE.groupby(made_in(WHOLE))
}
ACTUALS = WHOLE.query("lag == 1").dropna()[["sku", "period", "actual"]]


def forecasts(table):
    return horizon(table).forecasts.reset_index(drop=True)


def assert_holds_the_archive(fva):
    pd.testing.assert_frame_equal(forecasts(open_dataset("d")), forecasts(WHOLE))
    assert rows_of(open_dataset("d")) == rows_of(read_table(WHOLE, lag="latest"))
    assert rows_of(open_dataset("d", lag=2)) == rows_of(read_table(WHOLE, lag=2))


def actuals_of(month):
    return ACTUALS[ACTUALS["period"] == month]


@pytest.mark.parametrize("order", ["plan first", "actuals first", "together", "actuals last"])
@thorough
def test_each_months_plan_keeps_the_one_before_as_longer_lags(fva, order):
    for month, plan in PLANS.items():
        files = [plan, actuals_of(month)][:: -1 if order == "actuals first" else 1]
        if order == "together":
            past = WHOLE[(WHOLE["lag"] == 1) & (WHOLE["period"] <= month)].drop(columns="lag")
            files = [pd.concat([past, plan])]
        for file in filter(len, files[:1] if order == "actuals last" else files):
            assert "Warning" not in fva("datasets add d m.csv", m=file)[1]
    if order == "actuals last":
        fva("datasets add d m.csv", m=ACTUALS)
    assert_holds_the_archive(fva)
    assert fva("tidy --dataset d")[0].startswith(HEADER)
    report = json.loads(fva("report --dataset d --json --by lag")[0])
    assert (report["rows"]["set_aside"], list(report["segments"])) == (0, ["1", "2", "3"])
    fva("correct --dataset d --method half -o out.csv")
    assert sorted(pd.read_csv("out.csv")["lag"]) == [1, 1, 1, 2, 2, 2, 3, 3, 3]


def test_dated_files_may_come_in_any_order_and_after_their_actuals(fva):
    months = list(np.random.default_rng(0).permutation(list(PLANS)))
    for place, month in enumerate(months):
        PLANS[month].to_csv(f"plan_{month}.csv", index=False)
        if place < 6:
            fva(f"datasets add d plan_{month}.csv")
        if place == 1:
            fva("datasets add d a.csv", a=ACTUALS)
    fva("datasets add d " + " ".join(f"plan_{month}.csv" for month in months[6:]))
    assert_holds_the_archive(fva)


def test_a_dataset_that_began_with_cycle_files_takes_the_next_by_its_name(fva):
    for month, plan in PLANS.items():
        plan.to_csv(f"plan_{month}.csv", index=False)
    *earlier, last = (f"plan_{month}.csv" for month in PLANS)
    fva(f"datasets add d {' '.join(earlier)} a.csv", a=ACTUALS)
    assert "date in the file's name" in fva("datasets add d new.csv", 2, new=PLANS["2020-08"])[1]
    fva(f"datasets add d {last}")
    pd.testing.assert_frame_equal(forecasts(open_dataset("d")), forecasts(WHOLE))


def test_a_first_save_needs_no_actuals_but_warns_of_a_column_that_may_hold_them(fva):
    out, err = fva("datasets add d m.csv", m=PLANS["2020-01"].assign(Price=2))
    assert "0 scored, 9 open" in out and "Warning" not in err
    assert (
        "--actual Outcome" in fva("datasets add e m.csv", m=PLANS["2020-01"].assign(Outcome=2))[1]
    )


def test_a_column_that_was_saved_as_an_attribute_stays_one(fva, home):
    fva(
        "datasets add d m.csv --lag-column ''",
        m=PLANS["2020-01"].assign(**{"Run Month": "2020-01"}),
    )
    # The first release did not know that header, so it saved no choice about it.
    manifest = next(home.rglob("manifest.json"))
    manifest.write_text(manifest.read_text().replace('"lag_column": ""', '"layout": "long"'))
    assert (
        "Kept as longer"
        in fva("datasets add d m.csv", m=PLANS["2020-02"].assign(**{"Run Month": "2020-02"}))[0]
    )


def lags_of(fva, *exports):
    for export in exports:
        fva("datasets add d m.csv", m=HEADER + "\n".join(f"A,2024-{line}" for line in export))
    fva("correct --dataset d --method final --no-record -o out.csv")
    return pd.read_csv("out.csv")[["final", "lag"]].to_numpy().tolist()


FIRST = ["01,9,9,8", "02,1,1,", "03,2,2,", "04,3,3,"]


def test_a_mended_or_extended_plan_is_the_same_cycle(fva):
    assert lags_of(fva, FIRST, ["03,2,20,"], ["05,4,4,"]) == [[1, 1], [20, 2], [3, 3], [4, 4]]
    assert open_dataset("d").source.archive is None


def test_a_plan_for_the_whole_year_starts_where_the_actuals_end(fva):
    year = ["01,9,9,", "02,1,1,", "03,2,20,", "04,3,3,"]
    assert lags_of(fva, FIRST, ["02,,,5"], year) == [[20, 1], [3, 2]]
    assert forecasts(open_dataset("d")).query("period.dt.month == 3")[
        ["lag", "final"]
    ].to_numpy().tolist() == [[2, 2], [1, 20]]


def test_the_same_plan_twice_changes_nothing_and_an_undo_takes_the_lags_back(fva):
    for month in ("2020-01", "2020-02"):
        out = fva(f"datasets add d p{month[-1]}.csv", **{f"p{month[-1]}": PLANS[month]})[0]
    assert "Kept as longer lags: 6 earlier forecasts." in out
    for name in ("p1", "p2"):
        assert "nothing changes" in fva(f"datasets add d {name}.csv")[0]
    fva("datasets undo d")
    assert open_dataset("d").source.archive is None


def test_a_constant_version_column_does_not_stop_the_archive(fva):
    for plan in PLANS.values():
        fva("datasets add d m.csv", m=plan.assign(Version="Working"))
    fva("datasets add d m.csv", m=ACTUALS)
    assert_holds_the_archive(fva)


def test_the_track_record_sets_each_lag_beside_its_own_promise(fva):
    whole = cycles(12, 18, (1, 0))
    known = whole[made_in(whole) <= "2021-04"]
    fva(
        "datasets add d m.csv",
        m=known.assign(actual=known["actual"].mask(known["period"] > "2021-04")),
    )
    fva("correct --dataset d --method system -o out.csv")
    fva("datasets add d m.csv", m=whole)
    near, far = json.loads(fva("backtest --dataset d --json")[0])["track_record"]["lags"]
    assert (near["lag"], near["n"], far["lag"], far["n"]) == (1, 12, 2, 12)
    assert near["promised"] < -50 and near["value_added"] < -50 < 0 < far["promised"]


def test_a_format_1_dataset_takes_its_next_plan(fva, home):
    shutil.copytree(ROOT / "tests" / "fixtures" / "format_1_varied", home)
    before = rows_of(open_dataset("Simulated wide"))
    sku, period, system, final, _ = before[-1]
    plan = f"{HEADER}{sku},{period},{system},{final},7\n{sku},FY25 P03,5,6,"
    fva("datasets add 'Simulated wide' m.csv", m=plan)
    after = rows_of(open_dataset("Simulated wide"))
    assert after == [*before[:-1], [sku, period, system, final, 7], [sku, "FY2025 P03", 5, 6, None]]
