"""Headers that are not known outright, one forecast, and all the questions at once."""

import io
from pathlib import Path

import pandas as pd
import pytest
from helpers import IS_THOROUGH, question_about, read_files, read_text, rows_of, thorough

from fva_core import InputError
from fva_core.cli.entry import main
from fva_core.data.header_clues import is_in_money, likely_quantity
from fva_core.data.table import Columns
from fva_core.reading.choices import Question, Reading
from fva_core.reading.columns.assignment import assign_roles
from fva_core.reading.formats.files import File, read_grids
from fva_core.reading.layouts.sheets import find_sheets
from fva_core.reading.questions import each_of

PLAIN = {"sku": "SKU", "period": "Month", "system": "System", "final": "Final", "actual": "Actual"}
ROWS = "A,2025-01,100,120,111\nA,2025-02,105,105,99\nB,2025-01,200,180,171\nB,2025-02,210,240,219\n"
READ = [[sku, month, *map(int, rest)] for sku, month, *rest in (r.split(",") for r in ROWS.split())]


def listed_headers():
    text = Path(__file__).with_name("headers.txt").read_text(encoding="utf-8")
    sections = (part.strip().splitlines() for part in text.split("\n[")[1:])
    return {role[:-1]: "; ".join(lines).split("; ") for role, *lines in sections}


def roles_of(*contents, **choices):
    reading = Reading(choices)
    reading.several_files = len(contents) > 1
    files = [File(f"{n}.csv", content.encode()) for n, content in enumerate(contents, 1)]
    sheets = [find_sheets(read_grids(one, reading), one.name, reading)[0] for one in files]
    return assign_roles([sheet.records for sheet in sheets], reading)


def outcome(role, header):
    """With that one header unusual: "read", "proposed" or "missed"."""
    try:
        (columns,) = roles_of(",".join((PLAIN | {role: header}).values()) + "\n" + ROWS)
    except Question as question:
        return "proposed" if {role: header} in [a.choices for a in question.answers] else "missed"
    except InputError:
        return "missed"
    return "read" if columns.headers(role) == (header,) else "missed"


@pytest.mark.parametrize("role", PLAIN)
@thorough
def test_each_listed_header_is_read_or_proposed(role):
    headers = listed_headers()[role]
    tried = headers if IS_THOROUGH else headers[::10]
    assert [header for header in tried if outcome(role, header) == "missed"] == []


def test_what_only_sounds_like_a_figure_gets_no_role():
    names = listed_headers()["none"]
    assert [one for one in names if likely_quantity(one) and not is_in_money(one)] == []
    assert outcome("actual", "Sales $") == "proposed"


@pytest.mark.parametrize(
    "header",
    [
        "Código do Produto,Mês/Ano,Previsão Estatística,Previsão Consenso,Qtd Faturada",
        "Codice articolo,Data,Previsione di sistema,Previsione finale,Vendite",
        "Artikelcode,Maand,Statistische voorspelling,Definitieve prognose,Werkelijk",
        "Indeks,Miesiąc,Prognoza statystyczna,Prognoza końcowa,Sprzedaż",
        "ÜRÜN KODU,TARİH,İSTATİSTİKSEL TAHMİN,NİHAİ TAHMİN,SATIŞ",
        "物料编码,年月,统计预测,最终预测,实际销量",
        "品目コード,対象月,システム予測,最終予測,販売実績",
        "PRDID,PERIODID3,STATISTICALFORECASTQTY,CONSENSUSDEMANDQTY,ACTUALSQTY",
        "Planning Item,When,System Generated Forecast,DP Fcst,Orders",
    ],
)
def test_a_whole_export_needs_no_flag_in_any_order_of_columns(header):
    lines = [line.split(",") for line in ["Export", header, *ROWS.split()]]
    for step in (1, -1):
        assert rows_of(read_text("\n".join(",".join(one[::step]) for one in lines))) == READ


def widened(header, **others):
    """ROWS under that header, with further columns."""
    frame = pd.read_csv(io.StringIO(f"{header}\n{ROWS}"))
    return frame.assign(**others).to_csv(index=False)


def test_a_likely_header_never_rivals_a_known_one():
    others = {"Orders": 100, "Invoice Date": "2025-03-04", "Locked Forecast": 100, "Style": "x"}
    assert rows_of(read_text(widened("SKU,Month,System,Final,Actual", **others))) == READ


def test_units_are_taken_before_money_and_sales_before_orders():
    content = widened("SKU,Month,Stat,Final,Invoiced Qty", **{"Invoiced Value": 150, "Orders": 99})
    assert rows_of(read_text(content)) == READ


def test_a_likely_header_over_numbers_of_another_size_is_only_proposed():
    content = "SKU,Month,Stat,Final,Invoiced\nA,2025-01,100,120,9000\nA,2025-02,100,120,8000"
    assert offers(question_about(content)) == [[{"actual": "Invoiced"}]]


def offers(question):
    return [[answer.choices for answer in one.answers] for one in each_of(question)]


