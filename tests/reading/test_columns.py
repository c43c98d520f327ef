import numpy as np
import pandas as pd
import pytest
from helpers import HEADER, QUANTITIES, company, question_about, read_text

from fva_core import InputError, read_table
from fva_core.data.table import RowCounts
from fva_core.data.vocabulary import kind_of
from fva_core.reporting.tables.correction.downloads import template_frame
from fva_core.reporting.writers.excel import excel_bytes
from fva_core.reporting.writers.files import csv_bytes


def test_skus_stay_text():
    skus = ["000123", "123", "NA", "1E5", "100000", "null"]
    table = read_text(HEADER + "".join(f"{sku},1,1,2,3\n" for sku in skus))
    assert list(table.rows.sort_index()["sku"]) == skus


def test_every_row_is_accounted_for_under_its_spreadsheet_number():
    table = read_text(
        HEADER
        + "A,2024-01,10,12,0\nA,2024-02,10,12,\n\nA,2024-03,,12,9\nA,2024-04,10,12,lots\n"
        + ",2024-05,10,12,9\nA,soon,10,12,9\nA,2024-06,-1,inf,9\nA,2024-07,-1,-2,#N/A\n"
    )
    assert table.counts == RowCounts(read=8, scored=1, open=2, set_aside=5)
    assert table.set_aside["reason"].to_dict() == {
        5: "The system forecast is blank",
        6: "The actual is not a number",
        7: "The SKU is blank",
        8: "The period cannot be read",
        9: "The final forecast is not a number",
    }
    assert table.set_aside.loc[6, "detail"] == "“lots” in column “actual” is not a number"
    assert table.scored["actual"].tolist() == [0]


def test_other_columns_are_kept_as_attributes():
    table = read_text(
        "sku,period,system,final,actual,price,store,,price\nA,1,1,2,3,2.5,007,x,1\nA,2,1,2,3,,8,y,2"
    )
    assert list(table.attributes) == ["price", "store", "Column 8", "price (2)"]
    assert table.attributes["store"].tolist() == ["007", "8"]
    np.testing.assert_array_equal(table.attributes["price"], [2.5, np.nan])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no data rows"),
        (HEADER, "has no data rows"),
        ("sku,period,system,actual\nA,1,1,1", "one forecast, and no actual from before it"),
        ("sku,date,month,system,final,actual\nA,1,1,1,1,1", "“date” and “month” could each be"),
        (HEADER.strip() + ",actual\nA,1,1,1,1,1", "could each be the actual"),
        (HEADER + "A,1,1,2,3\nA,2,1,234,2,3", "Row 3 .* has 6 cells"),
        (HEADER + 'A,1,1,2,"3\nA,2,1,2,3\n', "Row 2 .* quotation mark"),
        (HEADER + "A,1,x,2,3", "No row .* can be used. In row 2, “x”"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_text(content)


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    "header",
    [
        "SKU Code,WEEK,StatFcst,Consensus_Qty,Sales",
        "unique_id,ds,baseline,final_forecast,y",
        "Product ID,Time Bucket,Statistical Forecast Qty,Consensus Demand Plan,Shipped (units)",
        "Item No.,Fiscal Period,System Fcst,Adjusted Forecast,Sales History",
        "Artikelnummer,Kalenderwoche,Systemprognose,Endgültige Prognose,Ist-Menge",
        "Materialnr,Periode,Basisprognose,Konsensplan,Absatz",
        "Artikel,Monat,Statistischer Forecast,Angepasster Forecast,Ist-Absatz",
        "Item,Period,Bookings Forecast,Final Bookings Forecast,Bookings History",
        "Référence,Période,Prévision statistique,Prévision finale,Ventes réelles",
        "Code article,Mois,Prévision de base,Prévision ajustée,Réalisé",
        "Código de producto,Fecha,Pronóstico del sistema,Pronóstico consensuado,Venta real",
        "Row Labels,Period,Sum of System,Sum of Final,Sum of Actual",
        "Part,Date,Forecast,Final forecast,Demand",
        "Part,Date,Baseline,Forecast,Demand",
    ],
)
def test_roles_are_guessed_in_four_languages_and_any_case(header, case):
    table = read_text(case(header) + "\nA,7,1,2,3\n")
    assert table.rows.iloc[0].tolist() == ["A", 7, 1, 2, 3]


