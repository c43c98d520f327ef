"""Files with different columns → one set of rows, joined on the SKU and period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core._util.errors import InputError
from fva_core._util.formatting import count, quoted
from fva_core.data.set_aside import row_names
from fva_core.data.table import ROLE_LABELS, Columns
from fva_core.data.text_columns import is_blank
from fva_core.data.timeline import period_labels, period_starts, share_a_calendar
from fva_core.reading.choices import Question, Reading
from fva_core.reading.parsed_rows import FIGURES, KEY, ParsedRows
from fva_core.reading.records import traced


def joined(first: ParsedRows, second: ParsedRows, reading: Reading) -> ParsedRows:
    """The second fills the first's blanks and adds its own rows. Each has unique keys."""
    first, second = _on_one_calendar(first, second)
    if len(first.columns.sku) != len(second.columns.sku):
        raise Question(
            f"{quoted(first.records.name)} and {quoted(second.records.name)} do not have the "
            "same number of SKU columns, so they cannot be joined. Choose those of both files.",
            keys=["sku"],
        )
    if first.key != second.key:
        second = _repeated_at_each_lag(second, first)
    ours, theirs = (one.values.astype({"sku": "str"}) for one in (first, second))
    places = _places(theirs[first.key], among=ours)
    start, old = first.records.cells.index.max() + 1, second.records.cells.index
    new = pd.Series(start + np.arange(len(old)), old)
    new[theirs.index[places >= 0]] = ours.index[places[places >= 0]]
    _check_match(first, second, int((places >= 0).sum()), reading)
    theirs = theirs.set_axis(pd.Index(new[theirs.index]))

    renamed = headers_for(first.columns, second.columns)
    cells = second.records.cells.rename(columns=renamed)
    cells = cells.loc[:, ~cells.columns.duplicated(keep="last")]
    if len(first.columns.period) != len(second.columns.period):
        labels = period_labels(second.values["period"], second.frequency)
        cells = cells.drop(columns=list(second.columns.period))
        cells[first.columns.period[-1]] = labels
    cells = cells.set_axis(pd.Index(new))
    own = first.records.cells.apply(lambda column: column.mask(is_blank(column)))
    all_cells = (
        own.combine_first(cells)[list(dict.fromkeys([*own, *cells]))].fillna("").astype("str")
    )
    earlier, their_headers = pd.Series(old, pd.Index(new)), {b: a for a, b in renamed.items()}

    def locate(rows: pd.Index, header: str | None) -> pd.DataFrame:
        is_theirs = rows.isin(earlier.index) & (
            (rows >= start) | (header in cells and header not in own)
        )
        mine, other = rows[~is_theirs], rows[is_theirs]
        found = traced(
            second.records.locate,
            other,
            pd.Index(earlier[other]),
            their_headers.get(header or "", header),
        )
        return pd.concat([first.records.locate(mine, header), found]).loc[rows]

    faults = second.records.set_aside
    faults = pd.concat([first.records.set_aside, faults.set_axis(pd.Index(new[faults.index]))])
    records = replace(
        first.records, cells=all_cells, locate=locate, set_aside=faults[~faults.index.duplicated()]
    )
    columns = replace(
        first.columns,
        **{role: getattr(first.columns, role) or getattr(second.columns, role) for role in FIGURES},
    )
    values = ours.combine_first(theirs).astype({"sku": "category", "period": ours["period"].dtype})
    values = values.astype({"horizon": np.intp}) if "horizon" in values else values
    _refuse_conflicts(first, ours, theirs, second.records.name)
    # Every lag of a forecast can be used only if the file gives each of its parts those lags.
    has_other_lags = first.has_other_lags and (second.has_other_lags or not second.holds_forecasts)
    covered = [one.sales_from for one in (first, second) if one.sales_from is not None]
    whole = replace(first, records=records, columns=columns, values=values)
    return replace(whole, has_other_lags=has_other_lags, sales_from=min(covered, default=None))


def _places(keys: pd.DataFrame, among: pd.DataFrame) -> Ints:
    """Where each stands, or -1."""
    known = pd.MultiIndex.from_frame(among[keys.columns])
    return known.get_indexer(pd.MultiIndex.from_frame(keys))


