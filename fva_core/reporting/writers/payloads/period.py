"""The review of one period as plain frames, which the JSON and the Python API both give."""

from typing import Any

import pandas as pd

from fva_core._util.formatting import unused_name
from fva_core.evaluation.periods.findings import PeriodFindings
from fva_core.reporting.narrative.evaluation.actions import action_words


def period_payload(found: PeriodFindings) -> dict[str, Any]:
    own = found.overrides
    abouts = own.about.to_dict("index").values()
    return {
        "period": found.period,
        "closed": found.change.is_closed,
        "figures": found.change.figures.to_dict("index"),
        "trend": trend_frame(found).reset_index().to_dict("records"),
        "segments": found.movers.segments.to_dict("records"),
        "overrides": [
            row | {"about": about}
            for row, about in zip(own.rows.to_dict("records"), abouts, strict=True)
        ],
        "biased": found.runs.to_dict("records"),
        "advice": advice_frame(found).to_dict("records"),
    }


def trend_frame(found: PeriodFindings) -> pd.DataFrame:
    sums = found.change.sums
    trend = sums.figures.assign(closed=[not why for why in sums.why_open])
    return trend.set_axis(pd.Index(sums.labels, name="period"))


def overrides_frame(found: PeriodFindings) -> pd.DataFrame:
    rows, about = found.overrides.rows, found.overrides.about
    return rows.join(about.rename(columns=lambda label: unused_name(label, rows.columns)))


def advice_frame(found: PeriodFindings) -> pd.DataFrame:
    rows = [
        (
            action_words(one.action, found.view.whole).title,
            one.n,
            one.wape_without,
            one.wape_with,
            one.units,
            one.is_clear,
        )
        for one in found.advice
    ]
    return pd.DataFrame(
        rows, columns=["advice", "n", "wape_without", "wape_with", "units", "beyond_chance"]
    )
