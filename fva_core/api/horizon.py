"""The review of every lag together."""

from dataclasses import dataclass, replace

import pandas as pd

from fva_core._util.errors import InputError
from fva_core.api.inputs import Data, Period, Where, view_of
from fva_core.api.result import Result
from fva_core.data.table import QUANTITIES, Table
from fva_core.evaluation.horizon import waterfall as waterfalls
from fva_core.evaluation.horizon.review import HorizonReview, review_horizon
from fva_core.evaluation.scope.view import View
from fva_core.reporting.horizon_sections import lag_section, lead_time_section, revision_section
from fva_core.reporting.section import Section
from fva_core.reporting.writers.payloads.parts import LAG_KEYS, LEAD_TIME_KEYS


@dataclass(frozen=True, eq=False, repr=False)
class Horizon(Result[HorizonReview]):
    """What `horizon` found. A part that the rows do not allow is empty, and a warning says why.

    Attributes:
        lags: By `lag`, on the same SKUs and periods: each forecast's `_wape` and `_bias`, and the
            `value_added` with its interval and `verdict`.
        pays_until: The lag up to which adjusting clearly pays, or None.
        revisions: By the later forecast's `lag`, for `system_` and `final_`: the `churn`, the
            number `revised`, and the percentages of those that moved `toward` the actual and ended
            `closer`. `value_added` is that of the final forecast over the cycle before's.
        lead_time: As `lags`, for sums over 1 and more `periods`, up to the lead time.
    """

    lags: pd.DataFrame
    pays_until: int | None
    revisions: pd.DataFrame
    lead_time: pd.DataFrame

    @property
    def forecasts(self) -> pd.DataFrame:
        """Each within the filters: `sku`, `period`, `lag`, `system`, `final` and `actual`."""
        rows = self.analysis.forecasts.rows
        return rows.loc[rows["kept"], ["sku", "period", "lag", *QUANTITIES]]

    def waterfall(self, sku: str) -> pd.DataFrame:
        """One SKU's forecasts, cycle by cycle.

        Returns:
            A row for each `period` and `cycle`, with the `lag`, `system`, `final` and `actual`, the
            final forecast's `revision`, and its `outcome`: "Closer" to the actual, or "Further".

        Example:
            >>> cycles = fva.horizon(fva.demo_table(lags=3)).waterfall("Cola 1L")
            >>> cycles.loc[cycles["period"] == "2025-06", "cycle"].tolist()
            ['2025-03', '2025-04', '2025-05']
        """
        return waterfalls.waterfall(self.analysis.forecasts, str(sku))

    def _summary(self) -> Section:
        review = self.analysis
        section, others = lag_section(review), (revision_section(review), lead_time_section(review))
        findings = (one.finding for one in others if len(one.table))
        return replace(section, notes=(*section.notes, *findings))

    def _own_warnings(self) -> list[str]:
        return list(map(str, self.analysis.gaps))

    def _account(self) -> Table:
        return self.analysis.forecasts.archive


def horizon(
    table: Data | View,
    *,
    lead_time: int | None = None,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    sum_to: str | None = None,
    preset: str = "none",
    min_adjustment: float = 0.0,
    price: str | None = None,
) -> Horizon:
    """Compare the lags, judge the revisions between cycles, and sum the error over a lead time.

    Args:
        table: A DataFrame, a path, or a `Table`. All its lags are used, whichever it was read at.
        lead_time: The number of periods that stock has to cover. By default 3.
        first, last, where, sum_to, preset, min_adjustment, price: As for `evaluate`.

    Returns:
        A `Horizon`.

    Raises:
        InputError: If each period has only one forecast, or a setting is not valid.

    Example:
        >>> found = fva.horizon(fva.demo_table(lags=6))
        >>> found.pays_until, found.lags.loc[6, "verdict"]
        (2, 'loses value')
    """
    view = view_of(
        table, first, last, where, sum_to=sum_to, preset=preset, min_adjustment=min_adjustment,
        price=price,
    )  # fmt: skip
    review = review_horizon(view, lead_time)
    lags, revisions, sums = review.by_lag, review.revisions, review.lead_times
    return Horizon(
        review,
        view,
        _indexed(None if isinstance(lags, InputError) else lags.lags, LAG_KEYS),
        None if isinstance(lags, InputError) else lags.pays_until,
        pd.DataFrame() if isinstance(revisions, InputError) else revisions.lags.set_index("lag"),
        _indexed(None if isinstance(sums, InputError) else sums.sums, LEAD_TIME_KEYS),
    )


def _indexed(frame: pd.DataFrame | None, keys: list[str]) -> pd.DataFrame:
    return pd.DataFrame(frame, columns=keys).set_index(keys[0])
