"""What must be settled before lines are added up: returns, cancellations and overlapping files."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.formatting import amount, count, listed, quoted
from fva_core.data.numbers import amounts_in, holds_numbers
from fva_core.data.set_aside import SUPERSEDED, row_names
from fva_core.data.vocabulary import fold
from fva_core.reading.checks.sizes import forecast_sizes
from fva_core.reading.checks.units import refuse_mixed_units
from fva_core.reading.choices import Answer, Question, Reading, answers
from fva_core.reading.matching.placing import Placement
from fva_core.reading.parsed_rows import KEY, ParsedRows, sampled_skus

_RETURNS = re.compile(
    r"(?:sales |customer )?return(?:s|ed)?(?: qty| quantity| units)?|credit ?(?:note|memo)|refund"
    r"|retouren?|retours?|gutschrift|avoir|devoluci?(?:on|ones|ao)|res[oi]|zwrot|iade|退货|返品"
)
_CANCELLED = re.compile(r"cancell?ed|void(?:ed)?|rejected|storn(?:o|iert)|annulee?|cancelad[oa]")
_FEW_KINDS, _SAMPLE = 8, 2000
_MOST, _NOTABLE = 0.8, 0.2


def ready_to_add(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    refuse_mixed_units(parsed, reading)
    cells, columns = parsed.records.cells, parsed.columns
    free = [one for one in cells.columns if one not in (*columns.sku, *columns.period)]
    for header in (one for one in free if one != columns.actual):
        opening = cells[header].head(_SAMPLE)
        if holds_numbers(opening):
            if _RETURNS.fullmatch(fold(header)):
                parsed = _less_returns_column(parsed, header, reading)
        elif opening.nunique() <= _FEW_KINDS:
            parsed = _by_kind_of_line(parsed, header, reading)
    return parsed


def _by_kind_of_line(parsed: ParsedRows, header: str, reading: Reading) -> ParsedRows:
    column, actual = parsed.records.cells[header], parsed.values["actual"]
    kinds = {kind: fold(kind) for kind in column.unique()[: 10 * _FEW_KINDS]}
    # Beside "Cash", "Credit" is a way to pay.
    returns = [
        kind
        for kind, words in kinds.items()
        if _RETURNS.fullmatch(words) or (words == "credit" and "invoice" in kinds.values())
    ]
    cancelled = [kind for kind, words in kinds.items() if _CANCELLED.fullmatch(words)]
    for found in filter(None, (returns, cancelled)):
        is_of_the_kind = column.isin(found)[actual.index]
        sign = np.sign(actual[~is_of_the_kind].sum())
        if (np.sign(actual[is_of_the_kind]) == sign).mean() < _MOST:
            continue
        lines = (
            f"{count(int(is_of_the_kind.sum()), 'line')} of {quoted(parsed.records.name)} with "
            f"{quoted(header)} = {listed(map(quoted, found), last='or')}"
        )
        if found is cancelled:
            offer = Answer("Leave them out", {"only": f"{header}!={found[0].strip()}"})
            reading.warn(f"{lines} count as sales.", [offer])
        elif reading.decide("returns", reading.usual("returns") or "subtract") == "subtract":
            reading.notes.append(f"{lines} have the sign of a sale, and were subtracted.")
            actual = actual.mask(is_of_the_kind, -sign * actual.abs())
            parsed = _with_net_sales(parsed, actual)
    return parsed


def _less_returns_column(parsed: ParsedRows, header: str, reading: Reading) -> ParsedRows:
    """The sales may be net of them already, so they are subtracted only if the user says so."""
    records, actual = parsed.records, parsed.values["actual"]
    decimal = reading.made["decimal"].value if "decimal" in reading.made else "point"
    returned = amounts_in(records.cells[header], decimal, records.separator)[actual.index].abs()
    what = f"The {amount(returned.sum())} units in {quoted(header)} of {quoted(records.name)}"
    if not returned.sum():
        return parsed
    if reading.decide("returns", reading.usual("returns") or "as-written") == "subtract":
        reading.notes.append(f"{what} were subtracted from the sales.")
        net = actual.sub(np.sign(actual.sum()) * returned, fill_value=0)
        return _with_net_sales(parsed, net)
    if not reading.given("returns"):
        reading.warn(
            f"{what} were not subtracted, as the sales may be net of them.", answers("returns")
        )
    return parsed


def _with_net_sales(parsed: ParsedRows, actual: pd.Series) -> ParsedRows:
    return replace(parsed, values=parsed.values.assign(actual=actual))


def without_repeats(
    sales: ParsedRows, placement: Placement, plan: ParsedRows, reading: Reading
) -> ParsedRows:
    """Lines that only repeat others, as where two exports overlap, are not added up unasked."""
    rule = reading.given("duplicates")
    sample = sampled_skus(sales.values)
    if rule == "sum" or not sample.duplicated(KEY).any():
        return sales
    repeats, is_overlap = _repeats(sales, sample, placement)
    if repeats.empty or not (is_overlap or _fit_worse(sales, sample, repeats, placement, plan)):
        return sales
    reading.record("duplicates", rule)
    if rule == "last":
        return sales.without(_repeats(sales, sales.values, placement)[0], SUPERSEDED)
    same = sample[KEY].eq(sample.loc[repeats[0], KEY]).all(axis="columns")
    places = sales.records.locate(sample.index[same][[0, -1]], None)
    raise Question(
        f"Some sales seem to be there twice, such as those in {listed(row_names(places, True))}. "
        "If the exports overlap or an actual was restated, adding them up would count them twice. "
        "Keep the last of each?",
        answers("duplicates")[::-1],
    )


def _repeats(
    sales: ParsedRows, values: pd.DataFrame, placement: Placement
) -> tuple[pd.Index, bool]:
    """The lines that a later one may replace, and whether files plainly overlap."""
    twins = values[values.duplicated(KEY, keep=False)]
    cells = sales.records.cells.loc[twins.index]
    files = pd.Series(pd.factorize(sales.records.locate(twins.index, None)["file"])[0], twins.index)
    is_earlier = files < files.groupby([twins[one] for one in KEY]).transform("max")
    is_copy = cells.duplicated(keep="last")
    if is_earlier.any():
        return twins.index[is_earlier], bool(is_copy[is_earlier].mean() >= _MOST)
    others = cells.drop(columns=[*sales.columns.sku, *sales.columns.period, sales.columns.actual])
    if not placement.is_finer:
        # A restated actual differs from the old one in nothing else.
        is_copy |= twins[KEY].join(others.add_prefix("cell:")).duplicated(keep="last")
    is_looked_up = twins.groupby(KEY)["actual"].nunique().max() == 1
    return twins.index[twins.duplicated(KEY, keep="last") if is_looked_up else is_copy], False


def _fit_worse(
    sales: ParsedRows,
    sample: pd.DataFrame,
    repeats: pd.Index,
    placement: Placement,
    plan: ParsedRows,
) -> bool:
    """Whether the sums are nearer to the forecasts without them. Real lines repeat by chance."""
    periods = placement.pieces.drop_duplicates("code").set_index("code")["period"]
    codes = placement.codes[sales.values.index.get_indexer(sample.index)]
    lines = sample.assign(period=periods.reindex(codes).to_numpy()).astype({"sku": "str"})
    lines["excess"] = lines["actual"].where(lines.index.isin(repeats))
    sums = lines.groupby(KEY)[["actual", "excess"]].sum(min_count=1).dropna().abs()
    if sums["excess"].sum() <= _NOTABLE * sums["actual"].sum():
        return False
    sums = sums.join(forecast_sizes(plan, sample), how="inner")
    if sums.empty:
        return False
    whole, forecast = sums["actual"].sum(), sums["forecast"].sum()
    return bool(whole * (whole - sums["excess"].sum()) > forecast**2)
