"""A result → the chart that the dashboard draws of it."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import pandas as pd
import plotly.graph_objects as go

from fva_core._util.errors import InputError, check_choice
from fva_core.api.correction import Backtest, BiasCurves, Corrected
from fva_core.api.evaluation import Report
from fva_core.api.horizon import Horizon
from fva_core.api.periods import PeriodReview
from fva_core.api.promotions import PromotionForecast
from fva_core.api.result import Result
from fva_core.api.review import Behaviour, Segments, Stairstep
from fva_core.correction.bias_curves import split_curves
from fva_core.correction.weight_curves import weight_curves
from fva_core.evaluation.horizon.forecasts import NoHorizonError
from fva_core.evaluation.horizon.waterfall import latest_with_an_actual
from fva_core.evaluation.measures.groups import PERCENT_BANDS
from fva_core.evaluation.review.skus import sku_history
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.distributions import Distributions
from fva_core.promotions.plan import Plan
from fva_core.reporting.charts.bars import (
    direction_chart,
    ranking_chart,
    size_error_chart,
    size_value_chart,
)
from fva_core.reporting.charts.curves import MOST_GROUPS, curve_chart, split_curve_chart
from fva_core.reporting.charts.distributions import (
    improvement_chart,
    row_ratio_chart,
    scaled_error_chart,
    series_ratio_chart,
)
from fva_core.reporting.charts.effects import effects_chart
from fva_core.reporting.charts.history import history_chart
from fva_core.reporting.charts.horizon import lag_value_chart, sides_chart, waterfall_chart
from fva_core.reporting.charts.pathways import pathway_tree
from fva_core.reporting.charts.periods import trend_chart
from fva_core.reporting.charts.promotions import split_chart
from fva_core.reporting.charts.review import league_chart, stairstep_chart
from fva_core.reporting.charts.weights import weight_chart
from fva_core.reporting.narrative.correction.curves import split_finding
from fva_core.reporting.narrative.terms import terms_of

_Part = TypeVar("_Part")
_Charts = dict[str, Callable[[], go.Figure]]


def plot(
    result: Result[Any],
    kind: str | None = None,
    *,
    sku: str | None = None,
    period: str | None = None,
    by: str | None = None,
) -> go.Figure:
    """Draw a result as the dashboard does.

    Args:
        result: From any of the analysis functions.
        kind: Which chart, by default the first. A `Report` has "directions", "sizes",
            "size_errors", "pathways", "ratios", "sku_ratios", "accuracy_and_bias",
            "scaled_errors" and "sku". A `Behaviour` has "decisions" and "sizes", and `BiasCurves`
            has "errors" and "weights". A `Horizon` has "value_added", "errors", "bias", "churn" and
            "sku", its waterfall. A `PeriodReview` has "errors" and "bias". The others have one
            chart each.
        sku: Whose history to draw, for a `Report`, a `Corrected`, a `Horizon` or a
            `PromotionForecast`. By default the SKU that lost most, the one with most at stake, or
            the first.
        period: Of a waterfall, such as "2025-06". By default the latest with an actual.
        by: A column or class that splits the "errors" chart of `BiasCurves`. Its six commonest
            values each get their own points and curve.

    Returns:
        A Plotly figure, which a notebook shows and `write_html` saves.

    Raises:
        InputError: If the result has no such chart or SKU, or too little data for it.

    Example:
        >>> figure = fva.plot(fva.evaluate(fva.demo_table()))
        >>> [bars.name for bars in figure.data]
        ['System forecast', 'Final forecast']
    """
    if by is not None and not (isinstance(result, BiasCurves) and kind in (None, "errors")):
        raise InputError("Only the errors chart of bias_curves can be split. Leave out by.")
    charts = _charts(result, None if sku is None else str(sku), period, by)
    if sku is not None and ("sku" not in charts or kind not in (None, "sku")):
        raise InputError("That chart is not of one SKU. Leave out sku, or filter with where.")
    kind = kind or ("sku" if sku is not None or period else next(iter(charts)))
    if period and not (isinstance(result, Horizon) and kind == "sku"):
        raise InputError("Only a waterfall is of one period. Filter with first and last instead.")
    check_choice("kind", kind, charts)
    return charts[kind]().update_layout(template="plotly_white")


def _charts(result: Result[Any], sku: str | None, period: str | None, by: str | None) -> _Charts:
    match result:
        case Report():
            return _report_charts(result, sku)
        case Horizon():
            return _horizon_charts(result, sku, period)
        case PeriodReview():
            sums = result.analysis.change.sums
            return {
                "errors": lambda: trend_chart(sums, "wape"),
                "bias": lambda: trend_chart(sums, "bias"),
            }
        case Stairstep():
            return {"steps": lambda: stairstep_chart(result.analysis)}
        case Segments():
            return {"league": lambda: league_chart(result.analysis)}
        case Behaviour():
            return {
                "decisions": lambda: _effects(result.decisions, "Odds ratio", result),
                "sizes": lambda: _effects(result.sizes, "Size ratio", result),
            }
        case BiasCurves():
            return {
                "errors": lambda: _error_curves(result, by),
                "weights": lambda: weight_chart(weight_curves(result.view), result.view.whole),
            }
        case Backtest():
            return {"ranking": lambda: ranking_chart(result.analysis)}
        case Corrected():
            return {"sku": lambda: _corrected_history(result, sku)}
        case PromotionForecast():
            return {"sku": lambda: _promotion_split(result.analysis, sku)}
    raise TypeError(f"Give a result, such as that of evaluate(…), not {type(result).__name__}.")


def _report_charts(report: Report, sku: str | None) -> _Charts:
    view, terms = report.view, terms_of(report.view.whole)

    def history() -> go.Figure:
        return history_chart(
            sku_history(view, _chosen(sku, report.skus["sku"])), view.level.frequency, terms
        )

    def of_adjustments(draw: Callable[[], go.Figure]) -> go.Figure:
        if report.sizes.empty:
            raise InputError("The two forecasts never differ, so there is nothing to draw.")
        return draw()

    def scaled_errors() -> go.Figure:
        if (spreads := Distributions(view)).by_size.empty:
            raise InputError("No SKU's actuals vary, so there is nothing to measure the sizes by.")
        return scaled_error_chart(spreads, terms)

    adjustments: _Charts = {
        "sizes": lambda: size_value_chart(report.sizes, PERCENT_BANDS),
        "size_errors": lambda: size_error_chart(report.sizes, PERCENT_BANDS, terms),
        "pathways": lambda: pathway_tree(report.pathways, terms),
        "ratios": lambda: row_ratio_chart(Distributions(view), terms),
        "sku_ratios": lambda: series_ratio_chart(Distributions(view), terms),
        "accuracy_and_bias": lambda: improvement_chart(Distributions(view)),
        "scaled_errors": scaled_errors,
    }
    return {
        "directions": lambda: direction_chart(report.analysis),
        **{kind: partial(of_adjustments, draw) for kind, draw in adjustments.items()},
        "sku": history,
    }


def _horizon_charts(result: Horizon, sku: str | None, period: str | None) -> _Charts:
    review, terms = result.analysis, terms_of(result.view.whole)

    def cycles() -> go.Figure:
        rows = review.forecasts.rows
        own = result.waterfall(_chosen(sku, rows["group"][rows["kept"]].drop_duplicates()))
        check_choice("period", period, list(own["period"].unique()))
        return waterfall_chart(own, period or latest_with_an_actual(own), terms)

    return {
        "value_added": lambda: lag_value_chart(_found(review.by_lag)),
        "errors": lambda: sides_chart(_found(review.by_lag).lags, "wape", terms),
        "bias": lambda: sides_chart(_found(review.by_lag).lags, "bias", terms),
        "churn": lambda: sides_chart(_found(review.revisions).lags, "churn", terms),
        "sku": cycles,
    }


def _error_curves(result: BiasCurves, by: str | None) -> go.Figure:
    if by is None:
        return curve_chart(result.analysis).figure
    view = result.view
    split = split_curves(result.analysis, view, view.dimensions.named(by), MOST_GROUPS)
    if not split.groups:
        raise InputError(" ".join(split_finding(split)))
    return split_curve_chart(split).figure


def _found(part: _Part | NoHorizonError) -> _Part:
    if isinstance(part, NoHorizonError):
        raise part
    return part


def _effects(effects: pd.DataFrame, ratio: str, result: Behaviour) -> go.Figure:
    if effects.empty:
        raise InputError(f"That model could not be fitted. {' '.join(result.warnings)}")
    return effects_chart(effects, f"{ratio}, with its 95% interval")


def _corrected_history(result: Corrected, sku: str | None) -> go.Figure:
    corrected, view = result.analysis, View.of(result.view.whole)
    sku = _chosen(sku, corrected.ranked().rows["sku"])
    own, later = (
        (corrected.rows["corrected"], None)
        if corrected.table is view.whole
        else (None, corrected.rows)
    )
    history = sku_history(view, sku, own, later)
    return history_chart(history, view.whole.frequency, terms_of(view.whole))


def _promotion_split(plan: Plan, sku: str | None) -> go.Figure:
    split = plan.of_skus([_chosen(sku, pd.Series(plan.skus))]).split()
    return split_chart(split, plan.model.sales.table.frequency)


def _chosen(sku: str | None, offered: pd.Series) -> str:
    names = list(offered.astype("str").unique())
    check_choice("sku", sku, names)
    return names[0] if sku is None else sku
