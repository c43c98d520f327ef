"""The validated table that everything else takes."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from fva_core._util.arrays import Flags, Ints
from fva_core._util.errors import InputError
from fva_core._util.escaping import NO_MATH
from fva_core._util.parallel import cached_property
from fva_core.data.sources import SourceAccount
from fva_core.data.timeline import Frequency

QUANTITIES = ("system", "final", "actual")
Roles = frozenset[str]
FORECASTS, ACTUALS = Roles({"system", "final"}), Roles({"actual"})
TRIPLES = FORECASTS | ACTUALS
ROLE_LABELS = {
    "sku": "SKU",
    "period": "period",
    "system": "system forecast",
    "final": "final forecast",
    "actual": "actual",
    "adjustment": "adjustment",
    "lag_column": "lag or snapshot",
}
RELATIVE_TOLERANCE = 1e-9
_SOURCE_COLUMNS = [
    "file", "role", "match", "figure", "in_file", "used", "at_other_lags", "left_out",
]  # fmt: skip

# Leading zeros and very long digit strings mark an identifier, which must stay text.
_PLAIN_NUMBER = r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?"


@dataclass(frozen=True)
class Columns:
    """The user's header for each role. A role that has no column is empty."""

    sku: tuple[str, ...] = ()
    period: tuple[str, ...] = ()
    system: str | None = None
    final: str | None = None
    actual: str | None = None
    adjustment: str | None = None
    lag_column: str | None = None

    def headers(self, role: str) -> tuple[str, ...]:
        chosen = getattr(self, role)
        return (chosen,) if isinstance(chosen, str) else tuple(chosen or ())


@dataclass(frozen=True)
class Arrangement:
    """How a file held its key `figures`, if it was stacked or had its periods across.

    `headers` are its columns, less the periods. `period` is the column that those became.
    `upper_header` says what stands on top, where the key figures run across as well.
    """

    headers: tuple[str, ...]
    figures: tuple[str, ...]
    measure: str
    value: str
    period: str | None = None
    upper_header: Literal["period", "measure"] | None = None


