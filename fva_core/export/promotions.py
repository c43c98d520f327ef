"""The promotion model's results as tables for people, a download, and JSON."""

from typing import Any

import numpy as np
import pandas as pd

from fva_core.arrays import round_like
from fva_core.export import cells
from fva_core.export.files import csv_bytes, excel_bytes
from fva_core.export.frames import making_way
from fva_core.progress import Progress, stage
from fva_core.promotions.checks import checks_of, effects_of
from fva_core.promotions.columns import ROLES
from fva_core.promotions.comparison import ADJUSTS, RIVALS, Comparison
from fva_core.promotions.findings import check_findings, price_cut_uplift, strongest
from fva_core.promotions.forecast import Method
from fva_core.promotions.model import Model
from fva_core.promotions.occasions import date_of
from fva_core.promotions.options import SEASONALITIES, VARIANTS
from fva_core.promotions.plan import Plan
from fva_core.promotions.planners import PlannerScore
from fva_core.promotions.sales import UNNAMED, driver_key
from fva_core.table import typed
from fva_core.timeline import period_labels

_EXPLAINED = {
    "base": "forecast_base",
    "price_part": "forecast_price",
    "promotion_part": "forecast_promotion",
    "holiday_part": "forecast_holiday",
    "drivers_part": "forecast_drivers",
}
_KINDS = {"elasticity": "Price", "driver": "Driver", "promotion": "Promotion", "holiday": "Holiday"}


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
        added["forecast_note"] = forecasts["note"]
    return making_way(_users_cells(plan, forecasts), added.columns).join(added)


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


def effects_table(effects: pd.DataFrame) -> pd.DataFrame:
    def uplift(row: dict[Any, Any]) -> float:
        is_price = row["kind"] == "elasticity"
        return price_cut_uplift(row["value"]) if is_price else 100 * (row["value"] - 1)

    endings = {"elasticity": " cut of 10%", "driver": ", from its least to its most"}
    return pd.DataFrame(
        {
            "Kind": _KINDS[row["kind"]],
            "Effect": row["label"] + endings.get(row["kind"], ""),
            "Uplift": cells.percent(uplift(row), 0, signed=True),
            "Elasticity or multiplier": cells.number(row["value"]),
            "Weeks seen": cells.whole(row["weeks"]),
            "Evidence": row["status"].capitalize(),
        }
        for row in effects.to_dict("records")
    )


def skus_table(model: Model, progress: Progress | None = None) -> pd.DataFrame:
    records: list[dict[str, Any]] = []
    for sku, item in model.items.items():
        if len(records) % 20 == 0:
            stage(progress, 0, 1, "Checking each SKU")(len(records) / len(model.items))
        fit = model.fits[sku]
        effects = effects_of(item, fit)
        found = check_findings(checks_of(item, fit), effects)
        record = {
            "SKU": sku,
            "Weeks fitted": cells.whole(fit.fitted.sum()),
            "Elasticity": cells.number(effects["value"].iloc[0]),
        }
        for kind in ("promotion", "holiday"):
            if len(model.design.places[kind]):
                label, uplift = strongest(effects, kind) or ("None measured", np.nan)
                record[f"Best {kind}"] = label
                record[f"{kind.capitalize()} uplift"] = cells.percent(uplift, 0, signed=True)
        records.append(
            record | {"Cautions": cells.whole(sum(one.passes is False for one in found))}
        )
    return pd.DataFrame(records)


def methods_table(model: Model) -> pd.DataFrame:
    misses = model.tested.misses()
    return pd.DataFrame(
        {"Variant": variant.label}
        | {
            f"Season: {label.lower()}": cells.percent(misses[Method(key, season)])
            for season, label in SEASONALITIES.items()
        }
        for key, variant in reversed(VARIANTS.items())
    )


def mape_table(comparison: Comparison) -> pd.DataFrame:
    seasons = comparison.mape_by_season.rename(
        index={"busy": "Mean, busy season", "off": "Mean, off season"}
    )
    overall = comparison.mape_by_sku.mean().to_frame("Mean").T
    mapes = pd.concat([overall, seasons, comparison.mape_by_sku]).rename(columns=RIVALS)
    return mapes.map(cells.percent).rename_axis("MAPE of").reset_index()


def adjustments_table(comparison: Comparison) -> pd.DataFrame:
    groups = {
        "all": "All",
        "small": "Small: under 10%",
        "large": "Large",
        "early": f"Up to {comparison.early_weeks} weeks ahead",
        "late": "Further ahead",
    }
    return pd.DataFrame(
        {
            "Method": f"{RIVALS[row['method']]} against {RIVALS[ADJUSTS[row['method']]]}",
            "Adjustments": groups[row["group"]],
            "Weeks": cells.whole(row["n"]),
            "Right direction": cells.percent(row["right_direction"], 0),
            "Mean IMP": cells.number(row["imp"], 1, signed=True),
        }
        for row in comparison.adjustments.to_dict("records")
        if row["n"] or row["group"] == "all"
    )


def planners_table(score: PlannerScore) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "SKU": sku,
            "Promotion weeks": cells.whole(row["weeks"]),
            "Planners' error": cells.percent(row["final"]),
            "Model's error": cells.percent(row["model"]),
        }
        for sku, row in score.wape_by_sku().iterrows()
    )


def promotion_payload(
    model: Model, comparison: Comparison | None, score: PlannerScore | None
) -> dict[str, Any]:
    payload: dict[str, Any] = {
        "variant": model.method.variant,
        "seasonality": model.method.seasonality,
        "weekend_factor": model.weekend_factor,
        "backtest": [
            {"variant": method.variant, "seasonality": method.seasonality, "miss": miss}
            for method, miss in model.tested.misses().items()
        ],
        "skus": {sku: _sku_payload(model, sku) for sku in model.items},
    }
    if comparison:
        payload["comparison"] = {
            "mape": comparison.mape_by_sku.mean().to_dict(),
            "mape_by_sku": comparison.mape_by_sku.to_dict("index"),
            "mape_by_season": comparison.mape_by_season.to_dict("index"),
            "adjustments": comparison.adjustments.to_dict("records"),
        }
    if score:
        overall = score.report.group("all")
        keys = ["n", "avg_rel_mae", "avg_rel_mae_low", "avg_rel_mae_high", "verdict"]
        payload["planners"] = {key: overall[key] for key in keys} | {
            "final_wape": overall["system_wape"],
            "model_wape": overall["final_wape"],
        }
    return payload


def _sku_payload(model: Model, sku: str) -> dict[str, Any]:
    item, fit = model.items[sku], model.fits[sku]
    checks = checks_of(item, fit)
    return {
        "weeks": int(fit.fitted.sum()),
        "fitness": fit.fitness,
        "effects": effects_of(item, fit).drop(columns="label").to_dict("records"),
        "ks_p": checks.ks_p,
        "ljung_box_p": checks.ljung_box_p,
        "condition_index": checks.condition_index,
    }
