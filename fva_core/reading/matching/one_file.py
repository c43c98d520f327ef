"""Forecasts and finer sales in one file: on lines of their own, or repeated on each sales line."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Ints
from fva_core._util.formatting import count, quoted
from fva_core.data.text_columns import distinct
from fva_core.data.timeline import Frequency, is_dated, period_starts
from fva_core.data.vocabulary import kind_of
from fva_core.reading.checks.units import refuse_mixed_units
from fva_core.reading.choices import Reading, answers
from fva_core.reading.columns.periods import Periods, spacing
from fva_core.reading.matching import sums
from fva_core.reading.matching.calendars import Calendar, dates_of, days_of, months, weeks
from fva_core.reading.matching.lines import ready_to_add
from fva_core.reading.matching.placing import Placement, by_day, placed, unmoved
from fva_core.reading.parsed_rows import KEY, ParsedRows, has_repeats, period_keys, sampled_skus

# 5 January 1970 was a Monday. Weeks from Monday and Sunday come first, as the likeliest.
_WEEK_STARTS = (4, 3, 2, 1, 0, 6, 5)
_FISCAL_PERIOD_DAYS = (28, 35, 42)
# As logarithms of the ratio of sales to forecasts.
_CLEARLY_NEARER, _PLAUSIBLE, _FAR = np.log(1.2), np.log(1.6), np.log(2)
# Fewer sales than this are half or double their forecast by chance.
_FEWEST_UNITS = 20


def with_own_sales_summed(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    if "actual" not in parsed.values or not {"system", "final"} & set(parsed.figures):
        return parsed
    if reading.given("repeated_forecasts") == "each":
        reading.record("repeated_forecasts", "each")
        return parsed
    if found := _with_sales_between_forecasts(parsed, reading):
        return found
    sample = sampled_skus(parsed.values)
    lines = sample.assign(lag=pd.factorize(parsed.written_lags(sample.index))[0])
    if is_dated(parsed.frequency) and (calendar := _repeating_calendar(parsed, lines, reading)):
        return _once_in_each(parsed, *calendar, reading)
    if reading.chosen.get("duplicates") == "last" or not lines.duplicated([*KEY, "lag"]).any():
        return parsed
    cells = parsed.records.cells
    places = [one for one in cells.columns if kind_of(one) == "dimension"]
    for place in (None, *(one for one in places if one not in parsed.columns.sku)):
        extra = lines["lag"] if place is None else [lines["lag"], cells[place][lines.index]]
        if _repeats_forecasts(parsed, lines, extra, reading):
            return _summed(parsed, parsed, unmoved(parsed), parsed, reading, place)
    refuse_mixed_units(parsed, reading)
    _warn_of_adding_repeats(parsed, lines, reading)
    return parsed


def _warn_of_adding_repeats(parsed: ParsedRows, lines: pd.DataFrame, reading: Reading) -> None:
    fits = _fits_once(lines, [lines[one] for one in (*KEY, "lag")], _forecast_roles(parsed))
    if reading.given("duplicates") == "sum" and fits and fits[0] < fits[1]:
        reading.warn(
            f"The rows of {quoted(parsed.records.name)} that were added up have the same "
            "forecast. If it is that of the whole SKU, it now counts several times.",
            answers("repeated_forecasts"),
        )


def _size(values: pd.DataFrame) -> pd.Series:
    return values.filter(["system", "final"]).abs().mean(axis="columns")


def _misfit(actual: float, forecast: float) -> float:
    return abs(np.log(abs(actual) / forecast)) if actual and forecast else np.inf


def _with_sales_between_forecasts(parsed: ParsedRows, reading: Reading) -> ParsedRows | None:
    """Each month's forecast stands on its first day, among the sales of every day."""
    if not is_dated(parsed.frequency) or parsed.frequency == "quarterly":
        return None
    values = parsed.values
    forecasts = [values[role].to_numpy() for role in ("system", "final") if role in values]
    # A pivot table may write 0 on the days between.
    is_planned = np.logical_or.reduce([np.abs(one) > 0 for one in forecasts])
    codes, dates = parsed.period_codes
    has_plans = np.bincount(codes, is_planned) > 0
    planned = dates[has_plans]
    if not len(planned) or 2 * (~has_plans & (dates > planned[0])).sum() < len(planned):
        return None
    if not _start_longer_periods(planned, parsed, ~has_plans[codes]):
        return None
    has_sales = values["actual"].notna().to_numpy()
    is_between = has_sales & ~has_plans[codes]
    # Dates after the last forecast say nothing, unless the forecasts have only one.
    if not (is_between & (values["period"] < planned[-1]) & (values["period"] > planned[0])).any():
        is_one_month = len(planned) == 1 and spacing(pd.Series(planned)) == "monthly"
        if not (is_one_month and is_between.any()):
            return None
    keys = period_keys(values)
    is_filler = ~is_planned & np.isin(keys, keys[is_planned])
    plan = _view(parsed, has_plans[codes] & parsed.has_forecast.to_numpy() & ~is_filler)
    sales = _view(parsed, has_sales & (is_between | (values["actual"] != 0).to_numpy()))
    if not _sums_fit_better(plan, sales, planned):
        return None
    placement = placed(sales, plan, None, reading) or unmoved(sales)
    return _summed(parsed, sales, placement, plan, reading)


