import pandas as pd
from driving import click, guess, metrics, opened, upload, visit, words
from helpers import AUTH, ROOT, company, csv_of, teams, thorough
from streamlit.testing.v1 import AppTest

from fva_core.correction.backtest import compare_methods
from fva_core.reading.formats.files import File
from fva_core.store.datasets import Datasets
from pages.ui.session import corrections
from pages.ui.shell.navigation import PAGES


def arrive(page, secrets=None, **link):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.query_params.update(link)
    app.secrets.update(secrets or {})
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app


@thorough
def test_save_issue_add_review_undo_and_remove(home):
    whole = company(8, 13).rename(columns={"final": "Plan"})
    is_last = whole["period"] == "2021-01"
    app = opened(csv_of(whole.assign(actual=whole["actual"].mask(is_last))))
    guess(app, "history_final").select("Plan").run()
    app.number_input(key="min_adjustment").set_value(2.0).run()
    assert "is not saved" in words(visit(app, "datasets").header)
    assert not home.exists()
    app.text_input(key="dataset_name").set_value("*North*")
    assert "“*North*” holds 8 SKUs" in words(click(app, "Save").header)
    assert Datasets().find("*North*").settings == {"min_adjustment": 2}

    visit(app, "corrected_forecasts").selectbox(key="method").select("half").run()
    assert "No actual has come in yet for the 8" in words(click(app, "Keep these").markdown)
    click(visit(app, "datasets"), "Save my settings")
    upload(app, csv_of(whole[is_last].assign(Plan=whole["Plan"].mask(whole["sku"] == "S001", 1))))
    assert "If you add it: 8 actuals filled in." in words(app.markdown)
    assert "rewrites the history of 1 row" in words(app.warning)
    assert metrics(visit(app, "data"))["Open"] == "8"
    click(visit(app, "datasets"), "Add it")

    fresh = arrive("corrected_forecasts", dataset="*north*")
    assert "On 8 forecasts issued before the event" in words(fresh.markdown)
    assert fresh.selectbox(key="method").value == "half"
    click(app, "Undo “file")
    assert metrics(visit(fresh, "data"))["Open"] == "8"
    click(app, "Delete for good")
    assert "There is no dataset “*North*”" in words(fresh.run().error)
    assert not list(home.rglob("*.*"))
    assert "Simulated" in words(click(fresh, "Go on").markdown)


def test_a_link_brings_back_the_view_and_says_what_it_could_not(home):
    frame = teams(12)
    lagged = pd.concat([frame.assign(Lag=1), frame.assign(Lag=2, final=frame["final"] * 2)])
    Datasets().add("d", [File("f.csv", csv_of(lagged))], {}, settings={"preset": "f24", "ahead": 3})
    link = {"dataset": "d", "from": "2020-03", "where.team": ["Poor", "Fair"], "lag": "2"}
    link |= {"preset": "none", "ahead": "(automatic)", "sku": "Poor S001"}
    app = arrive("sku_explorer", **link)
    assert "Poor S001" in words(app.header)
    assert "Periods from 2020-03 · team: Poor or Fair" in words(app.markdown)
    assert (app.selectbox(key="filter_lag").value, app.selectbox(key="preset").value) == (
        "2",
        "none",
    )
    listed = {key: one if isinstance(one, list) else [one] for key, one in link.items()}
    assert {
        k: one if isinstance(one, list) else [one] for k, one in app.query_params.items()
    } == listed

    spoilt = arrive("overview", dataset="d", to="1999-01", min_adjustment="nan", **{"where.x": "1"})
    assert "“min_adjustment” cannot be read" in words(spoilt.warning)
    assert "filter on “to” and “x” does not fit" in words(spoilt.warning)
    assert not arrive("overview", dataset="other").header
    assert "never saved" in words(arrive("overview", **opened(csv_of(frame)).query_params).warning)


def test_with_a_login_no_page_shows_anything_before_signing_in(home, monkeypatch):
    secrets = {"auth": AUTH, "fva": {"allowed": ["@example.org"]}}
    for page in PAGES:
        app = arrive(page, secrets, dataset="d")
        assert words(app.title) == "Sign in"
        assert not (app.header or app.file_uploader or app.sidebar.children)
    monkeypatch.setenv("FVA_LOGIN", "required")
    assert "no longer set up" in words(arrive("overview").error)


def test_a_saved_datasets_backtest_runs_once_for_all_visitors_and_again_after_an_addition(
    fva, monkeypatch
):
    runs = []

    def counted(*arguments):
        runs.append(1)
        return compare_methods(*arguments)

    monkeypatch.setattr(corrections, "compare_methods", counted)

    def answer():
        app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
        app.query_params["dataset"] = "d"
        return words(visit(app.run(), "corrected_forecasts").header)

    frame = company(8, 12, open_periods=1)
    fva("datasets add d m.csv", m=frame[frame["period"] > "2020-01"])
    assert answer() == answer() and len(runs) == 1
    fva("datasets add d m.csv", m=frame)
    assert answer() and len(runs) == 2


def test_a_first_plan_with_no_actuals_can_be_saved(home):
    plan = company(3, 0, open_periods=2).drop(columns="actual")
    app = opened(csv_of(plan))
    assert "can be saved as a dataset" in words(app.error)
    visit(app, "datasets").text_input(key="dataset_name").set_value("d")
    assert "“d” holds 3 SKUs" in words(click(app, "Save").header)
