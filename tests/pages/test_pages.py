"""The pages without a browser. tests/browser holds what only a real one can show."""

import gc
import json
import re
import threading
import weakref

import pandas as pd
import pytest
from companies import simulate
from driving import click, guess, metrics, opened, upload, visit, words
from helpers import ROOT, awkward_files, company, csv_of, cycles, shared, sweep, teams, thorough

from fva_core import horizon
from pages.ui.session.memory import KEPT_OF_EACH_KIND
from pages.ui.shell.navigation import PAGES

AWKWARD = awkward_files()
DISTRIBUTIONS = ["Each adjustment", "Each SKU", "Accuracy and bias", "Size", "Optimism"]
CURVES = ["The error it leaves", "The weight it deserves"]


def test_with_no_file_every_page_shows_the_demo_marked_as_simulated():
    app = opened()
    assert app.file_uploader
    for page in PAGES:
        assert "Simulated demo data" in words(visit(app, page).main.markdown)
        assert app.header
        assert not app.error
        previews = {"data": len(app.dataframe), "promotions": 2}.get(page, 0)
        assert len(app.get("download_button")) >= len(app.dataframe) - previews
        # Every tab's body would run, and browsers allow few WebGL charts.
        assert not app.tabs
        for chart in app.get("plotly_chart"):
            kinds = {trace["type"] for trace in json.loads(chart.proto.spec)["data"]}
            assert kinds <= {"bar", "box", "heatmap", "scatter"}


