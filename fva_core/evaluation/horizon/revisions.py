"""From each cycle to the next: how far the forecast moved, and whether toward the actual."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fva_core.data.table import QUANTITIES
from fva_core.evaluation.horizon.forecasts import Forecasts, NoHorizonError
from fva_core.evaluation.measures.intervals import VERDICT_KEYS, comparison
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.scorecard.scores import SIDES

_AMOUNTS = [*QUANTITIES, "earlier_system", "earlier_final"]


@dataclass(frozen=True, eq=False)
class Revisions:
    """`rows` has each forecast that follows another, with the `earlier_system` and `earlier_final`.

    `overall`, and `lags` by the later forecast's `lag`, have `n`, and for each of the two sides:
    `churn`, the changes as a percentage of the earlier forecasts, open periods included;
    `revised`, the changes that have an actual; and the percentages of those that went `toward` it
    and that ended `closer`. Then a comparison of the later final forecast with the earlier.
    """

    rows: pd.DataFrame
    overall: dict[str, Any]
    lags: pd.DataFrame


def revisions(forecasts: Forecasts) -> Revisions:
    rows = with_earlier(forecasts.rows, "cell")
    rows = rows[rows["kept"] & rows["earlier_final"].notna()]
    if rows.empty:
        raise NoHorizonError("No period within the filters was forecast twice. Widen them.")
    # A sum takes scored rows or open ones, never both.
    rows = rows.assign(lag=forecasts.first_lags(rows["lag"]), is_open=rows["actual"].isna())
    rows = forecasts.at_level(rows, ["period", "cycle", "lag", "is_open"], _AMOUNTS)
    lags = [
        {"lag": lag, "last_lag": int(str(lag)) + forecasts.width - 1} | _figures(own)
        for lag, own in rows.groupby("lag")
    ]
    return Revisions(rows.drop(columns=["cycle", "is_open"]), _figures(rows), pd.DataFrame(lags))


def with_earlier(rows: pd.DataFrame, period: str) -> pd.DataFrame:
    """Of rows in the order that they were made. The column `period` tells what they are for."""
    follows = rows[period] == rows[period].shift()
    return rows.assign(**{f"earlier_{side}": rows[side].shift().where(follows) for side in SIDES})


def revision_sample(scored: pd.DataFrame, side: str) -> Sample:
    return Sample.of(scored.assign(system=scored[f"earlier_{side}"], final=scored[side]))


def _figures(rows: pd.DataFrame) -> dict[str, Any]:
    figures: dict[str, Any] = {"n": len(rows)}
    scored = rows[rows["actual"].notna()]
    for side in SIDES:
        earlier, sample = rows[f"earlier_{side}"], revision_sample(scored, side)
        moved = sample.adjusted
        figures |= {
            f"{side}_churn": _percent((rows[side] - earlier).abs().sum(), earlier.abs().sum()),
            f"{side}_revised": len(moved),
            f"{side}_toward": _percent(
                (moved.direction * moved.baseline_error > 0).sum(), len(moved)
            ),
            f"{side}_closer": _percent((moved.error_saved > 0).sum(), len(moved)),
        }
    found = comparison(revision_sample(scored, "final"))
    return figures | {key: found[key] for key in VERDICT_KEYS}


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else np.nan
