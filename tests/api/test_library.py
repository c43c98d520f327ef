"""The library in a notebook: any input, the command's figures, and results that show themselves."""

import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest
from helpers import awkward_files, company, sweep, teams, thorough
from pytest import approx
from weekly import PLAIN, planted

import fva_core
from fva_core import InputError, plot, read_table

FRAME, WEEKLY = teams(18, 20), planted(70, 4)[0]
# Each analysis, with a frame of its result.
ANALYSES = {
    "evaluate": (fva_core.evaluate, "groups"),
    "stairstep": (fva_core.stairstep, "steps"),
    "segments": (lambda data, **more: fva_core.segments(data, "abc", **more), "league"),
    "behaviour": (fva_core.behaviour, "sizes"),
    "bias_curves": (fva_core.bias_curves, "parameters"),
    "backtest": (fva_core.backtest, "ranking"),
    "correct": (lambda data, **more: fva_core.correct(data, "half", **more), "rows"),
}
KINDS = {
    "evaluate": "directions sizes size_errors pathways ratios sku_ratios accuracy_and_bias "
    "scaled_errors sku",
    "behaviour": "decisions sizes",
    "bias_curves": "errors weights",
}
AWKWARD = awkward_files()


@pytest.mark.parametrize("name", ANALYSES)
@thorough
def test_a_frame_a_path_and_a_table_give_one_result_that_can_be_shown_and_drawn(tmp_path, name):
    analyse, part = ANALYSES[name]
    FRAME.to_csv(path := tmp_path / "in.csv", index=False)
    untouched, result = FRAME.copy(), analyse(FRAME)
    assert len(getattr(result, part)) and FRAME.equals(untouched)
    for data in (path, read_table(str(path))):
        pd.testing.assert_frame_equal(getattr(analyse(data), part), getattr(result, part))
    assert " ".join(repr(result).split()).startswith(result.finding)
    assert "<table" in result._repr_html_() and "378 rows read" in result._repr_html_()
    for kind in KINDS.get(name, "").split() or [None]:
        figure = plot(result, kind)
        assert isinstance(figure, go.Figure) and figure.data and figure.to_json()


@pytest.mark.parametrize("file", sweep([*list(AWKWARD)[::3], *list(AWKWARD)[1::3]], 4))
@thorough
def test_awkward_files_give_a_result_and_charts_or_a_plain_message(tmp_path, file):
    (path := tmp_path / "in.csv").write_bytes(AWKWARD[file])
    for name, (analyse, _) in ANALYSES.items():
        for kind in KINDS.get(name, "").split() or [None]:
            try:
                result = analyse(path)
                assert "nan" not in repr(result).lower().split() and result._repr_html_()
                assert plot(result, kind).to_json()
            except InputError as error:
                assert str(error).endswith((".", "?"))


@pytest.mark.parametrize("name", ["evaluate", "bias_curves"])
def test_filters_and_levels_are_the_same_as_doing_it_by_hand(name):
    analyse, part = ANALYSES[name]
    kept = FRAME[FRAME["period"].between("2020-04", "2021-06") & (FRAME["team"] != "Fair")]
    filters = {"first": "2020-04", "last": "2021-06", "where": {"TEAM": ["Good", "Poor"]}}
    by_hand = kept.groupby(["team", "period"])[["system", "final", "actual"]].sum().reset_index()
    for found, expected in (
        (analyse(FRAME, **filters), analyse(kept)),
        (
            analyse(FRAME, sum_to="team", **filters),
            analyse(by_hand.rename(columns={"team": "sku"})),
        ),
    ):
        pd.testing.assert_frame_equal(getattr(found, part), getattr(expected, part), rtol=1e-5)


@pytest.mark.parametrize(
    "first", ["2021", 2021, datetime.date(2021, 1, 1), pd.Timestamp("2021"), pd.Period("2021-01")]
)
@pytest.mark.parametrize("flag", [1, "1", [1.0], np.int64(1), pd.Series([1])])
def test_periods_and_values_may_be_written_as_an_analyst_holds_them(first, flag):
    expected = FRAME.query("period >= '2021' and promo == 1")["actual"].count()
    assert fva_core.evaluate(FRAME, first=first, where={"promo": flag}).rows.scored == expected


