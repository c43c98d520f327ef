"""The account of the rows that a table does not use."""

import pandas as pd

from fva_core._util.formatting import quoted
from fva_core.data.table import Table

# Reasons to set a row aside that are no fault of the file.
TOTAL = "It is a total"
REPEATED_HEADER = "It repeats the header"
OTHER_LAG = "Another lag or version is used"
ADDED = "It was added to an earlier row"
SUPERSEDED = "A later row replaces it"
OUTSIDE_FILTERS = "It is outside the filters"
NO_LAG = "Its version has no date or lag"
ONLY_AN_ACTUAL = "It has no forecast, and any actual serves every lag"
TOO_LATE = "It was made after its period"
REPLANNED = "A later snapshot in the same period replaces it"
NO_EARLIER_ACTUAL = "It has no earlier actual to make a benchmark from"
BEFORE_FORECASTS = "Its sales come before the first forecast"
BEFORE_SALES = "Its period is before those that the sales cover"
PARTIAL_PERIOD = "The sales cover only part of its period"
NOT_CHOSEN = "It is not among the rows chosen"
ROUTINE_REASONS = (
    TOTAL, REPEATED_HEADER, OTHER_LAG, ADDED, SUPERSEDED, OUTSIDE_FILTERS, NO_LAG, TOO_LATE,
    REPLANNED, ONLY_AN_ACTUAL, NO_EARLIER_ACTUAL, BEFORE_FORECASTS, BEFORE_SALES, PARTIAL_PERIOD,
    NOT_CHOSEN,
)  # fmt: skip
SPOILT = "It would be added to a row with a bad cell"


def row_names(places: pd.DataFrame, several_files: bool) -> list[str]:
    return [
        f"row {row}" + (f" of {quoted(file)}" if several_files else "")
        for file, row in zip(places["file"], places["row"], strict=True)
    ]


def faulty_rows(table: Table) -> int:
    """Those set aside for a fault, and not as a matter of course, as totals are."""
    return int((~table.set_aside["reason"].isin(ROUTINE_REASONS)).sum())


def set_aside_reasons(table: Table) -> pd.DataFrame:
    """`reason`, its number of `rows`, and the `file`, `first_row` and `detail` of the first."""
    aside = table.set_aside[["reason", "file", "row", "detail"]]
    firsts = aside.drop_duplicates("reason", ignore_index=True)
    firsts.insert(1, "rows", aside["reason"].value_counts()[firsts["reason"]].to_numpy("int64"))
    return firsts.rename(columns={"row": "first_row"})


def at_other_lags(table: Table) -> pd.Series:
    """Which of its set-aside rows are only outside its lag. Whatever takes every lag uses them."""
    return (table.set_aside["reason"] == OTHER_LAG) & bool(table.source.archive)