def _start_longer_periods(planned: pd.Index, parsed: ParsedRows, is_between: Flags) -> bool:
    """Slow and seasonal sellers have forecasts of zero too, but in no step with a calendar."""
    rhythm, gaps = spacing(pd.Series(planned)), np.diff(days_of(planned))
    if rhythm != "irregular":
        is_in_step = rhythm != "monthly" or (gaps >= min(_FISCAL_PERIOD_DAYS)).all()
        return bool(is_in_step and rhythm != parsed.frequency)
    are_fiscal = np.isin(gaps, _FISCAL_PERIOD_DAYS).all()
    return bool(are_fiscal or not parsed.has_forecast[is_between].any())


def _view(parsed: ParsedRows, rows: np.ndarray) -> ParsedRows:
    """Those rows, with the frequency that they have by themselves."""
    values = parsed.values[rows]
    frequency = spacing(values["period"])
    periods = period_starts(values["period"], frequency)
    return replace(
        parsed,
        values=values.assign(period=periods),
        periods=replace(parsed.periods, values=values["period"], frequency=frequency),
    )


def _sums_fit_better(plan: ParsedRows, sales: ParsedRows, planned: pd.Index) -> bool:
    """A weekly series that is forecast only now and then must not be summed."""
    own = plan.values.dropna(subset="actual")
    if own.empty or not own["actual"].any():
        return True
    days = days_of(sales.periods.values)
    starts = days_of(planned)
    length = np.median(np.diff(starts)) if len(starts) > 1 else 30
    is_within = (days >= starts[0]) & (days < starts[-1] + length)
    is_within &= sales.values["sku"].isin(plan.values["sku"].unique()).to_numpy()
    covered = planned[np.unique(np.searchsorted(starts, days[is_within], "right") - 1)]
    sizes = _size(plan.values[plan.periods.values.isin(covered)])
    lags = max(plan.written_lags(sizes.index).groupby(plan.values["period"]).nunique().mean(), 1)
    as_sums = _misfit(sales.values["actual"][is_within].sum(), sizes.sum() / lags)
    return bool(as_sums < _misfit(own["actual"].sum(), _size(own).sum()))


def _fits_once(
    lines: pd.DataFrame, keys: list[pd.Series], figures: list[str]
) -> tuple[float, float] | None:
    """How far the sales are from forecasts that count once, and from those that all count.

    None unless the lines of each group repeat one forecast.
    """
    groups = lines.assign(size=_size(lines)).groupby(keys)
    if groups.ngroups == len(lines) or (groups[figures].nunique() > 1).any(axis=None):
        return None
    sales = groups["actual"].sum(min_count=1)
    is_telling = sales.notna() & (groups["size"].count() > 0) & (groups.size() > 1)
    total = sales[is_telling].sum()
    once, each = groups["size"].first(), groups["size"].sum()
    return _misfit(total, once[is_telling].sum()), _misfit(total, each[is_telling].sum())


def _forecast_roles(parsed: ParsedRows) -> list[str]:
    return [role for role in parsed.figures if role != "actual"]


