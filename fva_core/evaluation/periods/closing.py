"""Which periods are closed. One whose actuals are still coming in would look like a bad miss."""

from typing import Literal

import pandas as pd

from fva_core._util.once import once_each
from fva_core.data.table import Table
from fva_core.data.timeline import period_starts, shifted
from fva_core.evaluation.scope.part_period import part_period
from fva_core.evaluation.scope.view import View

WhyOpen = Literal["", "few actuals", "few rows", "low sales", "part sum"]
_USUAL_SHARE, _USUAL_ROWS, _RECENT = 0.8, 0.5, 12
# A month of working days may end on a Friday, two days short.
_WEEKEND = 2


def why_open(view: View, periods: pd.Series) -> list[WhyOpen]:
    """For each of the view's periods, in order. It is empty for a closed one."""
    unfinished = _unfinished(view.whole)
    if not view.scope.sum_periods:
        return [unfinished.get(period, "") for period in periods]
    own, frequency = view.cleaned.scored["period"], view.whole.frequency
    lacking = own[own.isin(list(unfinished))].drop_duplicates()
    if frequency != "irregular":
        following = shifted(own.nlargest(1), frequency, 1 + _WEEKEND * (frequency == "daily"))
        lacking = pd.concat([lacking, following])
    is_part = periods.isin(period_starts(lacking, view.level.frequency))
    return ["part sum" if one else "" for one in is_part]


@once_each
def _unfinished(table: Table) -> dict[object, WhyOpen]:
    """The periods after the last closed one. A filter cannot open or close a period."""
    scored = table.scored["period"].value_counts().sort_index()
    rows = scored + table.open["period"].value_counts().reindex(scored.index, fill_value=0)
    shares = scored / rows
    usual = shares.median()
    # Where a blank is a SKU that sold nothing, the share varies by chance.
    least = (usual - 3 * (usual * (1 - usual) / rows) ** 0.5).clip(upper=_USUAL_SHARE * usual)
    recent = rows.shift().rolling(_RECENT, min_periods=1).quantile(0.25)
    found: dict[object, WhyOpen] = {}
    part = part_period(table)
    for period in scored.index[::-1]:
        if shares[period] < least[period]:
            found[period] = "few actuals"
        elif rows[period] < _USUAL_ROWS * recent[period]:
            found[period] = "few rows"
        elif part and period >= part.period:
            found[period] = "low sales"
        else:
            break
    return found
