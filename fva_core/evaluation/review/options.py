"""What a review holds beyond the scorecard."""

from dataclasses import dataclass

from fva_core.evaluation.review.stairstep import StairOptions
from fva_core.evaluation.review.value import SMALL_LIMITS


@dataclass(frozen=True)
class ReportOptions:
    """`by` names dimensions to compare, beside those that every report has.

    `waterfall` is the SKU whose forecasts are shown by cycle. By default it is the biggest loss.
    `period` is the one to review, by default the latest closed one.
    """

    stairs: StairOptions = StairOptions()  # noqa: RUF009 (it is frozen)
    limits: tuple[float, ...] = SMALL_LIMITS
    by: tuple[str, ...] = ()
    lead_time: int | None = None
    waterfall: str | None = None
    period: str | None = None
    as_accuracy: bool = False
