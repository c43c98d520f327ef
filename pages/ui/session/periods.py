"""The review of one period, remembered with the view."""

from dataclasses import replace
from typing import Any

from fva_core.correction.outlook import Outlook, outlook
from fva_core.evaluation.periods.findings import PeriodFindings, period_findings
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.reporting.narrative.evaluation.accuracy import ErrorScale, error_scale
from fva_core.reporting.period_sections import SavedAdvice
from pages.ui.session import results, saved, state


def amend_options(**changes: Any) -> None:
    state.history().options = replace(state.history().options, **changes)


def scale() -> ErrorScale:
    return error_scale(state.history().options.as_accuracy)


def sums() -> PeriodSums:
    return results.of_view(PeriodSums, "Adding up the periods…")


def findings(period: str | None = None) -> PeriodFindings:
    """By default, of the latest closed period."""
    return results.derived(period_findings, sums(), period)


def chosen() -> str | None:
    """None stands for the latest closed period, which also replaces one that is filtered out."""
    period = state.history().options.period
    return period if period and period in sums().labels else None


def saved_advice() -> SavedAdvice | None:
    manifest = state.history().saved
    return SavedAdvice(saved.datasets(), manifest.id, results.table()) if manifest else None


def next_plan() -> Outlook:
    """Corrections learn from the whole file, so a filter does not change it."""
    manifest, advice, view = state.history().saved, saved_advice(), results.view()
    return results.from_table(
        "outlook",
        (manifest and manifest.issued, view.scope.remedies),
        "Looking at the next plan…",
        lambda _: outlook(
            view.whole, view.scope.min_adjustment, advice.issued() if advice else None
        ),
    )
