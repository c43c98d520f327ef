"""Records and roles → a SKU, a period and numbers for each row that has them."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, quoted
from fva_core._util.parallel import in_parallel
from fva_core.data.numbers import in_plain_notation, parse_numbers
from fva_core.data.set_aside import TOTAL
from fva_core.data.table import ROLE_LABELS, Columns
from fva_core.data.text_columns import blank_rows, distinct, is_blank
from fva_core.data.timeline import is_dated, period_starts
from fva_core.data.vocabulary import fold, kind_of, total_of
from fva_core.reading.choices import Reading
from fva_core.reading.columns.adjustment_cells import combined, parts_of, without_percent_signs
from fva_core.reading.columns.decimal_mark import choose_decimal_mark
from fva_core.reading.columns.period_column import parse_periods
from fva_core.reading.columns.periods import Periods, spacing
from fva_core.reading.parsed_rows import FIGURES, ParsedRows, Tally
from fva_core.reading.records import BLANK_DETAIL, CELL_DETAIL, Records

KEY_JOINER = " | "
ONE_SERIES = "All"
_FISCAL_YEAR = re.compile(
    "fisc|fy|geschafts|exercice|ejercicio|esercizio|exercicio|boekjaar|obrotowy|mali y|年度|财年"
)


def read_values(records: Records, columns: Columns, reading: Reading) -> ParsedRows:
    live = records.live
    period, last = _period_text(live, columns.period, reading), columns.period[-1]
    jobs: list[Callable[[], Any]] = [
        partial(skus_of, live, columns.sku),
        partial(_periods, period, live, columns, reading),
    ]
    sku, periods = in_parallel(jobs, len(live))
    if len(periods.values) < len(live):
        unread = period.drop(periods.values.index)
        totals = unread.isin([text for text in unread.unique() if total_of(text)])
        records = (
            records.without(unread.index[totals], TOTAL, CELL_DETAIL, last)
            .without(unread.index[is_blank(unread)], "The period is blank", BLANK_DETAIL, last)
            .without(
                unread.index,
                "The period cannot be read",
                f"{CELL_DETAIL} is not written like the other periods",
                last,
            )
        )
    if columns.sku:
        records = records.without(
            live.index[sku == ""], "The SKU is blank", BLANK_DETAIL, columns.sku[0]
        )

    live = records.live
    figures = {role: header for role in FIGURES for header in columns.headers(role)}
    keys = [*columns.sku, *columns.period, columns.lag_column]
    others = [one for one in live.columns if one not in (*keys, *figures.values())]
    separator = records.separator
    written = {one: live[one] for role, one in figures.items() if role != "adjustment"}
    changes = parts_of(columns.adjustment, live.columns) if columns.adjustment else []
    written |= {one: without_percent_signs(live[one]) for one in changes}
    decimal = choose_decimal_mark(pd.DataFrame(written), live[others], separator, reading)
    if decimal == "comma":
        reading.phrases.append("decimal comma")
    jobs = [partial(parse_numbers, one, decimal, separator) for one in written.values()]
    jobs.append(partial(period_starts, periods.values, periods.frequency))
    *parsed, starts = in_parallel(jobs, len(live))
    results, periods = dict(zip(written, parsed, strict=True)), replace(periods, values=starts)
    values = pd.DataFrame({"sku": sku, "period": starts}, live.index, copy=False)
    units, unread_rows = {}, records.set_aside.index
    for role, header in figures.items():
        sources = changes if role == "adjustment" else [header]
        numbers, bad = combined([results[one] for one in sources], reading)
        values[role] = pd.Series(numbers, live.index, copy=False)
        units[role] = float(values[role].sum())
        if len(unread_rows):
            unread_cells = records.cells[header][unread_rows]
            units[role] += float(np.nansum(parse_numbers(unread_cells, decimal, separator)[0]))
        if role != "actual" and not reading.needs_forecasts:
            if bad.any():
                cells = count(int(bad.sum()), "cell")
                reading.notes.append(
                    f"Not a number, so read as blank: {cells} of {quoted(header)}."
                )
            continue
        records = records.without(
            live.index[bad],
            f"The {ROLE_LABELS[role]} is not a number",
            f"{CELL_DETAIL} is not a number",
            header,
        )
    plain = {one: in_plain_notation(records.cells[one], decimal, separator) for one in others}
    records = replace(records, cells=pd.DataFrame(dict(records.cells.items()) | plain))
    tally = Tally(records.full_name, len(records.cells), units)
    return ParsedRows(records, columns, values, periods, tally=tally)


def _periods(text: pd.Series, cells: pd.DataFrame, columns: Columns, reading: Reading) -> Periods:
    """Forecasts for "2025-01" may stand among sales of "2025-01-09", each on rows of their own."""
    parse = partial(
        parse_periods, header=" and ".join(columns.period), hint=kind_of(columns.period[-1])
    )
    forecast = columns.final or columns.system
    if forecast and columns.actual:
        is_plan, is_sale = (~is_blank(cells[one]) for one in (forecast, columns.actual))
        if is_plan.any() and is_sale.any() and not (is_plan & is_sale).any():
            with suppress(InputError):
                plans, sales = (
                    parse(text[rows], reading=reading.resumed({})) for rows in (is_plan, ~is_plan)
                )
                is_named = plans.grammar.frequency in ("weekly", "monthly", "quarterly")
                if is_named and is_dated(sales.frequency) and sales.frequency != plans.frequency:
                    both = pd.concat([plans.values, parse(text[~is_plan], reading=reading).values])
                    return replace(sales, values=both.sort_index(), frequency=spacing(both))
    return parse(text, reading=reading)


def skus_of(cells: pd.DataFrame, headers: tuple[str, ...]) -> pd.Series:
    if not headers:
        return pd.Series(ONE_SERIES, cells.index, dtype="category")
    joined = cells[headers[0]]
    for header in headers[1:]:
        joined = joined.str.strip() + KEY_JOINER + cells[header].str.strip()
    if headers[1:]:
        joined = joined.mask(blank_rows(cells[list(headers)]), "")
    codes, names = distinct(joined)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(names)), cells.index)


def _period_text(cells: pd.DataFrame, headers: tuple[str, ...], reading: Reading) -> pd.Series:
    """Separate columns as one text, year first."""
    if len(headers) == 1:
        return cells[headers[0]]
    year = max(
        headers,
        key=lambda one: (kind_of(one) == "year", cells[one].str.contains(r"\d{4}").mean()),
    )
    text, *parts = (
        cells[one].str.strip().str.replace(r"[.,]0$", "", regex=True)
        for one in (year, *(other for other in headers if other != year))
    )
    # January of a fiscal year may come after its December, so it must not pass for a calendar one.
    is_fiscal = _FISCAL_YEAR.search(fold(year))
    if is_fiscal and reading.chosen.get("period_format", "fiscal") == "fiscal":
        text = text.str.replace(r"^(\d)", r"FY\1", regex=True)
    else:
        text = text.str.replace(r"^(\d\d)$", r"20\1", regex=True)
    if "年度" in year and "月" in headers[-1]:
        # Japan's business year runs from April, so these are calendar months, not its periods.
        parts[0] = parts[0].str.replace(r"^(\d\d?)$", r"\1月", regex=True)
    for part in parts:
        text = text + " " + part
    return text.mask(is_blank(parts[0]), "")