@pytest.mark.parametrize("name", AWKWARD)
@thorough
def test_awkward_files_give_a_result_or_a_plain_message_on_every_page(name):
    app = opened(AWKWARD[name])
    app.session_state["size_view"] = "Value added"
    app.session_state["all_measures"] = True
    app.session_state["distribution"] = DISTRIBUTIONS[list(AWKWARD).index(name) % 5]
    app.session_state["curves"] = CURVES[list(AWKWARD).index(name) // 2 % 2]
    # Files that are next to each other are alike, so they take turns at the pages.
    turn = list(AWKWARD).index(name)
    for page in sweep([one for k in range(3) for one in list(PAGES)[(turn + k) % 3 :: 3]], 3):
        visit(app, page)
        assert words([*app.header, *app.error, *app.warning])
        shown = words([*app.header, *app.markdown, *app.caption, *app.info, *app.metric])
        shown += " ".join(table.value.to_csv() for table in app.dataframe)
        assert not re.search(r"\b(nan|inf)\b", shown)
        assert "Simulated" not in shown


@pytest.mark.parametrize(
    ("page", "fold"),
    [("behaviour", "odds_of_adjusting_open"), ("corrected_forecasts", "methods_open")],
)
@thorough
def test_a_folded_table_is_made_only_when_it_is_opened(page, fold):
    app = visit(opened(csv_of(company())), page)
    folded = len(app.dataframe)
    app.session_state[fold] = True
    assert len(app.run().dataframe) == folded + 1


def test_the_curves_say_how_far_adjustments_overshoot_and_a_setting_is_stated():
    app = visit(opened(csv_of(company(100, 30, worth=0.25))), "bias_curves")
    assert re.search(r"upward adjustment goes too far by 7\d% of its size", words(app.header))
    app.segmented_control(key="curves").set_value(CURVES[1]).run()
    assert re.search(r"rise deserves 2\d% of its size", words(app.header))
    assert "ignored" not in words(app.main.markdown)
    app.number_input(key="min_adjustment").set_value(1e9).run()
    assert "Changes under 1,000,000,000 ignored" in words(app.main.markdown)
    assert "too few adjustments" in words(app.header) and not app.error
    app.number_input(key="min_adjustment").set_value(0).run()
    assert app.sidebar.expander[0].proto.expanded


def test_the_curves_are_split_by_a_column_and_say_how_each_group_does():
    app = visit(opened(csv_of(teams(24))), "bias_curves")
    app.selectbox(key="split_by").select("team").run()
    app.multiselect(key="split_values").set_value(["Good", "Poor"]).run()
    good, poor = re.findall(r"- “(?:Good|Poor)”.*", words(app.markdown))
    assert re.search("adds nothing|wrong way|too far by (9|8)", poor) and "too far by 9" not in good
    assert set(app.dataframe[0].value["team"]) == {"Good", "Poor"}
    assert "Turn the sum off" in words(app.selectbox(key="sum_to").select("team").run().info)


def test_columns_can_be_chosen_and_the_choice_outlives_the_page():
    app = opened(csv_of(company().rename(columns={"final": "Plan"})))
    assert "No header names the final forecast" in words(app.warning)
    guess(app, "history_final").select("Plan").run()
    assert metrics(app) == {"Rows read": "1,200", "Scored": "1,200", "Open": "0", "Set aside": "0"}
    assert not visit(app, "overview").error
    assert guess(visit(app, "data"), "history_final").value == "Plan"


def test_a_sheet_can_be_chosen_and_an_empty_one_is_no_dead_end(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        for name, frame in {"A": company(2, 5), "B": company(3, 5), "C": pd.DataFrame()}.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    app = upload(visit(opened(), "data"), (tmp_path / "book.xlsx").read_bytes(), "book.xlsx")
    assert metrics(app)["Scored"] == "10"
    assert "no data rows" in words(guess(app, "history_sheet").set_value(["C"]).run().error)
    assert metrics(guess(app, "history_sheet").set_value(["B"]).run())["Scored"] == "15"


def test_every_shared_export_loads_with_no_clicks():
    app = visit(opened(), "data")
    for path in shared("exports").iterdir():
        upload(app, path.read_bytes(), path.name)
        assert "Read 4 SKUs, monthly, Jan 2022 to Feb 2023" in words(app.header)
        assert (metrics(app)["Scored"], metrics(app)["Open"]) == ("52", "4")
        assert not app.error and not app.warning


def test_a_question_is_answered_with_a_click_on_any_page_and_can_be_undone():
    frame = company(2, 5)
    app = opened(csv_of(pd.concat([frame.assign(Site="N"), frame.assign(Site="S")])))
    assert "“Site” tells them apart" in words(visit(app, "overview").warning)
    assert metrics(visit(click(app, "A series for each"), "data"))["Scored"] == "20"
    assert metrics(click(click(app, "Undo my choices"), "Add them up"))["Scored"] == "10"
    assert not visit(app, "overview").warning


def test_a_warning_follows_to_every_page_until_it_is_answered():
    app = opened(csv_of(company(6, 14, open_periods=2).fillna(0)))
    for page in PAGES:
        assert "Every actual in the last 2 periods" in words(visit(app, page).warning)
    assert metrics(visit(click(app, "not known"), "data"))["Open"] == "12"
    assert metrics(guess(app, "history_zero_actuals").select("zero").run())["Open"] == "0"
    assert not app.warning


def test_a_guess_can_be_changed():
    app = opened(b"sku;period;system;final;actual\nA;01/02/2024;1;2;3\nA;01/03/2024;1;2;3\n")
    assert "Feb 2024 to Mar 2024, dates day first" in words(app.header)
    guess(app, "history_period_format").select("month-first").run()
    assert "2024-01-02 to 2024-01-03" in words(app.header)
    assert guess(app, "history_separator").select("comma").run().error
    assert not guess(app, "history_separator").select("semicolon").run().error


def test_set_aside_rows_are_listed_and_flagged_on_other_pages():
    app = opened(csv_of(company(2, 5)) + b"X,2020-01,oops,1,1\n")
    assert app.dataframe[-1].value[["Row", "system"]].to_numpy().tolist() == [[12, "oops"]]
    assert "1 row of 11 could not be used" in words(visit(app, "overview").warning)


def test_a_wrong_upload_can_be_undone():
    app = upload(opened(csv_of(company(2, 5))), b"not,a\ntable,either", "wrong.csv")
    assert app.error
    click(app, "Go back")
    assert metrics(app)["Scored"] == "10"


def test_rounding_is_a_caution_and_other_tiny_changes_get_the_threshold():
    frame = company()
    app = opened(csv_of(frame.assign(final=frame["system"].round())))
    assert "round" in words(visit(app, "overview").warning)
    assert "No forecast was adjusted" in words(
        app.button(key="remedy_rounding").click().run().header
    )

    app = opened(csv_of(frame.assign(final=frame["system"] + 0.3)))
    assert "look like rounding" in words(visit(app, "overview").info)
    click(app, "not adjusted")
    assert "No forecast was adjusted" in words(app.header)


def test_history_alone_offers_the_backtests_values_then_takes_a_second_file():
    app = visit(opened(csv_of(company())), "corrected_forecasts")
    assert "actual left blank" in words(app.info)
    assert "Actual" in app.dataframe[0].value
    upload(app, b"sku,period,system,Plan\nS000,2030-01,100,140\n", "next.csv")
    assert "final forecast" in words(app.warning)
    guess(app, "forecasts_final").select("Plan").run()
    app.selectbox(key="method").select("half").run()
    assert app.dataframe[0].value["Corrected"].tolist() == [120]


def test_the_demo_never_corrects_real_forecasts():
    assert not visit(opened(), "corrected_forecasts").file_uploader


@thorough
def test_a_small_edit_to_a_large_file_of_the_same_name_is_seen():
    frame = company(2000, 30)
    app = opened(csv_of(frame))
    before = metrics(visit(app, "overview"))
    frame.loc[31_234, "final"] = 1e7
    upload(visit(app, "data"), csv_of(frame))
    assert metrics(visit(app, "overview"))["Final error"] != before["Final error"]


def test_remembered_results_are_bounded_and_reused():
    app = visit(opened(csv_of(company())), "bias_curves")
    for span in (0.3, 0.4, 0.5, 0.6, 0.7):
        app.slider(key="span").set_value(span).run()
    ((_, shelf),) = app.session_state["results"]["view"].values()
    kept = list(shelf["bias_curves"].values())
    assert len(kept) == KEPT_OF_EACH_KIND
    visit(visit(app, "data"), "bias_curves")
    assert list(shelf["bias_curves"].values())[-1] is kept[-1]


def test_a_dropped_view_frees_its_rows_with_no_help_from_automatic_collection():
    app = visit(opened(csv_of(company())), "adjustments")
    ((view, shelf),) = app.session_state["results"]["view"].values()
    earlier = weakref.ref(view.sample)
    del view, shelf
    gc.disable()
    try:
        for month in range(KEPT_OF_EACH_KIND):
            app.selectbox(key="period_first").select(f"2020-0{month + 2}").run()
        for thread in threading.enumerate():
            if getattr(thread, "function", None) is gc.collect:
                thread.join()
        assert earlier() is None
    finally:
        gc.enable()


def test_nothing_deprecated():
    for path in (ROOT / "pages").rglob("*.py"):
        assert not re.search(r"use_container_width|@st\.cache_data", path.read_text())


@thorough
def test_the_attributes_can_be_changed_and_the_choice_outlives_the_page():
    frame = simulate("Reason codes", 40, 24, 1).file
    app = visit(opened(csv_of(frame.assign(Error=frame["actual"]))), "corrected_forecasts")
    assert app.multiselect(key="attributes").value == ["category", "planner", "reason"]
    assert "Not used: “Error”, as it is blank on the open rows" in words(app.markdown)
    with_reasons = words(app.header)
    app.multiselect(key="attributes").set_value(["planner"]).run()
    visit(visit(app, "data"), "corrected_forecasts")
    assert app.multiselect(key="attributes").value == ["planner"]
    assert words(app.header) != with_reasons


@thorough
def test_choices_for_one_file_do_not_follow_to_the_next():
    app = visit(
        opened(csv_of(company(3, 8, open_periods=1).assign(Price=2))), "corrected_forecasts"
    )
    app.selectbox(key="rank_by").select("Price").run()
    app.selectbox(key="what_if_sku").select("S002").run()
    app.selectbox(key="method").select("half").run()
    assert "Decided: 3 of 3" in words(click(app, "Apply to 3 rows").markdown)
    upload(visit(app, "data"), csv_of(company(2, 8, open_periods=1)))
    assert "Decided: 0 of 2" in words(visit(app, "corrected_forecasts").markdown)
    assert not app.error


def test_a_click_before_the_boxes_are_redrawn_chooses_nothing_in_them():
    app = opened(csv_of(company(3, 8).rename(columns={"final": "Consensus"})))
    # A browser sends every box's value with each click, as it last saw it.
    last_seen = app._tree.get_widget_states()
    upload(app, csv_of(company(3, 8).assign(Consensus=1)))
    app._run(last_seen)
    assert app.session_state["history"].choices == {}
    assert app.session_state["replaced_history"].choices == {}

    last_seen = app._tree.get_widget_states()
    guess(app, "history_final").select("Consensus").run()._run(last_seen)
    assert app.session_state["history"].choices == {"final": "Consensus"}


def test_a_long_list_is_searched_and_keeps_what_was_chosen():
    frame = company(1100, 2)
    frame["sku"] = [f"Item {row // 2:04}" for row in range(len(frame))]
    app = opened(csv_of(frame))
    app.multiselect(key="filter_by").select("sku").run()
    assert len(app.multiselect(key="filter_values_sku").options) == 1000
    assert "1,100 found. The first 1,000" in words(app.sidebar.caption)
    app.multiselect(key="filter_values_sku").select("Item 0007").run()
    app.text_input(key="search_filter_values_sku").set_value(" EM 1099").run()
    assert app.multiselect(key="filter_values_sku").options == ["Item 1099", "Item 0007"]
    app.multiselect(key="filter_values_sku").select("Item 1099").run()
    assert "SKU: Item 0007 or Item 1099" in words(app.main.markdown)


@thorough
def test_filters_hold_on_every_page_and_go_with_the_file():
    frame = teams(24)
    kept = frame[(frame["team"] == "Poor") & (frame["period"] >= "2020-03")]
    app, alone = opened(csv_of(frame)), opened(csv_of(kept))
    whole = visit(app, "corrected_forecasts").dataframe[0].value.set_index("SKU")["Corrected"]
    app.multiselect(key="filter_by").select("team").run()
    app.multiselect(key="filter_values_team").select("Poor").run()
    app.selectbox(key="period_first").select("2020-03").run()
    for page in PAGES:
        assert "Periods from 2020-03 · team: Poor" in words(visit(app, page).main.markdown)
        assert app.sidebar.multiselect(key="filter_values_team").value == ["Poor"]
        if page in ("overview", "adjustments", "sku_explorer", "distributions", "bias_curves"):
            assert words(app.header) == words(visit(alone, page).header)
    shown = visit(app, "corrected_forecasts").dataframe[0].value.set_index("SKU")["Corrected"]
    assert shown.to_dict() == whole[whole.index.str.startswith("Poor")].to_dict()
    assert next(one.value for one in app.dataframe if "Gain" in one.value)["Rows"][0] == 8 * 4

    app.selectbox(key="period_last").select("2020-02").run()
    assert "No row with an actual" in words(visit(app, "overview").error)
    assert not click(app, "Clear filters").error
    app.selectbox(key="sum_to").select("team").run()
    app.selectbox(key="sum_periods").select("quarter").run()
    for page in sweep(PAGES, 7):
        assert "Summed to team and quarter" in words(visit(app, page).main.markdown)
        assert not app.error
    assert "“Poor”" in words(visit(app, "sku_explorer").header)
    assert "Summed" not in words(upload(visit(app, "data"), csv_of(company())).markdown)


def test_the_lag_is_a_filter_and_a_segment():
    frame = company(12, 12, worth=1)
    app = opened(csv_of(pd.concat([frame.assign(Lag=1), frame.assign(Lag=3, final=1)])))
    visit(app, "segments").selectbox(key="Compare by").select("Lag").run()
    assert app.dataframe[0].value["Verdict"].tolist() == ["adds value", "loses value"]
    app.selectbox(key="filter_lag").select("3").run()
    assert "made 3 periods ahead" in words(visit(app, "review").caption)


def test_the_explorer_searches_and_takes_corrections_from_a_second_file():
    app = visit(opened(csv_of(company(12, 12))), "corrected_forecasts")
    upload(app, b"sku,period,system,final\nS007,2021-01,100,140\n", "next.csv")
    app.selectbox(key="method").select("half").run()
    visit(app, "sku_explorer").selectbox(key="explored").select("S007").run()
    assert app.dataframe[1].value[["Period", "Corrected"]].iloc[-1].tolist() == ["2021-01", 120]
    app.text_input(key="sku_search").input("s01").run()
    assert sorted(app.dataframe[0].value["SKU"]) == ["S010", "S011"]


def test_with_many_skus_one_is_typed_and_its_corrections_wait_for_a_click(monkeypatch):
    monkeypatch.setattr("pages.ui.elements.widgets._MOST_LISTED", 3)
    app = visit(opened(csv_of(company(700, 30))), "sku_explorer")
    assert len(app.selectbox(key="explored").options) == 3
    assert "backtest" not in app.session_state["results"]
    assert any("Add the corrected" in button.label for button in app.button)
    app.session_state["history"].sku = "S512"
    assert "S512" in words(app.run().header)
    assert app.selectbox(key="explored").value == "S512"


@thorough
def test_an_archive_is_reviewed_by_lag_and_corrected_whole_until_one_lag_is_chosen():
    app = opened(csv_of(cycles(8, 14)))
    assert (metrics(app)["At other lags"], metrics(app)["Set aside"]) == ("408", "0")
    assert "Adjusting pays up to lag 2" in words(visit(app, "horizon").header)
    assert "lead time of 4 periods" in words(
        app.selectbox(key="lead_time").set_value(4).run().markdown
    )
    assert "forecast for 2021-02 was" in words(visit(app, "sku_explorer").markdown)
    assert "of 32 rows" in words(visit(app, "corrected_forecasts").caption)
    assert "of 24 rows" in words(app.selectbox(key="filter_every_lag").set_value("3").run().caption)
    assert "of 32 rows" in words(click(app, "Correct every lag").caption)


def test_a_blank_forecast_at_another_lag_is_reported_wherever_that_lag_is_used():
    archive = cycles(3, 8)
    archive.loc[archive.index[-1], "system"] = None
    app = opened(csv_of(archive))
    assert "The system forecast is blank" in words(visit(app, "horizon").warning)
    assert "The system forecast is blank" in horizon(archive).warnings[0]


def test_with_one_lag_the_horizon_page_says_how_to_get_more():
    app = visit(opened(csv_of(company(3, 6))), "horizon")
    assert "no lags to compare" in words(app.header) and not app.error
