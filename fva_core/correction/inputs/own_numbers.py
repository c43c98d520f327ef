"""Corrections of ours that were loaded into the planning system and came back as the final."""

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats
from fva_core._util.errors import InputError
from fva_core._util.formatting import listed
from fva_core.data.table import Table, attribute_headers
from fva_core.data.timeline import is_dated, period_starts

_RECORD = ["sku", "period", "final", "corrected"]
_OUR_COLUMN = "corrected"
_MOST_OF_THEM = 0.5


def before_correction(table: Table, rows: pd.DataFrame, issued: pd.DataFrame | None) -> Floats:
    """The planner's own forecast for each row whose final is one that was `issued`. Else NaN."""
    found = np.full(len(rows), np.nan)
    if issued is not None and not set(_RECORD) <= set(getattr(issued, "columns", ())):
        raise InputError(
            f"`issued` must be a DataFrame with the columns {listed(_RECORD)}, as the `rows` of an "
            "earlier `correct` are."
        )
    if issued is None or is_dated(table.frequency) != (issued["period"].dtype.kind == "M"):
        return found
    issued = issued[_RECORD].query("corrected != final")
    periods = period_starts(rows["period"], table.frequency)
    issued = issued.astype({"sku": "str", "period": periods.dtype})
    issued["period"] = period_starts(issued["period"], table.frequency)
    asked = pd.DataFrame(
        {"sku": rows["sku"], "period": periods, "now": rows["final"], "place": range(len(rows))}
    )
    pairs = asked[periods.isin(issued["period"])].astype({"sku": "str"}).merge(issued)
    now = pairs["now"].to_numpy()
    is_ours = _rounds_to(pairs["corrected"].to_numpy(), now) & (pairs["final"].to_numpy() != now)
    pairs = pairs[is_ours].drop_duplicates("place")
    found[pairs["place"]] = pairs["final"]
    return found


def is_issued(table: Table, rows: pd.DataFrame, issued: pd.DataFrame | None) -> Flags:
    """By the record, or because the file still has our column and the final was copied from it."""
    found = np.isfinite(before_correction(table, rows, issued))
    for name in attribute_headers(table.source):
        if str(name).strip().lower() == _OUR_COLUMN:
            ours = pd.to_numeric(table.attributes.loc[rows.index, name], errors="coerce").to_numpy()
            same = _rounds_to(ours, rows["final"].to_numpy())
            # In our own download, the two agree wherever nothing was changed.
            among = np.isfinite(ours) & (rows["final"] != rows["system"]).to_numpy()
            if among.any() and same[among].mean() > _MOST_OF_THEM:
                found |= same
    return found


def _rounds_to(exact: Floats, stored: Floats) -> Flags:
    """A planning system keeps whole units, or a few decimals."""
    same = np.isclose(exact, stored, rtol=1e-6, atol=0)
    for decimals in range(5):
        is_that_round = np.isclose(stored, stored.round(decimals), rtol=1e-12, atol=0)
        same |= is_that_round & (np.abs(exact - stored) <= 0.5000001 * 10.0**-decimals)
    return same
