"""Tables for the horizon: lags, revisions, lead times and the waterfall."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core.evaluation.horizon.lags import LagComparison
from fva_core.evaluation.horizon.lead_time import LeadTimes
from fva_core.evaluation.horizon.revisions import Revisions
from fva_core.evaluation.scorecard.scores import SIDES
from fva_core.reporting.narrative.terms import PLANNED, Terms
from fva_core.reporting.tables.cells import amount, percent, whole
from fva_core.reporting.tables.columns import labelled
from fva_core.reporting.tables.scorecard import verdict_cells

# The periods on either side of the one that a waterfall is about.
_BEFORE, _AFTER = 5, 3


def lag_label(row: Mapping[Any, Any]) -> str:
    return "–".join(dict.fromkeys(str(row[key]) for key in ("lag", "last_lag")))


def _compared(row: Mapping[Any, Any], terms: Terms) -> dict[str, object]:
    untouched = {} if row["n_adjusted"] else {"interval": "", "verdict": f"no {terms.adjustments}"}
    return {
        "n_adjusted": whole(row["n_adjusted"]),
        **{f"{side}_wape": percent(row[f"{side}_wape"]) for side in SIDES},
        **{f"{side}_bias": percent(row[f"{side}_bias"], signed=True) for side in SIDES},
        **verdict_cells(row) | untouched,
    }


def lag_table(comparison: LagComparison, terms: Terms = PLANNED) -> pd.DataFrame:
    lags = comparison.as_shown.to_dict("records")
    return labelled(({"lag": lag_label(row), **_compared(row, terms)} for row in lags), terms)


def revisions_table(revisions: Revisions, terms: Terms = PLANNED) -> pd.DataFrame:
    def line(name: str, row: Mapping[Any, Any]) -> dict[str, object]:
        judged = {
            "final_revised": whole(row["final_revised"]),
            "toward": percent(row["final_toward"], 0),
            "final_closer": percent(row["final_closer"], 0),
            "system_closer": percent(row["system_closer"], 0) if row["system_revised"] else "",
            "revision_gain": percent(row["value_added"], signed=True),
            "interval": verdict_cells(row)["interval"],
        }
        churn = {f"{side}_churn": percent(row[f"{side}_churn"]) for side in SIDES}
        return {"lag": name} | churn | (judged if row["final_revised"] else {})

    lags = [line(lag_label(row), row) for row in revisions.lags.to_dict("records")]
    return labelled([*lags, *[line("All", revisions.overall)] * (len(lags) > 1)], terms).fillna("")


def lead_time_table(lead_times: LeadTimes, terms: Terms = PLANNED) -> pd.DataFrame:
    sums = lead_times.sums.to_dict("records")
    lines = ({"Periods summed": str(row["periods"]), **_compared(row, terms)} for row in sums)
    return labelled(lines, terms)


def waterfall_table(cycles: pd.DataFrame, period: str, side: str = "final") -> pd.DataFrame:
    """A row for each cycle and a column for each period near this one, then the actuals."""
    periods = list(cycles["period"].unique())
    place = periods.index(period)
    periods = periods[max(place - _BEFORE, 0) : place + _AFTER + 1]
    near = cycles[cycles["period"].isin(periods)]
    grid = near.pivot_table(side, "cycle", "period", "last", observed=True)[periods]
    grid = grid.set_axis(grid.index.astype("str"))
    grid.loc["Actual"] = near.groupby("period")["actual"].last()
    cells = grid.map(lambda one: "" if math.isnan(one) else amount(one))
    return cells.rename_axis(index="Cycle", columns=None).reset_index()
