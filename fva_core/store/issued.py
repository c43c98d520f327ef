"""The corrected forecasts that were issued, and how they turned out."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core.correction.backtest import MethodComparison
from fva_core.correction.corrected import Corrections
from fva_core.correction.methods.registry import AUTO, BLEND, FINAL
from fva_core.data.horizons import is_latest
from fva_core.data.table import Table
from fva_core.data.timeline import period_span, period_starts, share_a_calendar
from fva_core.evaluation.measures.intervals import comparison
from fva_core.evaluation.measures.sample import Sample
from fva_core.planning.overruling import Overruling

_WHEN = ["sku", "period"]
_KEPT = ["system", "final", "corrected", "corrected_low", "corrected_high"]
ISSUED_COLUMNS = [*_WHEN, *_KEPT, "method", "promised", "issued"]
_FIGURES = [
    "n", "value_added", "value_added_low", "value_added_high", "avg_rel_mae", "avg_rel_mae_low",
    "avg_rel_mae_high", "verdict",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """`overall`, the `issues` and the `lags` judge the corrected forecast against the final one.

    They have the _FIGURES, `promised`, `final_wape`, `corrected_wape` and `coverage`.
    Where planners' decisions were issued with them, `advice` is `overall` without those.
    """

    overall: dict[str, Any] | None = None
    issues: list[dict[str, Any]] = field(default_factory=list)
    waiting: int = 0
    lags: list[dict[str, Any]] = field(default_factory=list)
    advice: dict[str, Any] | None = None
    overruled: Overruling | None = None


def promised_gain(tested: MethodComparison | None, method: str) -> pd.Series:
    """By lag, what the backtest said that the method would take off the final forecast's error."""
    if tested and method == AUTO:
        method = FINAL if tested.recommended == FINAL else BLEND
    if tested is None or method not in tested.ranking.index:
        return pd.Series([np.nan])
    return tested.by_lag(method)["gain"]


def issue_rows(
    corrected: Corrections, history: Table, promised: pd.Series, at: str
) -> pd.DataFrame:
    """Only forecasts whose actual is still to come can have a track record."""
    rows, own = corrected.rows, corrected.table.frequency
    if not share_a_calendar(own, history.frequency):
        raise InputError(
            f"These forecasts cannot be kept as issued: their periods are {own}, and those of the "
            f"dataset {history.frequency}. Write them in the same way."
        )
    if (bearing := corrected.bearing) and (bearing.is_slight or bearing.is_retuned):
        # The backtest's gain was that of other corrections than these.
        promised = promised * np.nan
    issue = rows[_KEPT].assign(
        sku=rows["sku"].astype("str"),
        period=period_starts(rows["period"], history.frequency),
        advised=rows.get("advised", rows["corrected"]),
        method=corrected.method,
        lag=rows["lag"].astype(float),
        promised=promised.reindex(rows["lag"], method="nearest").to_numpy(),
        issued=at,
    )
    issue = _with_actuals(issue, history)
    return issue[issue["actual"].isna()].drop(columns="actual").reset_index(drop=True)


def with_issue(earlier: pd.DataFrame | None, issue: pd.DataFrame) -> pd.DataFrame | None:
    """None if those very forecasts already stand."""
    if earlier is None:
        return issue if len(issue) else None
    earlier = _migrated(earlier).astype({"period": issue["period"].dtype})
    standing = earlier.drop_duplicates(_WHEN, keep="last")
    if len(standing.merge(issue, on=[*_WHEN, "lag", *_KEPT])) == len(issue):
        return None
    return pd.concat([earlier, issue], ignore_index=True)


def track_record(
    issued: pd.DataFrame, table: Table, among: pd.DataFrame | None = None
) -> TrackRecord:
    """Of several issues for a period, the last one counts, as it was the one in force.

    By lag, the last one at each lag does. `among` are some of the table's rows, such as those of
    one period, and only their SKUs and periods then count.
    """
    issued = _migrated(issued).astype({"period": table.rows["period"].dtype})
    if among is not None:
        issued = issued.merge(among[_WHEN].drop_duplicates().astype({"sku": "str"}))
    rows = _with_actuals(issued.drop_duplicates(_WHEN, keep="last"), table)
    known = rows[rows["actual"].notna()]
    issues = [
        {"issued": at, "method": method, "periods": period_span(own["period"], table.frequency)}
        | _figures(own)
        for (at, method), own in known.groupby(["issued", "method"])
    ]
    at_each = _with_actuals(issued.drop_duplicates([*_WHEN, "lag"], keep="last"), table)
    lags = [
        {"lag": int(own["lag"].iloc[0])} | _figures(own)
        for _, own in at_each.dropna(subset="actual").groupby("lag")
    ]
    overall = _figures(known) if len(known) else None
    advice = None
    if (known["advised"] != known["corrected"]).any():
        advice = _figures(known.assign(corrected=known["advised"]))
    return TrackRecord(overall, issues, len(rows) - len(known), lags, advice)


def _migrated(issued: pd.DataFrame) -> pd.DataFrame:
    """Format 1 kept no lags, and formats 1 and 2 no advice apart from what was issued."""
    return issued.assign(
        lag=issued.get("lag", np.nan), advised=issued.get("advised", issued["corrected"])
    )


def _with_actuals(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    actuals = table.scored.loc[is_latest(table.scored), [*_WHEN, "actual"]].astype({"sku": "str"})
    return rows.merge(actuals, how="left", on=_WHEN)


def _figures(rows: pd.DataFrame) -> dict[str, Any]:
    rows = rows.sort_values(_WHEN).astype({"sku": "category"})
    sample = Sample.of(rows.assign(system=rows["final"], final=rows["corrected"]))
    overall = {"n": len(rows), **comparison(sample)}
    ranged = rows.dropna(subset=["corrected_low", "corrected_high"])
    is_held = ranged["actual"].between(ranged["corrected_low"], ranged["corrected_high"])
    return {key: overall[key] for key in _FIGURES} | {
        "promised": rows["promised"].mean(),
        "final_wape": overall["baseline_wape"],
        "corrected_wape": overall["candidate_wape"],
        "coverage": 100 * is_held.mean(),
    }
