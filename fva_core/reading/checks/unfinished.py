"""A last period whose sales are not all in yet, as in an export made in mid-month."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import divide, sum_by
from fva_core._util.formatting import percent
from fva_core.data.timeline import period_span
from fva_core.reading.choices import Reading, answers
from fva_core.reading.parsed_rows import ParsedRows

_RECENT, _FEWEST_PERIODS, _FEWEST_FOR_ONE_SKU = 24, 2, 5
# It must be this low, this many deviations out, and low for this share of the SKUs.
_LOW, _DEVIATIONS, _MOST = 0.8, 4, 0.75
_LEAST_SPREAD = 0.03


def with_last_period_settled(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    values = parsed.values
    if not reading.needs_forecasts or reading.chosen.get("partial_periods") == "score":
        return parsed
    when, periods = parsed.period_codes
    actual, final = values["actual"].to_numpy(), values["final"].to_numpy()
    counts = (final > 0) & ~np.isnan(actual)
    sold, planned = (sum_by(when, np.where(counts, one, 0)) for one in (actual, final))
    ratios = pd.Series(divide(sold, planned), periods).loc[lambda one: one > 0].tail(_RECENT + 1)
    if len(ratios) <= _FEWEST_PERIODS:
        return parsed
    is_last, earlier = when == periods.get_loc(ratios.index[-1]), np.log(ratios.to_numpy()[:-1])
    usual = np.exp(np.median(earlier))
    if (share := ratios.iloc[-1] / usual) > _LOW:
        return parsed
    last = values[is_last & counts]
    if (
        -np.log(share) < _DEVIATIONS * max(earlier.std(ddof=1), _LEAST_SPREAD)
        or (last["actual"] < _LOW * usual * last["final"]).mean() < _MOST
        or (len(last) < 2 and len(earlier) < _FEWEST_FOR_ONE_SKU)
    ):
        return parsed
    what = (
        f"{period_span(last['period'], parsed.frequency)} looks incomplete: against the forecast, "
        f"it has sold {percent(100 * share)} of what the earlier periods did"
    )
    if reading.decide("partial_periods", "score") == "open":
        reading.notes.append(f"{what}. It was left open.")
        return replace(parsed, values=values.assign(actual=values["actual"].mask(is_last)))
    reading.warn(
        f"{what}. If it was not over when the file was made, every forecast for it looks too high.",
        answers("partial_periods"),
    )
    return parsed