def _repeats_forecasts(
    parsed: ParsedRows, lines: pd.DataFrame, extra: pd.Series | list[pd.Series], reading: Reading
) -> bool:
    """Lines for each customer. Copies of a whole row, and rows from several files, are asked."""
    keys = [lines["sku"], lines["period"], *(extra if isinstance(extra, list) else [extra])]
    if not (fits := _fits_once(lines, keys, _forecast_roles(parsed))):
        return False
    if reading.given("repeated_forecasts") == "once":
        return True
    once, each = fits
    files = parsed.records.locate(lines.index, None)["file"]
    if (files.groupby(keys).nunique() > 1).any():
        return False
    has_forecast = parsed.has_forecast[lines.index]
    if has_forecast.groupby(keys).sum().max() == 1:
        # The other rows may be places that nobody forecasts.
        own = lines[has_forecast & lines.duplicated(KEY, keep=False)].dropna(subset="actual")
        alone = _misfit(own["actual"].sum(), _size(own).sum())
        return "duplicates" not in reading.chosen and once <= alone
    sales = lines["actual"].groupby(keys)
    if sales.nunique().max() <= 1:
        # Equal sales on each line are likelier to be copies, unless only their sum fits.
        return bool(once + _CLEARLY_NEARER < each and once < _CLEARLY_NEARER)
    return bool(once < min(each, _PLAUSIBLE))


def _repeating_calendar(
    parsed: ParsedRows, lines: pd.DataFrame, reading: Reading
) -> tuple[Calendar, Frequency] | None:
    """The periods for which each line shows the same forecast, if that is of their sums' size."""
    known = lines.dropna(subset="actual")
    own = _misfit(known["actual"][_size(known).notna()].sum(), _size(known).sum())
    is_chosen = reading.given("repeated_forecasts") == "once"
    is_by_day = parsed.frequency in ("daily", "irregular")
    if own < (_CLEARLY_NEARER if is_chosen or parsed.frequency == "irregular" else _FAR):
        return None
    roles, days = _forecast_roles(parsed), days_of(lines["period"])
    if parsed.frequency == "quarterly" or known.empty:
        return None
    sold = known["actual"].abs()
    if not is_chosen and sold.sum() < _FEWEST_UNITS and not (sold % 1).any():
        return None
    # A forecast that never changes shows no period of its own, and may just be too high.
    changes = lines.groupby(["sku", "lag"])[roles].nunique() > 1
    if not (is_by_day or is_chosen or changes.any(axis=None)):
        return None
    as_it_is = _fits_once(lines, [lines["sku"], lines["period"], lines["lag"]], roles)
    best = min(own, as_it_is[0] if as_it_is else own) - _CLEARLY_NEARER
    best, found = best if is_chosen else min(best, _PLAUSIBLE), None
    planned = np.unique(days[_size(lines).notna()])
    places = np.unique(days).searchsorted(planned)
    are_neighbours = len(places) > 1 and (np.diff(places) == 1).all()
    for calendar, frequency in _calendars(parsed, lines):
        # Forecasts on neighbouring dates, of which none repeats another, are those dates' own.
        if are_neighbours and len(np.unique(calendar.places(planned))) == len(planned):
            continue
        periods = pd.Series(calendar.places(days), lines.index)
        fits = _fits_once(lines, [lines["sku"], periods, lines["lag"]], roles)
        if fits and fits[0] < best - 1e-9:
            best, found = fits[0], (calendar, frequency)
    return found


def _calendars(parsed: ParsedRows, lines: pd.DataFrame) -> Iterator[tuple[Calendar, Frequency]]:
    days = np.unique(days_of(parsed.values["period"].drop_duplicates()))
    span = np.array([days[0] - 7, days[-1] + 7])
    if parsed.frequency in ("daily", "irregular"):
        yield from ((weeks(start, span), "weekly") for start in _WEEK_STARTS)
    if parsed.frequency != "monthly":
        by_month = months(span)
        # A week may count in the month of its middle or its other end.
        for shift in (0, 3, 6, -3, -6) if parsed.frequency == "weekly" else (0,):
            moved = replace(by_month, starts=by_month.starts - shift, ends=by_month.ends - shift)
            yield moved, "monthly"
        if parsed.frequency != "irregular" and (cuts := _changes(parsed, lines)) is not None:
            ends = np.r_[cuts[1:], cuts[-1] + np.diff(cuts).min()]
            ends[-1] = max(ends[-1], days[-1] + 1)
            yield Calendar(dates_of(cuts), cuts, ends, "periods"), "irregular"
    yield months(span, quarters=True), "quarterly"


