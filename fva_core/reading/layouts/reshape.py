"""Any layout → long form: a row for each SKU and period, and a column for each figure."""

from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from fva_core._util.formatting import count, quoted, unused_name
from fva_core.data.header_clues import likely_quantity
from fva_core.data.numbers import holds_numbers
from fva_core.data.table import QUANTITIES, Arrangement
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import Question, Reading
from fva_core.reading.columns.roles import chosen_headers, guess_columns
from fva_core.reading.layouts.pivot_rows import resolve_outline, split_row_labels
from fva_core.reading.layouts.stacked import measure_column, pivoted, value_column
from fva_core.reading.layouts.table_bounds import Sheet
from fva_core.reading.layouts.wide import melted, periods_across
from fva_core.reading.questions import naming_the_file
from fva_core.reading.records import Records

_MOST_NAMED = 3


def long_form(sheet: Sheet, reading: Reading) -> Records:
    with naming_the_file(sheet.records.name, reading):
        return _long_form(sheet, reading)


def _long_form(sheet: Sheet, reading: Reading) -> Records:
    records = split_row_labels(sheet.records)
    columns, rivals = guess_columns(records.live, reading)
    figures = [
        header
        for role in (*QUANTITIES, "adjustment")
        for header in (*columns.headers(role), *rivals.get(role, ()))
    ]
    is_long = len(figures) > 1 and bool(columns.period or "period" in rivals)
    is_long = is_long and reading.chosen.get("layout", "long") == "long"
    across = pd.DataFrame() if is_long else periods_across(sheet, bool(columns.period), reading)
    labels = [one for one in records.cells.columns if one not in (*figures, *across.index)]
    measure = None if is_long else measure_column(records.live[labels], bool(figures), reading)
    layout = reading.decide("layout", "wide" if len(across) else "stacked" if measure else "long")

    keys = [*columns.sku, *columns.period, *columns.headers("lag_column"), *filter(None, [measure])]
    if layout != "long":
        labels = [one for one in records.cells.columns if one not in across.index]
    records = resolve_outline(records, labels, keys, reading)
    if layout == "long":
        return _named_after_its_file(records, reading) if not figures else records

    rows_before, headers, period = len(records.live), tuple(labels), None
    if layout == "wide":
        records, measure, value, period = melted(records, across, measure, reading)
    elif measure:
        value = value_column(records, [*keys, measure], reading)
    if measure is None:
        if layout == "wide" and reading.several_files:
            return _named_after_its_file(records, reading, is_wide=True)
        reading.record("measure", None, {header: header for header in labels})
        raise Question(
            "No column says which rows hold the system forecast, the final forecast and the "
            "actual. Choose the key figure column, or add one.",
            keys=["measure"],
        )
    stacked, records = records, pivoted(records, measure, value, reading)
    arrangement = Arrangement(
        headers=tuple(one for one in headers if one in stacked.cells),
        figures=tuple(records.cells.columns[stacked.cells.shape[1] - 2 :]),
        measure=measure,
        value=value,
        period=period,
    )
    if period and measure not in headers:
        is_on_top = across["measure"].equals(sheet.above[across.index])
        arrangement = replace(arrangement, upper_header="measure" if is_on_top else "period")
    reading.phrases.append(
        phrase := "periods across" if layout == "wide" else "key figures stacked"
    )
    reading.notes.append(
        f"The {count(rows_before, 'row')} of {quoted(records.name)} were rearranged as "
        f"{len(records.live):,}: one for each SKU and period."
        if reading.phrases.count(phrase) <= _MOST_NAMED
        else "The other files were rearranged in the same way."
    )
    return replace(records, arrangement=arrangement)


def _named_after_its_file(records: Records, reading: Reading, *, is_wide: bool = False) -> Records:
    """Beside other files, a plain "Qty" in actuals.csv is the actual, and a plain "Forecast" in
    baseline.csv the system's."""
    stem, cells = PurePath(records.name).stem, records.cells
    kind = likely_quantity(stem)
    plain = ("value", "forecast") if kind in ("system", "final") else ("value",)
    values = [one for one in cells.columns if kind_of(one) in plain and holds_numbers(cells[one])]
    if not reading.several_files or len(values) != 1 or values[0] in chosen_headers(reading):
        return records
    # Files such as sales_2024.csv and sales_2025.csv must end up with the same header.
    if kind_of(stem) or stem in chosen_headers(reading):
        name = unused_name(stem, cells.columns)
    elif kind:
        name = unused_name(kind.capitalize(), cells.columns)
    elif not is_wide:
        return records
    else:
        name = unused_name(stem, cells.columns)
    return replace(
        records,
        cells=cells.rename(columns={values[0]: name}),
        locate=lambda rows, header: records.locate(rows, values[0] if header == name else header),
    )
