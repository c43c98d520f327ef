"""Results → JSON. Keys may be added; none is ever renamed or removed."""

import json
import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from fva_core.correction.backtest import Backtest
from fva_core.evaluation.report import SIDES, Report
from fva_core.reading.summary import set_aside_reasons
from fva_core.table import Table
from fva_core.timeline import period_labels

_STANDING_KEYS = [
    "gain", "gain_low", "gain_high", "avg_rel_mae", "resampled", "series_left_out",
    "gain_over_system", "wape", "bias", "mase", "rows_changed", "beats_final",
]  # fmt: skip
_AUTO_KEYS = ["n", *_STANDING_KEYS, "final_bias", "coverage", "brier", "base_rate_brier"]


def report_json(report: Report) -> str:
    return _dumps(
        {
            "groups": {str(name): _by_side(row) for name, row in report.groups.iterrows()},
            **{
                section: [_by_side(row) for _, row in getattr(report, section).iterrows()]
                for section in ("sizes", "scaled_sizes", "pathways")
            },
            **_account(report.table),
            "left_out": report.left_out.to_dict("records"),
            "settings": {"preset": report.preset, "min_adjustment": report.min_adjustment},
        }
    )


def backtest_json(result: Backtest) -> str:
    return _dumps(
        {
            "recommended": result.recommended,
            "chosen": result.chosen,
            "ranking": result.ranking[_STANDING_KEYS].reset_index().to_dict("records"),
            "auto": result.auto[_AUTO_KEYS].to_dict("index"),
            "weights": result.weights.to_dict("index"),
            "attributes": result.attributes.reset_index().to_dict("records"),
            "skipped": result.skipped,
            "training": _stretch(result.training, result.table),
            "test": _stretch(result.test, result.table),
            **_account(result.table),
        }
    )


def _by_side(row: pd.Series) -> dict[str, Any]:
    """`system_wape` becomes `wape` inside `system`."""
    nested: dict[str, Any] = {}
    for column, value in row.items():
        side, _, key = str(column).partition("_")
        if side in SIDES:
            nested.setdefault(side, {})[key] = value
        else:
            nested[str(column)] = value
    return nested


def _account(table: Table) -> dict[str, Any]:
    reasons = set_aside_reasons(table)[["reason", "rows", "file", "first_row"]]
    return {
        "rows": asdict(table.counts),
        "set_aside_reasons": reasons.to_dict("records"),
        "notes": list(table.notes),
        "warnings": list(table.warnings),
    }


def _stretch(rows: pd.DataFrame, table: Table) -> dict[str, Any]:
    first, last = period_labels(rows["period"].agg(["min", "max"]), table.frequency)
    return {"first": first, "last": last, "periods": rows["period"].nunique(), "n": len(rows)}


def _dumps(payload: dict[str, Any]) -> str:
    return json.dumps(_plain(payload), indent=1, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
