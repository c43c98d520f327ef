"""The promotion model → JSON. Keys may be added; none is ever renamed or removed."""

from typing import Any

from fva_core.promotions.comparison import Comparison
from fva_core.promotions.model.checks import checks_of, effects_of
from fva_core.promotions.model.fitted import Model
from fva_core.promotions.planners import PlannerScore
from fva_core.reporting.writers.payloads.parts import (
    dumps,
    row_account,
)


def promotion_json(model: Model, comparison: Comparison | None, score: PlannerScore | None) -> str:
    account = row_account(model.sales.table)
    account["warnings"] += model.sales.warnings
    return dumps(_figures(model, comparison, score) | account)


def _figures(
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
        overall = score.overall
        keys = ["n", "avg_rel_mae", "avg_rel_mae_low", "avg_rel_mae_high", "verdict"]
        payload["planners"] = {key: overall[key] for key in keys} | {
            "final_wape": overall["baseline_wape"],
            "model_wape": overall["candidate_wape"],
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
