"""The Overview's latest period, and the Monthly review of a chosen one."""

import json

import periods as simulated
from driving import metrics, opened, visit, words
from helpers import csv_of, thorough
from pytest import approx
from test_dataset_pages import arrive

from fva_core.reading.formats.files import File
from fva_core.store.datasets import Datasets

FRAME = simulated.company(0, 24, 14)
MISSES = (FRAME["final"] - FRAME["actual"]).abs().groupby(FRAME["period"]).sum()
ERRORS = 100 * MISSES / FRAME.groupby("period")["actual"].sum()


def final_line(app):
    return json.loads(app.get("plotly_chart")[0].proto.spec)["data"][1]["y"]


def test_the_overview_opens_with_the_latest_period_and_accuracy_holds_on_the_review():
    app = visit(opened(csv_of(FRAME)), "overview")
    assert "FVA dashboard" in words(app.markdown)
    assert f"In Feb 2023 the final forecast's error was {ERRORS.iloc[-1]:.1f}%" in words(
        app.markdown
    )
    assert final_line(app) == approx(ERRORS.tolist())
    app.toggle(key="as_accuracy").set_value(True).run()
    assert final_line(app) == approx((100 - ERRORS).tolist())
    assert "Final accuracy" in metrics(app)
    assert metrics(visit(app, "review"))["Final accuracy"] == f"{100 - ERRORS.iloc[-1]:.1f}%"


def test_the_chosen_period_goes_into_the_link_and_gives_way_to_a_filter(home):
    Datasets().add("d", [File("f.csv", csv_of(FRAME))], {})
    app = arrive("review", dataset="d", review_period="2022-11")
    assert metrics(app)["Final error"] == f"{ERRORS['2022-11']:.1f}%"
    app.selectbox(key="review_period").select("2022-09").run()
    assert "In Sep 2022" in words(app.header)
    assert "2022-09" in app.query_params["review_period"]
    app.selectbox(key="period_last").select("2022-06").run()
    assert "In Jun 2022" in words(app.header)


@thorough
def test_the_review_shows_how_the_corrections_issued_for_that_period_did(home, fva):
    is_last = FRAME["period"] == "2023-02"
    fva("datasets add d a.csv", a=FRAME.assign(actual=FRAME["actual"].mask(is_last)))
    fva("correct --dataset d --method half -o out.csv")
    fva("datasets add d b.csv", b=FRAME[is_last])
    app = arrive("review", dataset="d")
    assert "On 24 forecasts issued before the event" in words(app.markdown)
    assert "On 24 forecasts issued before" in " ".join(fva("report --dataset d")[0].split())
    app.selectbox(key="review_period").select("2023-01").run()
    assert "issued before the event" not in words(app.markdown)
