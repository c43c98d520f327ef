"""Lines → one row for each SKU and period, with the sum of their sales."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, known_sum_by, round_like, sum_by
from fva_core._util.formatting import listed, quoted
from fva_core.data.numbers import plain_texts
from fva_core.data.set_aside import PARTIAL_PERIOD, SPOILT
from fva_core.data.timeline import period_codes, period_labels
from fva_core.reading.choices import Reading, answers
from fva_core.reading.matching.placing import Placement
from fva_core.reading.parsed_rows import KEY, ParsedRows
from fva_core.reading.records import traced

_SAMPLED_GROUPS = 500


@dataclass(frozen=True, eq=False)
class Lines:
    """Each line's place in the values, its place in `periods`, and its share of the actual."""

    places: Ints
    when: Ints
    actual: Floats
    periods: pd.Index

    def after(self, places: Ints, periods: pd.Series) -> Lines:
        """With those rows, which bring only their forecasts, in front."""
        both = self.periods.union(pd.Index(periods.unique()))
        when = np.r_[both.get_indexer(pd.Index(periods)), both.get_indexer(self.periods)[self.when]]
        actual = np.r_[np.full(len(places), np.nan), self.actual]
        return Lines(np.r_[places, self.places], when, actual, both)


def lines_of(parsed: ParsedRows, placement: Placement) -> Lines:
    codes, pieces, actual = placement.codes, placement.pieces, parsed.values["actual"].to_numpy()
    slots, periods = period_codes(pieces["period"])
    if np.array_equal(pieces["code"], np.arange(codes.max() + 1)) and (pieces["share"] == 1).all():
        return Lines(np.arange(len(codes)), slots[codes], actual, periods)
    rows = pd.DataFrame({"code": codes}).reset_index().merge(pieces.assign(slot=slots), on="code")
    places, when, shares = (rows[name].to_numpy() for name in ("index", "slot", "share"))
    return Lines(places, when, actual[places] * shares, periods)


def summed(
    parsed: ParsedRows, lines: Lines, plan: ParsedRows, apart: Ints | None = None
) -> ParsedRows:
    """The first line of each sum gives its forecasts. Rows that differ in `apart` stay apart."""
    values, places = parsed.values, lines.places
    keys = values["sku"].cat.codes.to_numpy()[places] * np.intp(len(lines.periods)) + lines.when
    if apart is not None:
        keys = keys * (apart.max() + 1) + apart[places]
    groups, found = pd.factorize(keys)
    firsts = np.searchsorted(np.maximum.accumulate(groups), np.arange(len(found)))
    rows = values.iloc[places[firsts]].assign(period=lines.periods[lines.when[firsts]])
    sums = (known_sum_by if np.isnan(lines.actual).any() else sum_by)(groups, lines.actual)
    rows["actual"] = round_like(sums, np.fmax(np.abs(sums), np.abs(lines.actual[firsts])), 12)

    records, faults = parsed.records, parsed.records.set_aside
    speaks = parsed.has_forecast.to_numpy()[places] if parsed.holds_forecasts else None
    cells = _agreed_cells(parsed, places, groups, firsts, speaks)
    origins = rows.index.append(faults.index)
    labels = pd.RangeIndex(2, len(origins) + 2)
    own, aside = labels[: len(rows)], labels[len(rows) :]
    cells = pd.concat([cells, records.cells.loc[faults.index, cells.columns]]).set_axis(labels)
    together = replace(
        records,
        cells=cells,
        set_aside=faults.set_axis(aside),
        locate=lambda some, header: traced(records.locate, some, origins[some - 2], header),
    )
    if len(faults):
        is_spoilt = np.bincount(groups, parsed.is_faulty.to_numpy()[places]) > 0
        together = together.without(own[is_spoilt], SPOILT)
    result = replace(parsed, records=together, values=rows.set_axis(own), periods=plan.periods)
    return with_keys_written(result, plan)