def test_the_figures_are_the_commands(fva):
    flags = "--by team --from 2020-03 --sum-periods quarter --naive average"
    printed = json.loads(fva(f"report in.csv --json --full {flags}", **{"in": FRAME})[0])
    scope = {"first": "2020-03", "sum_periods": "quarter"}
    steps = fva_core.stairstep("in.csv", naive="average", **scope).steps
    final = printed["stairstep"]["steps"][-1]
    assert steps.loc["Final", ["wape", "naive_value_added"]].tolist() == approx(
        [final["wape"], final["naive"]["value_added"]]
    )
    league = fva_core.segments("in.csv", "team", **scope).league
    for team, own in printed["segments"].items():
        assert league.loc[team, ["money", "system_wape"]].tolist() == approx(
            [own["money"], own["groups"]["all"]["system"]["wape"]]
        )
    report = fva_core.evaluate("in.csv", **scope)
    assert report.value.loc["up"].to_dict() == approx(printed["value"]["up"])
    assert report.policies()["units"].tolist() == approx([p["units"] for p in printed["policies"]])
    assert report.skus["money"].sum() == approx(printed["value"]["all"]["money_net"])


def test_saved_files_are_the_commands_and_never_replace_an_input(fva, tmp_path):
    fva("report in.csv --by promo --where team=Good -o theirs.html", **{"in": FRAME, "w": WEEKLY})
    fva("correct in.csv --method half --rank money -o theirs.csv")
    fva("promo w.csv --explain --variant na -o theirs_promo.csv")
    report = fva_core.evaluate("in.csv", where={"team": "Good"})
    report.save("ours.html", by="promo")
    corrected = fva_core.correct("in.csv", "half", rank="money")
    corrected.save(tmp_path / "ours.csv")
    fva_core.forecast_promotions("w.csv", variant="na").save("ours_promo.csv", explain=True)
    for ending in (".html", ".csv", "_promo.csv"):
        ours, theirs = (tmp_path / f"{who}{ending}" for who in ("ours", "theirs"))
        assert ours.read_bytes() == theirs.read_bytes()
    report.save("ours.xlsx")
    assert "Stairstep" in openpyxl.load_workbook("ours.xlsx").sheetnames
    with pytest.raises(InputError, match="is an input file"):
        corrected.save("in.csv")
    with pytest.raises(InputError, match=r"End the name with \.html, \.xlsx or \.pptx"):
        report.save("report.pdf")


def test_a_filter_chooses_rows_and_changes_no_correction():
    whole = fva_core.correct(FRAME, "power").rows
    part = fva_core.correct(FRAME, "power", where={"team": "Poor"}).rows
    pd.testing.assert_frame_equal(part, whole[whole["sku"].str.startswith("Poor")])
    tested = fva_core.backtest(FRAME, where={"team": "Poor"})
    assert tested.auto.loc["all", "n"] == 6 * 4 and "24 test rows within" in repr(tested)
    assert tested.ranking.loc["system", "gain"] > 20


def test_a_second_file_may_be_a_frame_too():
    is_open = FRAME["actual"].isna()
    second = fva_core.correct(
        FRAME[~is_open], "half", forecasts=FRAME[is_open].drop(columns="actual")
    )
    expected = (FRAME["system"] + FRAME["final"])[is_open] / 2
    assert second.rows["corrected"].tolist() == approx(expected.tolist())
    drawn = {trace.name: trace for trace in plot(second, sku="Good S001").data}
    assert drawn["Corrected"].y[-1] == approx(expected.iloc[1])


def test_lags_are_compared_from_the_frame_as_it_was_read():
    both = pd.concat([company(worth=1).assign(Lag=1), company(worth=1).assign(Lag=2, final=0.0)])
    table = read_table(both)
    both["final"] = 1e6
    league = fva_core.segments(table, "lag").league
    assert league["verdict"].to_dict() == {"1": "adds value", "2": "loses value"}
    assert league.loc["2", "final_wape"] == approx(100)


def test_a_dataset_opens_as_it_was_saved_and_says_which_settings_it_has(fva):
    both = pd.concat([FRAME.assign(Lag=1), FRAME.assign(Lag=2, final=FRAME["final"] * 2)])
    fva("datasets add North m.csv --lag 2 --min-adjustment 5", m=both)
    with pytest.warns(UserWarning, match=r"“North” was saved with min_adjustment=5\.0"):
        saved, first = fva_core.open_dataset("north"), fva_core.open_dataset("North", lag=1)
    assert saved.rows["final"].sum() == approx(2 * first.rows["final"].sum())
    printed = json.loads(fva("report --dataset North --json")[0])["groups"]["adjusted"]
    found = fva_core.evaluate(saved, min_adjustment=5).groups.loc["adjusted"]
    assert (found["n"], found["value_added"]) == (printed["n"], printed["value_added"])
    with pytest.raises(InputError, match=r"There is no dataset “South”\. Choose “North”"):
        fva_core.open_dataset("South")


