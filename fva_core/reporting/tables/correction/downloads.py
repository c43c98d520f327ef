"""Tables laid out for a download, with the user's own headers, ids and period labels."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fva_core._util.arrays import round_like
from fva_core.correction.corrected import Corrections
from fva_core.data.table import QUANTITIES, Table, attribute_headers
from fva_core.data.timeline import period_labels
from fva_core.reporting.narrative.correction.corrections import explained
from fva_core.reporting.narrative.correction.decisions import ADVICE_MOVED, DECISION_NOTES

DECISION_COLUMNS = ["advised", "decision", "decision_note", "decided_by", "decided_at"]


def corrected_frame(corrected: Corrections, *, typed: bool = False) -> pd.DataFrame:
    """The user's columns, then `corrected` and the rest of the review."""
    added = explained(corrected.rows, corrected.table).drop(columns=["sku", "period", *QUANTITIES])
    added = _with_decisions_last(added) if "decision" in added else added
    own = uploaded_frame(corrected, typed=typed)
    # A column of lags that already has our name says the same, as the user wrote it.
    added = added.drop(columns="lag") if "lag" in own else added
    return making_way(own, added.columns).join(added)


def _with_decisions_last(added: pd.DataFrame) -> pd.DataFrame:
    """Spreadsheets find the other columns by their place. With no decision, they are all."""
    review = added.drop(columns=[*DECISION_COLUMNS, "entry", "overrules", "advice_moved"])
    if (added["decision"] == "").all():
        return review
    said = added["decision"].map(DECISION_NOTES).fillna("").astype("str")
    said = (said + " " + ADVICE_MOVED).where(added["advice_moved"], said).str.strip()
    return review.assign(note=(review["note"] + " " + said).str.strip()).join(
        added[DECISION_COLUMNS]
    )


def uploaded_frame(corrected: Corrections, *, typed: bool) -> pd.DataFrame:
    """The user's own columns. `typed` turns numbers, and a workbook's dates, back from text."""
    table, rows = corrected.table, corrected.rows
    source = table.source
    frame = source.cells.loc[rows.index].copy()
    if typed:
        for name, values in table.attributes.select_dtypes("number").items():
            if name not in source.columns.sku:
                frame[name] = values if (values.dropna() % 1).any() else values.astype("Int64")
        for header in source.columns.period if source.stores_types else ():
            frame[header] = _as_stored(frame[header])
    for role in QUANTITIES:
        for header in source.columns.headers(role):
            frame[header] = rows[role]
    for header in source.columns.headers("adjustment"):
        change = rows["final"] - rows["system"]
        if (meaning := source.settings["adjustment_is"]) == "delta":
            given = round_like(
                change.to_numpy(),
                rows[["system", "final"]].abs().max(axis="columns").to_numpy(),
                digits=14,
            )
        elif meaning.startswith("replacement"):
            given = rows["final"].to_numpy()
        else:
            continue
        frame[header] = pd.Series(given, rows.index).mask(change == 0)
    return frame


def _as_stored(cells: pd.Series) -> pd.Series:
    if cells.str.fullmatch(r"\d{4}-\d\d-\d\d").all():
        return pd.to_datetime(cells, format="%Y-%m-%d")
    return cells.astype("int64") if cells.str.fullmatch(r"[1-9]\d{0,14}").all() else cells


def tidy_frame(table: Table) -> pd.DataFrame:
    """`sku`, `period`, `system`, `final`, `actual`, then the other columns."""
    rows = table.rows.sort_index()
    rows = rows.assign(
        sku=rows["sku"].astype("str"), period=period_labels(rows["period"], table.frequency)
    )
    others = table.source.cells.loc[rows.index, attribute_headers(table.source)]
    trimmed = pd.DataFrame(
        {name: column.str.strip() for name, column in others.items()}, rows.index
    )
    # The reader goes by this to know that `system` is not the user's.
    last = {"benchmark": table.source.benchmark} if table.source.benchmark else {}
    return rows.join(making_way(trimmed, [*rows.columns, *last])).assign(**last)


def set_aside_frame(table: Table) -> pd.DataFrame:
    """Each set-aside row as it was written, after its row number and the reason."""
    account = table.set_aside.rename(columns=str.capitalize)
    if (account["File"] == table.source.name).all():
        account = account.drop(columns="File")
    return account.join(making_way(table.source.cells.loc[account.index], account.columns))


def template_frame() -> pd.DataFrame:
    """The layout to fill in, with made-up rows. The last month of each SKU is open."""
    return pd.DataFrame(
        {
            "SKU": np.repeat(["Example 1", "Example 2"], 4),
            "Period": np.tile(["2025-01", "2025-02", "2025-03", "2025-04"], 2),
            "System forecast": [100.0, 105, 110, 108, 40, 42, 41, 43],
            "Final forecast": [100.0, 140, 100, 130, 40, 30, 55, 43],
            "Actual": [96, 125, 104, np.nan, 44, 31, 39, np.nan],
            "Category": np.repeat(["Drinks", "Snacks"], 4),
        }
    )


def making_way(theirs: pd.DataFrame, ours: Iterable[str]) -> pd.DataFrame:
    """Programs rely on our column names, so a user's column of the same name is the one renamed."""
    renamed = {}
    for name in set(ours) & set(theirs.columns):
        renamed[name] = f"{name} (uploaded)"
        while renamed[name] in theirs.columns:
            renamed[name] += "+"
    return theirs.rename(columns=renamed)
