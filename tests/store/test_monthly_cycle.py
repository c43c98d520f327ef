import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import HEADER, company, shared, teams, thorough
from pytest import approx
from weekly import planted

from fva_core.store.datasets import Datasets


def report(fva, source, **files):
    found = json.loads(fva(f"report --json --full {source}", **files)[0])
    return {key: found[key] for key in found.keys() - {"notes", "set_aside_reasons"}}


def tidy(fva, more=""):
    return pd.read_csv(io.StringIO(fva(f"tidy --dataset d {more}")[0]), dtype={"sku": str})


def rows(*lines):
    return HEADER + "\n".join(lines)


def exports(whole, *, cumulative, ahead=2):
    """Each month's: the latest actual, or all so far, and some open months."""
    months = sorted(whole["period"].unique())
    for now in range(len(months) - 1):
        part = whole[whole["period"].isin(months[0 if cumulative else now : now + ahead + 1])]
        yield part.assign(actual=part["actual"].where(part["period"] <= months[now]))


@pytest.mark.parametrize("cumulative", [False, True])
@thorough
def test_monthly_pieces_give_exactly_the_report_of_the_whole_file(fva, cumulative):
    whole = teams(12, 8).astype({"final": object})
    whole.loc[[20, 33], "final"] = "tbd", ""
    for export in exports(whole, cumulative=cumulative):
        fva("datasets add d m.csv", m=export.sample(frac=1, random_state=0))
    saved, file = report(fva, "--dataset d --by team"), report(fva, "w.csv --by team", w=whole)
    # Only the dataset saw the earlier plans.
    assert saved.pop("horizon") and not file.pop("horizon")
    assert saved == file


@thorough
def test_the_real_weekly_file_in_pieces_gives_its_report_and_its_corrections(fva):
    whole = pd.read_csv(shared("data/fmcg_weekly.csv"), dtype=str)
    whole.loc[whole["period"] == "2018-06-30", "actual"] = ""
    for _, part in whole.groupby(
        whole["period"].str[:4].where(whole["period"] < "2018-06", whole["period"])
    ):
        fva("datasets add d m.csv", m=part)
    assert report(fva, "--dataset d") == report(fva, "w.csv", w=whole)
    fva("correct --dataset d --method power -o a.csv")
    fva("correct w.csv --method power -o b.csv")
    assert pd.read_csv("a.csv").equals(pd.read_csv("b.csv"))


@thorough
def test_every_shared_export_saves_whole_and_downloads_in_its_own_layout(fva):
    for n, path in enumerate(sorted(shared("exports").iterdir())):
        fva(f"datasets add d{n} '{path}'")
        assert "nothing changes" in fva(f"datasets add d{n} '{path}'")[0]
        assert fva(f"tidy --dataset d{n}")[0] == fva(f"tidy '{path}'")[0], path.name
        if "wide" in path.name or "german" in path.name:
            fva(f"correct --dataset d{n} --method half --as-uploaded --no-record -o a.csv")
            fva(f"correct '{path}' --method half --as-uploaded -o b.csv")
            assert pd.read_csv("a.csv", sep="\0").equals(pd.read_csv("b.csv", sep="\0"))


def test_snapshots_keep_every_lag_and_a_file_of_actuals_fills_them_all(fva):
    base = company(4, 9)
    months = sorted(base["period"].unique())
    parts = [
        base[base["period"] == months[now + lag]].assign(
            Snapshot=months[now], final=lambda f, lag=lag: f["final"] + lag
        )
        for now in range(7)
        for lag in (1, 2)
    ]
    whole = pd.concat(parts)
    for now, snapshot in whole.groupby("Snapshot"):
        fva("datasets add d m.csv", m=snapshot.assign(actual=np.nan))
        if now != months[0]:
            fva(
                "datasets add d m.csv",
                m=base.loc[base["period"] == now, ["sku", "period", "actual"]],
            )
    whole["actual"] = whole["actual"].where(whole["period"] <= months[6])
    for flags in ("", "--lag 2", "--by lag"):
        assert report(fva, f"--dataset d {flags}") == report(fva, f"w.csv {flags}", w=whole)
    assert "has no such column" in fva("datasets add d m.csv", 2, m=base)[1]


