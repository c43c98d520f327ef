"""The parts of a report that compare lags."""

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.evaluation.horizon.review import HorizonReview, horizon_for
from fva_core.evaluation.horizon.waterfall import latest_with_an_actual, waterfall
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.review.skus import sku_ranking
from fva_core.evaluation.scope.view import View
from fva_core.reporting.narrative.evaluation import horizon as horizon_words
from fva_core.reporting.narrative.terms import Terms, terms_of
from fva_core.reporting.section import Section
from fva_core.reporting.tables.horizon import (
    lag_table,
    lead_time_table,
    revisions_table,
    waterfall_table,
)


def horizon_sections(view: View, options: ReportOptions) -> list[Section]:
    """None if the file has one lag, unless the options ask for them."""
    if not (review := horizon_for(view, options)):
        return []
    if isinstance(review, InputError):
        return [Section("By lag", str(review), pd.DataFrame())]
    sku = options.waterfall or str(sku_ranking(view)["sku"].iloc[0])
    return [
        lag_section(review),
        revision_section(review),
        lead_time_section(review),
        waterfall_section(waterfall(review.forecasts, sku), sku, terms_of(view.whole)),
    ]


def _terms(review: HorizonReview) -> Terms:
    return terms_of(review.forecasts.view.whole)


def lag_section(review: HorizonReview) -> Section:
    terms = _terms(review)
    if isinstance(lags := review.by_lag, InputError):
        return Section("By lag", str(lags), pd.DataFrame())
    notes = (horizon_words.lag_errors(lags, terms), horizon_words.lag_basis(lags, review.forecasts))
    finding = horizon_words.lag_finding(lags, terms)
    return Section("By lag", finding, lag_table(lags, terms), notes, "Value added")


def revision_section(review: HorizonReview) -> Section:
    title, terms = "Revisions and churn", _terms(review)
    if isinstance(found := review.revisions, InputError):
        return Section(title, str(found), pd.DataFrame())
    parts = horizon_words.churn_finding(found, terms), horizon_words.revision_finding(found, terms)
    return Section(
        title, " ".join(parts), revisions_table(found, terms), (horizon_words.REVISION_BASIS,)
    )


def lead_time_section(review: HorizonReview) -> Section:
    title, terms = "Over the lead time", _terms(review)
    if isinstance(found := review.lead_times, InputError):
        return Section(title, str(found), pd.DataFrame())
    notes = (horizon_words.lead_time_basis(found),)
    finding = horizon_words.lead_time_finding(found, terms)
    return Section(title, finding, lead_time_table(found, terms), notes)


def waterfall_section(cycles: pd.DataFrame, sku: str, terms: Terms) -> Section:
    period = latest_with_an_actual(cycles)
    story = horizon_words.waterfall_finding(cycles, period, terms)
    finding = f"{quoted(sku)}, cycle by cycle. {story}"
    return Section(
        "Waterfall", finding, waterfall_table(cycles, period), (horizon_words.WATERFALL_BASIS,)
    )
