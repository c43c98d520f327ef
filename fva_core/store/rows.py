"""A dataset's rows: every lag and every set-aside row, with the user's own cells beside them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.formatting import unused_name
from fva_core.data.horizons import last_closed_step
from fva_core.data.table import QUANTITIES
from fva_core.data.timeline import Frequency, is_dated, series_steps
from fva_core.reading.columns.period_grammars import GRAMMARS
from fva_core.reading.columns.periods import Periods
from fva_core.reading.parsed_rows import ParsedRows, Tally
from fva_core.reading.pipeline import SavedRows
from fva_core.reading.records import Records
from fva_core.store.manifest import Layout

KEY = ["sku", "period", "lag"]
ACCOUNT = ["file", "row", "reason", "detail"]
CELL = "cell:"
EARLIER_PLAN = "A later plan replaces it"


@dataclass(frozen=True, eq=False)
class Rows:
    """`frame` has the KEY, the QUANTITIES and the ACCOUNT, then each of the user's columns as text
    under CELL and its header. A row with a `reason` is set aside, and may have no `period`.

    `plan_start` is the first open period of the plan that a forecast came in. A forecast that a
    later plan has replaced stays, with the reason EARLIER_PLAN. An export `is_dated_by_name` if
    its name says that it was made just before its first period.
    """

    frame: pd.DataFrame
    layout: Layout
    is_dated_by_name: bool = False


def period_type(frequency: Frequency) -> Any:
    return "datetime64[s]" if is_dated(frequency) else "Int64"


def cell_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if name.startswith(CELL)]


def stored_rows(frame: pd.DataFrame, layout: Layout) -> Rows | None:
    """None if the frame is not the one that this layout describes."""
    roles = ("sku", "period", "lag_column")
    headers = [header for role in roles for header in layout.columns.headers(role)]
    needed = {*KEY, *QUANTITIES, *ACCOUNT, *(CELL + header for header in headers)}
    if not needed <= set(frame.columns):
        return None
    if is_dated(layout.frequency) != (frame["period"].dtype.kind == "M"):
        return None
    kind = period_type(layout.frequency)
    frame = frame.astype({"period": kind})
    if "plan_start" not in frame:
        frame = with_plan_start(frame, first_open_period(frame, layout.frequency))
    return Rows(frame.astype({"plan_start": kind}), layout)


def first_open_period(frame: pd.DataFrame, frequency: Frequency) -> Any:
    """The first with a forecast after the last whose sales are in. Missing if there is none."""
    rows = frame[frame["reason"] == ""]
    is_open = rows[["system", "final"]].notna().any(axis="columns")
    # Zeros may stand for "not known".
    has_sales = (rows["actual"].fillna(0) != 0).groupby(rows["period"]).transform("any")
    if has_sales.any():
        steps = series_steps(rows["period"], frequency)
        is_open &= steps > last_closed_step(steps, (has_sales & rows["actual"].notna()).to_numpy())
    return rows["period"][is_open].min()


def with_plan_start(frame: pd.DataFrame, start: Any) -> pd.DataFrame:
    """Forecasts of the periods before it are taken to have been made one period ahead."""
    periods = frame["period"]
    return frame.assign(plan_start=periods if pd.isna(start) else periods.clip(upper=start))


def saved_rows(rows: Rows, name: str, digest: str) -> SavedRows:
    """Ready for the reader's last steps, which choose a lag and settle blanks as for a file."""
    frame, layout = rows.frame.set_axis(pd.RangeIndex(2, len(rows.frame) + 2)), rows.layout
    is_earlier = frame["reason"] == EARLIER_PLAN
    latest = _parsed(frame[~is_earlier] if is_earlier.any() else frame, layout, name)
    if not is_earlier.any() or not keeps_plans(frame, layout):
        return SavedRows(name, digest, latest, layout.guesses)
    frame["reason"] = frame["reason"].mask(is_earlier, "")
    header = unused_name("lag", latest.records.cells.columns)
    frame[CELL + header] = _lags(frame[frame["reason"] == ""], layout).reindex(
        frame.index, fill_value=""
    )
    with_lags = replace(layout, columns=replace(layout.columns, lag_column=header))
    return SavedRows(name, digest, latest, layout.guesses, _parsed(frame, with_lags, name))


def keeps_plans(frame: pd.DataFrame, layout: Layout) -> bool:
    """Whether nothing in its files tells this month's plan from last month's."""
    if layout.columns.lag_column is None:
        return True
    labels = frame["lag"][(frame["reason"] == "") & (frame["lag"] != "")].unique()
    return len(labels) <= 1 and not any(map(str.isdigit, "".join(labels)))


def _lags(rows: pd.DataFrame, layout: Layout) -> pd.Series:
    both = pd.concat([rows["period"], rows["plan_start"]])
    periods, starts = np.split(series_steps(both, layout.frequency), 2)
    return pd.Series(periods - starts + 1, rows.index).astype("str")


def _parsed(frame: pd.DataFrame, layout: Layout, name: str) -> ParsedRows:
    is_live = frame["reason"] == ""

    def locate(labels: pd.Index, header: str | None) -> pd.DataFrame:
        return frame.loc[labels, ["file", "row"]].assign(column=header or "")

    cells = frame[cell_columns(frame)].rename(columns=lambda name: name.removeprefix(CELL))
    records = Records(
        name, cells, locate, layout.separator, frame.loc[~is_live, ACCOUNT], layout.arrangement
    )
    kind = "datetime64[s]" if is_dated(layout.frequency) else "int64"
    values = frame.loc[is_live, ["sku", "period", *QUANTITIES]]
    values = values.astype({"sku": "category", "period": kind})
    grammar = next(one for one in GRAMMARS if one.format == layout.guesses["period_format"])
    periods = Periods(values["period"], layout.frequency, grammar)
    tally = Tally(name, len(frame), {role: values[role].sum() for role in QUANTITIES})
    return ParsedRows(records, layout.columns, values, periods, tally=tally)
