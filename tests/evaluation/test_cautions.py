"""Each caution is raised by its fault and no other, and its remedy lifts it."""

import json
import shlex

import claim_companies as companies
import numpy as np
import pytest
from helpers import sweep, view_of
from pytest import approx

from fva_core import demo_table, evaluate, read_table
from fva_core.cli import main
from fva_core.evaluation.scope.part_period import part_period
from fva_core.evaluation.scope.rounding import rounding
from fva_core.evaluation.scope.stock_outs import stock_outs
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.cautions import cautions_of
from fva_core.reporting.narrative.evaluation.verdict import verdict_sentence


def good(seed=0, series=60):
    return companies.planned(seed, series=series, worth=0.9)


@pytest.fixture
def run(tmp_path, capsys):
    def run(frame, *flags):
        frame.to_csv(tmp_path / "in.csv", index=False)
        assert main(["report", str(tmp_path / "in.csv"), *flags]) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in flags else " ".join(printed.split())

    return run


def kinds(report):
    return [one["kind"] for one in report["cautions"]]


def test_clean_companies_raise_none():
    frames = [companies.slow_movers(series=60), companies.planned(series=60, top_down=1)]
    frames += [companies.planned(seed, series=60, worth=seed / 5) for seed in sweep(range(2, 8), 2)]
    for table in (demo_table(), *map(read_table, frames)):
        assert cautions_of(View.of(table)) == {}


@pytest.mark.parametrize(
    ("kind", "frame"),
    [
        ("rounding", companies.in_packs(good())),
        ("part_period", companies.exported_early(good())),
        ("stock_outs", good().assign(Stockout=lambda rows: rows.index % 13 == 0)),
        ("unscored_volume", companies.with_blanks(good())),
        ("changed_behaviour", companies.coached()),
    ],
)
def test_the_flag_that_a_caution_names_lifts_it(run, kind, frame):
    report = run(frame, "--json")
    assert kinds(report) == [kind]
    assert kinds(run(frame, "--json", *shlex.split(report["cautions"][0]["remedy"]))) == []


def test_cautions_are_in_the_text_and_in_the_saved_reports(run, tmp_path):
    frame = companies.exported_early(good(series=20))
    text = run(frame, "-o", str(tmp_path / "r.html"))
    for report in (text, (tmp_path / "r.html").read_text()):
        assert "Sales in 2024-12 are" in report and "--open-part-period" in report


def test_a_part_period_left_open_scores_as_if_it_were_not_there(run):
    frame = companies.exported_early(good(series=20))
    opened = run(frame, "--json", "--open-part-period")
    assert opened["groups"] == run(frame, "--json", "--to", "2024-11")["groups"]
    assert opened["rows"]["open"] == 20


def test_a_dip_that_was_forecast_or_seen_last_year_or_in_one_sku_is_no_part_period():
    frame = good()
    last, december = frame["period"] == "2024-12", frame["period"].str.endswith("-12")
    giant = frame["sku"] == "S0000"
    foreseen, yearly, alone = frame.copy(), frame.copy(), frame.copy()
    foreseen.loc[last, ["final", "actual"]] *= 0.5
    yearly.loc[december, "actual"] *= 0.5
    alone.loc[giant, ["system", "final", "actual"]] *= 1000
    alone.loc[giant & last, "actual"] = 0
    assert [part_period(read_table(one)) for one in (foreseen, yearly, alone)] == [None] * 3
    assert part_period(read_table(companies.exported_early(frame))).percent == approx(60, abs=4)


@pytest.mark.parametrize("way", [np.ceil, np.round, np.floor])
def test_rounding_to_each_skus_pack_earns_neither_credit_nor_blame(way):
    frame = good().assign(final=lambda rows: rows["system"])
    table = read_table(companies.in_packs(frame, (6, 14, 25), way))
    assert (rounding(table).system == table.rows["final"]).all()
    report = evaluate(table)
    assert set(report.groups["verdict"]) == set(report.sizes["verdict"]) == {"unclear"}
    assert "no forecast was adjusted" in verdict_sentence(report.analysis)


