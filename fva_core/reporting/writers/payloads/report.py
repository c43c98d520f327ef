"""The scorecard and the reviews → JSON. What only some flags need is imported for those alone."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from fva_core._util.parallel import in_parallel
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.review.random_walk import random_walk_errors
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
from fva_core.evaluation.scorecard.scores import Scorecard, overall_figures
from fva_core.reporting.narrative.evaluation.actions import action_records
from fva_core.reporting.narrative.evaluation.cautions import caution_records
from fva_core.reporting.writers.payloads.parts import (
    GAIN_KEYS,
    LEAGUE_KEYS,
    POLICY_KEYS,
    by_side,
    dumps,
    nested,
    row_account,
)


def report_json(report: Scorecard, options: ReportOptions, *, full: bool = False) -> str:
    view, scope = report.view, report.view.scope
    sums = PeriodSums(view)
    jobs: list[Callable[[], Any]] = [
        partial(action_records, report),
        partial(caution_records, view),
        partial(_latest, sums),
        partial(row_account, view.cleaned),
    ]
    actions, cautions, latest, account = in_parallel(jobs, len(view.sample))
    payload = {
        "benchmark": view.whole.source.benchmark,
        "cautions": cautions,
        "actions": actions,
        "latest": latest,
        "groups": _groups(report.groups),
        **{
            section: nested(getattr(report, section))
            for section in ("sizes", "scaled_sizes", "pathways")
        },
        **account,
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
        from fva_core.reporting.writers.payloads.period import period_payload

        payload["period_review"] = period_payload(period_findings(sums, options.period))
    if full or options.waterfall or options.lead_time is not None:
        from fva_core.reporting.writers.payloads.horizon import horizon_payload

        payload |= horizon_payload(view, options)
    for name in options.by:
        payload["segments"] = _segments(view, view.dimensions.named(name))
    return dumps(payload | (_review(view, options) if full else {}))


def _latest(sums: PeriodSums) -> dict[str, Any] | None:
    if sums.latest is None:
        return None
    figures = overall_figures(sums.sample_at(sums.latest), sums.view.scope.preset)
    return {"period": sums.labels[sums.latest], **by_side(figures)}


def _groups(groups: pd.DataFrame) -> dict[str, Any]:
    return {str(name): by_side(row) for name, row in groups.iterrows()}


def _segments(view: View, by: Dimension) -> dict[str, Any]:
    from fva_core.evaluation.review.segments import league, segment_groups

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