@pytest.mark.parametrize("name", ["Forecast", "Stat Fcst", "Consensus", "DP Fcst", "APO forecast"])
def test_one_forecast_is_the_final_one(name):
    content = f"SKU,Month,{name},Actual,Price,Promo,Sales LY\nA,2025-01,120,111,99,1,105\n"
    (columns,) = roles_of(content)
    assert (columns.system, columns.final, columns.actual) == (None, name, "Actual")


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("SKU,Month,ZF01,Final,Actual", "system"),
        ("SKU,Month,ZF01,Forecast,Actual", "system"),
        ("SKU,Month,Marketing forecast,Final,Actual", "system"),
        ("SKU,Month,Stat no promo,Final,Actual", "system"),
        ("SKU,Month,Moving average,Final,Actual", "system"),
        ("SKU,Month,Previous forecast,Final,Actual", "system"),
        ("SKU,Month,Sensed demand,Final,Actual", "system"),
        ("SKU,Month,Stat,One Number,Actual", "final"),
        ("SKU,Month,Stat,ZF01,Actual", "final"),
    ],
)
def test_a_second_forecast_under_an_unknown_header_is_never_passed_over(header, role):
    question = question_about(f"{header}\n{ROWS}")
    choices = [answer.choices for answer in question.answers]
    (both,) = roles_of(f"{header}\n{ROWS}", **next(one for one in choices if one.get(role)))
    assert {both.system, both.final} == set(header.split(",")[2:4])
    (alone,) = roles_of(f"{header}\n{ROWS}", **choices[-1])
    assert alone.system is None
    assert alone.final in {"Final", "Forecast", "Stat"}


PLAN = "SKU,Month,System,Final\nA,2025-01,100,120\nB,2025-01,200,180\n"
SALES = "SKU,Month,Actual\nA,2025-01,111\nB,2025-01,171\n"


def test_a_file_with_no_period_is_a_master_whatever_dates_and_numbers_it_has():
    master = "SKU,Launch date,Reviewed,Units,Sales\n"
    master += "A,2020-01-05,2024-01-05,6,9\nB,2021-03-07,2024-02-05,6,8"
    assert roles_of(PLAN, master, SALES)[1] == Columns(sku=("SKU",))


@pytest.mark.parametrize("header", ["Actual", "Invoiced Qty"])
def test_actuals_with_no_period_are_refused_by_their_files_name(header):
    with pytest.raises(Question, match=f"period in “2.csv”. The columns are “SKU” and “{header}”"):
        roles_of(PLAN, f"SKU,{header}\nA,1\nB,2\n")


def test_invoice_lines_beside_a_plan_are_the_actuals():
    lines = "Invoice,StockCode,Quantity,InvoiceDate,UnitPrice\n" + "".join(
        f"{n},{sku},6,2025-01-0{n} 08:2{n},2.5\n" for n, sku in enumerate("AABB", 1)
    )
    assert roles_of(PLAN, lines)[1] == Columns(("StockCode",), ("InvoiceDate",), actual="Quantity")


def test_a_plain_forecast_is_named_by_its_file():
    files = {
        "stat export.csv": "SKU,Month,Forecast\nA,2025-01,100",
        "consensus.csv": "SKU,Month,Forecast\nA,2025-01,120",
        "invoiced.csv": "SKU,Month,Qty\nA,2025-01,111",
    }
    assert rows_of(read_files(files)) == READ[:1]


UNCLEAR = "SKU;Period;Stat;Baseline;Final;ZQ\n" + "".join(
    f"A;{date};1.020;1.030;1.100;1.050\n" for date in ("03/04/2024", "05/06/2024")
)


def test_all_open_questions_come_at_once_and_one_round_of_answers_is_enough():
    question = question_about(UNCLEAR)
    keys = [next(iter(own[0])) for own in offers(question)]
    assert keys == ["system", "actual", "period_format", "decimal"]
    last = {key: value for own in offers(question) for key, value in own[-1].items()}
    assert rows_of(read_text(UNCLEAR, **last))[0][2:] == [1030, 1100, 1050]


def test_the_command_prints_a_line_for_each_question(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text(UNCLEAR)
    assert main(["tidy", str(path)]) == 2
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 5
    assert lines[2].endswith("Is it “ZQ”? Answer with --actual ZQ.")


@pytest.mark.parametrize("header", ["Forecast", "APO forecast"])
def test_the_one_forecast_of_a_slow_mover_needs_no_question(header):
    rows = "".join(f"A,2025-{month:02},0.4,{4 * (month == 5)}\n" for month in range(1, 11))
    assert roles_of(f"SKU,Month,{header},Actual\n{rows}")[0].final == header


def test_a_calendars_dates_are_not_periods_across():
    rows = "FY24 P01,2024-01-01,2024-01-28\nFY24 P02,2024-01-29,2024-02-25\n"
    file, reading = File("a.csv", f"Period,Start date,End date\n{rows}".encode()), Reading({})
    (sheet,) = find_sheets(read_grids(file, reading), file.name, reading)
    assert list(sheet.titles) == ["Period", "Start date", "End date"]


def test_a_column_of_model_names_is_no_system_forecast():
    (columns,) = roles_of("SKU,Month,Model,Forecast,Actual\nA,2025-01,ARIMA,120,111")
    assert (columns.system, columns.final) == (None, "Forecast")


def test_a_header_that_changes_between_exports_is_followed():
    lines = ROWS.splitlines()
    files = {
        "old.csv": "\n".join(["SKU,Month,Stat,Final,Actual", *lines[::2]]),
        "new.csv": "\n".join(["SKU,Month,Stat,Final,Invoiced Qty", *lines[1::2]]),
    }
    assert rows_of(read_files(files)) == READ


def test_a_likely_week_beside_its_year_is_no_month():
    table = read_text("SKU,Year,Planning Week,Stat,Final,Actual\nA,2024,1,1,2,3\nA,2024,2,1,2,3")
    assert [row[1] for row in rows_of(table)] == ["2024-01-01", "2024-01-08"]


def test_a_file_with_no_headers_is_told_so():
    with pytest.raises(InputError, match="no row of column names"):
        read_text(ROWS)
