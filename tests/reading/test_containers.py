import datetime
import io
import lzma
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from helpers import HEADER, ROOT, company, csv_of, question_about, read_text, rows_of, workbook

from fva_core import InputError, read_table
from fva_core.reading.formats.limits import LIMITS

DATA = ROOT / "tests" / "fixtures"
NAMES = HEADER.strip().split(",")
# What the workbooks in tests/fixtures hold. LibreOffice saved them.
SIMULATED = [["007", "2024-01", 1.234, 2, 3], ["123", "2024-02", 4, -5.5, None]]


def xlsb(rows):
    """The least of Excel's binary format that holds a sheet of text and numbers."""

    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    cells = b""
    for number, row in enumerate(rows):
        cells += record(0, struct.pack("<I", number) + bytes(13))
        for place, value in enumerate(row):
            start = struct.pack("<II", place, 0)
            if isinstance(value, str):
                cells += record(6, start + wide(value))
            elif value is not None:
                cells += record(5, start + struct.pack("<d", value))
    extent = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    listing = record(156, bytes(8) + wide("rId1") + wide("Data"))
    link = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(
            "_rels/.rels", link.format("rId1", kinds + "officeDocument", "xl/workbook.bin")
        )
        archive.writestr("xl/workbook.bin", record(143) + listing + record(144) + record(132))
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            link.format("rId1", kinds + "worksheet", "worksheets/sheet1.bin"),
        )
        archive.writestr(
            "xl/worksheets/sheet1.bin",
            record(129) + extent + record(145) + cells + record(146) + record(130),
        )
    return buffer.getvalue()


@pytest.mark.parametrize("suffix", ["xls", "xlsm", "ods"])
def test_each_kind_of_workbook_gives_its_data_sheet(suffix):
    table = read_table(DATA / f"simulated.{suffix}")
    assert rows_of(table) == SIMULATED
    assert table.notes[0] == "Read the sheet “Data”, not “Notes”."


def test_xlsb():
    assert rows_of(read_text(xlsb([NAMES, *SIMULATED]), "a.xlsb")) == SIMULATED


def test_parquet_keeps_long_ids_dates_and_single_precision():
    frame = pd.DataFrame(
        {
            "sku": pd.array([2**60 + 1, 2**60 + 2, None], "Int64"),
            "period": [datetime.date(2024, month, 1) for month in (1, 2, 3)],
            "system": np.float32([0.1, 2, 3]),
            "final": [1, 2, 3],
            "actual": [1.5, None, 3],
            "tags": [["a"], [], None],
        }
    )
    assert rows_of(read_text(frame.to_parquet(), "a.parquet")) == [
        [str(2**60 + 1), "2024-01", 0.1, 1, 1.5],
        [str(2**60 + 2), "2024-02", 2, 2, None],
    ]


def test_sheets_that_are_alike_are_offered_together():
    book = workbook(
        Notes=[["About"], ["Simulated"]],
        Old=[NAMES, ["A", 1, 10, 12, 11]],
        New=[NAMES, ["A", 2, 20, 22, 21], ["A", 3, 1, 2, "tbd"]],
    )
    assert "“Old” and “New” have the same kinds" in read_text(book, "a.xlsx").warnings[0]
    assert not read_text(book, "a.xlsx", sheet="Old").warnings
    table = read_text(book, "a.xlsx", sheet=["Old", "New"])
    assert rows_of(table) == [["A", "1", 10, 12, 11], ["A", "2", 20, 22, 21]]
    assert table.set_aside[["file", "row"]].to_numpy().tolist() == [["a.xlsx/New", 3]]


def test_forecasts_and_actuals_on_separate_sheets_are_joined():
    book = workbook(
        Plan=[NAMES[:4], ["A", 1, 10, 12]], Actuals=[["Item", "Period", "Qty"], ["A", 1, 11]]
    )
    assert rows_of(read_text(book)) == [["A", "1", 10, 12, 11]]
    assert question_about(book, sheet="Plan").keys == ("actual", "sheet")
    assert rows_of(read_text(book, sheet=["Plan", "Actuals"])) == [["A", "1", 10, 12, 11]]


def test_an_unknown_sheet_lists_the_real_ones():
    with pytest.raises(InputError, match=r"no sheet “Plan”\. Choose “Notes” or “Data”"):
        read_table(DATA / "simulated.xls", sheet="Plan")


def test_an_excel_error_is_a_bad_cell_and_not_a_blank():
    rows = [["A", 1, 10, "#REF!", 9], ["A", 2, 10, None, "#N/A"], ["A", 3, 10, 1, 9]]
    content = workbook(Data=[["sku", "period", "system", "adjustment", "actual"], *rows])
    table = read_text(content, "a.xlsx")
    assert table.set_aside["detail"].to_dict() == {
        2: "“#REF!” in column “adjustment” is not a number"
    }
    assert rows_of(table) == [["A", "2", 10, 10, None], ["A", "3", 10, 11, 9]]


