"""Results → JSON. Keys may be added; none is ever renamed or removed."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from fva_core._util.parallel import in_parallel
from fva_core.data.set_aside import set_aside_reasons
from fva_core.data.table import Table
from fva_core.evaluation.horizon.lags import LagComparison
from fva_core.evaluation.horizon.lead_time import LeadTimes
from fva_core.evaluation.horizon.review import HorizonReview, horizon_for
from fva_core.evaluation.horizon.revisions import Revisions
from fva_core.evaluation.horizon.waterfall import waterfall
from fva_core.evaluation.measures.intervals import VERDICT_KEYS
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.review.random_walk import random_walk_errors
from fva_core.evaluation.review.segments import league, segment_groups
from fva_core.evaluation.review.stairstep import (
    BASELINES,
    NoStairstepError,
    StepComparison,
    compare_steps,
)
from fva_core.evaluation.review.value import policies, value_by_group
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.evaluation.scope.filters import REMEDIES
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.scores import SIDES, Scorecard, overall_figures
from fva_core.reporting.narrative.actions import action_records
from fva_core.reporting.narrative.cautions import caution_records

if TYPE_CHECKING:
    from fva_core.promotions.comparison import Comparison
    from fva_core.promotions.model.fitted import Model
    from fva_core.promotions.planners import PlannerScore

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


def report_json(report: Scorecard, options: ReportOptions, *, full: bool = False) -> str:
    view, scope = report.view, report.view.scope
    sums = PeriodSums(view)
    jobs: list[Callable[[], Any]] = [partial(action_records, report), partial(_latest, sums)]
    actions, latest = in_parallel(jobs, len(view.sample))
    payload = {
        "benchmark": view.whole.source.benchmark,
        "cautions": caution_records(view),
        "actions": actions,
        "latest": latest,
        "groups": _groups(report.groups),
        **{
            section: _nested(getattr(report, section))
            for section in ("sizes", "scaled_sizes", "pathways")
        },
        **row_account(view.cleaned),
        "left_out": report.left_out.to_dict("records"),
        "settings": {
            "preset": scope.preset,
            "min_adjustment": scope.min_adjustment,
            "from": scope.first,
            "to": scope.last,
            "where": {name: list(values) for name, values in scope.where},
            "sum_to": scope.sum_to,
            "sum_periods": scope.sum_periods,
            "price": view.price,
            **{name: getattr(scope, name) for name in REMEDIES},
        },
    }
    if full or options.period:
        from fva_core.evaluation.periods.findings import period_findings
        from fva_core.reporting.writers.period_payload import period_payload

        payload["period_review"] = period_payload(period_findings(sums, options.period))
    if full or options.waterfall or options.lead_time is not None:
        review = horizon_for(view, options)
        payload["horizon"] = (
            _horizon(review, options) if isinstance(review, HorizonReview) else None
        )
        gaps = review.gaps if isinstance(review, HorizonReview) else filter(None, [review])
        payload["notes"] = [*view.cleaned.notes, *map(str, gaps)]
    for name in options.by:
        payload["segments"] = _segments(view, view.dimensions.named(name))
    return dumps(payload | (_review(view, options) if full else {}))


def _latest(sums: PeriodSums) -> dict[str, Any] | None:
    if sums.latest is None:
        return None
    figures = overall_figures(sums.sample_at(sums.latest), sums.view.scope.preset)
    return {"period": sums.labels[sums.latest], **_by_side(figures)}


def _horizon(review: HorizonReview, options: ReportOptions) -> dict[str, Any]:
    found: dict[str, Any] = dict.fromkeys(["lags", "pays_until", "revisions", "lead_time"])
    if isinstance(lags := review.by_lag, LagComparison):
        found |= {"lags": _nested(lags.lags[LAG_KEYS]), "pays_until": lags.pays_until}
    if isinstance(revised := review.revisions, Revisions):
        overall = _by_side(pd.Series(revised.overall))
        found["revisions"] = {"overall": overall, "lags": _nested(revised.lags)}
    if isinstance(sums := review.lead_times, LeadTimes):
        found["lead_time"] = _nested(sums.sums[LEAD_TIME_KEYS])
    if options.waterfall:
        found["waterfall"] = waterfall(review.forecasts, options.waterfall).to_dict("records")
    return found


def _nested(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [_by_side(row) for _, row in frame.iterrows()]


def _groups(groups: pd.DataFrame) -> dict[str, Any]:
    return {str(name): _by_side(row) for name, row in groups.iterrows()}


def _segments(view: View, by: Dimension) -> dict[str, Any]:
    standings = league(view, by).segments.set_index("segment")[LEAGUE_KEYS]
    records = standings.astype({"rank": "Int64"}).replace("", None).to_dict("index")
    return {
        name: {"groups": _groups(groups), **records[name]}
        for name, groups in segment_groups(view, by).items()
    }


def _review(view: View, options: ReportOptions) -> dict[str, Any]:
    try:
        stairs = compare_steps(view, options.stairs)
    except NoStairstepError:
        stairs = None
    return {
        "stairstep": stairs and _stairstep(stairs),
        "random_walk": random_walk_errors(view).to_dict("index"),
        "value": value_by_group(view).to_dict("index"),
        "policies": policies(view, options.limits)[POLICY_KEYS].to_dict("records"),
    }


def _stairstep(stairs: StepComparison) -> dict[str, Any]:
    steps = [
        step
        | {
            baseline: {key: stairs.against(baseline, place)[key] for key in GAIN_KEYS}
            if place
            else None
            for baseline in BASELINES
        }
        for place, step in enumerate(stairs.steps[["step", "wape", "bias"]].to_dict("records"))
    ]
    return {
        "n": len(stairs.rows),
        "left_out": stairs.left_out,
        "naive": stairs.naive,
        "steps": steps,
        "challenger": (ours := stairs.challenger)
        and {"wape": ours.wape, "bias": ours.bias}
        | {name: {key: one[key] for key in GAIN_KEYS} for name, one in ours.gains.items()},
    }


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


def promotion_json(model: Model, comparison: Comparison | None, score: PlannerScore | None) -> str:
    from fva_core.reporting.writers.promotion_payload import promotion_payload

    account = row_account(model.sales.table)
    account["warnings"] += model.sales.warnings
    return dumps(promotion_payload(model, comparison, score) | account)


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
