"""Which sheets of a workbook belong together: forecasts, actuals and a list of the items."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fva_core._util.formatting import quoted
from fva_core.data.header_clues import likely_label, likely_quantity
from fva_core.data.text_columns import distinct
from fva_core.data.vocabulary import FORECAST_KINDS
from fva_core.reading.choices import Answer, Reading
from fva_core.reading.formats.grid import Grid
from fva_core.reading.layouts.headers import period_cells

_MOST_MEASURES = 30


@dataclass(frozen=True, eq=False)
class _Part:
    """What a sheet has: kinds of quantity, periods, and the cells of its SKU column."""

    figures: set[str]
    is_dated: bool
    skus: pd.Series | None

    def shares_skus(self, other: "_Part") -> bool:
        if self.skus is None or other.skus is None:
            return self.skus is other.skus
        own, others = (one.str.lstrip("0").str.lower() for one in (self.skus, other.skus))
        return bool(own.isin(others.unique()).any())


def completing(sheets: Sequence[tuple[Grid, int]], best: int, reading: Reading) -> list[int]:
    """The places of the best sheet, and of each that alone brings something which it lacks.

    `sheets` are grids with the numbers of their header rows.
    """
    if len(sheets) == 1:
        return [best]
    parts = [_part(*sheet) for sheet in sheets]
    main, used = parts[best], [best]
    related = [n for n, part in enumerate(parts) if n != best and part.shares_skus(main)]
    figures = set(main.figures)
    for kind in ("actual", *FORECAST_KINDS) if reading.needs_forecasts else ("actual",):
        if kind in figures or (kind != "actual" and len(figures - {"actual"}) > 1):
            continue
        brings = [
            n
            for n in related
            if parts[n].is_dated and kind in parts[n].figures and not parts[n].figures & figures
        ]
        if len(brings) == 1 and (figures or not main.is_dated):
            used += brings
            figures |= parts[brings[0]].figures
    masters = [n for n in related if _is_a_master(parts[n])]
    if len(masters) != 1 or not main.is_dated:
        return sorted(used)
    master, together = parts[masters[0]], sorted([*used, *masters])
    assert master.skus is not None and main.skus is not None
    # A sheet that nobody asked for must not stop the others from being read.
    is_the_key = reading.chosen.get("sku", (main.skus.name,)) == (main.skus.name,)
    if is_the_key and "layout" not in reading.chosen and master.skus.isin(main.skus).any():
        return together
    titles = tuple(str(sheets[n][0].sheet) for n in together)
    reading.warn(
        f"The sheet {quoted(str(sheets[masters[0]][0].sheet))} seems to describe the SKUs, but it "
        "was not read.",
        [Answer("Read it too", {"sheet": titles})],
    )
    return sorted(used)


def _is_a_master(part: _Part) -> bool:
    has_each_once = part.skus is not None and part.skus[part.skus != ""].is_unique
    return has_each_once and not (part.is_dated or part.figures)


def _part(grid: Grid, header: int) -> _Part:
    titles = [str(title).strip() for title in grid.cells.loc[header]]
    body = grid.cells.loc[header + 1 :]
    labels = list(map(likely_label, titles))
    figures = set(map(likely_quantity, titles)) - {None}
    is_dated = bool({"period", "forecast date"} & set(labels)) or period_cells(titles).sum() > 1
    if is_dated and not figures:
        # They are stacked in a column, or else the sheet is named for what it holds.
        columns = (distinct(column)[1] for _, column in body.items())
        named = (set(map(likely_quantity, one)) for one in columns if len(one) <= _MOST_MEASURES)
        figures = max((one - {None} for one in named), key=len, default=set())
        figures = figures or {likely_quantity(grid.sheet or "")}
    key = next((labels.index(one) for one in ("sku", "item") if one in labels), None)
    skus = None if key is None else body.iloc[:, key].str.strip().rename(titles[key])
    return _Part({kind for kind in figures if kind}, bool(is_dated), skus)
