"""The review by lag → JSON."""

from typing import Any

import pandas as pd

from fva_core.evaluation.horizon.lags import LagComparison
from fva_core.evaluation.horizon.lead_time import LeadTimes
from fva_core.evaluation.horizon.review import HorizonReview, horizon_for
from fva_core.evaluation.horizon.revisions import Revisions
from fva_core.evaluation.horizon.waterfall import waterfall
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.scope.view import View
from fva_core.reporting.writers.payloads.parts import LAG_KEYS, LEAD_TIME_KEYS, by_side, nested


def horizon_payload(view: View, options: ReportOptions) -> dict[str, Any]:
    """`horizon`, and the file's `notes` with why any part of it is missing."""
    review = horizon_for(view, options)
    gaps = review.gaps if isinstance(review, HorizonReview) else filter(None, [review])
    return {
        "horizon": _parts(review, options) if isinstance(review, HorizonReview) else None,
        "notes": [*view.cleaned.notes, *map(str, gaps)],
    }


def _parts(review: HorizonReview, options: ReportOptions) -> dict[str, Any]:
    found: dict[str, Any] = dict.fromkeys(["lags", "pays_until", "revisions", "lead_time"])
    if isinstance(lags := review.by_lag, LagComparison):
        found |= {"lags": nested(lags.lags[LAG_KEYS]), "pays_until": lags.pays_until}
    if isinstance(revised := review.revisions, Revisions):
        overall = by_side(pd.Series(revised.overall))
        found["revisions"] = {"overall": overall, "lags": nested(revised.lags)}
    if isinstance(sums := review.lead_times, LeadTimes):
        found["lead_time"] = nested(sums.sums[LEAD_TIME_KEYS])
    if options.waterfall:
        found["waterfall"] = waterfall(review.forecasts, options.waterfall).to_dict("records")
    return found