def test_a_name_with_an_unknown_word_is_no_fit():
    names = ["Final price", "Sales $", "Final %", "Actual stock", "Sales LY", "Status", "List"]
    assert [kind_of(name) for name in names] == [None] * len(names)
    assert kind_of("Sales forecast") == "forecast"


@pytest.mark.parametrize(
    ("extra", "role"), [("Consensus", "final"), ("Shipped", "actual"), ("Baseline", "system")]
)
def test_two_columns_that_fit_a_role_are_a_question(extra, role):
    content = f"SKU,Month,System,Final,Actual,{extra}\nA,2024-01,1,2,3,9\n"
    question = question_about(content)
    assert [answer.choices for answer in question.answers] == [
        {role: role.capitalize()},
        {role: extra},
    ]
    assert read_text(content, **{role: extra}).rows[role].tolist() == [9]


def test_a_plain_forecast_is_not_preferred_to_one_with_a_longer_name():
    content = "SKU,Month,Baseline,Forecast,Scan forecast,Actual\nA,2024-01,1,2,3,4"
    assert [one.label for one in question_about(content).answers] == ["Forecast", "Scan forecast"]


def test_the_tidy_names_settle_it():
    assert read_text(HEADER.strip() + ",sales\nA,1,1,2,3,9").rows["actual"].tolist() == [3]


def test_no_sku_column_means_one_series():
    table = read_text("Week,System,Final,Actual,Note\n1,1,2,3,x\n2,1,2,3,y\n")
    assert table.rows["sku"].tolist() == ["All", "All"]
    assert "one series" in table.notes[0]


def test_keywords_are_checked_and_a_question_names_those_that_answer_it():
    frame = company(2, 3).rename(columns={"final": "Plan"})
    with pytest.raises(InputError) as raised:
        read_table(frame)
    assert "answer this: {'final': 'Plan'}" in raised.value.__notes__[0]
    with pytest.raises(InputError, match="Use point or comma"):
        read_table(frame, decimal="dot")
    with pytest.raises(TypeError, match="keyword argument 'finale'"):
        read_table(frame, finale="Plan")


def test_chosen_columns_are_checked():
    with pytest.raises(InputError, match="no column “Ist” for the actual"):
        read_text(HEADER + "A,1,1,2,3", actual="Ist")
    with pytest.raises(InputError, match="both the system forecast and the final forecast"):
        read_text(HEADER + "A,1,1,2,3", system="final", final="final")


def test_a_dataframe_a_csv_and_a_workbook_give_the_same_rows(tmp_path):
    frame = company(3, 5, open_periods=1)
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    expected = read_table(frame).rows
    np.testing.assert_array_equal(expected[QUANTITIES], frame[QUANTITIES])
    for source in (tmp_path / "a.csv", tmp_path / "a.xlsx", frame.set_index(["sku", "period"])):
        pd.testing.assert_frame_equal(read_table(source).rows, expected)


def test_a_second_file_inherits_columns_and_formats_and_needs_no_actual():
    history = read_text("Ref;period;system;final;actual\nA;13/01/2024;1,5;2;3", sku=("Ref",))
    second = read_text("Ref;period;system;final\nA;03/02/2024;1.234;2", like=history)
    assert second.open["period"].tolist() == [pd.Timestamp("2024-02-03")]
    assert second.open["system"].tolist() == [1234]


def test_the_templates_load_as_they_are():
    frame = template_frame()
    for name, content in {"t.csv": csv_bytes(frame), "t.xlsx": excel_bytes({"S": frame})}.items():
        assert read_text(content, name).counts == RowCounts(8, 6, 2, 0)
