"""Records and roles → a validated table, with a reason for every row that is set aside."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fva_core.errors import InputError
from fva_core.formatting import count, listed, quoted
from fva_core.reading.cells import Grid, frame_grid, read_grids
from fva_core.reading.layout import find_records
from fva_core.reading.numbers import choose_decimal_mark, parse_numbers
from fva_core.reading.periods import Periods, parse_periods
from fva_core.reading.roles import ColumnError, check_columns, guess_columns, plain_name
from fva_core.table import QUANTITIES, ROLE_LABELS, Columns, Source, Table, period_labels

KEY_JOINER = " | "
_WEEKS_IN_A_LONG_YEAR = 53


def read_table(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    sku: str | Sequence[str] | None = None,
    period: str | None = None,
    system: str | None = None,
    final: str | None = None,
    actual: str | None = None,
    sheet: str | None = None,
    like: Table | None = None,
) -> Table:
    """Read a CSV file, an xlsx workbook or a DataFrame with one row for each SKU and period.

    Args:
        source: The file's path, or a DataFrame.
        sku, period, system, final, actual: Headers, where the guess fails. Several `sku`
            headers make a composite key.
        sheet: The workbook's sheet. By default, the first with recognisable columns.
        like: For a separate file of forecasts to correct, the history it belongs to. Its
            column choices and formats carry over, and no actual column is needed.

    Raises:
        InputError: If the file cannot be used as it stands.
    """
    if isinstance(source, pd.DataFrame):
        name = "DataFrame"
        records = find_records([frame_grid(source)], name)
    else:
        name = Path(source).name
        try:
            content = Path(source).read_bytes()
        except OSError as error:
            raise InputError(
                f"Cannot open {source}: {error.strerror}. Check the file's name and folder."
            ) from error
        records = read_records(content, name, sheet)
    key = (sku,) if isinstance(sku, str) else tuple(sku or ())
    chosen = Columns(key, period, system, final, actual)
    return build_table(records, name, suggest_columns(records, chosen, like), like)


def read_records(content: bytes, name: str, sheet: str | None = None) -> Grid:
    return find_records(read_grids(content, name, sheet), name)


def suggest_columns(records: Grid, chosen: Columns, like: Table | None = None) -> Columns:
    """For each role: the user's choice, else the history's header if it is here, else a guess."""
    headers = list(records.cells.columns)
    if like is not None:
        known = like.source.columns
        chosen = Columns(
            **{
                role: getattr(chosen, role) or getattr(known, role)
                for role in ROLE_LABELS
                if chosen.headers(role) or set(known.headers(role)) <= set(headers)
            }
        )
    return guess_columns(headers, chosen)


def build_table(records: Grid, name: str, columns: Columns, like: Table | None = None) -> Table:
    cells = records.cells
    check_columns(columns, list(cells.columns), needs_actual=like is None)
    text = {role: _role_text(cells, columns.headers(role)) for role in ROLE_LABELS}
    period_header = str(columns.period)
    periods = parse_periods(
        text["period"], period_header, like.source.period_grammar if like else None
    )
    _refuse_split_period(cells, periods, period_header)
    quantities = pd.concat([text[role] for role in QUANTITIES])
    mark = choose_decimal_mark(
        quantities, records.separator, like.source.decimal_mark if like else None
    )

    values: dict[str, pd.Series] = {}
    unreadable = {"period": (text["period"] != "") & ~cells.index.isin(periods.values.index)}
    blank = {role: text[role] == "" for role in ("sku", "period")}
    for role in QUANTITIES:
        values[role], unreadable[role] = parse_numbers(text[role], mark)
    blank |= {role: values[role].isna() for role in ("system", "final")}
    set_aside = _set_aside(text, columns, unreadable, blank)
    kept = cells.index.difference(set_aside.index)
    if kept.empty:
        raise InputError(
            f"No row of {quoted(name)} can be used. Row {set_aside.index[0]}: "
            f"{set_aside['detail'].iloc[0]}. Check that the right columns are chosen, and that "
            "each row has a SKU, a period and both forecasts."
        )

    rows = pd.DataFrame(
        {
            "sku": text["sku"].loc[kept].astype("category"),
            "period": periods.values.loc[kept],
            **{role: values[role].loc[kept] for role in QUANTITIES},
        }
    ).sort_values(["sku", "period"])
    notes = (*records.notes, *_reading_notes(records, periods, quantities, mark))
    source = Source(name, cells, columns, records.sheet is not None, periods.grammar, mark, notes)
    table = Table(rows, set_aside, periods.frequency, source)
    _refuse_duplicates(table)
    return table


def _role_text(cells: pd.DataFrame, headers: tuple[str, ...]) -> pd.Series:
    if not headers:
        return pd.Series("", cells.index, dtype="str")
    joined, *others = (cells[header].str.strip() for header in headers)
    filled = joined != ""
    for part in others:
        joined, filled = joined + KEY_JOINER + part, filled | (part != "")
    return joined.where(filled, "")


def _set_aside(
    text: dict[str, pd.Series],
    columns: Columns,
    unreadable: dict[str, pd.Series],
    blank: dict[str, pd.Series],
) -> pd.DataFrame:
    """Each faulty row once, under its first fault."""
    faults = []
    for role, label in ROLE_LABELS.items():
        column = "column " + listed(map(quoted, columns.headers(role)))
        if role in unreadable:
            problem = "cannot be read" if role == "period" else "is not a number"
            detail = text[role][unreadable[role]].map(quoted).astype("str") + f" in {column}"
            faults.append((f"The {label} {problem}", detail + f" {problem}"))
        if role in blank:
            detail = pd.Series(f"{column} is blank", text[role].index[blank[role]], dtype="str")
            faults.append((f"The {label} is blank", detail))
    found = pd.concat(
        [pd.DataFrame({"reason": reason, "detail": detail}) for reason, detail in faults]
    )
    return found[~found.index.duplicated()].sort_index().astype("str")


def _reading_notes(records: Grid, periods: Periods, quantities: pd.Series, mark: str) -> list[str]:
    """The guesses that were made, so that none is silent."""
    notes = []
    if records.other_sheets:
        notes.append(
            f"Read the sheet {quoted(str(records.sheet))}, "
            f"not {listed(map(quoted, records.other_sheets), last='or')}."
        )
    if periods.grammar in ("day/month/year", "month/day/year", "month name and two-digit year"):
        notes.append(f"Periods were read as {periods.grammar}.")
    if mark == ",":
        notes.append("Numbers were read with a decimal comma.")
    elif quantities.str.contains(r"\d,\d{3}").any():
        notes.append("Commas in numbers were read as thousands separators.")
    return notes


def _refuse_split_period(cells: pd.DataFrame, periods: Periods, header: str) -> None:
    """Month numbers alone would put this January before last December."""
    if periods.frequency != "numbered" or periods.values.max() > _WEEKS_IN_A_LONG_YEAR:
        return
    for other in cells.columns:
        if other == header or plain_name(other) not in ("year", "fiscal year", "fy"):
            continue
        years = cells.loc[periods.values.index, other].str.strip()
        in_order = pd.DataFrame({"period": periods.values, "year": years}).drop_duplicates()
        if not in_order.sort_values(["year", "period"])["period"].diff().iloc[1:].gt(0).all():
            raise InputError(
                f"The period is split between {quoted(other)} and {quoted(header)}. "
                "Join them in one column, such as 2024-01, and choose that as the period."
            )


def _refuse_duplicates(table: Table) -> None:
    key = ["sku", "period"]
    twins = table.rows.loc[table.rows.duplicated(key, keep=False), key]
    if twins.empty:
        return
    cells = table.source.cells
    numeric = [table.source.columns.headers(role) for role in QUANTITIES]
    separating = [
        header
        for header in cells.columns
        if (header,) not in numeric and not twins.assign(extra=cells[header]).duplicated().any()
    ]
    first = twins.iloc[:2]
    message = (
        f"{count(len(twins), 'row')} share a SKU and period with another row. For example, rows "
        f"{first.index.min()} and {first.index.max()} are both {quoted(first['sku'].iloc[0])} in "
        f"{period_labels(first['period'], table.frequency).iloc[0]}. "
    )
    if not separating:
        raise InputError(message + "Keep one row for each SKU and period.")
    raise ColumnError(
        message + f"The column {quoted(separating[0])} tells them apart: if they are separate "
        "series, choose it as a second SKU column. Otherwise keep one row for each.",
        ["sku"],
    )
