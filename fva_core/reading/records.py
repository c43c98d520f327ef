"""Rows of text under their headers, which remember where in which file each cell came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fva_core._util.formatting import count, quoted
from fva_core.data.table import Arrangement, Locator, repeated

CELL_DETAIL, BLANK_DETAIL = "{cell} in column {column}", "column {column} is blank"


def _nothing_set_aside() -> pd.DataFrame:
    kinds = {"file": "str", "row": "int64", "reason": "str", "detail": "str"}
    return pd.DataFrame(columns=list(kinds), index=pd.RangeIndex(0)).astype(kinds)


@dataclass(frozen=True, eq=False)
class Records:
    """`cells` keeps every row. `set_aside` has `file`, `row`, `reason` and `detail` for some.

    `name` is that of its first file, and `files` counts them all.
    """

    name: str
    cells: pd.DataFrame
    locate: Locator
    separator: str | None
    set_aside: pd.DataFrame = field(default_factory=_nothing_set_aside)
    arrangement: Arrangement | None = None
    files: int = 1

    @property
    def full_name(self) -> str:
        return self.name + f" and {count(self.files - 1, 'other file')}" * (self.files > 1)

    @property
    def live(self) -> pd.DataFrame:
        return self.cells.drop(self.set_aside.index) if len(self.set_aside) else self.cells

    def without(
        self, rows: pd.Index, reason: str, detail: str = "", header: str | None = None
    ) -> Records:
        """Set rows aside, each under its first fault. `detail` may hold {cell} and {column}."""
        rows = rows[~rows.isin(self.set_aside.index)]
        if rows.empty:
            return self
        places = self.locate(rows, header)
        details: str | list[str] = detail
        if header is not None:
            details = [
                detail.format(cell=quoted(cell), column=quoted(column))
                for cell, column in zip(self.cells.loc[rows, header], places["column"], strict=True)
            ]
        added = places[["file", "row"]].assign(reason=reason, detail=details)
        return replace(self, set_aside=pd.concat([self.set_aside, added]))


def in_file(name: str) -> Locator:
    return lambda rows, header: pd.DataFrame(
        {"file": repeated(name, rows), "row": rows, "column": repeated(header or "", rows)},
        index=rows,
    )


def traced(locate: Locator, rows: pd.Index, earlier: pd.Index, header: str | None) -> pd.DataFrame:
    """The places of `rows`, which were the `earlier` ones before a reshaping."""
    return locate(earlier, header).set_axis(rows)


def appended(parts: Sequence[Records]) -> Records:
    """One after the other, numbered anew."""
    if len(parts) == 1:
        return parts[0]
    cells = pd.concat([part.cells for part in parts], ignore_index=True).fillna("")
    starts = np.cumsum([0, *(len(part.cells) for part in parts)])
    origins = [(part.cells.index, part.locate) for part in parts]

    def locate(rows: pd.Index, header: str | None) -> pd.DataFrame:
        owner = np.searchsorted(starts, rows, "right") - 1
        found = [
            traced(earlier, own := rows[owner == n], index[own - starts[n]], header)
            for n, (index, earlier) in enumerate(origins)
        ]
        return pd.concat(found).loc[rows]

    set_aside = pd.concat(
        part.set_aside.set_axis(start + part.cells.index.get_indexer(part.set_aside.index))
        for part, start in zip(parts, starts, strict=False)
    )
    files = sum(part.files for part in parts)
    return replace(parts[0], cells=cells, locate=locate, set_aside=set_aside, files=files)
