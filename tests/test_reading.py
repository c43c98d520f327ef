import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import HEADER, QUANTITIES, company, read_text

from fva_core import InputError, read_table
from fva_core.export.files import csv_bytes, excel_bytes
from fva_core.export.frames import template_frame
from fva_core.reading.roles import guess_columns
from fva_core.table import Columns, RowCounts, period_labels


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def with_periods(*periods):
    return HEADER + "".join(f"A,{period},1,2,3\n" for period in periods)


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
    ("written", "frequency", "labels"),
    [
        (["2024-02", "2023-12"], "monthly", ["2023-12", "2024-02"]),
        (["2024-01-01", "2024-02-01"], "monthly", ["2024-01", "2024-02"]),
        (["2024-01-31", "2024-02-29"], "monthly", ["2024-01", "2024-02"]),
        (["Feb 2024", "December 2023"], "monthly", ["2023-12", "2024-02"]),
        (["Jan-24", "Dec-23"], "monthly", ["2023-12", "2024-01"]),
        (["01.2024", "12.2023"], "monthly", ["2023-12", "2024-01"]),
        (["01/02/2024", "01/03/2024"], "monthly", ["2024-02", "2024-03"]),
        (["2/1/2024", "3/1/2024"], "monthly", ["2024-02", "2024-03"]),
        (["29/6/13", "6/7/13"], "weekly", ["2013-06-29", "2013-07-06"]),
        (["2024-01-06 00:00:00", "2024-01-13"], "weekly", ["2024-01-06", "2024-01-13"]),
        (["2024-01-02", "2024-01-01"], "daily", ["2024-01-01", "2024-01-02"]),
        (["2024Q1", "2023-Q4"], "quarterly", ["2023-Q4", "2024-Q1"]),
        (["Q1 2024", "Q4 2023"], "quarterly", ["2023-Q4", "2024-Q1"]),
        (
            ["2024-01-01", "2024-04-01", "2024-07-01"],
            "quarterly",
            ["2024-Q1", "2024-Q2", "2024-Q3"],
        ),
        (["10", "9", "-1"], "numbered", ["-1", "9", "10"]),
    ],
)
def test_periods_are_read_and_put_in_time_order(written, frequency, labels):
    table = read_text(with_periods(*written))
    assert table.frequency == frequency
    assert period_labels(table.rows["period"], frequency).tolist() == labels


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (",", ['"1,234.5"', '"12,000"', "1e3"], [1234.5, 12000, 1000]),
        (",", ["1.234", ".5", "+7"], [1.234, 0.5, 7]),
        (";", ["1.234,5", "1.234", "-0,25"], [1234.5, 1234, -0.25]),
        ("\t", [" 1.5 ", "1.234", "3"], [1.5, 1.234, 3]),
    ],
)
def test_one_decimal_mark_serves_the_whole_file(separator, cells, values):
    table = read_text(HEADER.replace(",", separator) + separator.join(["A", "1", *cells]))
    assert table.rows[QUANTITIES].iloc[0].tolist() == values


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    content = (HEADER + "Müsli,1,1,2,3\n").replace("\n", newline).encode(encoding)
    assert read_text(content).rows["sku"].tolist() == ["Müsli"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no data rows"),
        (HEADER, "has no data rows"),
        (b"\0\1\2", "neither readable text nor an Excel workbook"),
        (b"PK\x03\x04 cut short", "may be damaged"),
        ("sku,period,system,actual\nA,1,1,1", "No column was found for the final forecast"),
        ("sku,date,month,system,final,actual\nA,1,1,1,1,1", "“date” and “month” could each be"),
        (HEADER.strip() + ",actual\nA,1,1,1,1,1", "could each be the actual"),
        (HEADER + "A,1,1,2,3\nA,2,1,234,2,3", "Row 3 .* has 6 cells"),
        (HEADER + 'A,1,1,2,"3\nA,2,1,2,3\n', "Row 2 .* quotation mark"),
        (HEADER + "A,1,x,2,3", "No row .* can be used. Row 2: “x”"),
        (HEADER + "A,1,1,2,3\nB,1,1,2,3\nA,1,4,5,6", "rows 2 and 4 are both “A” in 1"),
        (with_periods("03/04/2024", "05/06/2024"), "day first or month first"),
        (with_periods("Jan-05", "Jan-12"), "cannot be read as periods: row 2 has “Jan-05”"),
        (with_periods("", ""), "cannot be read as periods: it is blank"),
        ("sku;period;system;final;actual\nA;1;1.234;900;950", "decimal mark or a thousands"),
        ("sku,year,month,system,final,actual\nA,2023,12,1,2,3\nA,2024,1,1,2,3", "split between"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_text(content)


def test_short_rows_are_padded_but_not_silently():
    table = read_text(HEADER + "A,1,1,2,3\nA,2,1,2")
    assert table.counts.open == 1
    assert "first at row 3" in table.source.notes[0]


def test_duplicates_name_the_column_that_separates_them_and_a_composite_key_mends_it():
    content = "sku,site,period,system,final,actual\nA,N,1,1,2,3\nA,S,1,4,5,6"
    with pytest.raises(InputError, match="“site” tells them apart"):
        read_text(content)
    table = read_text(content, sku=("sku", "site"))
    assert table.rows["sku"].tolist() == ["A | N", "A | S"]
    assert list(table.attributes) == ["sku", "site"]


def test_roles_are_guessed_from_whole_names():
    headers = ["Product", "SKU Code", "WEEK", "StatFcst", "Final price", "Consensus_Qty", "Sales"]
    assert guess_columns(headers) == Columns(
        ("SKU Code",), "WEEK", "StatFcst", "Consensus_Qty", "Sales"
    )
    assert guess_columns(["Sales forecast", "Sales $", "Final %", "Forecast"]) == Columns()


def test_chosen_columns_are_checked():
    with pytest.raises(InputError, match="no column “Ist” for the actual"):
        read_text(with_periods(1), actual="Ist")
    with pytest.raises(InputError, match="both the system forecast and the final forecast"):
        read_text(with_periods(1), system="final", final="final")


def test_a_workbook_gives_its_data_sheet_with_dates_and_numeric_skus(tmp_path):
    path = tmp_path / "book.xlsx"
    data = [
        HEADER.strip().split(","),
        [123, datetime.datetime(2024, 1, 1), 1.234, 2, 3],
        ["000123", datetime.date(2024, 2, 1), 1, 2, None],
    ]
    path.write_bytes(workbook(Notes=[["Read me"], ["first"]], Blank=[], Data=data))
    table = read_table(path)
    rows = table.rows.sort_index()
    assert rows["sku"].tolist() == ["123", "000123"]
    assert rows["system"].tolist() == [1.234, 1]
    assert (table.frequency, table.counts) == ("monthly", RowCounts(2, 1, 1, 0))
    assert "Read the sheet “Data”" in table.source.notes[0]
    with pytest.raises(InputError, match=r"no sheet “Plan”\. Choose “Notes”, “Blank” or “Data”"):
        read_table(path, sheet="Plan")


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
    for name, content in {"t.csv": csv_bytes(frame), "t.xlsx": excel_bytes(frame, "S")}.items():
        assert read_text(content, name).counts == RowCounts(8, 6, 2, 0)
