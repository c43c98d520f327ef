"""A new export put under the dataset's own headers, and on its calendar."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.data.timeline import Frequency, is_dated, period_labels, period_starts
from fva_core.reading.choices import Answer, Question
from fva_core.reading.columns.periods import spacing
from fva_core.reading.combining.joining import headers_for
from fva_core.reading.combining.timing import CYCLE_HEADER
from fva_core.reading.matching.fiscal import week_numbers
from fva_core.reading.matching.item_masters import ITEM_COLUMNS
from fva_core.reading.tables import LAST_CHOICES
from fva_core.store.rows import CELL, KEY, Rows

_NAMED_FORMATS = ("month", "week", "quarter")
# Choices that hold for the company's data, whichever export they were made for.
LASTING_CHOICES = (
    *LAST_CHOICES, "match_ids", "returns", "weeks_dated", "split_weeks", "fiscal_calendar",
    "year_start",
)  # fmt: skip
_FIGURE_ROLES = ("system", "actual")


def aligned(saved: Rows, new: Rows) -> tuple[Rows, Rows]:
    """Both with one layout: the dataset's, and whatever the new export adds to it."""
    new = _as_a_plain_column(saved, new)
    _check_keys(saved, new)
    saved = _with_room_for_week_53(saved, new)
    frequency = _shared_frequency(saved, new)
    ours, theirs = saved.layout.columns, new.layout.columns
    frame = _on_calendar(new, frequency)
    renamed = {CELL + old: CELL + name for old, name in headers_for(ours, theirs).items()}
    frame = frame.drop(columns=set(renamed.values()) - set(renamed), errors="ignore")
    frame = frame.rename(columns=renamed)
    if len(ours.period) != len(theirs.period):
        frame = frame.drop(columns=[CELL + header for header in theirs.period])
        labels = period_labels(frame["period"].dropna(), frequency)
        frame[CELL + ours.period[-1]] = labels.reindex(frame.index, fill_value="")
    # One of them has an adjustment column where the other has a final forecast.
    for role in ("final", "adjustment"):
        if getattr(theirs, role) and not getattr(ours, role) and (ours.final or ours.adjustment):
            frame = frame.drop(columns=CELL + getattr(theirs, role))
    roles = (
        _FIGURE_ROLES if ours.final or ours.adjustment else (*_FIGURE_ROLES, "final", "adjustment")
    )
    columns = replace(
        ours, **{role: getattr(ours, role) or getattr(theirs, role) for role in roles}
    )
    # A file of actuals alone may be laid out in its own way.
    is_a_plan = bool(theirs.system or theirs.final)
    learned = {k: one for k, one in new.layout.choices.items() if is_a_plan or k in LASTING_CHOICES}
    layout = replace(
        saved.layout,
        columns=columns,
        frequency=frequency,
        choices=saved.layout.choices | learned,
        guesses=_guesses(saved.layout.guesses, new.layout.guesses),
    )
    return Rows(_on_calendar(saved, frequency), layout), replace(new, frame=frame, layout=layout)


def _guesses(ours: dict[str, Any], theirs: dict[str, Any]) -> dict[str, Any]:
    items = list(dict.fromkeys([*ours.get(ITEM_COLUMNS, ()), *theirs.get(ITEM_COLUMNS, ())]))
    return theirs | ours | ({ITEM_COLUMNS: items} if items else {})


def _as_a_plain_column(saved: Rows, new: Rows) -> Rows:
    """A column that the dataset has, but not as its lag, stays so if it tells no rows apart."""
    columns, live = new.layout.columns, new.frame[new.frame["reason"] == ""]
    is_plain = not saved.layout.columns.lag_column and f"{CELL}{columns.lag_column}" in saved.frame
    if not is_plain or live.duplicated(["sku", "period"]).any():
        return new
    layout = replace(new.layout, columns=replace(columns, lag_column=None))
    return replace(new, frame=new.frame.assign(lag=""), layout=layout)


