"""Reading, the command and the page."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from driving import click, metrics, opened, upload, visit, words
from helpers import company, csv_of, shared, sweep, thorough
from pytest import approx
from weekly import flat, model_of, planted, sales_in

from fva_core import InputError
from fva_core.cli import main
from fva_core.promotions.plan import Plan
from fva_core.reporting.writers.promotion_file import forecast_frame


@pytest.fixture
def promo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(content, *flags):
        (tmp_path / "in.csv").write_bytes(
            content if isinstance(content, bytes) else csv_of(content)
        )
        return main(["promo", "in.csv", *flags]), *capsys.readouterr()

    return run


def awkward():
    frame = planted(40, 3, noise=0.1)[0]
    known = frame["actual"].notna()
    return {
        "one week": frame.iloc[[0]],
        "three weeks": frame.iloc[38:41],
        "all zero": frame.assign(actual=frame["actual"] * 0),
        "negative": frame.assign(actual=-frame["actual"]),
        "constant": flat(40, 3).assign(final=100),
        "blank prices": frame.assign(price=frame["price"].where(~known)),
        "always promoted": frame.assign(promotion="x", final=frame["actual"]),
        "numbered": frame.assign(period=frame.index + 1),
        "fiscal": frame.assign(period=[f"FY24 W{n + 1:02}" for n in frame.index]),
        "only a plan": frame[~known],
        "an empty plan": frame[known].assign(final=5),
        "a blank in the past": frame.assign(actual=frame["actual"].mask(frame.index.isin([0, 9]))),
    }


def test_the_command_writes_the_users_own_columns_and_a_forecast(promo):
    frame, truth = planted(sku="007")
    headers = {"sku": "Artikel", "period": "Woche", "actual": "Menge", "price": "Preis"}
    frame = frame.assign(
        period=pd.to_datetime(frame["period"]).dt.strftime("%d.%m.%Y"), note="=1+1"
    )
    content = frame.rename(columns=headers).to_csv(index=False, sep=";", decimal=",").encode()
    status, out, err = promo(content, "-o", "out.csv")
    saved = pd.read_csv("out.csv", dtype={"Artikel": str})
    assert (status, out) == (0, "")
    assert list(saved.columns) == [*headers.values(), "promotion", "note", "forecast"]
    assert saved.iloc[0][["Artikel", "Woche", "note"]].tolist() == ["007", "30.12.2024", "'=1+1"]
    assert saved["forecast"].tolist() == approx(truth, rel=1e-6)
    assert "list price is inferred" in err

    promo(content, "-o", "out.xlsx", "--explain")
    names, first = list(openpyxl.load_workbook("out.xlsx").active.values)[:2]
    row = dict(zip(names, first, strict=True))
    assert (row["Artikel"], row["note"], row["forecast_base"]) == ("007", "=1+1", 1000)
    assert row["Preis"] == frame["price"].iloc[104]


def test_stacked_key_figures_and_blank_or_bad_forecasts_lose_no_row():
    frame = planted(30, 2)[0].drop(columns="promotion")
    long = frame.rename(columns={"actual": "Sales"}).melt(["sku", "period"], var_name="What")
    for stacked in (
        long,
        long.pivot(index=["sku", "What"], columns="period", values="value").reset_index(),
    ):
        assert sales_in(stacked).rows["price"].tolist() == approx(frame["price"].tolist())
    sales = sales_in(frame.assign(system="", final=["tbd", *[""] * 31]))
    assert len(sales.rows) == 32
    assert "1 cell of “final”" in sales.table.notes[0]


def test_promotion_columns_are_recognised_however_they_are_filled():
    frame = flat(4).assign(
        **{
            "Regular Price": 3,
            "Competitor price": 1,
            "On promo": ["no", "yes", "YES", "no"],
            "PromoType": ["none", "tpr ", "", "TPR"],
            "Promo spend": [0, 1, 2, 3],
        }
    )
    sales = sales_in(frame)
    assert (sales.columns.price, sales.columns.list_price) == ("price", "Regular Price")
    assert sales.rows["promo_type"].tolist() == ["", "TPR", "Promotion", "TPR"]
    assert sales_in(frame.drop(columns="PromoType")).types == ("Promotion",)
    with pytest.raises(InputError, match="could each be the price"):
        sales_in(frame.assign(**{"Net price": 1}))


def test_a_bad_cell_is_named_and_its_row_gets_no_forecast(promo):
    frame = flat(30, 4).astype({"price": object})
    frame.loc[[3, 30, 31, 32], "price"] = "two", "tbc", 0, ""
    _, _, err = promo(frame, "-o", "out.csv")
    assert pd.read_csv("out.csv")["forecast"].tolist() == approx(
        [np.nan, np.nan, 100, 100], nan_ok=True
    )
    assert "Not learned from: 1 row with a cell that cannot be used. In row 5, “two”" in err
    assert "Not forecast: 2 rows with a cell that cannot be used. In row 32, “tbc”" in err
    assert "1 row (“A”): No price is given, so the list price is used." in err


@pytest.mark.parametrize(
    ("frame", "flags", "message"),
    [
        (
            company().assign(price=1),
            [],
            "needs weekly sales, but the periods of “in.csv” are monthly",
        ),
        (flat(30, 1).drop(columns="price"), [], "--price ''"),
        (flat(30), ["-o", "out.csv"], "no row with a blank actual"),
        (flat(30, 1), ["--driver", "sun"], "no further column of numbers named “sun”"),
        (flat(30, 1), ["--driver", "price", "--price", "price"], "both the price and the driver"),
        (flat(30, 1), ["--country", "XX"], "two-letter code"),
        (flat(30, 1), ["--event", "Fair"], "Fair=2025-05-02"),
        (flat(30, 1), ["--event", "Fair=2025-05-02..2025-01-01"], "first day, then its last"),
        (flat(30, 1), ["--elasticity-bounds", "0", "-8"], "lower bound first"),
        (flat(30, 1), ["--weekend-factor", "nan"], "above 0"),
        (flat(30, 1).assign(period=range(31)), ["--country", "GB"], "need dates"),
        (flat(40).assign(promo=[f"P{n}" for n in range(40)]), [], "too many for promotion types"),
    ],
)
def test_bad_input_gets_one_message_with_the_fix(promo, frame, flags, message):
    status, out, err = promo(frame, *flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_the_json_on_real_data_with_the_planners_score(promo):
    frame = pd.read_csv(shared("data/fmcg_weekly.csv")).query("sku in ('AA', 'GA')")
    result = json.loads(promo(frame, "--json", "--compare")[1])
    assert "ARIMA ±20%" in promo(frame.tail(45), "--compare")[1]
    promoted = frame.groupby("sku").tail(52).query("promo == 1")
    assert result["planners"]["n"] == len(promoted)
    wape = 100 * (promoted["final"] - promoted["actual"]).abs().sum() / promoted["actual"].sum()
    assert result["planners"]["final_wape"] == approx(wape)
    assert result["comparison"]["mape"]["ta"] < result["comparison"]["mape"]["arima"]
    assert result["skus"]["AA"]["effects"][0]["kind"] == "elasticity"
    assert len(result["backtest"]) == 12


def test_added_weeks_and_edits_reach_the_download_and_read_back_the_same():
    frame = planted(plan=0)[0].assign(site="N")
    frame["promo"] = (frame["promotion"] != "").astype(int)
    plan = Plan.of(model_of(frame), added_weeks=2)
    plan = plan.edited({plan.rows.index[-1]: {"price": 1.0, "promo_type": "Leaflet"}})
    saved = forecast_frame(plan, plan.forecasts, explained=False)
    assert saved["forecast"].tolist() == approx([1000, 1000 * 0.5**-2.5 * 1.5])
    assert saved.iloc[1, :-1].tolist() == ["A", "2025-01-06", "", "1", "Leaflet", "", "1"]
    again = Plan.of(model_of(pd.concat([frame, saved.drop(columns="forecast")]))).forecasts
    assert again["sales"].tolist() == approx(saved["forecast"].tolist())


@pytest.mark.parametrize("name", sweep([*list(awkward())[::2], *list(awkward())[1::2]], 6))
@thorough
def test_awkward_sales_give_a_result_or_a_plain_message(promo, name):
    frame = awkward()[name]
    saving = ["-o", "out.csv", "--explain"]
    for flags in sweep([[*saving, "--json"], saving, ["--json"], ["--compare"]], 1):
        status, out, err = promo(frame, *flags)
        assert status == 0 or (status, err.count("\n")) == (2, 1)
        assert "nan" not in (out + err).lower().split()
    app = visit(opened(csv_of(frame)), "promotions")
    for shown in ("Checks", "All SKUs", "Methods compared"):
        app.session_state["promotion_evidence"] = shown
        app.session_state["history"].promotions.added_weeks = 12
        assert not app.run().exception
        assert app.header or app.error
        assert "nan" not in words([*app.header, *app.markdown, *app.caption, *app.metric]).split()


def test_the_page_keeps_its_own_file_apart_and_follows_its_settings():
    app = visit(opened(csv_of(company())), "promotions")
    assert "needs weekly sales" in words(app.info)
    upload(app, csv_of(planted()[0].rename(columns={"price": "Tarif"})), "weekly.csv")
    assert metrics(click(app, "Tarif"))["A 10% price cut"] == "+30%"  # 0.9 ** −2.5
    assert "“Display” adds 150%" in words(app.header)

    app.text_input(key="event_name").set_value("*Fair*")
    app.date_input(key="event_first").set_value(pd.Timestamp("2025-01-08").date())
    plan = click(app, "Add the event").dataframe[0].value
    assert plan["holiday"].iloc[1] == "*Fair*"
    assert "never observed" in plan["note"].iloc[1]
    app.selectbox(key="promo_variant").select("pa").run()
    assert metrics(visit(app, "data"))["Scored"] == "1,200"
    app.session_state["promotion_evidence"] = "Methods compared"
    assert "(PA)" in words(visit(app, "promotions").markdown)
