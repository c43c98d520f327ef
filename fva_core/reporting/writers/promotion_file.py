"""A plan's forecasts as a file, in the user's own columns."""

from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import round_like
from fva_core.data.table import typed
from fva_core.data.timeline import period_labels
from fva_core.promotions.calendar.occasions import date_of
from fva_core.promotions.inputs.columns import ROLES
from fva_core.promotions.inputs.sales import UNNAMED, driver_key
from fva_core.promotions.plan import Plan
from fva_core.reporting.narrative.promotions import row_notes
from fva_core.reporting.tables.correction.downloads import making_way
from fva_core.reporting.writers.excel import excel_bytes
from fva_core.reporting.writers.files import csv_bytes

_EXPLAINED = {
    "base": "forecast_base",
    "price_part": "forecast_price",
    "promotion_part": "forecast_promotion",
    "holiday_part": "forecast_holiday",
    "drivers_part": "forecast_drivers",
}


def forecasts_file(plan: Plan, forecasts: pd.DataFrame, suffix: str, *, explained: bool) -> bytes:
    """In a workbook, the user's plain numbers go as numbers. Ids stay text."""
    frame = forecast_frame(plan, forecasts, explained=explained)
    if suffix != ".xlsx":
        return csv_bytes(frame)
    ids = list(plan.model.sales.table.source.columns.sku)
    for header in frame.drop(columns=ids, errors="ignore").select_dtypes(exclude="number").columns:
        values = typed(frame[header])
        is_whole = values.dtype.kind == "f" and not (values.dropna() % 1).any()
        frame[header] = values.astype("Int64") if is_whole else values
    return excel_bytes({"Forecasts": frame})


def forecast_frame(plan: Plan, forecasts: pd.DataFrame, *, explained: bool) -> pd.DataFrame:
    """The user's columns with any edits, then `forecast`, and perhaps its parts and note."""
    added = forecast_columns(forecasts, explained=explained)
    return making_way(_users_cells(plan, forecasts), added.columns).join(added)


def forecast_columns(forecasts: pd.DataFrame, *, explained: bool) -> pd.DataFrame:
    names = {"sales": "forecast"} | (_EXPLAINED if explained else {})
    size = forecasts["sales"].abs().clip(lower=1e4).to_numpy()
    added = pd.DataFrame(
        {
            name: round_like(forecasts[key].to_numpy(), size, digits=7)
            for key, name in names.items()
        },
        forecasts.index,
    )
    if explained:
        added["forecast_note"] = row_notes(forecasts)
    return added


def _users_cells(plan: Plan, rows: pd.DataFrame) -> pd.DataFrame:
    sales = plan.model.sales
    source, columns = sales.table.source, sales.columns
    frame = source.cells.reindex(rows.index).fillna("")
    headers = {role: getattr(columns, role) for role in ROLES}
    headers |= {driver_key(header): header for header in columns.drivers}
    added = rows[~rows.index.isin(source.cells.index)]
    firsts = sales.rows.index.to_series().groupby(sales.rows["sku"].astype("str")).first()
    for header in source.columns.sku:
        owners = firsts[added["sku"].astype("str")]
        frame.loc[added.index, header] = source.cells.loc[owners, header].to_numpy()
    labels = period_labels(added["period"], sales.table.frequency)
    frame.loc[added.index, source.columns.period[-1]] = labels
    if columns.price:
        frame.loc[added.index, columns.price] = [_written("price", one) for one in added["price"]]
    for label, changes in plan.edits.items():
        for key, value in changes.items() if label in frame.index else ():
            if column := headers.get(key):
                frame.loc[label, column] = _written(key, value)
            if key == "promo_type" and columns.promo_flag:
                frame.loc[label, columns.promo_flag] = str(int(bool(value)))
            if key == "promo_type" and column and sales.types == (UNNAMED,):
                frame.loc[label, column] = str(int(bool(value)))
    return frame


def _written(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if np.isnan(value):
        return ""
    return date_of(value).isoformat() if key in ("promo_start", "promo_end") else f"{value:.10g}"