def _with_room_for_week_53(saved: Rows, new: Rows) -> Rows:
    """Week numbers pass for ISO weeks until a year has a 53rd that ISO lacks."""
    layout = saved.layout
    was_numbered = (layout.frequency, layout.guesses["period_format"]) == ("weekly", "week")
    if not was_numbered or new.layout.frequency != "fiscal weeks":
        return saved
    if not (new.frame["period"] % 100 == 53).any():
        return saved
    numbers = {name: week_numbers(saved.frame[name]) for name in ("period", "plan_start")}
    guesses = layout.guesses | {"period_format": "fiscal"}
    layout = replace(layout, frequency="fiscal weeks", guesses=guesses)
    return Rows(saved.frame.assign(**numbers), layout)


def _check_keys(saved: Rows, new: Rows) -> None:
    ours, theirs = saved.layout.columns, new.layout.columns
    if len(ours.sku) != len(theirs.sku):
        own, other = (listed(map(quoted, one.sku)) or "no column" for one in (ours, theirs))
        raise Question(
            f"The dataset tells its series apart by {own}, but the new file by {other}. Give the "
            "file the same columns.",
            keys=["sku"],
        )
    has_forecasts = new.frame[["system", "final"]].notna().any(axis=None)
    if has_forecasts and ours.lag_column and not theirs.lag_column:
        raise Question(
            f"The dataset tells its forecasts apart by {quoted(ours.lag_column)}, but the new file "
            "has no such column. Add it, or choose it."
            + " Or put the cycle's date in the file's name."
            * (ours.lag_column == CYCLE_HEADER),
            keys=["lag_column"],
        )
    if theirs.lag_column and not ours.lag_column:
        raise Question(
            f"The new file has lags or versions in {quoted(theirs.lag_column)}, and the dataset "
            "has none. Export the one that the dataset holds, and then ignore that column.",
            [Answer("Ignore the column", {"lag_column": ""})],
        )


def _is_sure(rows: Rows) -> bool:
    """One or two dates say little about the frequency."""
    layout = rows.layout
    is_named = not is_dated(layout.frequency) or layout.guesses["period_format"] in _NAMED_FORMATS
    return is_named or rows.frame["period"].nunique() > (1 if layout.frequency == "monthly" else 2)


def _shared_frequency(saved: Rows, new: Rows) -> Frequency:
    ours, theirs = saved.layout.frequency, new.layout.frequency
    sure = {rows.layout.frequency for rows in (saved, new) if _is_sure(rows)}
    if is_dated(ours) and is_dated(theirs):
        together = spacing(pd.concat([saved.frame["period"], new.frame["period"]]).dropna())
        is_named = any(
            rows.layout.guesses["period_format"] in _NAMED_FORMATS for rows in (saved, new)
        )
        if together == "quarterly" and not is_named:
            return together
        if sure in ({"monthly"}, {"quarterly"}):
            return sure.pop()
        if sure <= {together, "irregular"} or (together == "daily" and "monthly" not in sure):
            return together
        if ours == theirs == "weekly":
            raise InputError(
                "The new file dates its weeks on another weekday than the dataset does. Export "
                "them in the same way."
            )
    elif ours == theirs:
        return ours
    raise InputError(
        f"The periods of the new file do not fit those of the dataset, which are {ours}. Export "
        "them in the same way, or save the file as a dataset of its own."
    )


def _on_calendar(rows: Rows, frequency: Frequency) -> pd.DataFrame:
    if rows.layout.frequency == frequency:
        return rows.frame
    frame = rows.frame.assign(
        **{name: period_starts(rows.frame[name], frequency) for name in ("period", "plan_start")}
    )
    if frame[frame["reason"] == ""].duplicated(KEY).any():
        raise InputError(f"Only some of the periods are {frequency}. Export all the same way.")
    return frame
