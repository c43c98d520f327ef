"""Stray cells, values that a library cannot hold, and damaged files."""

import io
import random
import re
import struct
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from helpers import HEADER, company, csv_of, read_text, rows_of, sweep, thorough, workbook
from pyarrow import parquet
from test_containers import DATA, NAMES, SIMULATED, xlsb

from fva_core import InputError

ROWS = [["A", 1, 10, 12, 11], ["A", 2, 20, 22, None]]
READ = [["A", "1", 10, 12, 11], ["A", "2", 20, 22, None]]


def xlsx_with(cells, rows=(NAMES, *ROWS), number_format=None):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    for place, value in cells.items():
        book["Data"][place] = value
        book["Data"][place].number_format = number_format or "General"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def repacked(content, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer.getvalue()


@pytest.mark.parametrize("place", ["U1048576", "XFD2", "XFD1048576", "K40"])
def test_a_stray_space_anywhere_changes_nothing(place):
    table = read_text(xlsx_with({place: " "}), "a.xlsx")
    assert (rows_of(table), table.counts.set_aside) == (READ, 0)


def test_a_far_cell_keeps_its_row_number_and_excel_errors_stay_errors():
    table = read_text(xlsx_with({"C1048576": 5, "XFD9": " ", "D3": "#REF!"}), "a.xlsx")
    assert table.set_aside["row"].tolist() == [3, 1048576]
    assert "“#REF!”" in table.set_aside["detail"].iloc[0]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize(("place", "series"), [("U1048576", 4), ("EWW5", 200)])
def test_the_memory_follows_the_filled_cells(tmp_path, place, series):
    """Over 20 million cells are spanned, which would take more than 1,500 MB."""
    rows = [NAMES, *company(series, 26).to_numpy().tolist()]
    (path := tmp_path / "a.xlsx").write_bytes(xlsx_with({place: " "}, rows))
    code = "import sys, fva_core; print(len(fva_core.read_table(sys.argv[1]).rows), end='')\n"
    code += "print(open('/proc/self/status').read())"
    out = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert out.startswith(f"{26 * series}Name")
    assert int(re.search(r"VmHWM:\s*(\d+) kB", out)[1]) < 400_000


def test_the_csv_that_excel_saves_from_such_a_sheet_is_read():
    lines = [",".join(map(str, row)).replace("None", "") for row in (NAMES, *ROWS)]
    content = "".join(line + "," * 6000 + "\n" for line in lines) + ("," * 6004 + "\n") * 1100
    assert rows_of(read_text(content + "," * 6004 + " \n")) == READ


def far_ods():
    far = (
        b'<table:table-row table:number-rows-repeated="900000"><table:table-cell/>'
        b'</table:table-row><table:table-row><table:table-cell table:number-columns-repeated="50"/>'
        b'<table:table-cell office:value-type="string"><text:p>x</text:p></table:table-cell>'
        b"</table:table-row></table:table>"
    )
    content = (DATA / "simulated.ods").read_bytes()
    return repacked(content, lambda _, part: part.replace(b"</table:table>", far))


def far_xls():
    """Its last number is moved to the far corner, and the sheet's stated size follows."""
    content = bytearray((DATA / "simulated.xls").read_bytes())
    stated = content.rindex(b"\x00\x02\x0e\x00") + 4
    struct.pack_into("<IIHH", content, stated, 0, 65_536, 0, 256)
    struct.pack_into("<HH", content, content.index(b"\x03\x02\x0e\x00", stated) + 4, 65_535, 255)
    return bytes(content)


def far_xlsb():
    return xlsb([NAMES + [None] * 2000, *ROWS, *[[]] * 5000, [None] * 2000 + [" "]])


@pytest.mark.parametrize("make", [far_ods, far_xls, far_xlsb])
def test_other_workbooks_with_a_far_cell_are_refused_before_they_are_loaded(make):
    with pytest.raises(InputError, match=r"filled cells, but they reach to row .* stray cell"):
        read_text(make(), f"a.{make.__name__[4:]}")


@pytest.mark.parametrize(
    ("value", "number_format"), [(-700_000, "yyyy-mm-dd"), (1e12, "[h]:mm:ss"), (1e300, "d-mmm")]
)
def test_an_impossible_date_in_a_spare_column_costs_no_row(capfd, value, number_format):
    content = xlsx_with({"F2": value}, [[*NAMES, "Valid to"], *ROWS], number_format)
    assert rows_of(read_text(content, "a.xlsx")) == READ
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    "spare",
    [
        pa.array([253_402_300_799_000_000, 0], pa.timestamp("us", "Europe/Berlin")),
        pa.array([2**62, -(2**62)], pa.timestamp("us")),
        pa.array([0, 1], pa.timestamp("us", "No/Such_Zone")),
        pa.array([2**31 - 1, 0], pa.date32()),
        pa.array([2**62, 0], pa.duration("s")),
        pa.array([1, 2], pa.time64("ns")),
        pa.array([b"\xff", b""]),
    ],
    ids=lambda spare: str(spare.type),
)
def test_a_parquet_value_that_python_cannot_hold_costs_no_row(spare):
    table = pa.Table.from_pandas(pd.DataFrame(ROWS, columns=NAMES)).append_column("To", spare)
    parquet.write_table(table, buffer := io.BytesIO())
    assert rows_of(read_text(buffer.getvalue(), "a.parquet")) == READ


@pytest.mark.parametrize("title", ["", "A title\n"])
@pytest.mark.parametrize("length", [140_000, 10_000_000])
@thorough
def test_a_long_cell_is_read_and_not_blamed_on_quotes(title, length):
    content = f"{title}{HEADER.strip()},note\nA,1,10,12,11,{'x' * length}\nA,2,20,22,,\n"
    assert rows_of(read_text(content)) == READ


def test_a_document_is_not_called_a_damaged_workbook():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    with pytest.raises(InputError, match="is a zip archive or a document"):
        read_text(buffer.getvalue(), "a.docx")


SOUND = {
    "csv": csv_of(company(2, 5)),
    "parquet": company(2, 5).to_parquet(),
    "xlsx": workbook(Data=[NAMES, *ROWS]),
    "xlsb": xlsb([NAMES, *SIMULATED]),
    **{suffix: (DATA / f"simulated.{suffix}").read_bytes() for suffix in ("xls", "ods")},
}


@pytest.mark.parametrize("suffix", SOUND)
@thorough
def test_a_file_with_bytes_changed_at_random_gives_a_table_or_a_message(suffix):
    """Inside a zip archive, each part in turn: its checksums would catch anything else."""
    sound, refusals = SOUND[suffix], 0
    for seed in sweep(range(300), 40):
        rng = random.Random(seed)

        def spoilt(content, rng=rng):
            content = bytearray(content)
            for _ in range(3 * bool(content)):
                content[rng.randrange(len(content))] = rng.choice(b'\x00\xff"<9,\n')
            return bytes(content)

        try:
            if sound.startswith(b"PK"):
                content = repacked(sound, lambda _, p, r=rng: spoilt(p) if r.random() < 0.3 else p)
            else:
                content = spoilt(sound)
            counts = read_text(content, f"a.{suffix}").counts
            assert counts.read == counts.scored + counts.open + counts.set_aside
        except InputError:
            refusals += 1
    assert refusals
