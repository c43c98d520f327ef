"""Several forecasts of one period, made at different times: one is chosen, or all are kept apart.

None is ever added to another.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, listed, quoted
from fva_core.data.set_aside import NO_LAG, ONLY_AN_ACTUAL, OTHER_LAG, REPLANNED, TOO_LATE
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import Reading
from fva_core.reading.combining.duplicates import with_unique_keys_at_each_lag
from fva_core.reading.combining.timing import CYCLE_HEADER, Timing, header_lags, timing_of
from fva_core.reading.parsed_rows import ParsedRows, period_keys, row_keys
from fva_core.reading.records import BLANK_DETAIL

LATEST = "latest"
LATEST_WORDS = "The latest for each period"


def at_one_lag(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    header, values = parsed.columns.lag_column, parsed.values
    if not parsed.holds_forecasts:
        return parsed
    if header is None:
        return _at_the_headers_lag(parsed, reading)
    written, keys = parsed.written_lags(values.index), period_keys(values)
    labels_of_each = pd.Series(pd.factorize(written)[0]).groupby(keys).agg(["min", "max"])
    repeats = bool((labels_of_each["min"] < labels_of_each["max"]).any())
    if not repeats and "lag" not in reading.chosen:
        if written[written != ""].nunique() > 1 and kind_of(header) == "lag":
            reading.notes.append(f"Each period has one forecast, at the lag in {quoted(header)}.")
        try:
            return _timed(parsed, timing_of(parsed))
        except InputError:
            # Nothing has to be chosen here, so snapshots that cannot be read do no harm.
            return parsed

    timing = timing_of(parsed)
    assert timing
    lags, recency, has_forecast = timing.lags, timing.recency, parsed.has_forecast
    wanted = _wanted(timing, has_forecast, header, reading)
    kept = has_forecast if wanted == LATEST else (timing.labels == wanted) | _named(timing, wanted)
    if recency is not None:
        # Two snapshots can fall in one period. And one made after the period is no forecast.
        kept = kept & (wanted != LATEST or lags is None or lags >= 0) & recency.notna()
        kept &= recency == recency.where(kept).groupby(keys).transform("max")
    is_a_lag = wanted.lstrip("-").isdecimal() and lags is not None
    version = "latest forecasts" if wanted == LATEST else f"{quoted(wanted)} version"
    reading.phrases.append(f"lag {wanted}" if is_a_lag else version)

    parsed = _sharing_actuals(_timed(parsed, timing), kept, recency, reading)
    parsed = _without_unlabelled(parsed, timing)
    kept = kept | _stand_ins(parsed, kept, reading)
    parsed = parsed.without(parsed.values.index.difference(values.index[kept]), OTHER_LAG)
    return replace(parsed, has_other_lags=repeats and lags is not None)


def at_every_lag(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    """With a `horizon` in its key. Rows that the file gives no lags come back without one."""
    timing = timing_of(parsed) if parsed.holds_forecasts else None
    if timing is None or timing.lags is None or timing.recency is None or timing.horizons is None:
        return at_one_lag(parsed, reading)
    parsed = with_unique_keys_at_each_lag(_without_unlabelled(parsed, timing), reading)
    values = parsed.values.assign(horizon=timing.horizons)
    lags, recency = timing.lags[values.index], timing.recency[values.index]
    if "actual" in values:
        values["actual"] = _latest_actuals(values, recency)
    parsed = replace(_timed(parsed, timing), values=values)
    is_bare = _never_forecast(parsed, reading)
    parsed = replace(parsed, values=values.assign(horizon=values["horizon"].mask(is_bare, 1)))
    usable = parsed.has_forecast & ~parsed.is_faulty
    parsed = parsed.without(usable.index[usable & lags.isna()[usable.index]], NO_LAG)
    parsed = parsed.without(usable.index[usable & (lags < 0)[usable.index]], TOO_LATE)
    parsed = parsed.without(usable.index[~usable & ~is_bare], ONLY_AN_ACTUAL)
    values = parsed.values.astype({"horizon": np.intp})
    recency = recency[values.index]
    is_replanned = recency < recency.groupby(row_keys(values)).transform("max")
    return replace(parsed, values=values).without(values.index[is_replanned], REPLANNED)


def _stand_ins(parsed: ParsedRows, kept: pd.Series, reading: Reading) -> pd.Series:
    """The rows that nobody forecast, where this lag has no such row of its own."""
    is_bare = _never_forecast(parsed, reading)
    if is_bare.any():
        keys = pd.Series(period_keys(parsed.values), parsed.values.index)
        is_bare &= ~keys.isin(keys[kept[keys.index]])
    return is_bare.reindex(kept.index, fill_value=False)


def _never_forecast(parsed: ParsedRows, reading: Reading) -> pd.Series:
    """A row for each actual that has no forecast at any lag, if those are to count as zero."""
    values = parsed.values
    if reading.chosen.get("blank_forecasts") != "zero" or "actual" not in values:
        return pd.Series(False, values.index)
    keys = pd.Series(period_keys(values), values.index)
    is_bare = ~keys.isin(keys[parsed.has_forecast]) & values["actual"].notna() & ~parsed.is_faulty
    return is_bare & ~keys.where(is_bare).duplicated(keep="last")


def offer_earlier_plans(plans: ParsedRows, reading: Reading) -> None:
    """A dataset shows its latest forecasts, and has the earlier ones for whoever picks a lag."""
    lags = sorted(plans.written_lags(plans.values.index).unique(), key=int)
    reading.record("lag", LATEST, {lag: f"Lag {lag}" for lag in lags} | {LATEST: LATEST_WORDS})
    reading.notes.append(f"Earlier plans are kept, up to lag {lags[-1]}. Used: {LATEST_WORDS}.")


def _timed(parsed: ParsedRows, timing: Timing | None) -> ParsedRows:
    if timing is None:
        return parsed
    return replace(parsed, horizons=timing.horizons, first_lag=timing.first_lag)


def _without_unlabelled(parsed: ParsedRows, timing: Timing) -> ParsedRows:
    index = parsed.values.index
    unlabelled = index[parsed.has_forecast & (timing.written[index] == "")]
    header = parsed.columns.lag_column
    return parsed.without(unlabelled, "The lag or version is blank", BLANK_DETAIL, header)


def _at_the_headers_lag(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    if not (named := header_lags(parsed)):
        return parsed
    lag = str(max(named.values()))
    if len(set(named.values())) > 1:
        reading.warn(
            f"{listed(map(quoted, named))} are at different lags. The later forecast knew more, "
            "so this does not show what planners added. Export both at the same lag."
        )
    if reading.chosen.get("lag") in (lag, LATEST):
        reading.record("lag", lag, {lag: f"Lag {lag}"})
    elif "lag" in reading.chosen:
        raise reading.ask("lag", f"The headers name lag {lag} alone.", {lag: f"Lag {lag}"})
    return _timed(parsed, timing_of(parsed))


def _named(timing: Timing, wanted: str) -> pd.Series | bool:
    """A cycle can be chosen by its name too, unless that would pass for a lag."""
    return not wanted.lstrip("-").isdecimal() and timing.written == wanted


def _wanted(timing: Timing, has_forecast: pd.Series, header: str, reading: Reading) -> str:
    found = [label for label in timing.labels[has_forecast].dropna().unique() if label]
    options = {label: label for label in found}
    default = None if timing.recency is None else LATEST
    if timing.lags is not None:
        found.sort(key=int)
        options = {label: f"Lag {label}" for label in found}
        shortest = next((label for label in found if int(label) >= 0), None)
        default = LATEST if timing.prefers_latest else shortest
    if timing.recency is not None:
        options[LATEST] = LATEST_WORDS
    usual = reading.made["lag"].value if "lag" in reading.made else reading.usual("lag")
    wanted = reading.chosen.get("lag") or usual or default
    if wanted and wanted not in options and np.any(_named(timing, wanted)):
        options[wanted] = wanted
    if wanted not in options:
        problem = (
            f"has no lag or version {quoted(wanted)}"
            if wanted
            else "holds several versions of each period, in no clear order"
        )
        raise reading.ask("lag", f"{quoted(header)} {problem}. Which should be used?", options)
    reading.record("lag", wanted, options)
    others = listed([label for label in found if label != wanted], 8)
    reading.notes.append(
        f"{quoted(header)} holds several forecasts of a period. Used: {options[wanted]}."
        + (f" Also there: {others}." if others and wanted != LATEST else "")
    )
    return str(wanted)


def _latest_actuals(values: pd.DataFrame, recency: pd.Series | None) -> pd.Series:
    """For each row, its period's actual as the latest cycle that has one gives it."""
    order = slice(None) if recency is None else np.argsort(recency.to_numpy(), kind="stable")
    actuals = values["actual"].iloc[order]
    return actuals.groupby(period_keys(values)[order]).transform("last").reindex(values.index)


def _sharing_actuals(
    parsed: ParsedRows, kept: pd.Series, recency: pd.Series | None, reading: Reading
) -> ParsedRows:
    """A period has one actual, but an export may give it only with the latest snapshot."""
    values = parsed.values
    if "actual" not in values:
        return parsed
    # With repeated keys, a donor's actual might belong to another location.
    is_single = kept.groupby(period_keys(values)).transform("sum") == 1
    own, latest = values["actual"], _latest_actuals(values, recency).where(is_single)
    if parsed.columns.lag_column == CYCLE_HEADER:
        # Each file was exported at its own time, so the later one knows better.
        return replace(parsed, values=values.assign(actual=latest.fillna(own)))
    differs = kept & own.notna() & latest.notna() & ~np.isclose(own, latest)
    if recency is not None and differs.any():
        reading.warn(
            f"For {count(int(differs.sum()), 'row')}, the latest cycle gives another actual. One "
            "lag is scored against its own rows' actuals, and all lags together against the "
            "latest. If the earlier ones are placeholders, leave them blank."
        )
    return replace(parsed, values=values.assign(actual=own.fillna(latest)))
