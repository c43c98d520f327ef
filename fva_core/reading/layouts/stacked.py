"""Key figures stacked in one column → a column for each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted, unused_name
from fva_core.data.header_clues import likely_quantity
from fva_core.data.numbers import holds_numbers
from fva_core.data.text_columns import blank_rows, distinct, is_blank
from fva_core.data.vocabulary import QUANTITY_KINDS, kind_of, mentions_a_price
from fva_core.reading.choices import Reading
from fva_core.reading.columns.roles import chosen_headers, guess_columns
from fva_core.reading.records import BLANK_DETAIL, Records, traced

_MOST_MEASURES = 200


def measure_column(labels: pd.DataFrame, has_figures: bool, reading: Reading) -> str | None:
    """The column whose values name the most quantities, helped by a header that says so."""
    headers, known = list(labels.columns), chosen_headers(reading)
    options, chosen = {header: header for header in headers}, reading.chosen.get("measure")
    if chosen and chosen not in headers and not reading.several_files:
        raise reading.ask("measure", f"There is no column {quoted(chosen)}. Choose one.", options)
    scores, names_in = {}, {}
    for header in headers:
        # A column of invoice numbers shows it early, and is slow to go through.
        if labels[header].head(20 * _MOST_MEASURES).nunique() > 2 * _MOST_MEASURES:
            continue
        names = distinct(labels[header])[1]
        names_in[header] = names
        if len(names) <= _MOST_MEASURES:
            kinds = {name if name in known else kind_of(name) for name in names}
            named = len(kinds & {*QUANTITY_KINDS, *known})
            named += bool(
                named and not reading.needs_forecasts and any(map(mentions_a_price, names))
            )
            by_header = {"measure": 2, "version": 1}.get(kind_of(header) or "", 0)
            scores[header] = named + by_header * bool(named or not has_figures)
    if max(scores.values(), default=0) < 2 and not _has_likely_figures(labels, has_figures):
        for header in scores:
            scores[header] = len(set(map(likely_quantity, names_in[header])) - {None})
    best = max(scores, key=scores.__getitem__, default="")
    found = chosen if chosen in headers else best if scores.get(best, 0) > 1 else None
    if found:
        reading.record("measure", found, options)
    return found


def _has_likely_figures(labels: pd.DataFrame, has_one: bool) -> bool:
    """Then a column of order types, say, is not taken for key figures on the strength of hints."""
    likely = [one for one in labels if likely_quantity(str(one)) and holds_numbers(labels[one])]
    return len(likely) + has_one > 1


def value_column(records: Records, keys: list[str], reading: Reading) -> str:
    free = [header for header in records.cells.columns if header not in keys]
    numeric = [header for header in free if holds_numbers(records.cells[header])]
    fits = [one for one in numeric if kind_of(one) in ("value", *QUANTITY_KINDS)] or numeric
    chosen = reading.chosen.get("value")
    if chosen in free or (len(fits) == 1 and (not chosen or reading.several_files)):
        value = str(chosen) if chosen in free else fits[0]
        reading.record("value", value, {header: header for header in free})
        return value
    raise reading.ask(
        "value",
        "The key figures are stacked in one column. Which column holds their numbers?",
        {header: header for header in fits or free},
    )


def pivoted(records: Records, measure: str, value: str, reading: Reading) -> Records:
    """A column for each key figure. Repeated keys stay apart, for the user to settle later."""
    live = records.live
    unnamed = is_blank(live[measure]) & ~is_blank(live[value])
    records = records.without(live.index[unnamed], "The key figure is blank", BLANK_DETAIL, measure)
    live = live[~is_blank(live[measure])]
    labels = live.drop(columns=[measure, value])
    codes, names = distinct(live[measure])
    if len(names) > _MOST_MEASURES:
        raise InputError(
            f"{quoted(measure)} has {len(names):,} different values, which is too many for key "
            "figures. Choose the column with names such as System, Final and Actual."
        )
    record = _record_numbers(labels, codes, reading)
    size = int(record.max(initial=-1)) + 1
    source = np.full((len(names), size), -1)
    source[codes, record] = np.arange(len(live))
    first = source[(source >= 0).argmax(axis=0), np.arange(size)] if size else record

    # A comment may stand on any one of a record's rows.
    cells = labels.iloc[first].reset_index(drop=True)
    for header in labels.columns:
        for rows in source:
            if (gaps := is_blank(cells[header]) & (rows >= 0)).any():
                cells.loc[gaps, header] = labels[header].array[rows[gaps]]
    figures = {}
    for name, rows in zip(names, source, strict=True):
        header = unused_name(name, cells.columns)
        figures[header] = np.where(rows >= 0, rows, first)
        cells[header] = live[value].array.take(rows, allow_fill=True, fill_value="")
    cells = cells[~blank_rows(cells[list(figures)])]

    aside = records.cells.loc[records.set_aside.index, labels.columns]
    aside = aside.set_axis(pd.RangeIndex(size, size + len(aside)))
    origins = live.index.append(records.set_aside.index)

    def locate(rows: pd.Index, header: str | None) -> pd.DataFrame:
        places = np.r_[figures.get(header or "", first), len(live) : len(origins)]
        earlier = origins[places[rows]]
        return traced(records.locate, rows, earlier, value if header in figures else header)

    return replace(
        records,
        cells=pd.concat([cells, aside]).fillna(""),
        locate=locate,
        set_aside=records.set_aside.set_axis(aside.index),
    )


def _record_numbers(labels: pd.DataFrame, measures: Ints, reading: Reading) -> Ints:
    """Which rows belong together. Other columns are no part of the key: they may differ by row."""
    columns, _ = guess_columns(labels, reading)
    key = (
        [*columns.sku, *columns.period] if columns.sku and columns.period else list(labels.columns)
    )
    parts = pd.DataFrame({n: distinct(labels[header])[0] for n, header in enumerate(key)})
    if columns.lag_column and parts.assign(measure=measures).duplicated().any():
        parts[len(key)] = distinct(labels[columns.lag_column])[0]
    parts["repeat"] = parts.groupby([*parts.columns, measures]).cumcount()
    return parts.groupby(list(parts.columns), sort=False).ngroup().to_numpy().astype(np.intp)