def _agreed_cells(
    parsed: ParsedRows, places: Ints, groups: Ints, firsts: Ints, speaks: np.ndarray | None
) -> pd.DataFrame:
    """What all the lines of a sum agree on. A column such as the customer is left out.

    Where some lines have the forecast, only those `speak` for the row.
    """
    cells, columns = parsed.records.cells, parsed.columns
    is_whole = cells.index.equals(parsed.values.index)
    rows = places if is_whole else cells.index.get_indexer(parsed.values.index)[places]
    agreed = cells.iloc[rows[firsts]]
    is_later = np.ones(len(groups), bool) if speaks is None else speaks | ~speaks[firsts][groups]
    is_later[firsts] = False
    sample = np.flatnonzero(is_later & (groups < _SAMPLED_GROUPS))
    kept = {*columns.sku, *columns.period, columns.lag_column}
    kept.update(header for role in parsed.figures for header in columns.headers(role))

    def differing(header: str, lines: Ints) -> np.ndarray:
        differs = cells[header].array.take(rows[lines]) != agreed[header].array.take(groups[lines])
        return np.bincount(groups[lines][differs], minlength=len(firsts)) > 0

    for header in [one for one in cells.columns if one not in kept]:
        if 10 * differing(header, sample).sum() > len(np.unique(groups[sample])):
            agreed = agreed.drop(columns=header)
        else:
            later = np.flatnonzero(is_later)
            agreed = agreed.assign(**{header: agreed[header].mask(differing(header, later), "")})
    return agreed


def with_keys_written(parsed: ParsedRows, plan: ParsedRows) -> ParsedRows:
    """Its cells show the sums, and the periods as the forecasts write them."""
    values, columns = parsed.values, parsed.columns
    labels = period_labels(values["period"], parsed.frequency)
    if not plan.columns.period[1:]:
        known = plan.values["period"].drop_duplicates()
        written = plan.records.cells.loc[known.index, plan.columns.period[0]].set_axis(known)
        labels = values["period"].map(written).astype("str").fillna(labels)
    texts = dict.fromkeys(columns.period, labels.str[:0]) | {columns.period[-1]: labels}
    if columns.actual:
        texts[columns.actual] = plain_texts(values["actual"])
    cells = parsed.records.cells
    cells = cells.assign(
        **{one: text.reindex(cells.index).fillna(cells[one]) for one, text in texts.items()}
    ).drop(columns=list(columns.period[:-1]))
    return replace(
        parsed,
        records=replace(parsed.records, cells=cells),
        columns=replace(columns, period=columns.period[-1:]),
    )


def whole_periods(parsed: ParsedRows, placement: Placement) -> pd.Index:
    """Those in which a SKU with no line sold nothing."""
    values = parsed.values
    return pd.Index(values["period"][values["actual"].notna()].unique()).difference(
        pd.Index(placement.partial, dtype=values["period"].dtype)
    )


def counts_silence_as_zero(placement: Placement, reading: Reading) -> bool:
    return placement.is_finer and reading.chosen.get("blank_actuals") != "unknown"


def with_partial_periods_settled(
    parsed: ParsedRows, placement: Placement, reading: Reading
) -> tuple[ParsedRows, Placement]:
    """Their sums are taken out, unless the user says that they are whole."""
    if placement.partial and reading.decide("partial_periods", "open") == "score":
        placement = replace(placement, partial=[])
    values = parsed.values
    if placement.is_finer and len(whole := whole_periods(parsed, placement)):
        parsed = replace(parsed, sales_from=whole.min())
    if not placement.partial:
        return parsed, placement
    names = period_labels(pd.Series(placement.partial), parsed.frequency, month="%b %Y")
    message = (
        f"The sales in {quoted(parsed.records.name)} cover only part of {listed(names)}, so "
        f"{'those periods are' if len(names) > 1 else 'that period is'} not scored."
    )
    if "partial_periods" in reading.chosen:
        reading.notes.append(message)
    else:
        reading.warn(
            f"{message} Scored as they are, every forecast would look too high.",
            answers("partial_periods"),
        )
    is_partial = values["period"].isin(placement.partial)
    parsed = replace(parsed, values=values.assign(actual=values["actual"].mask(is_partial)))
    has_no_use = is_partial & ~parsed.has_forecast
    return parsed.without(values.index[has_no_use], PARTIAL_PERIOD), placement


def with_zeros(parsed: ParsedRows, keys: pd.DataFrame, plan: ParsedRows) -> ParsedRows:
    """With a row of no sales for each of those SKUs and periods."""
    records, first = parsed.records, parsed.records.cells.index[0]
    start = records.cells.index.max() + 1
    labels = pd.RangeIndex(start, start + len(keys))
    zeros = keys[KEY].assign(actual=0.0).set_axis(labels)
    values = pd.concat([parsed.values.astype({"sku": "str"}), zeros]).astype({"sku": "category"})
    cells = records.cells.reindex(records.cells.index.append(labels), fill_value="")
    wider = replace(
        records,
        cells=cells,
        locate=lambda rows, header: traced(
            records.locate, rows, rows.where(rows < start, first), header
        ),
    )
    return with_keys_written(replace(parsed, records=wider, values=values), plan)
