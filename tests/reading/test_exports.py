"""One small table in the containers, layouts and spellings that exports come in."""

import base64
import gzip
import io
import random
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from babel import Locale
from helpers import question_about, read_files, read_text, rows_of, sweep, workbook

from fva_core import InputError, read_table
from fva_core.reading.formats.limits import LIMITS
from fva_core.reporting.writers.files import csv_bytes

NAMES = ["SKU", "Month", "System forecast", "Final forecast", "Actual"]
READ = [
    ["007", "2025-01", 1000, 1200, 1110],
    ["007", "2025-02", 95, 105, 99],
    ["007", "2025-03", 110, 130, None],
    ["Tea & Co", "2025-01", 20, 18, 17],
    ["Tea & Co", "2025-02", 21, 24, 22],
    ["Tea & Co", "2025-03", 19, 20, None],
]
FRAME = pd.DataFrame(READ, columns=NAMES).astype({"Actual": "Int64"})
CSV = FRAME.to_csv(index=False)
HTML = FRAME.astype(object).fillna("").to_html(index=False)


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def spreadsheet_xml():
    def cell(place, value):
        kind = "String" if isinstance(value, str) else "Number"
        if place == 1 and value != "Month":
            kind, value = "DateTime", f"{value}-01T00:00:00.000"
        text = str(value).replace("&", "&amp;")
        return f'<Cell ss:Index="{place + 2}"><Data ss:Type="{kind}">{text}</Data></Cell>'

    rows = "".join(
        f"<Row>{''.join(cell(*one) for one in enumerate(row) if one[1] is not None)}</Row>"
        for row in [NAMES, *READ]
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        '<Worksheet ss:Name="Notes"><Table/></Worksheet>'
        f'<Worksheet ss:Name="Data"><Table>{rows}</Table></Worksheet></Workbook>'
    )


