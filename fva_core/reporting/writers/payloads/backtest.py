"""A backtest → JSON. Keys may be added; none is ever renamed or removed."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from fva_core.correction.backtest import MethodComparison
from fva_core.correction.papers.coefficients import coefficients
from fva_core.correction.papers.held_out import by_measure, by_sign_and_size
from fva_core.data.table import Table
from fva_core.data.timeline import period_labels
from fva_core.reporting.writers.payloads.parts import dumps, row_account
from fva_core.store.issued import TrackRecord

_STANDING_KEYS = [
    "gain", "gain_low", "gain_high", "avg_rel_mae", "resampled", "series_left_out",
    "gain_over_system", "wape", "bias", "mase", "rows_changed", "beats_final",
]  # fmt: skip
_AUTO_KEYS = [
    "n",
    *_STANDING_KEYS,
    "final_wape",
    "final_bias",
    "coverage",
    "brier",
    "base_rate_brier",
]


def backtest_json(result: MethodComparison, record: TrackRecord | None = None) -> str:
    return dumps(
        {
            "recommended": result.recommended,
            "chosen": result.chosen,
            "ranking": result.ranking[_STANDING_KEYS].reset_index().to_dict("records"),
            "auto": result.auto[_AUTO_KEYS].to_dict("index"),
            "weights": result.weights.to_dict("index"),
            "lags": result.lags[_AUTO_KEYS].reset_index().to_dict("records"),
            "lag_weights": [
                {"from_lag": lag, "weights": own.droplevel(0).to_dict("index")}
                for lag, own in result.lag_weights.groupby(level=0)
            ],
            "measures": by_measure(result).reset_index().to_dict("records"),
            "sizes": by_sign_and_size(result).to_dict("records"),
            "coefficients": coefficients(result).to_dict("records"),
            "attributes": result.attributes.reset_index().to_dict("records"),
            "skipped": result.skipped,
            "training": _stretch(result.training, result.table),
            "test": _stretch(result.test, result.table),
            **row_account(result.table),
            **({"track_record": asdict(record)} if record else {}),
        }
    )


def _stretch(rows: pd.DataFrame, table: Table) -> dict[str, Any]:
    first, last = period_labels(rows["period"].agg(["min", "max"]), table.frequency)
    return {"first": first, "last": last, "periods": rows["period"].nunique(), "n": len(rows)}
