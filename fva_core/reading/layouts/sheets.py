"""A file's grids → the sheets to read: those that are chosen, or else the likeliest one."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, listed, quoted
from fva_core.data.text_columns import blank_rows
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import Answer, Reading
from fva_core.reading.columns.cycle_names import Hints, dates_in
from fva_core.reading.formats.grid import Grid
from fva_core.reading.layouts.headers import CLEARLY_A_HEADER, OPENING_ROWS, find_header
from fva_core.reading.layouts.sheet_parts import completing
from fva_core.reading.layouts.table_bounds import Sheet, table_under


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A grid without its blank rows, and how much of its header is recognised."""

    grid: Grid
    opening: pd.DataFrame
    header: int
    score: float

    @property
    def likeness(self) -> tuple[float, set[str | None]]:
        titles = self.opening.loc[[self.header]].to_numpy()[0]
        return self.score, set(map(kind_of, titles)) - {None}


def find_sheets(grids: Iterator[Grid], name: str, reading: Reading) -> list[Sheet]:
    chosen = reading.chosen.get("sheet", ())
    if len(chosen) > 1:
        own = [replace(one, name=f"{name}/{one.sheet}") if one.sheet else one for one in grids]
        _record_sheets(name, [str(grid.sheet) for grid in own], reading)
        return [_sheet(next(_candidates([one], reading), None), one.name, reading) for one in own]
    seen: list[_Candidate] = []
    candidates = _candidates(grids, reading)
    for candidate in candidates:
        seen.append(candidate)
        if candidate.score >= CLEARLY_A_HEADER:
            break
    best = max(seen, key=lambda one: one.score, default=None)
    if not (best and best.score):
        _record_sheets(name, [str(best.grid.sheet)] if best else list(chosen), reading)
        return [_sheet(best, name, reading)]
    # A fault in a sheet that is not read must not stop the one that is.
    with suppress(InputError):
        seen.extend(candidates)
    places = completing([(one.grid, one.header) for one in seen], seen.index(best), reading)
    used = [seen[place] for place in places]
    alike = [
        one for one in seen if one is best or (one not in used and one.likeness == best.likeness)
    ]
    if "lag" in reading.chosen and _are_cycles(alike):
        used, alike = [one for one in seen if one in (*used, *alike)], []
    _record_sheets(name, [str(one.grid.sheet) for one in used], reading)
    _offer_together(
        [str(one.grid.sheet) for one in alike],
        [str(one.grid.sheet) for one in used if one is not best],
        reading,
    )
    if used[1:]:
        used = [replace(c, grid=replace(c.grid, name=f"{name}/{c.grid.sheet}")) for c in used]
    return [_sheet(one, one.grid.name, reading) for one in used]


def _are_cycles(sheets: list[_Candidate]) -> bool:
    """Each is named for a date, and no column could give the lags."""
    dates = dates_in([str(one.grid.sheet) for one in sheets], Hints("month", "month", "monthly"))
    return all(dates) and not sheets[0].likeness[1] & {"lag", "cutoff", "version"}


def _candidates(grids: Iterable[Grid], reading: Reading) -> Iterator[_Candidate]:
    for grid in grids:
        blank = blank_rows(grid.cells)
        filled = replace(grid, cells=grid.cells[~blank]) if blank.any() else grid
        if len(filled.cells) < 2:
            continue
        opening = filled.cells.head(OPENING_ROWS).map(str.strip)
        reading.openings.setdefault(grid.name, opening)
        header, score = find_header(opening, grid.name, reading)
        if header != filled.cells.index[-1]:
            yield _Candidate(filled, opening, header, score)


def _record_sheets(name: str, used: list[str], reading: Reading) -> None:
    titles = reading.sheets.get(name, [])
    if len(titles) < 2:
        return
    reading.record("sheet", tuple(used), {title: title for title in titles})
    others = listed([quoted(title) for title in titles if title not in used], last="or")
    reading.notes.append(
        f"Read the sheet{'s' * (len(used) > 1)} {listed(map(quoted, used))}"
        + (f", not {others}." if len(titles) > len(used) else ".")
    )


def _offer_together(alike: list[str], others: list[str], reading: Reading) -> None:
    """They may be a year each, or two scenarios, so they are not combined unasked."""
    if len(alike) > 1:
        reading.warn(
            f"The sheets {listed(map(quoted, alike))} have the same kinds of column, but only "
            f"{quoted(alike[0])} was read.",
            [
                Answer("Read them together", {"sheet": (*alike, *others)}),
                Answer(
                    f"Read only {quoted(alike[0])}",
                    {"sheet": (alike[0], *others) if others else alike[0]},
                ),
            ],
        )


def _sheet(found: _Candidate | None, name: str, reading: Reading) -> Sheet:
    if found is None:
        raise InputError(
            f"{quoted(name)} has no data rows. It needs a row of column names, then one row for "
            "each SKU and period with the system forecast, the final forecast and the actual."
        )
    opening, header = found.opening, found.header
    reading.openings[name] = opening
    reading.record("header_row", str(header), {str(n): f"Row {n}" for n in opening.index})
    if skipped := int((opening.index < header).sum()):
        reading.notes.append(
            f"The column names are in row {header}, under {count(skipped, 'title row')}."
        )
    return table_under(found.grid, opening, header, reading)
