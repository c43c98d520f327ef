"""The review of one period."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from fva_core.api.inputs import Data, Period, Where, view_of
from fva_core.api.result import Result
from fva_core.evaluation.periods.findings import PeriodFindings, period_findings
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.scope.view import View
from fva_core.reading.formats.grid import cell_text
from fva_core.reporting.narrative.evaluation.accuracy import ERROR
from fva_core.reporting.period_sections import change_section
from fva_core.reporting.section import Section
from fva_core.reporting.writers.payloads.period import advice_frame, overrides_frame, trend_frame


@dataclass(frozen=True, eq=False, repr=False)
class PeriodReview(Result[PeriodFindings]):
    """What `period_review` found.

    Attributes:
        period: Its label, such as "2025-12".
        figures: For each forecast's error and bias, and the `wape_points` between the errors: the
            period's `value`, the `usual` one, and the usual swing from `low` to `high`. `change`
            is "higher", "lower", "usual" or "unknown".
        trend: By `period`: its rows, those figures, and whether it is `closed`.
    """

    period: str
    figures: pd.DataFrame
    trend: pd.DataFrame

    @cached_property
    def segments(self) -> pd.DataFrame:
        """Each segment's final error, judged as in `figures`, and its `effect` on the total."""
        return self.analysis.movers.segments

    @cached_property
    def overrides(self) -> pd.DataFrame:
        """The five best and the five worst, with the file's columns on who and why."""
        return overrides_frame(self.analysis)

    @cached_property
    def biased(self) -> pd.DataFrame:
        """SKUs that have missed on one side for four periods or more, `beyond_chance` or not."""
        return self.analysis.runs

    @cached_property
    def advice(self) -> pd.DataFrame:
        """Each rule that the earlier periods gave, and this one's error with it and without."""
        return advice_frame(self.analysis)

    def _summary(self) -> Section:
        return change_section(self.analysis, ERROR)


def period_review(
    table: Data | View,
    period: Period | None = None,
    *,
    first: Period | None = None,
    where: Where | None = None,
    sum_to: str | None = None,
    sum_periods: str | None = None,
    preset: str = "none",
    min_adjustment: float = 0.0,
    price: str | None = None,
    ahead: int | None = None,
    ignore_rounding: bool = False,
    open_part_period: bool = False,
    skip_stock_outs: bool = False,
) -> PeriodReview:
    """Compare one period with those before it, as the Monthly review does.

    Args:
        table: A DataFrame, a path, or a `Table`.
        period: Such as "2025-06". By default the latest closed one.
        first, where, sum_to, sum_periods, preset, min_adjustment, price, ahead: As for `evaluate`.
        ignore_rounding, open_part_period, skip_stock_outs: Likewise.

    Returns:
        A `PeriodReview`.

    Raises:
        InputError: If that period has no actual, or a setting is not valid.

    Example:
        >>> review = fva.period_review(fva.demo_table())
        >>> review.period, review.figures.loc["final_wape", "change"]
        ('2025-12', 'usual')
    """
    view = view_of(
        table, first, None, where, sum_to=sum_to, sum_periods=sum_periods, preset=preset,
        min_adjustment=min_adjustment, price=price, ahead=ahead, ignore_rounding=ignore_rounding,
        open_part_period=open_part_period, skip_stock_outs=skip_stock_outs,
    )  # fmt: skip
    found = period_findings(PeriodSums(view), None if period is None else cell_text(period))
    return PeriodReview(found, view, found.period, found.change.figures, trend_frame(found))