@pytest.mark.parametrize(
    "periods",
    [
        ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"],
        ["2024-03-25", "2024-04-01", "2024-04-08", "2024-04-15"],
        ["2024-04-01", "2024-04-08", "2024-04-15", "2024-04-22"],
        ["2024-01-01", "2024-04-01", "2024-07-01", "2024-10-01"],
        ["2024-01-30", "2024-01-31", "2024-02-01", "2024-02-02"],
        ["13/05/2024", "20/05/2024", "27/05/2024", "03/06/2024"],
        ["FY24 P11", "FY24 P12", "FY25 P01", "FY25 P02"],
        ["1", "2", "3", "4"],
    ],
)
def test_one_period_at_a_time_finds_the_same_calendar(fva, periods):
    lines = [f"A,{period},10,12,{11 + n}" for n, period in enumerate(periods)]
    for line in lines:
        fva("datasets add d m.csv", m=rows(line))
    assert fva("tidy --dataset d")[0] == fva("tidy w.csv", w=rows(*lines))[0]


def test_periods_of_another_kind_are_refused(fva):
    weeks = [f"A,2024-01-{day:02},1,2,3" for day in (1, 8, 15)]
    fva("datasets add d m.csv", m=rows(*weeks))
    assert (
        "another weekday"
        in fva(
            "datasets add d m.csv",
            2,
            m=rows(*weeks).replace("-01-0", "-02-0").replace("-01-1", "-02-1"),
        )[1]
    )
    for period in ("2024-02", "2024-01-23", "7"):
        assert "weekly" in fva("datasets add d m.csv", 2, m=rows(f"A,{period},1,2,3"))[1]
    assert len(tidy(fva)) == 3


def test_the_mapping_is_remembered_and_other_headers_join_the_same_columns(fva):
    odd = "Code;Site;Wann;X;Y;Z;Preis\n007;N;{};1.200;1.300;{};1,5\n007;S;{};5;6;;2,5"
    flags = "--sku Code --sku Site --period Wann --system X --final Y --actual Z --decimal comma"
    fva(f"datasets add d m.csv {flags}", m=odd.format("2024-01", "1.250", "2024-01"))
    fva("datasets add d m.csv", m=odd.format("2024-02", "", "2024-02").replace("2,5", "tbc"))
    fva("datasets add d m.csv", m="Code,Site,Month,Actual\n007,N,Feb 2024,1400.5")
    saved = tidy(fva)
    assert saved["actual"].tolist() == approx([1250, np.nan, 1400.5, np.nan], nan_ok=True)
    assert saved["system"].tolist() == [1200, 5] * 2
    assert saved["Preis"].tolist() == ["1.5", "2.5", "1.5", "tbc"]


def test_what_an_addition_counts_and_what_it_may_not_change(fva):
    fva(
        "datasets add d m.csv",
        m=rows(
            "A,2024-01,10,12,11",
            "A,2024-02,10,12,9",
            "A,2024-03,10,12,",
            "A,2024-04,10,12,",
            "B,2024-01,1,2,3",
        ),
    )
    new = rows(
        "A,2024-01,10,11,",
        "A,2024-02,,,8",
        "A,2024-03,10,12,13",
        "A,2024-04,10,15,",
        "A,2024-05,10,10,",
        "B,2024-01,1,2,3",
    )
    before = tidy(fva)
    preview = fva("datasets add d m.csv --dry-run", m=new)
    assert tidy(fva).equals(before)
    out, err = fva("datasets add d m.csv")
    assert out.replace("holds", "would hold") == preview[0]
    assert out.startswith(
        "1 row added, 1 actual filled in, 1 actual restated, 1 open forecast revised "
        "and 1 row already there."
    )
    assert "“A” in 2024-01, “Final forecast” was saved as “12” and is now “11”" in err
    saved = tidy(fva).query("sku == 'A'")
    assert saved["final"].tolist() == [12, 12, 12, 15, 10]
    assert saved["actual"].tolist()[:3] == [11, 8, 13]

    assert "1 past row rewritten" in fva("datasets add d m.csv --accept-rewrites")[0]
    assert tidy(fva)["final"][0] == 11
    fva("datasets undo d")
    assert tidy(fva)["final"][0] == 12
    assert "Only the last" in fva("datasets undo d", 2)[1]


def test_a_forecast_that_changes_as_its_actual_arrives_is_a_rewrite_and_so_is_a_step(fva):
    head = "sku,period,system,Marketing forecast,final,actual,Team\n"
    fva("datasets add d m.csv", m=head + "A,2024-01,10,11,12,,X")
    assert "rewrites" in fva("datasets add d m.csv", m=head + "A,2024-01,20,20,20,20,Y")[1]
    assert tidy(fva).iloc[0, 2:].tolist() == [10, 12, 20, 11, "Y"]