def test_packs_are_found_though_overrides_break_them():
    frame = good().assign(final=lambda rows: rows["system"])
    packed = companies.in_packs(frame, (12,))
    packed.loc[packed.index % 6 == 0, "final"] += 101
    assert cautions_of(view_of(packed))["rounding"].packs == (12,)


def test_round_numbers_that_planners_type_are_no_rounding():
    frame = good()
    tens = frame["final"].where(frame["final"] == frame["system"], frame["final"].round(-1))
    flat = np.ceil(frame.groupby("sku")["system"].transform("max") / 100) * 100
    assert [rounding(read_table(frame.assign(final=one))) for one in (tens, flat)] == [None] * 2


@pytest.mark.parametrize(
    ("header", "out", "fine"),
    [
        ("Stock-out", "Yes", "No"),
        ("is_oos", "1", "0"),
        ("OutOfStock", "TRUE", "FALSE"),
        ("Days out of stock", "4", "0"),
        ("Lost sales", "35", ""),
        ("Fehlmenge", "x", ""),
        ("In stock", "N", "Y"),
        ("Available", "0", "1"),
        ("Stock status", "Out of stock", "In stock"),
    ],
)
def test_stock_outs_under_their_usual_names(header, out, fine):
    frame = good(series=3)
    is_out = (frame.index % 5 == 0).tolist()
    found = stock_outs(read_table(frame.assign(**{header: np.where(is_out, out, fine)})))
    assert (found.header, found.flags.tolist()) == (header, is_out)


def test_columns_that_only_sound_like_stock_outs():
    columns = {"Stockout cost": [0, 5] * 36, "Stock on hand": [0, 7] * 36, "Boost": [0, 1] * 36}
    assert stock_outs(read_table(good(series=3).assign(**columns, Stockout="no"))) is None


def test_cuts_that_cap_sales_earn_no_verdict_even_with_those_rows_left_out(run):
    frame = companies.short_of_stock(companies.planned(series=60, worth=0))
    for flags in ([], ["--skip-stock-outs"]):
        report = run(frame, "--json", *flags)
        down = report["groups"]["down"]
        assert down["value_added_low"] > 0
        assert (down["verdict"], down["doubt"]) == ("unclear", "stock_outs")
        assert "stock_outs" in kinds(report)
        assert ("keep", "down") not in [
            (one["do"], one["adjustments"]) for one in report["actions"]
        ]


def test_unscored_sales_by_hand():
    frame = companies.frame_of(10.0, [[8, np.nan, 8, 8]], [[10, 30, 10, 10]])
    found = cautions_of(view_of(frame))["unscored_volume"]
    assert (found.percent, found.rows, found.wape) == approx((50, 1, 60))


def test_zeroing_sporadic_demand_is_bias_even_beside_good_cuts(run):
    zeroed = companies.slow_movers(zeroed=0.5, series=60)
    report = run(zeroed, "--json")
    assert (kinds(report), report["groups"]["all"]["verdict"]) == (["bias"], "unclear")
    assert [one["do"] for one in report["actions"] if one["which"] == "down"] == ["review"]
    steady = good().assign(sku=lambda rows: "Big " + rows["sku"])[zeroed.columns]
    assert cautions_of(view_of(zeroed, steady))["bias"].rows == "zero"


def test_forecasting_the_usual_week_of_a_sku_that_often_stops_is_bias():
    sells = np.random.default_rng(0).random((60, 24)) < 0.7
    found = cautions_of(view_of(companies.frame_of(71, 99, 101 * sells)))["bias"]
    assert found.after == approx(40, abs=6)


def test_a_change_of_behaviour_is_dated_and_judged_from_then_on():
    report = evaluate(companies.coached(before=0.1))
    assert cautions_of(report.view)["changed_behaviour"].first == "2024-07"
    assert "Since 2024-07, adjustments cut error" in verdict_sentence(report.analysis)
    assert report.groups["verdict"]["all"] == "unclear"


@pytest.mark.parametrize("months", [[9, 10, 11, 21, 22, 23], [12, 13, 14], [23]])
def test_a_season_or_a_spell_is_no_change_of_behaviour(months):
    worth = np.where(np.isin(np.arange(24), months), 1, 0.3)
    assert cautions_of(view_of(companies.planned(series=60, worth=worth))) == {}
