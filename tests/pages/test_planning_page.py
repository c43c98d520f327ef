"""Working through the corrected forecasts, without a browser."""

import pytest
import streamlit as st
from driving import click, opened, visit, words
from helpers import ROOT, company, csv_of, teams, thorough
from streamlit.testing.v1 import AppTest

from fva_core.store.datasets import Datasets
from pages.ui.panels.planning import worklist
from pages.ui.shell import login

PAGE = "corrected_forecasts"


def arrive(page=PAGE, **link):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.query_params.update({"dataset": "d", "method": "half"} | link)
    return visit(app, page)


def box(boxes, label):
    return next(one for one in boxes if one.label.startswith(label))


def listed(app):
    return app.dataframe[0].value


def totals(app):
    return next(one.value for one in app.dataframe if "Decisions" in one.value)


@thorough
def test_a_decision_on_all_that_is_filtered_reaches_every_page_and_no_other_row(fva, monkeypatch):
    monkeypatch.setattr(worklist, "PAGE_ROWS", 3)
    frame = teams(12, 4)
    fva("datasets add d m.csv", m=frame)
    app = arrive(**{"where.team": "Poor"})
    assert len(listed(app)) == 3 and "Rows 1 to 3 of 4" in words(app.caption)
    seen = set(listed(app)["SKU"])
    for _ in range(3):
        click(app, "Accept")
    assert "Rows 4 to 4 of 4" in words(app.caption)
    assert len(seen | set(listed(app)["SKU"])) == 4

    box(app.radio, "For every row").set_value("total").run()
    box(app.checkbox, "Skip the 3").uncheck().run()
    assert "Type the number" in words(click(app, "Apply to 4 rows").warning)
    box(app.number_input, "Total").set_value(1000)
    box(app.text_input, "Note for all").set_value("Allocation")
    assert "The plan totals 1,000" in words(click(app, "Apply to 4 rows").markdown)

    whole = totals(arrive()).set_index("team")
    own = frame[frame["actual"].isna()].groupby("team")[["system", "final"]].sum()
    expected = own.mean(axis="columns").to_dict() | {"Poor": 1000}
    assert whole["Plan"].drop("All").to_dict() == pytest.approx(expected, abs=0.01)
    assert whole["Decided"].tolist() == ["4 of 12", "0 of 4", "0 of 4", "4 of 4"]
    assert Datasets().decisions("d")["note"].tolist() == [""] * 3 + ["Allocation"] * 4


def test_decisions_on_an_upload_go_into_the_dataset_that_it_becomes(home):
    app = visit(opened(csv_of(company(3, 4, open_periods=1))), PAGE)
    assert "Type the number" in words(click(app, "Use").warning)
    next(one for one in app.text_input if one.label == "Note").set_value("*Tender* won")
    box(app.number_input, "Another number").set_value(7)
    click(app, "Use")
    assert not home.exists()
    visit(app, "datasets").text_input(key="dataset_name").set_value("d")
    click(app, "Save")
    fresh = arrive()
    fresh.selectbox(key="worklist_shows").select("overruled").run()
    assert listed(fresh)["Decision"].tolist() == ["Typed 7"]
    assert "“*Tender* won”" in words(fresh.markdown)
    assert "No row is" in words(click(fresh, "Clear").info)
    assert listed(click(fresh, "Undo"))["Decision"].tolist() == ["Typed 7"]


@thorough
def test_next_months_plan_shows_which_decisions_need_another_look(fva):
    frame = company(3, 4, open_periods=2)
    fva("datasets add d m.csv", m=frame)
    app = click(arrive(), "Apply to 6 rows")
    fva("datasets add d m.csv", m=frame.tail(1).assign(final=99_999))
    assert "Nothing was saved" in words(click(app, "Accept").warning)
    assert "1 decision lapsed" in words(app.warning)
    app.selectbox(key="worklist_shows").select("another_look").run()
    assert listed(app)["Decision"].tolist() == ["⚠ Lapsed"]
    assert "to 99,999, so this decision no longer applies" in words(app.markdown)

    click(app, "Keep 99,999")
    fva("datasets add d m.csv", m=frame[["sku", "period"]].assign(actual=frame["actual"].fillna(9)))
    app.session_state["decisions_open"] = True
    assert "closer on 0 and the advice on 1" in words(app.run().markdown)
    log = next(one.value for one in app.dataframe if "Who" in one.value)
    assert log["Decision"].tolist() == ["Kept"] + ["Accepted"] * 6


def test_the_owner_lets_a_colleague_decide_and_takes_that_back(fva, monkeypatch):
    fva("datasets add d m.csv --owner a@example.com", m=company(3, 4, open_periods=1))

    def sign_in(name):
        user = f"{name}@example.com"
        monkeypatch.setattr(login, "require", lambda: st.session_state.update(user=user))

    def share(readers, deciders):
        sign_in("a")
        app = arrive("datasets")
        box(app.text_input, "E-mail addresses").set_value(readers)
        box(app.text_input, "Who may also decide").set_value(deciders)
        click(app, "Save sharing")
        sign_in("b")

    share("b@example.com", "")
    app = arrive()
    assert "but not make any" in words(app.info)
    assert not any(one.label.startswith(("Accept", "Apply", "Keep")) for one in app.button)
    share("b@example.com", "b@example.com")
    click(app.run(), "Accept")
    share("b@example.com", "")
    assert "Nothing was saved" in words(click(app, "Accept").warning)
    assert Datasets("b@example.com").decisions("d")["by"].tolist() == ["b@example.com"]
    share("b@example.com", "b@example.com")
    share("", "b@example.com")
    assert Datasets("b@example.com").entries() == []


@thorough
def test_damaged_decisions_are_named_and_nothing_can_be_downloaded_without_them(fva, home):
    fva("datasets add d m.csv", m=company(3, 4, open_periods=1))
    click(arrive(), "Accept")
    next(home.rglob("decisions-*")).write_bytes(b"")
    app = arrive()
    assert "decisions on the dataset “d” is missing or damaged" in words(app.error)
    assert "CSV" not in [one.label for one in app.get("download_button")]