def _changes(parsed: ParsedRows, lines: pd.DataFrame) -> Ints | None:
    """The days on which any forecast changes, if they start periods of whole weeks, as in 4-4-5."""
    lines = lines.sort_values("period")
    steps = lines.groupby(["sku", "lag"])[_forecast_roles(parsed)].diff().abs()
    days = days_of(lines["period"])
    cuts = np.unique(np.r_[days[0], days[(steps > 0).any(axis="columns")]])
    gaps = np.diff(cuts)[1:]
    return cuts if len(gaps) and (gaps % 7 == 0).all() and gaps.min() >= 14 else None


def _once_in_each(
    parsed: ParsedRows, calendar: Calendar, frequency: Frequency, reading: Reading
) -> ParsedRows:
    placement = by_day(parsed, calendar)
    periods = placement.pieces["period"].to_numpy()[placement.codes]
    values = parsed.values.assign(period=periods)
    grammar = parsed.periods.grammar
    # The lines' own dates must not stand for the periods.
    columns = replace(parsed.columns, period=("", ""))
    plan = ParsedRows(
        parsed.records, columns, values, Periods(values["period"], frequency, grammar)
    )
    if parsed.frequency in ("weekly", "monthly"):
        placement = replace(placement, partial=_with_steps_missing(parsed, calendar))
    return _summed(parsed, parsed, placement, plan, reading)


def _with_steps_missing(parsed: ParsedRows, calendar: Calendar) -> list[object]:
    """The first and last period, if the week or month beyond the sales would lie in it too."""
    dates = parsed.values["period"][parsed.values["actual"].notna()]
    step = pd.DateOffset(weeks=1) if parsed.frequency == "weekly" else pd.DateOffset(months=1)
    first, last = dates.min(), dates.max()
    places = calendar.places(days_of(pd.Index([first, first - step, last, last + step])))
    return [calendar.periods[one] for one, beyond in places.reshape(2, 2) if one == beyond >= 0]


def _summed(
    parsed: ParsedRows,
    sales: ParsedRows,
    placement: Placement,
    plan: ParsedRows,
    reading: Reading,
    place: str | None = None,
) -> ParsedRows:
    """`sales` and `plan` have those rows of `parsed` that hold each. `place` keeps rows apart."""
    index = parsed.values.index
    lines = sums.lines_of(ready_to_add(sales, reading), placement)
    lines = replace(lines, places=index.get_indexer(sales.values.index)[lines.places])
    forecasts = plan.values[plan.has_forecast]
    leading = index.get_indexer(forecasts.index)
    apart = np.zeros(len(index), np.intp)
    for header in filter(None, (parsed.columns.lag_column, place)):
        codes = distinct(parsed.records.cells[header][index])[0]
        apart = apart * (codes.max() + 1) + codes
    is_repeated = has_repeats(forecasts, apart[leading])
    if sales is not parsed and is_repeated:
        # Several forecasts of one period stay apart, for the user to settle.
        variants = forecasts.groupby([*KEY, *_forecast_roles(parsed)], dropna=False).ngroup()
        ranks = variants.groupby([forecasts[one] for one in KEY]).rank(method="dense")
        if not parsed.columns.lag_column:
            apart[leading] = ranks.to_numpy(np.intp) - 1
    own = {role: forecasts[role] for role in _forecast_roles(parsed)}
    source = replace(parsed, values=parsed.values.assign(**own))
    result = sums.summed(source, lines.after(leading, forecasts["period"]), plan, apart)
    how = f"{count(len(index), 'row')} were summed to the forecasts' SKUs and "
    how += placement.words + ". A forecast that several of them repeat counts once" * is_repeated
    reading.record("repeated_forecasts", "once")
    reading.notes.append(f"In {quoted(parsed.records.name)}, {how}.")
    result, placement = sums.with_partial_periods_settled(
        result.matched_by(how), placement, reading
    )
    if not sums.counts_silence_as_zero(placement, reading):
        return result
    values = result.values
    is_silent = (
        values["period"].isin(sums.whole_periods(result, placement))
        & (values.groupby(KEY)["actual"].transform("count") == 0)
        & (values.groupby("sku")["actual"].transform("count") > 0)
    )
    if is_silent.any():
        reading.notes.append(
            "Where a SKU has no sales line in a period that others have, it sold nothing: "
            f"{count(int(is_silent.sum()), 'time')}."
        )
    return replace(result, values=values.assign(actual=values["actual"].mask(is_silent, 0.0)))
