"""Random tables, written in random dialects, must read back exactly."""

import csv
import datetime
import io
import itertools
import random

import pytest
from helpers import read_text, rows_of, sweep, thorough, workbook

from fva_core.api.inputs import demo_table
from fva_core.data.demo_company import demo_frame

SKUS = ["000123", "123", "NA", "1E5", "Müsli 500g", "Crème, 1,5 l", 'Pipe 3"', "a;b|c", "1.10"]
SKUS += ["Mint Total", "=A1", "-5", "May", "2024-01", "Base", "45292", "null"]
HEADERS = [
    ("SKU", "Period", "Measure", "Value", "System forecast", "Final forecast", "Actual", "Total"),
    ("Item", "Bucket", "Key Figure", "Qty", "Stat Fcst", "Consensus", "Shipped", "Grand Total"),
    ("Artikel", "Datum", "Kennzahl", "Wert", "Systemprognose", "Endprognose", "Ist", "Summe"),
    ("Produit", "Période", "Mesure", "Valeur", "Statistique", "Finale", "Ventes", "Total général"),
    ("Artículo", "Fecha", "Medida", "Valor", "Estadística", "Consenso", "Ventas", "Totales"),
]
MONTH_NAMES = [
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "ene feb mar abr may jun jul ago sep oct nov dic",
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%d-%b-%y", "serial"]
FORMATS = {
    "%Y-%m": [*DATES, "%Y-%m", "%m.%Y", "%Y%m", "name %y", "name-%Y"],
    "%Y-%m-%d": [*DATES, "%G-W%V", "W%V %G", "%G%V"],
}


def random_table(rng):
    label = rng.choice(list(FORMATS))
    start, length = rng.randrange(300), rng.randrange(14, 20)
    if label == "%Y-%m":
        dates = [datetime.date(2005 + n // 12, n % 12 + 1, 1) for n in range(start, start + length)]
    else:
        monday = datetime.date(2020, 1, 6)
        dates = [monday + datetime.timedelta(weeks=n) for n in range(start, start + length)]
    rows = []
    for sku in sorted(rng.sample(SKUS, rng.randrange(2, 5))):
        level = 10 ** rng.uniform(1, 6)
        for date in dates:
            numbers = [round(level * rng.gauss(1, 0.6), 2) for _ in range(3)]
            rows.append([sku, date, *numbers[:2], None if date == dates[-1] else numbers[2]])
    return rows, label


def period_writer(rng, label, typed):
    form, names = rng.choice(FORMATS[label]), rng.choice(MONTH_NAMES).split()
    if typed and rng.random() < 0.5:
        return lambda date: date
    if form == "serial":
        return lambda date: (date - datetime.date(1899, 12, 30)).days
    return lambda date: date.strftime(form).replace("name", names[date.month - 1])


def number_writer(rng, typed):
    if typed and rng.random() < 0.7:
        return lambda value: value
    point = rng.choice(".,")
    group = rng.choice(["", "'", " ", "\u00a0", ".,".replace(point, "")])
    negative, money = rng.choice(["-{}", "{}-", "({})"]), rng.choice(["{}", "{}", "${}", "{} €"])
    blank = rng.choice(["", "-", "#N/A"])

    def write(value):
        if value is None:
            return blank
        digits = f"{abs(value):,.2f}".translate({ord(","): group, ord("."): point})
        return money.format(negative.format(digits) if value < 0 else digits)

    return write


def laid_out(rng, rows, period, number):
    sku, when, measure, value, *figures, total = map(
        rng.choice([str, str.upper]), rng.choice(HEADERS)
    )
    layout, dates = rng.choice(["long", "stacked", "wide"]), sorted({row[1] for row in rows})
    if layout == "long":
        header = [sku, when, *figures]
        body = [[row[0], period(row[1]), *map(number, row[2:])] for row in rows]
    elif layout == "stacked":
        header = [sku, when, measure, value]
        body = [
            [row[0], period(row[1]), figure, number(amount)]
            for row in rows
            for figure, amount in zip(figures, row[2:], strict=True)
        ]
    else:
        header = [sku, measure, *map(period, dates), total]
        body = [
            [name, figure, *(number(row[place]) for row in rows if row[0] == name), number(1.5)]
            for name in sorted({row[0] for row in rows})
            for place, figure in enumerate(figures, 2)
        ]
    if rng.random() < 0.3:
        for earlier, row in reversed(list(itertools.pairwise(body))):
            row[0] = "" if row[0] == earlier[0] else row[0]
    else:
        rng.shuffle(body)
    if rng.random() < 0.5:
        body.append([total, *[""] * (len(header) - 2), number(99.5)])
    titles = rng.choice([[], [["Demand review, base version"], []], [["Exported", "2025-01-31"]]])
    margin = [""] * rng.randrange(3)
    return [margin + row for row in [*titles, header, *body]]


def as_text(rng, grid):
    separator, text = rng.choice(",;\t|"), io.StringIO()
    text.write(f"sep={separator}\n" * (rng.random() < 0.2))
    csv.writer(
        text,
        delimiter=separator,
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=rng.choice(["\n", "\r\n"]),
    ).writerows(grid)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def as_workbook(grid):
    # A leading space keeps openpyxl from storing "=A1" as a formula.
    rows = [[" =A1" if cell == "=A1" else cell for cell in row] for row in grid]
    return workbook(About=[["Simulated"], ["data"]], Data=rows)


def check_round_trip(seed):
    rng = random.Random(seed)
    (rows, label), typed = random_table(rng), rng.random() < 0.3
    grid = laid_out(rng, rows, period_writer(rng, label, typed), number_writer(rng, typed))
    table = read_text(as_workbook(grid) if typed else as_text(rng, grid))
    assert rows_of(table) == [[sku, date.strftime(label), *rest] for sku, date, *rest in rows]
    assert set(table.set_aside["reason"]) <= {"It is a total"}


@pytest.mark.parametrize("seed", sweep(range(120), 25))
def test_a_random_table_in_a_random_dialect_reads_back(seed):
    check_round_trip(seed)


@pytest.mark.parametrize(
    ("date", "options"),
    [
        ("%b-%y", {}),
        ("%d.%m.%Y", {"sep": ";", "decimal": ",", "encoding": "cp1252"}),
        ("%m/%d/%Y", {"sep": "\t", "encoding": "utf-16"}),
        (None, {}),
    ],
)
@thorough
def test_the_demo_survives_being_saved_again_by_a_spreadsheet(date, options):
    frame, saved = demo_frame(), io.BytesIO()
    frame["Month"] = frame["Month"].astype("datetime64[s]")
    if date:
        frame.to_csv(saved, index=False, date_format=date, **options)
    else:
        frame.to_excel(saved, index=False, engine="xlsxwriter")
    table, original = read_text(saved.getvalue()), demo_table()
    assert table.rows.equals(original.rows)
    assert table.attributes.equals(original.attributes)
