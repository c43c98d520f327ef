"""A week that is written in two rows, because a month ends in it → one row."""

import numpy as np

from fva_core._util.formatting import count, quoted
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import Reading
from fva_core.reading.combining.duplicates import with_unique_keys_at_each_lag
from fva_core.reading.matching.calendars import dates_of, days_of
from fva_core.reading.parsed_rows import KEY, ParsedRows, sampled_skus


def with_split_weeks_joined(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    if parsed.frequency != "weekly" or reading.given("duplicates"):
        return parsed
    sample = sampled_skus(parsed.values)
    rows = sample.assign(lag=parsed.written_lags(sample.index))
    twins = rows[rows.duplicated([*KEY, "lag"], keep=False)]
    if twins.empty or twins.groupby([*KEY, "lag"]).size().max() > 2:
        return parsed
    days = np.unique(days_of(twins["period"]))
    month = dates_of(days).month
    if not any((dates_of(days + step).month != month).all() for step in (6, -6)):
        return parsed
    cells = parsed.records.cells.loc[twins.index]
    keys = [twins[one] for one in (*KEY, "lag")]
    names_months = any(
        (cells[header].groupby(keys).nunique() == 2).all()
        for header in cells.columns
        if kind_of(header) in ("month", "period")
    )
    # With no such column, it takes several weeks to rule out a row that was merely repeated.
    if not names_months and (len(days) < 2 or 2 * twins.duplicated().sum() == len(twins)):
        return parsed
    joined = with_unique_keys_at_each_lag(parsed, reading.resumed({"duplicates": "sum"}))
    pairs = count(len(parsed.values) - len(joined.values), "pair")
    how = f"{pairs} of rows split a week at a month's end, and were added up"
    reading.notes.append(f"In {quoted(parsed.records.name)}, {how}.")
    return joined.matched_by(how)
