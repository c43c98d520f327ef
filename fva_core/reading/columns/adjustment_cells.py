"""Adjustments as they are written: with percent signs, or in a column for each team or reason."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, divide
from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.data.header_clues import is_in_money, likely_figure, likely_label
from fva_core.data.numbers import holds_numbers, parse_numbers
from fva_core.data.text_columns import contains, is_blank
from fva_core.data.vocabulary import fold, kind_of
from fva_core.reading.choices import ADJUSTMENT_JOINER, Answer, Question, Reading
from fva_core.reading.records import Records

_PERCENT_WORDS = re.compile("%|pct|per ?cent|pro[zc]ent|pourcent|porcent|yuzde")
_SAMPLE, _NEARLY_ALL = 2000, 0.95


def is_in_percent(header: str) -> bool:
    return bool(_PERCENT_WORDS.search(fold(header)))


def parts_of(header: str, headers: Collection[str]) -> list[str]:
    """The columns that "Promotion + Sales" stands for."""
    parts = header.split(ADJUSTMENT_JOINER)
    return parts if set(parts) <= set(headers) else [header]


def with_adjustments_together(records: Records, reading: Reading) -> Records:
    """Several get a column of their own, which shows their cells until they are numbers."""
    cells = records.cells
    wanted = reading.chosen.get("adjustment", reading.like and reading.like.columns.adjustment)
    if wanted is None and not reading.chosen.get("final") and reading.needs_forecasts:
        _ask_if_several(cells, reading)
    if not wanted or wanted in cells or not (parts := parts_of(wanted, cells.columns))[1:]:
        return records
    if len(set(map(is_in_percent, parts))) > 1:
        raise InputError(
            f"{listed(map(quoted, parts))} in {quoted(records.name)} mix percentages and units, "
            "and which comes first changes the result. Export the final forecast."
        )
    shown = cells[parts[0]].str.cat(cells[parts[1:]], sep=ADJUSTMENT_JOINER)
    return replace(records, cells=cells.assign(**{wanted: shown}))


def _ask_if_several(cells: pd.DataFrame, reading: Reading) -> None:
    kinds = {header: likely_figure(header) for header in cells.columns if not is_in_money(header)}
    changes = [header for header, kind in kinds.items() if kind in ("adjustment", "override")]
    # "Adjustment week" says when it was made.
    changes = [one for one in changes if kind_of(one) or not likely_label(one)]
    if not changes[1:] or {"final", "forecast"} & set(kinds.values()):
        return
    filled = {one: cells[one][~is_blank(cells[one])].head(_SAMPLE) for one in changes}
    changes = [one for one in changes if holds_numbers(filled[one].str.replace("%", ""))]
    if system := next((header for header, kind in kinds.items() if kind == "system"), None):
        changes = _without_restatements(cells[[system, *changes]], system)
    if not changes[1:]:
        return
    reading.record("adjustment", None, {header: header for header in cells.columns})
    offers = [Answer(f"Only {one}, ignoring the rest", {"adjustment": one}) for one in changes]
    if total := _total_among(cells[changes].head(_SAMPLE)):
        offers = [Answer(f"{total}, which is the sum of the rest", {"adjustment": total})]
    elif len(set(map(is_in_percent, changes))) == 1:
        offers.insert(0, Answer("All of them", {"adjustment": ADJUSTMENT_JOINER.join(changes)}))
    raise Question(
        f"{listed(map(quoted, changes))} each look like a change to the system forecast. Which "
        "make up the final forecast?",
        offers,
    )


def _without_restatements(cells: pd.DataFrame, system: str) -> list[str]:
    """An export may show one change again as a percentage, a size or a direction."""
    numbers = {str(header): _numbers(column) for header, column in cells.items()}
    forecast, restated = numbers.pop(system), set()
    for header in (one for one in numbers if not is_in_percent(one)):
        others = [one for one in numbers if one != header and not kind_of(one)]
        for change in (numbers[header], numbers[header] - forecast):
            if header not in restated:
                restated |= {one for one in others if _restates(numbers[one], change, forecast)}
    return [one for one in numbers if one not in restated]


def _restates(figures: Floats, change: Floats, forecast: Floats) -> bool:
    figures, change = np.nan_to_num(figures), np.nan_to_num(change)
    rows = ((figures != 0) | (change != 0)) & (forecast > 0)
    share = divide(change, forecast)[rows]
    # Each with how far rounding may have moved it.
    forms = ((100 * share, 0.51), (share, 0.0051), (np.sign(share), 0), (np.abs(change[rows]), 0))
    matches = (
        np.isclose(figures[rows], one, rtol=0.01, atol=rounding) & (share != 0)
        for form, rounding in forms
        for one in (form, np.abs(form))
    )
    return not (figures.any() or change.any()) or any(
        one.sum() > _NEARLY_ALL * rows.sum() for one in matches
    )


def _numbers(column: pd.Series) -> Floats:
    """The decimal mark is not known yet."""
    column = without_percent_signs(column)
    both = (parse_numbers(column, decimal, ";") for decimal in ("point", "comma"))
    return min(both, key=lambda parsed: parsed[1].sum())[0]


def _total_among(cells: pd.DataFrame) -> str | None:
    numbers = cells.apply(lambda one: np.nan_to_num(parse_numbers(one, "point", None)[0]))
    for header, column in numbers.items() if numbers.shape[1] > 2 else ():
        if column.any() and np.allclose(2 * column, numbers.sum(axis="columns"), atol=0.01):
            return str(header)
    return None


def without_percent_signs(column: pd.Series) -> pd.Series:
    """Only if every change has one: 10% beside 50 units is a bad cell."""
    if not contains(column, "%") or not column.str.fullmatch(r".*%\s*|[^1-9]*").all():
        return column
    return column.str.replace(r"\s*%\s*$", "", regex=True)


def combined(parts: list[tuple[Floats, Flags]], reading: Reading) -> tuple[Floats, Flags]:
    """Changes add up and factors multiply. Of overrides, the one furthest right stands."""
    if not parts[1:]:
        return parts[0]
    numbers = pd.DataFrame(np.column_stack([values for values, _ in parts]))
    meaning = reading.given("adjustment_is") or "delta"
    if meaning in ("factor", "index"):
        unit = 100 if meaning == "index" else 1
        together = unit * (numbers / unit).prod(axis="columns", min_count=1)
    elif meaning.startswith("replacement"):
        numbers = numbers if meaning == "replacement" else numbers.mask(numbers == 0)
        together = numbers.ffill(axis="columns").iloc[:, -1]
    else:
        together = numbers.sum(axis="columns", min_count=1)
    return together.to_numpy(np.float64), np.logical_or.reduce([bad for _, bad in parts])