MERGED = """<meta charset="windows-1252"><style>td {}</style><table><tr><td>Plan für 2025</table>
<TABLE><tr><th rowspan=2>SKU<th colspan=3>Jan 25<th colspan=3>Feb 25<th colspan=3>Mar 25
<tr><th>Stat<th>DP<br>Fcst<th>Actual<th>Stat<th>DP Fcst<th>Actual<th>Stat<th>DP Fcst<th>Actual
<tr><td>007<td>1,000.0<td><b>1,200</b><td>1,110<td>95<td>105<td>99<td>110<td>130<td>&nbsp;
<tr><td>Tea &amp; Co<td>20<td>18<td>17<td>21<td>24<td>22<td>19<td>20<td></TABLE>"""
PRINTED = """Demand review, March

SKU        Fiscal Month   System forecast   Final forecast   Actual
---------- -------------- ----------------- ---------------- ------
007        Jan 2025       1,000.0           1,200            1,110
007        Feb 2025       95                105              99
007        Mar 2025       110               130
Tea & Co   Jan 2025       20                18               17
Tea & Co   Feb 2025       21                24               22
Tea & Co   Mar 2025       19                20
"""
FILES = {
    "a.csv.gz": gzip.compress(CSV.encode()),
    "gzip.csv": gzip.compress(CSV.encode("utf-16")),
    "a.zip": zipped(**{"out/a.csv": CSV, "__MACOSX/out/._a.csv": "\0", "README.txt": "Hello"}),
    "book.zip": zipped(**{"a.xlsx": workbook(Data=[NAMES, *READ])}),
    "two.zip": zipped(
        **{
            "plan.csv": FRAME.iloc[:, :4].to_csv(index=False),
            "actuals.csv": FRAME[["SKU", "Month"]].assign(Qty=FRAME["Actual"]).to_csv(index=False),
        }
    ),
    "page.xls": HTML,
    "utf16.xls": HTML.encode("utf-16"),
    "merged.xls": MERGED.encode("cp1252"),
    "archive.xls": (
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\n'
        "Content-Type: text/html\n\n<html><frameset></frameset></html>\n--b\n"
        "Content-Type: text/html\nContent-Transfer-Encoding: base64\n\n"
        f"{base64.encodebytes(HTML.encode()).decode()}\n--b--\n"
    ),
    "xml.xls": spreadsheet_xml(),
    "records.xml": FRAME.rename(columns=lambda name: name.replace(" ", "_")).to_xml(
        index=False, parser="etree"
    ),
    "right.txt": FRAME.astype({"Actual": float}).to_string(index=False, na_rep=""),
    "objects.txt": FRAME.astype(object).fillna("-").to_string(index=False),
    "left.txt": PRINTED,
    "numbered.txt": FRAME.astype({"Actual": float}).to_string(na_rep=""),
    "excel.prn": "SKU       Month   Stat    Final   Actual\n"
    + "".join("{:10}{:8}{:8}{:8}{:>8}\n".format(*row[:4], row[4] or "") for row in READ),
    "bars.txt": "\n".join(
        ["-" * 40, "|" + "|".join(NAMES) + "|", "|" + "-" * 38 + "|"]
        + [f"|{line.replace(',', ' | ')} |" for line in CSV.splitlines()[1:]]
        + ["-" * 40]
    ),
    "full-width.csv": CSV.translate({ord(d): 0xFF10 + int(d) for d in "123456789"}).replace(
        "00\uff17", "007"
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_every_container_gives_the_same_rows(name):
    assert rows_of(read_text(FILES[name], name)) == READ


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (FILES["a.csv.gz"][:-9], "a.gz", "“a.gz” cannot be unpacked: it may be damaged or cut"),
        (FILES["a.zip"][:-30], "a.zip", "“a.zip” cannot be unpacked"),
        (zipped(**{"a.pdf": "x"}), "a.zip", "holds “a.pdf”, but no CSV"),
        (zipped(**{"a.csv": CSV, "b.csv": ""}), "x.zip", "“x.zip/b.csv” has no data rows"),
        (HTML[:-60], "a.xls", "may be cut short"),
        (spreadsheet_xml()[:-60], "a.xls", "damaged or cut short"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a/>', "a.xml", "defines entities"),
        ("<html><p>Your session has ended", "a.xls", "with no table in it"),
        ("SKU Month System Final forecast Actual\nA 1 1 2 3\n", "a.txt", "which column is which"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_faulty_container_is_refused_with_its_cause(content, name, message):
    with pytest.raises(InputError, match=message):
        read_text(content, name)


@pytest.mark.parametrize("name", ["a.csv.gz", "a.zip"])
def test_the_limit_holds_for_the_unpacked_size(monkeypatch, name):
    monkeypatch.setitem(LIMITS, "MB when unpacked", 0.0001)
    with pytest.raises(InputError, match="too large"):
        read_text(FILES[name], name)


def test_our_own_csv_is_read_back_without_its_guards():
    skus = ["'Tis", "+AB", "-AB", "=A1", "@AB"]
    content = csv_bytes(FRAME.head(5).assign(SKU=skus))
    assert [row[0] for row in rows_of(read_text(content))] == skus


@pytest.mark.parametrize(
    ("encoding", "header", "sku"),
    [
        ("gbk", "物料,月份,统计预测,最终预测,实际", "绿茶"),
        ("gbk", ",".join(NAMES), "绿茶"),
        ("gbk", ",".join(NAMES), "可口可乐"),
        ("gbk", ",".join(NAMES), "饼干"),
        ("gbk", ",".join(NAMES), "电机"),
        ("gbk", ",".join(NAMES), "冰淇淋"),
        ("gbk", ",".join(NAMES), "咖啡 牛奶"),
        ("cp949", ",".join(NAMES), "사과"),
        ("cp949", ",".join(NAMES), "계란"),
        ("cp949", ",".join(NAMES), "닭고기"),
        ("cp949", ",".join(NAMES), "녹차 음료"),
        ("cp949", ",".join(NAMES), "꽁치 찹쌀"),
        ("cp949", ",".join(NAMES), "깻잎"),
        ("cp1250", ",".join(NAMES), "Włącznie"),
        ("cp1256", ",".join(NAMES), "الجماعة بفضل"),
        ("cp874", ",".join(NAMES), "สกอตส์ ดอลลาร์กายอานา"),
        ("cp950", "料號,月份,統計預測,最終預測,實際", "綠茶"),
        ("cp932", "品番,年月,統計予測,最終予測,実績", "緑茶"),
        ("cp1250", "Towar,Miesiąc,Prognoza bazowa,Prognoza końcowa,Sprzedaż", "Żurek"),
        ("cp1254", "Ürün,Ay,Sistem,Nihai,Sat\u0131ş", "Şeker"),
        ("cp1252", "Produto,Mês,Previsão Estatística,Previsão Final,Vendas", "Pão"),
    ],
)
def test_a_short_file_is_read_in_its_own_code_page(encoding, header, sku):
    content = f"{header}\n{sku},2025-01,1,2,3\n".encode(encoding)
    assert rows_of(read_text(content)) == [[sku, "2025-01", 1, 2, 3]]


@pytest.mark.parametrize(
    ("language", "encoding", "case"),
    [
        ("ru", "cp1251", str.upper),
        ("ru", "cp1251", str),
        ("el", "cp1253", str.upper),
        ("ar", "cp1256", str),
        ("th", "cp874", str),
        ("ja", "cp932", str),
        ("ko", "cp949", str),
        ("zh", "gbk", str),
        ("zh_Hant", "cp950", str),
    ],
)
def test_names_in_any_script_come_through_under_english_headers(language, encoding, case):
    names = sorted({case(one) for one in Locale.parse(language).territories.values()})
    names = [one for one in names if one.encode(encoding, "ignore").decode(encoding) == one]
    names = [one for one in names if "," not in one]
    for seed in range(3):
        skus = sorted(random.Random(seed).sample(names, 30))
        lines = [",".join(NAMES), *(f"{sku},2025-01,1,2,3" for sku in skus)]
        assert [row[0] for row in rows_of(read_text("\n".join(lines).encode(encoding)))] == skus


def test_one_word_that_is_sound_in_two_code_pages_is_shown_both_ways(fva, tmp_path):
    (tmp_path / "a.csv").write_bytes(f"{','.join(NAMES)}\n面包,2025-01,1,2,3\n".encode("gbk"))
    warned = fva("tidy a.csv")[1]
    assert "Korean text" in warned and "--encoding gb18030" in warned and "面包" in warned
    assert "面包,2025-01" in fva("tidy a.csv --encoding gb18030")[0]


@pytest.mark.parametrize(
    "title",
    [
        "{0:%Y-%m-%d} {1}",
        "{1} {0:%b-%y}",
        "{1}_{0:%Y%m}",
        "{0:%b %Y} ({1})",
        "{1} {0:%d.%m.%Y}",
        "('{1}', '{0:%Y-%m}')",
        "{0.year}年{0.month}月{1}",
    ],
)
def test_a_period_and_a_key_figure_may_share_a_header(title):
    names = dict(zip(NAMES[2:], ["Baseline", "Locked Fcst", "Sales"], strict=True))
    wide = FRAME.pivot(index="SKU", columns="Month")
    wide.columns = [title.format(pd.Timestamp(month), names[name]) for name, month in wide]
    chosen = {"period_format": "month"} if title.endswith("%Y%m}") else {}
    assert rows_of(read_text(wide.to_csv(), **chosen)) == READ


def test_key_figures_may_have_likely_names():
    names = ["SKU", "Planning Month", "Engine Forecast", "Published Plan", "Invoiced Qty"]
    stacked = FRAME.set_axis(names, axis=1).melt(names[:2], var_name="Row", value_name="Qty")
    assert rows_of(read_text(stacked.to_csv(index=False))) == READ


def test_workings_with_no_names_do_not_hide_the_header():
    head, *lines = CSV.splitlines()
    content = "\n".join([head + "," * 13, *(f"{line},,{'1.5,' * 11}2" for line in lines)])
    assert rows_of(read_text(content)) == READ


def sheet(*places):
    return [[row[place] for place in places] for row in [NAMES, *READ]]


def across(place):
    months = ["Jan 25", "Feb 25", "Mar 25"]
    halves = (READ[:3], READ[3:])
    return [["SKU", *months], *([rows[0][0], *(row[place] for row in rows)] for rows in halves)]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": [["Read me"], ["Hello"]], "Sold": sheet(0, 1, 4), "Plan": sheet(0, 1, 2, 3)},
        {"One": sheet(0, 1, 3, 4), "Two": sheet(0, 1, 2)},
        {"Stat": across(2), "Consensus": across(3), "Actuals": across(4)},
    ],
)
def test_sheets_that_complete_each_other_are_read_together(sheets):
    table = read_text(workbook(**sheets), "a.xlsx")
    assert rows_of(table) == READ
    assert not [one for one in table.warnings if "sheet" in one]


def test_a_sheet_of_items_is_read_with_the_forecasts():
    items = [["SKU", "Category"], ["007", "Film"], ["Tea & Co", "Drinks"]]
    table = read_text(workbook(Items=items, Data=[NAMES, *READ]), "a.xlsx")
    assert table.attributes["Category"].tolist() == ["Film"] * 3 + ["Drinks"] * 3


def test_a_sheet_of_items_that_would_need_a_question_is_only_offered():
    book = workbook(Data=[NAMES, *READ], Items=[["SKU", "Category"], [7, "Film"]])
    table = read_text(book, "a.xlsx")
    assert rows_of(table) == READ
    assert "The sheet “Items” seems to describe the SKUs" in table.warnings[0]


def test_two_sheets_that_could_bring_the_actuals_are_named():
    book = workbook(Plan=sheet(0, 1, 2, 3), Units=sheet(0, 1, 4), Euros=sheet(0, 1, 4))
    assert "a further sheet: “Units” or “Euros”" in str(question_about(book))


def with_periods(written, header="Period", skus="A"):
    rows = (f'{sku},"{one}",1,2,3\n' for sku in skus for one in written.split("|"))
    return f"SKU,{header},System,Final,Actual\n" + "".join(rows)


def labels(written, header="Period", **choices):
    table = read_text(with_periods(written, header), **choices)
    assert table.set_aside.empty
    return "|".join(row[1] for row in rows_of(table))


@pytest.mark.parametrize(
    "written",
    [
        "set/24|out/24|nov/24|dez/24",
        "setembro de 2024|outubro de 2024|novembro de 2024|dezembro de 2024",
        "set-24|ott-24|nov-24|dic-24",
        "sept. 2024|okt. 2024|nov. 2024|dec. 2024",
        "wrzesień 2024|październik 2024|listopad 2024|grudzień 2024",
        "1 września 2024 r.|1 października 2024 r.|1 listopada 2024 r.|1 grudnia 2024 r.",
        "EYLÜL 2024|EKİM 2024|KASIM 2024|ARALIK 2024",
        "2024年9月|2024年10月|2024年11月|2024年12月",
        "24年09月|24年10月|24年11月|24年12月",
        "2024年九月|2024年十月|2024年十一月|2024年十二月",
        "2024年9月1日|2024年10月1日|2024年11月1日|2024年12月1日",
        "令和6年9月|令和6年10月|令和6年11月|令和6年12月",
        "Sep 2024|Oct 2024|Nov 2024|Dec-24",
        "2024-09|Oct 2024|2024-11|01/12/2024",
        "2024-09-30|2024-10-31|Nov-24|Dec-24",
        "2024-08-31T22:00:00Z|2024-09-30T22:00:00Z|2024-10-31T23:00:00Z|2024-11-30T23:00:00Z",
        "2024-09-30 23:59:59|2024-10-31 23:59:59|2024-11-30 23:59:59|2024-12-31 23:59:59",
        "2024-09-30T12:00:00Z|2024-10-31T12:00:00Z|2024-11-30T12:00:00Z|2024-12-31T12:00:00Z",
    ],
)
def test_months_however_they_are_written(written):
    assert labels(written) == "2024-09|2024-10|2024-11|2024-12"


def test_weeks_and_quarters_in_chinese():
    assert labels("2024年第52周|2025年第1周") == "2024-12-23|2024-12-30"
    assert labels("2024年第四季度|2025年第1季度") == "2024-Q4|2025-Q1"


def test_a_retyped_month_is_read_with_a_note_in_headers_too():
    content = "SKU,Key figure,Jan 2025,Feb 2025,Mar-25\nA,Stat,1,1,4\nA,Final,2,2,5\nA,Actual,3,3,6"
    table = read_text(content)
    assert rows_of(table)[-1] == ["A", "2025-03", 4, 5, 6]
    assert any("“Mar-25” are written unlike" in note for note in table.notes)


@pytest.mark.parametrize(
    "zone", ["Europe/London", "Asia/Kolkata", "Pacific/Auckland", "US/Pacific"]
)
@pytest.mark.parametrize("step", sweep(["W-MON", "MS"], 1))
def test_local_midnight_stored_as_utc_keeps_its_day(zone, step):
    days = pd.date_range("2024-01-01", "2024-12-31", freq=step)
    stamps = days.tz_localize(zone).tz_convert("UTC")
    table = read_table(pd.DataFrame({"period": stamps, "system": 1, "final": 2, "actual": 3}))
    assert table.rows["period"].tolist() == days.tolist()


@pytest.mark.parametrize("form", ["2024-01-{day} {hour}:00:00Z", "{day}/01/2024 {hour}:00"])
def test_the_time_of_a_sale_moves_no_date(form):
    written = "|".join(form.format(day=n, hour=n + 5) for n in range(13, 19))
    assert labels(written) == "|".join(f"2024-01-{n}" for n in range(13, 19))


def test_a_week_53_that_iso_lacks_is_kept_however_long_the_file():
    weeks = [(2024, n) for n in range(1, 54)] + [(2025, 1)]
    for form in ("{}{:02}", "{}-W{:02}"):
        found = labels("|".join(form.format(*week) for week in weeks))
        assert found == "|".join("FY{} W{:02}".format(*week) for week in weeks)
    assert labels("2020-W52|2020-W53|2021-W01") == "2020-12-21|2020-12-28|2021-01-04"
    assert labels("202502|202503", "Week", period_format="fiscal") == "FY2025 W02|FY2025 W03"


def test_thirteen_periods_are_not_taken_for_weeks_or_months():
    year = "|".join(f"2024{n:02}" for n in range(1, 14))
    offered = [
        answer.choices["period_format"] for answer in question_about(with_periods(year)).answers
    ]
    assert offered == ["fiscal", "week"]
    assert labels(year, "Planning Week").startswith("2024-01-01|2024-01-08")
    assert labels(year, "Week").startswith("2024-01-01|2024-01-08")
    longer = year + "".join(f"|2025{n:02}" for n in range(1, 13))
    assert "FY2024 P13|FY2025 P01" in labels(longer)


def test_month_names_in_a_fiscal_year_go_by_where_it_turns():
    assert labels("Jul FY25|Jun FY24|May FY24") == "FY2024 P11|FY2024 P12|FY2025 P01"
    assert labels("Dec FY24|Jan FY25") == "2024-12|2025-01"
    question = question_about(with_periods("Jan FY25|Feb FY25"))
    assert labels("Jan FY25|Feb FY25", **question.answers[0].choices) == "2025-01|2025-02"


def test_a_plain_file_does_not_load_babel(tmp_path):
    (path := tmp_path / "a.csv").write_text(CSV.replace("2025-01", "Jan 2025"))
    code = "import sys, fva_core; fva_core.read_table(sys.argv[1]); print('babel' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, check=True)
    assert done.stdout.strip() == b"False"


def test_among_several_files_a_message_names_the_one_at_fault():
    with pytest.raises(InputError, match=r"“b\.csv”.*cannot be read as periods"):
        read_files(
            {
                "a.csv": FRAME.iloc[:, :4].to_csv(index=False),
                "b.csv": "SKU,Month,Actual\n007,soon,1",
            }
        )


def test_a_japanese_fiscal_year_runs_from_april():
    rows = "".join(f"A,{when},1,2,3\n" for when in ("2024,2", "2024,3", "2025,4"))
    table = read_text(f"品番,年度,月,統計予測,最終予測,実績\n{rows}")
    assert [row[1] for row in rows_of(table)] == ["FY2024 P11", "FY2024 P12", "FY2025 P01"]