def _repeated_at_each_lag(actuals: ParsedRows, archive: ParsedRows) -> ParsedRows:
    """A period has one actual, which all its forecasts share."""
    records, values = actuals.records, actuals.values
    places = _places(archive.values[KEY], among=values)
    matched = values.index[places[places >= 0]]
    origins = matched.append(records.cells.index.difference(matched))
    horizons = np.ones(len(origins), np.intp)
    horizons[: len(matched)] = archive.values["horizon"][places >= 0]

    def spread(frame: pd.DataFrame) -> pd.DataFrame:
        kept = np.flatnonzero(origins.isin(frame.index))
        return frame.loc[origins[kept]].set_axis(pd.Index(kept))

    repeated = replace(
        records,
        cells=spread(records.cells),
        set_aside=spread(records.set_aside),
        locate=lambda rows, header: traced(records.locate, rows, origins[rows], header),
    )
    values = spread(values)
    return replace(actuals, records=repeated, values=values.assign(horizon=horizons[values.index]))


def _on_one_calendar(first: ParsedRows, second: ParsedRows) -> tuple[ParsedRows, ParsedRows]:
    if first.frequency == second.frequency:
        return first, second
    are_certain = first.periods.is_certain and second.periods.is_certain
    if are_certain or not share_a_calendar(first.frequency, second.frequency):
        raise InputError(
            f"The periods of {quoted(first.records.name)} are {first.frequency}, but those of "
            f"{quoted(second.records.name)} are {second.frequency}. Export both with the same."
        )
    periods = (second if second.periods.is_certain else first).periods
    first, second = (
        replace(
            one,
            periods=periods,
            values=one.values.assign(period=period_starts(one.values["period"], periods.frequency)),
        )
        for one in (first, second)
    )
    if any(one.values.duplicated(one.key).any() for one in (first, second)):
        raise InputError(
            f"Only some of the files are {periods.frequency}. Export all the same way."
        )
    return first, second


def headers_for(ours: Columns, theirs: Columns) -> dict[str, str]:
    return {
        their: our
        for role in ROLE_LABELS
        if len(ours.headers(role)) == len(theirs.headers(role))
        for our, their in zip(ours.headers(role), theirs.headers(role), strict=True)
    }


def _check_match(first: ParsedRows, second: ParsedRows, matched: int, reading: Reading) -> None:
    one, other = (quoted(parsed.records.name) for parsed in (first, second))
    if matched and second.tally.match:
        return
    if matched:
        reading.notes.append(
            f"{other} was joined to {one} on SKU and period: {matched:,} of its "
            f"{count(len(second.values), 'row')} matched."
        )
    elif not set(first.figures) & set(second.figures) and len(first.values) and len(second.values):
        examples = [
            f"{quoted(parsed.values['sku'].iloc[0])} in "
            f"{period_labels(parsed.values['period'].head(1), parsed.frequency).iloc[0]}"
            for parsed in (first, second)
        ]
        raise InputError(
            f"No row of {other} matches one of {one}. One has {examples[1]}, and the other "
            f"{examples[0]}. Write SKUs and periods the same way in both."
        )


def _refuse_conflicts(
    first: ParsedRows, ours: pd.DataFrame, theirs: pd.DataFrame, name: str
) -> None:
    for role in FIGURES:
        if role in ours and role in theirs:
            both = pd.concat([ours[role], theirs[role]], axis="columns").dropna()
            clashes = both[~np.isclose(both.iloc[:, 0], both.iloc[:, 1], rtol=1e-9, atol=0)]
            if len(clashes):
                one, other = clashes.to_numpy()[0]
                where = row_names(first.records.locate(clashes.index[:1], None), True)[0]
                raise InputError(
                    f"The files disagree on the {ROLE_LABELS[role]} of {count(len(clashes), 'row')}"
                    f": {where} has {one:,.10g}, but {quoted(name)} has "
                    f"{other:,.10g}. Leave those rows in one file only."
                )