def test_an_earlier_file_again_changes_nothing_and_leaves_the_undo_alone(fva, home):
    first = rows("A,2024-01,10,12,11", "A,2024-02,10,x,", "A,2024-03,10,12,", "Total,,9,9,9")
    second = rows("A,2024-01,10,12,7", "A,2024-02,10,14,13", "A,2024-03,10,16,", "Total,,8,8,8")
    fva("datasets add d a.csv", a=first)
    assert "1 set aside" not in fva("datasets add d b.csv", b=second)[0]
    stored = {path: path.read_bytes() for path in home.rglob("*.*")}
    for name in "baab":
        assert "nothing changes" in fva(f"datasets add d {name}.csv")[0]
    assert "nothing changes" in fva("datasets add d c.csv", c=first + "\n")[0]
    assert {path: path.read_bytes() for path in home.rglob("*.*")} == stored
    assert "not a number" not in fva("tidy --dataset d")[1]
    assert "“b.csv”" in fva("datasets undo d")[0]
    assert "row 3 of “a.csv”" in fva("tidy --dataset d")[1]


def test_repeats_are_summed_as_told_once_and_placeholder_zeros_erase_nothing(fva):
    twice = rows("A,2024-01,1,2,3", "A,2024-01,4,5,6", "A,2024-02,1,2,0")
    fva("datasets add d m.csv --duplicates sum --zero-actuals unknown", m=twice)
    fva(
        "datasets add d m.csv",
        m=rows("A,2024-01,5,7,0", "A,2024-02,1,2,5", "A,2024-03,1,1,0", "A,2024-03,1,2,0"),
    )
    assert tidy(fva).iloc[:, 3:].fillna(-1).to_numpy().tolist() == [[7, 9], [2, 5], [3, -1]]


def test_saved_settings_are_the_default_and_a_flag_overrides_them(fva):
    fva("datasets add d m.csv --min-adjustment 5 --preset f24", m=company(5, 10))
    assert report(fva, "--dataset d") == report(fva, "m.csv --min-adjustment 5 --preset f24")
    assert report(fva, "--dataset d --preset none --min-adjustment 0") == report(fva, "m.csv")
    assert "either a FILE or --dataset" in fva("report m.csv --dataset d", 2)[1]
    assert "leave out --final" in fva("report --dataset d --final x", 2)[1]
    assert "Choose “d”" in fva("report --dataset e", 2)[1]


def test_the_promotion_model_takes_a_dataset_with_its_saved_options(fva):
    frame, truth = planted(40, 2)
    fva("datasets add d m.csv", m=frame.assign(system=1, final=1))
    model = {
        "events": [["Fair", "2023-03-01", "2023-03-02"]],
        "variant": "na",
        "bounds": {"holiday": [1, 3]},
    }
    Datasets().save_settings("d", {"promo_model": model}, {})
    found = json.loads(fva("promo --dataset d --json -o o.csv --run-up 0")[0])
    assert (found["variant"], found["skus"]["A"]["effects"][-1]["name"]) == ("na", "Fair")
    assert pd.read_csv("o.csv")["forecast"].tolist() == approx(truth, rel=1e-6)


@thorough
def test_issued_forecasts_get_a_track_record_beside_the_promise(fva):
    whole = company(12, 14, worth=0.2)
    is_open = whole["period"] >= "2021-01"
    fva("datasets add d m.csv", m=whole.assign(actual=whole["actual"].mask(is_open)))
    fva("correct --dataset d --method loess --no-record -o o.csv")
    before = json.loads(fva("backtest --dataset d --json")[0])
    assert "track_record" not in before
    assert "Kept 24 forecasts" in fva("correct --dataset d --method half -o o.csv")[1]
    assert "nothing new" in fva("correct --dataset d --method half -o o.csv")[1]

    january = whole[whole["period"] == "2021-01"]
    fva("datasets add d m.csv --accept-rewrites", m=january.assign(final=january["actual"]))
    record = json.loads(fva("backtest --dataset d --json")[0])["track_record"]
    halfway = (january["system"] + january["final"]) / 2
    ratios = abs(january["actual"] - halfway) / abs(january["actual"] - january["final"])
    assert (record["overall"]["n"], record["waiting"]) == (12, 12)
    assert record["overall"]["avg_rel_mae"] == approx(np.exp(np.log(ratios).mean()), rel=1e-2)
    promise = next(one["gain"] for one in before["ranking"] if one["method"] == "half")
    assert record["issues"][0]["promised"] == approx(promise)
    assert "The backtest had promised" in " ".join(fva("backtest --dataset d")[0].split())


def test_an_export_that_lacks_several_columns_fills_in_its_actual(fva):
    """pandas 3.0.0 fails on this, which is why the minimum is above it."""
    fva("datasets add d h.csv", h=HEADER + "A,2024-01,100,120,110\nA,2024-02,105,115,\n")
    fva("datasets add d a.csv", a="sku,period,actual\nA,2024-02,108\n")
    assert fva("tidy --dataset d")[0].splitlines()[-1] == "A,2024-02,105.0,115.0,108.0"
