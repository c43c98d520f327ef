"""What the JSON outputs share: sets of keys, nesting, and the account of the rows."""

import json
import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from fva_core.data.set_aside import set_aside_reasons
from fva_core.data.table import Table
from fva_core.evaluation.measures.intervals import VERDICT_KEYS
from fva_core.evaluation.scorecard.scores import SIDES

GAIN_KEYS = [
    "wape_points", "value_added", "avg_rel_mae", "avg_rel_mae_low", "avg_rel_mae_high", "verdict",
    "value_added_low", "value_added_high",
]  # fmt: skip
POLICY_KEYS = ["policy", "adjustments_saved", "share_saved", "units", "money", *GAIN_KEYS]
LEAGUE_KEYS = ["shrunk_value_added", "rank", "standing", "units", "money"]
_COMPARED_KEYS = [
    "n", "n_adjusted", "system_wape", "final_wape", "system_bias", "final_bias", *VERDICT_KEYS,
]  # fmt: skip
LAG_KEYS, LEAD_TIME_KEYS = ["lag", "last_lag", *_COMPARED_KEYS], ["periods", *_COMPARED_KEYS]


def nested(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [by_side(row) for _, row in frame.iterrows()]


def by_side(row: pd.Series) -> dict[str, Any]:
    """`system_wape` becomes `wape` inside `system`."""
    nested: dict[str, Any] = {}
    for column, value in row.items():
        side, _, key = str(column).partition("_")
        if side in SIDES:
            nested.setdefault(side, {})[key] = value
        else:
            nested[str(column)] = value
    return nested


def row_account(table: Table) -> dict[str, Any]:
    reasons = set_aside_reasons(table)[["reason", "rows", "file", "first_row"]]
    return {
        "rows": asdict(table.counts),
        "set_aside_reasons": reasons.to_dict("records"),
        "notes": list(table.notes),
        "warnings": list(table.warnings),
    }


def dumps(payload: dict[str, Any]) -> str:
    return json.dumps(_plain(payload), indent=1, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