def test_promotions_recover_the_planted_effects_from_a_table_whose_plan_has_no_forecasts():
    frame, truth = planted(70, 4)
    table = read_table(frame.assign(system=frame["actual"], final=frame["actual"] * 1.1))
    assert table.counts.open == 0
    result = fva_core.forecast_promotions(table, events=[("Fair", "2023-03-01")], **PLAIN)
    assert result.rows["forecast"].tolist() == approx(truth, rel=1e-4)
    parts = result.rows.filter(like="forecast_").drop(columns="forecast_note")
    assert parts.sum(axis="columns").tolist() == approx(truth, rel=1e-4)
    effects = result.effects.set_index("name")["value"]
    assert effects[["Price", "Display", "Leaflet"]].tolist() == approx([-2.5, 2.5, 1.5])
    assert "The plan comes to" in result._repr_html_() and plot(result).data


def test_promotions_take_reading_keywords_bounds_and_a_filter():
    frame = pd.concat([WEEKLY, planted(70, 4, sku="B")[0]]).rename(columns={"actual": "Volume X"})
    options = {"reading": {"actual": "Volume X"}, "bounds": {"elasticity": (-2, 0)}}
    result = fva_core.forecast_promotions(frame, where={"sku": "B"}, add_weeks=2, **options)
    assert result.rows["sku"].tolist() == ["B"] * 6
    assert result.effects.loc[0, ["sku", "value"]].tolist() == ["B", approx(-2)]


def test_bad_rows_are_never_lost_from_sight_and_text_stays_text():
    frame = FRAME.astype({"final": object}).replace({"team": {"Poor": "<img src=x> $a$"}})
    frame.loc[3, "final"] = "<b>tbd</b>"
    result = fva_core.segments(frame, "team")
    assert "1 row set aside" in result.warnings[0] and "Warning: 1 row set aside" in repr(result)
    for shown in (result._repr_html_(), read_table(frame)._repr_html_()):
        assert "<img" not in shown and "<b>" not in shown and "set aside" in shown


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fva_core.evaluate(FRAME, where={"team": "Goood"}), "never “Goood”. Choose from"),
        (lambda: fva_core.evaluate(FRAME, where={"team": []}), "No value is given"),
        (lambda: fva_core.evaluate(FRAME, sum_periods="year"), "Choose quarter"),
        (lambda: fva_core.evaluate(FRAME, preset="x"), "preset cannot be “x”"),
        (lambda: fva_core.evaluate("absent.csv"), "Cannot open absent.csv"),
        (lambda: fva_core.stairstep(FRAME, naive="mean"), "Choose “last”"),
        (lambda: fva_core.segments(FRAME, "region"), "no column or class “region”"),
        (lambda: fva_core.backtest(FRAME, last="2020-03"), "No row of the test"),
        (lambda: fva_core.correct(FRAME, last="2020-03"), "No open row is within"),
        (lambda: fva_core.correct(FRAME, rank="size"), "rank cannot be"),
        (lambda: fva_core.forecast_promotions(FRAME), "needs weekly sales"),
        (lambda: fva_core.forecast_promotions(WEEKLY, variant="x"), "variant cannot be"),
        (lambda: fva_core.forecast_promotions(WEEKLY, events=["Fair"]), "Cannot read the event"),
        (lambda: fva_core.forecast_promotions(WEEKLY, bounds={"x": (1, 2)}), "“elasticity”"),
        (lambda: plot(fva_core.evaluate(FRAME), "pie"), "Choose “directions”"),
        (lambda: plot(fva_core.evaluate(FRAME), sku="Z"), "sku cannot be “Z”"),
        (lambda: plot(fva_core.stairstep(FRAME), sku="Z"), "not of one SKU"),
    ],
)
def test_a_bad_keyword_names_the_choices(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_thing_of_the_wrong_kind_is_a_type_error():
    for call in (lambda: fva_core.evaluate(None), lambda: plot(FRAME)):
        with pytest.raises(TypeError, match=r"^Give a"):
            call()