# Given rows and perhaps a header: the `file`, `row` and `column` that those cells came from.
Locator = Callable[[pd.Index, str | None], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Source:
    """The user's cells in long form, and how they were understood.

    `settings` is what each reading option came to. `phrases` sum that up in a word or two each,
    and `notes` in sentences. `warnings` are of what could make the results misleading.
    `decimal` is the mark of any number in `cells` that is still as it was written.
    `horizons` are the periods from the last known actual to each row, where the file says.
    `first_lag` is what the file calls a horizon of 1: lag 0 or lag 1.
    `reread` gives the same input at another of its `lags`, or with other roles `required`.
    `archive` gives it at all of them together, if it has several: see `data.horizons`.
    `benchmark` names the method that stands in for the system forecast, if the file has none.
    `history` is then the table that it was made from, with the actuals that have no forecast too.
    `accounts` say what became of each file.
    """

    name: str
    cells: pd.DataFrame
    columns: Columns
    locate: Locator
    separator: str | None
    arrangement: Arrangement | None
    settings: Mapping[str, Any]
    decimal: str
    phrases: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    paths: tuple[Path, ...]
    horizons: pd.Series | None
    first_lag: int
    lags: tuple[str, ...]
    is_lag_chosen: bool
    required: Roles
    reread: Callable[..., Table]
    archive: Callable[[], Table] | None
    benchmark: str | None = None
    history: Table | None = None
    accounts: tuple[SourceAccount, ...] = ()

    @property
    def stores_types(self) -> bool:
        return self.separator is None


@dataclass(frozen=True)
class RowCounts:
    """Where every row went: read = scored + open + set_aside."""

    read: int
    scored: int
    open: int
    set_aside: int


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Forecast triples, one row for each SKU and period. Made by `read_table`.

    For one file in long form, frames are indexed by row number, as a spreadsheet shows it.

    Attributes:
        rows: `sku`, `period`, `system`, `final`, `actual`, sorted by SKU and period.
            `actual` is NaN on open rows.
        set_aside: `file`, `row`, `reason` and `detail` for each row that is not in `rows`.
        frequency: How far apart the periods are.
    """

    rows: pd.DataFrame
    set_aside: pd.DataFrame
    frequency: Frequency
    source: Source

    def __repr__(self) -> str:
        return f"Table({self.source.name!r}, {self.frequency}, {self.counts})"

    def _repr_html_(self) -> str:
        faults = [
            f"{n:,} set aside: {why}" for why, n in self.set_aside["reason"].value_counts().items()
        ]
        lines = (f"<p>{html.escape(one)}</p>" for one in (repr(self), *self.warnings, *faults))
        return f'<div class="{NO_MATH}">{"".join(lines)}{self.rows.to_html(max_rows=10)}</div>'

    @cached_property
    def scored(self) -> pd.DataFrame:
        """The rows with an actual."""
        return self.rows[self.rows["actual"].notna()]

    @cached_property
    def open(self) -> pd.DataFrame:
        """The rows still waiting for their actual."""
        return self.rows[self.rows["actual"].isna()]

    @property
    def notes(self) -> tuple[str, ...]:
        """The reader's guesses, in words."""
        return self.source.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """What in the file could make the results misleading."""
        return self.source.warnings

    @property
    def sources(self) -> pd.DataFrame:
        """Each `file`'s `role` and `match`, with a row for each `figure` that it holds.

        Its units `in_file` are those `used`, those `at_other_lags` and those `left_out`.
        """
        rows = [
            {"file": one.name, "role": one.role, "match": one.match}
            | (asdict(units) | {"left_out": units.left_out} if units else {})
            for one in self.source.accounts
            for units in one.units or (None,)
        ]
        return pd.DataFrame(rows, columns=_SOURCE_COLUMNS)

    @property
    def counts(self) -> RowCounts:
        return RowCounts(
            len(self.source.cells), len(self.scored), len(self.open), len(self.set_aside)
        )

    @cached_property
    def attributes(self) -> pd.DataFrame:
        """The file's other columns for `rows`: numbers where all are plain numbers, else text."""
        cells = self.source.cells.loc[self.rows.index, attribute_headers(self.source)]
        return pd.DataFrame({name: typed(cells[name]) for name in cells.columns}, cells.index)

    @cached_property
    def _place_of_row(self) -> Ints:
        places = np.zeros(self.rows.index.max() + 1, np.intp)
        places[self.rows.index] = np.arange(len(self.rows))
        return places


def places_in(table: Table, rows: pd.DataFrame) -> Ints:
    """Where these of its rows stand in `table.rows`. Far quicker than a look-up by label."""
    return table._place_of_row.take(rows.index.to_numpy())


def without_rows(table: Table, leaving: Flags, reason: str) -> Table:
    """With those of its rows moved to the set-aside account."""
    labels = table.rows.index[leaving].sort_values()
    moved = table.source.locate(labels, None)[["file", "row"]]
    moved = moved.assign(reason=repeated(reason, labels), detail=repeated("", labels))
    set_aside = pd.concat([table.set_aside, moved]).sort_index()
    return replace(table, rows=table.rows[~leaving], set_aside=set_aside)


def attribute_headers(source: Source) -> list[str]:
    """Columns with no role. The parts of a composite key are worth filtering by, so they count."""
    columns = source.columns
    used = {*columns.period, columns.system, columns.final, columns.actual, columns.adjustment}
    if len(columns.sku) == 1:
        used.add(columns.sku[0])
    return [header for header in source.cells.columns if header not in used]


def typed(cells: pd.Series) -> pd.Series:
    text = cells.str.strip()
    text = text.mask(text == "")
    filled = text.dropna()
    is_numeric = len(filled) and filled.str.fullmatch(_PLAIN_NUMBER).all()
    return text.astype("float64") if is_numeric else text


def repeated(text: str, index: pd.Index) -> pd.Series:
    """Far quicker than letting pandas spread it."""
    return pd.Series(pa.repeat(pa.scalar(text, pa.large_string()), len(index)), index, dtype="str")


def series_codes(rows: pd.DataFrame) -> Ints:
    """A whole number for each row's SKU. It follows the names, so row order cannot change it."""
    return np.asarray(rows["sku"].cat.codes, dtype=np.intp)


def check_min_adjustment(units: float) -> None:
    if not 0 <= units < np.inf:
        raise InputError(f"The smallest adjustment to count must be 0 or more units, not {units}.")


def directions(rows: pd.DataFrame, min_adjustment: float = 0.0) -> Ints:
    """1 where the forecast was adjusted up, -1 where down and 0 where it was left alone."""
    check_min_adjustment(min_adjustment)
    system = rows["system"].to_numpy()
    change, least = rows["final"].to_numpy() - system, RELATIVE_TOLERANCE * np.abs(system)
    if min_adjustment:
        least = np.maximum(least, min_adjustment * (1 - RELATIVE_TOLERANCE) - least)
    return np.subtract(change > least, change < -least, dtype=np.intp)
