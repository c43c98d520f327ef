"""A table → weekly sales with their prices, promotions and drivers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, listed, quoted
from fva_core.data.numbers import amounts_and_faults
from fva_core.data.offer_columns import NO_WORDS, YES_WORDS
from fva_core.data.set_aside import row_names
from fva_core.data.table import Table
from fva_core.data.text_columns import distinct
from fva_core.data.timeline import is_dated, period_steps
from fva_core.data.vocabulary import fold
from fva_core.promotions.inputs.columns import ROLES, PromoColumns, find_columns
from fva_core.reading.choices import Answer, Question
from fva_core.reading.columns.periods import fit_grammars, likeliest

UNNAMED = "Promotion"
_MOST_TYPES = 30
_WEEKLY = ("weekly", "fiscal weeks", "numbered")
DATE_FORMATS = ("year-first", "day-first", "month-first", "serial")


class NotWeeklyError(InputError):
    """Most files of forecasts are monthly, which is no fault of theirs."""


@dataclass(frozen=True, eq=False)
class Sales:
    """`rows` has `sku`, `period`, `week`, `actual`, `final`, the ROLES, a `driver_key` for each
    driver, and `fault`: what is wrong with a cell of the row, or "".

    Days count from 1970. Week 0 starts on `first_day`, which is None if periods have no dates.
    """

    table: Table
    columns: PromoColumns
    rows: pd.DataFrame
    types: tuple[str, ...]
    first_day: int | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def driver_keys(self) -> list[str]:
        return [driver_key(header) for header in self.columns.drivers]


def driver_key(header: str) -> str:
    return f"driver {header}"


def sales_of(table: Table, chosen: Mapping[str, Any] | None = None) -> Sales:
    require_weeks(table)
    columns = find_columns(table, chosen or {})
    rows = table.rows[["sku", "period", "actual", "final"]].assign(fault="")
    steps = period_steps(rows["period"], table.frequency)
    rows["week"] = steps - steps.min()
    notes, first_day = [_columns_note(columns)], None
    if is_dated(table.frequency):
        names_a_day = table.source.settings["period_format"] in DATE_FORMATS
        ends = names_a_day and columns.week_dates == "end"
        first_day = int(day_numbers(rows["period"]).min()) - 6 * ends
    if table.frequency == "numbered":
        notes.append("The numbered periods are read as weeks.")
    for role in ("price", "list_price"):
        rows[role] = _amounts(table, getattr(columns, role), rows, is_price=True)
    for header in columns.drivers:
        rows[driver_key(header)] = _amounts(table, header, rows, is_price=False)
    for role in ("promo_start", "promo_end"):
        rows[role] = _days(table, getattr(columns, role), rows)
    if first_day is None and (columns.promo_start or columns.promo_end):
        notes.append("The periods have no dates, so each promotion is taken to fill its week.")
    rows["promo_type"] = _promotions(table, columns, rows, first_day)
    mark_impossible(rows, first_day)
    types = tuple(sorted(set(rows["promo_type"].unique()) - {""}))
    warnings = _fault_warnings(table, rows)
    return Sales(table, columns, rows, types, first_day, tuple(filter(None, notes)), warnings)


def day_numbers(dates: pd.Series) -> pd.Series:
    return (pd.to_datetime(dates) - pd.Timestamp(0)).dt.days.astype("float64")


def mark_impossible(rows: pd.DataFrame, first_day: int | None) -> None:
    """Give a `fault` to rows whose cells can be read, but cannot be true."""
    sold_nothing = rows["actual"] <= 1
    problems = {
        "the price is not above 0": (rows["price"] <= 0) & ~sold_nothing,
        "the list price is not above 0": (rows["list_price"] <= 0) & ~sold_nothing,
        "the promotion ends before it starts": rows["promo_end"] < rows["promo_start"],
    }
    if first_day is not None:
        start = first_day + 7 * rows["week"]
        misses = (rows["promo_end"] < start) | (rows["promo_start"] > start + 6)
        problems["the promotion's dates miss its week"] = misses & (rows["promo_type"] != "")
    for problem, found in problems.items():
        rows.loc[found & (rows["fault"] == ""), "fault"] = problem


def require_weeks(table: Table) -> None:
    name = quoted(table.source.name)
    if table.scored.empty:
        raise InputError(f"{name} has no actual sales to learn from. Add the past weeks.")
    if table.frequency not in _WEEKLY:
        found = "not a week apart" if table.frequency == "irregular" else table.frequency
        raise NotWeeklyError(
            f"The promotion model needs weekly sales, but the periods of {name} are {found}. "
            "Export a row for each SKU and week, with every week dated on the same weekday."
        )


def _columns_note(columns: PromoColumns) -> str:
    used = [
        f"{setting.label.lower()} from {quoted(header)}"
        for role, setting in ROLES.items()
        if (header := getattr(columns, role))
    ]
    used += [f"driver {quoted(header)}" for header in columns.drivers]
    inferred = " The list price is inferred." * bool(columns.price and not columns.list_price)
    return f"The model takes the {listed(used)}.{inferred}" if used else ""


def _blame(rows: pd.DataFrame, cells: pd.Series, bad: Any, wanted: str) -> None:
    found = cells[bad & (rows["fault"] == "")]
    rows.loc[found.index, "fault"] = [
        f"{quoted(cell)} in column {quoted(str(cells.name))} is not {wanted}" for cell in found
    ]


def _amounts(table: Table, header: str | None, rows: pd.DataFrame, *, is_price: bool) -> Any:
    if header is None:
        return np.nan
    source = table.source
    cells = source.cells[header].loc[rows.index]
    values, bad = amounts_and_faults(cells, source.decimal, source.separator)
    if bad.any() and not is_price:
        words = cells.str.strip().str.lower()
        answers = words.map(dict.fromkeys(NO_WORDS, 0.0) | dict.fromkeys(YES_WORDS, 1.0))
        values = np.where(bad, answers.to_numpy(np.float64), values)
        bad = bad & np.isnan(values)
    _blame(rows, cells, bad, "a number")
    return values


def _days(table: Table, header: str | None, rows: pd.DataFrame) -> Any:
    if header is None or not is_dated(table.frequency):
        return np.nan
    cells = table.source.cells[header].loc[rows.index]
    codes, texts = distinct(cells)
    is_written = ~texts.map(fold).isin(NO_WORDS).to_numpy()
    days = np.full(len(texts), np.nan)
    usual = table.source.settings["period_format"]
    fits = fit_grammars(list(texts), np.bincount(codes) * is_written, "serial")
    if fits := [fit for fit in fits if fit.grammar.format in DATE_FORMATS]:
        readings = []
        for fit in fits:
            readings.append(days.copy())
            readings[-1][fit.readable] = day_numbers(fit.values)
        # 03/04 could be March or April, but a promotion lies close to the week that names it.
        weeks = day_numbers(rows["period"]).to_numpy()
        apart = [np.nan_to_num(abs(one[codes] - weeks), nan=366).sum() for one in readings]
        best = [fit for fit, gap in zip(fits, apart, strict=True) if gap == min(apart)]
        days = readings[fits.index(likeliest(best, usual=usual)[0])]
    _blame(rows, cells, (np.isnan(days) & is_written)[codes], "a date")
    return days[codes]


def _promotions(
    table: Table, columns: PromoColumns, rows: pd.DataFrame, first_day: int | None
) -> pd.Series:
    """Each row's type, or "". Spellings that differ only in case and spacing are one type."""
    names = pd.Series("", rows.index, dtype="str")
    if columns.promo_type:
        codes, texts = distinct(table.source.cells[columns.promo_type].loc[rows.index])
        spelling = {fold(text): text for text in sorted(texts, reverse=True)}
        spelling |= dict.fromkeys(NO_WORDS, "")
        kinds = {fold(text) for text in texts} - set(NO_WORDS)
        if kinds <= set(YES_WORDS):
            spelling |= dict.fromkeys(YES_WORDS, UNNAMED)
        elif len(kinds) > _MOST_TYPES:
            raise Question(
                f"{quoted(columns.promo_type)} has {len(kinds):,} different values, which is too "
                f"many for promotion types. Group them into {_MOST_TYPES} or fewer, or choose "
                "another column.",
                [Answer("No promotion type", {"promo_type": ""})],
            )
        names[:] = texts.map(lambda text: spelling[fold(text)]).to_numpy()[codes]
    is_on = pd.Series(False, rows.index)
    if columns.promo_flag:
        codes, texts = distinct(table.source.cells[columns.promo_flag].loc[rows.index])
        is_on |= texts.map(fold).isin(YES_WORDS).to_numpy()[codes]
    if first_day is not None:
        start = first_day + 7 * rows["week"]
        is_on |= (rows["promo_start"] <= start + 6) & (rows["promo_end"] >= start)
    return names.mask(is_on & (names == ""), UNNAMED)


def _fault_warnings(table: Table, rows: pd.DataFrame) -> tuple[str, ...]:
    warnings = []
    outcomes = {"Not learned from": rows["actual"].notna(), "Not forecast": rows["actual"].isna()}
    for outcome, which in outcomes.items():
        if len(faults := rows.loc[which & (rows["fault"] != ""), "fault"].sort_index()):
            place = table.source.locate(faults.index[:1], None)
            name = row_names(place, bool((place["file"] != table.source.name).any()))[0]
            warnings.append(
                f"{outcome}: {count(len(faults), 'row')} with a cell that cannot be used. "
                f"In {name}, {faults.iloc[0]}. Correct it in the file."
            )
    return tuple(warnings)