def test_in_a_workbook_text_follows_the_decimal_mark_but_a_stored_number_does_not():
    table = read_text(workbook(Data=[NAMES, ["A", 1, "1.234", 1.234, "2,5"]]), "a.xlsx")
    assert rows_of(table) == [["A", "1", 1234, 1.234, 2.5]]
    assert question_about(workbook(Data=[NAMES, ["A", 1, "1.234", 1.5, 2]])).answers


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "sku"),
    [
        *((one, "Müsli") for one in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *((one, "Crème brûlée größer") for one in ("utf-32", "cp1252", "cp850", "mac-roman")),
        ("cp1252", "Año – Pão de açúcar®"),
        ("cp1250", "Żółty ser, mąka pszenna"),
        ("cp1251", "Молоко и хлеб белый"),
        ("cp932", "牛乳パンシャンプー"),
    ],
)
def test_encodings_and_line_ends(encoding, sku, newline):
    content = (HEADER + f'"{sku}",1,1,2,3\n').replace("\n", newline).encode(encoding)
    table = read_text(content)
    assert table.rows["sku"].tolist() == [sku]
    assert encoding.startswith("utf") or "was read as" in " ".join(table.notes + table.warnings)


def test_an_encoding_can_be_chosen_and_a_stray_byte_spoils_nothing_else():
    content = (HEADER + "Čaj,1,1,2,3").encode("cp1250")
    assert read_text(content, encoding="cp1250").rows["sku"].tolist() == ["Čaj"]
    mixed = (HEADER + "Äpfel Öl Süß,1,1,2,3\n").encode() + "Café,1,1,2,3".encode("cp1252")
    assert read_text(mixed).rows["sku"].tolist() == ["Café", "Äpfel Öl Süß"]


def test_one_sku_written_with_joined_and_separate_accents_is_one():
    assert read_text(HEADER + "Caf\u00e9,1,1,2,3\nCafe\u0301,2,1,2,3").rows["sku"].nunique() == 1


@pytest.mark.parametrize(
    "content",
    [
        *(f"{HEADER}A,1,1,2,3".replace(",", mark) for mark in ",;\t| "),
        f"sep=~\n{HEADER}A,1,1,2,3".replace(",", "~"),
        f'"sep=,"\r\n{HEADER}A,1,1,2,3',
        f"Plan; version 2; final\n{HEADER}A,1,1,2,3",
        'sku, period, system, final, actual, note\n"A", "1", 1, 2, 3, "x, y"',
        f'{HEADER}="A",1,1,2,3\n,,,,\n',
        "sku;period;system;final;actual;note\nA;1;1,0;2,0;3,0;a, b, c, d, e, f",
    ],
)
def test_separators_and_quoting(content):
    assert rows_of(read_text(content)) == [["A", "1", 1, 2, 3]]


def test_short_rows_are_padded_but_not_silently():
    table = read_text(HEADER + "A,1,1,2,3\nA,2,1,2\n")
    assert table.counts.open == 1
    assert "first at row 3" in table.notes[0]


def test_a_text_file_cut_in_mid_row_is_flagged_and_the_row_is_not_used():
    table = read_text(HEADER + "A,1,100,200,300\nA,2,100,20")
    assert table.set_aside["reason"].to_dict() == {3: "The row is cut short"}
    assert "may be cut short" in table.warnings[0]


@pytest.mark.parametrize("actual", ["5", ""])
def test_an_unquoted_thousands_comma_does_not_shift_a_row_unnoticed(actual):
    table = read_text(csv_of(company(2, 20)).decode() + f"X,2020-01,1,234,1300,{actual}\n")
    assert table.set_aside["reason"].to_dict() == {42: "The row has more cells than the header"}


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (bytes(range(256)), "a.csv", "neither readable text nor a workbook"),
        (np.random.default_rng(0).bytes(5000), "a.csv", "neither readable text"),
        (workbook(Data=[NAMES, SIMULATED[0]])[:2000], "a.xlsx", "damaged or cut short"),
        ((DATA / "simulated.xls").read_bytes()[:3000], "a.xls", "damaged or cut short"),
        (company().to_parquet()[:900], "a.parquet", "damaged or cut short"),
        (HEADER.encode("utf-16")[:-1], "a.txt", "damaged or cut short"),
        ((DATA / "simulated_protected.xlsx").read_bytes(), "a.xlsx", "protected by a password"),
        (b"%PDF-1.7 ...", "a.csv", "is a PDF"),
        (lzma.compress(HEADER.encode()), "a.csv", "is compressed"),
        (b"<html><table>", "a.xls", "is a web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_gets_a_plain_message(content, name, message):
    with pytest.raises(InputError, match=message):
        read_text(content, name)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize(
    ("unit", "limit"), [("MB", 0), ("rows", 20), ("columns", 3), ("cells", 99)]
)
def test_limits(tmp_path, monkeypatch, suffix, unit, limit):
    path = tmp_path / f"a.{suffix}"
    getattr(company(3, 10), "to_" + suffix.replace("xlsx", "excel"))(path, index=False)
    monkeypatch.setitem(LIMITS, unit, limit)
    with pytest.raises(InputError, match=f"too large: .* {unit}, and the limit is {limit}"):
        read_table(path)


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(3_000_000))
    monkeypatch.setitem(LIMITS, "MB when unpacked", 2)
    with pytest.raises(InputError, match="3 MB when unpacked"):
        read_text(buffer.getvalue(), "a.xlsx")


def test_a_stray_cell_in_the_far_corner_does_not_exhaust_the_memory():
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "sku")
        sheet.write("XFD1048576", "x")
    with pytest.raises(InputError, match="stray cell"):
        read_text(buffer.getvalue(), "a.xlsx")
