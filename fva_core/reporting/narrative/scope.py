"""The filters, the level and the settings, as a page or a report states them."""

from fva_core._util.formatting import listed
from fva_core.evaluation.scope.cleaning import PRESETS
from fva_core.evaluation.scope.dimensions import Dimensions
from fva_core.evaluation.scope.filters import Scope, is_total
from fva_core.evaluation.scope.view import View

REMEDY_LABELS = {
    "ignore_rounding": "Rounding ignored",
    "open_part_period": "Any unfinished period left open",
    "skip_stock_outs": "Stock-outs left out",
}


def filter_words(scope: Scope, dimensions: Dimensions, most_values: int = 6) -> list[str]:
    """For example: from 2024-01; Category: Drinks or Snacks."""
    ends = [f"{word} {end}" for word, end in (("from", scope.first), ("to", scope.last)) if end]
    return [
        *([f"Periods {' '.join(ends)}"] if ends else []),
        *(
            f"{dimensions.named(name).label}: {listed(values, most_values, 'or')}"
            for name, values in scope.where
            if values
        ),
    ]


def level_words(scope: Scope, dimensions: Dimensions) -> str:
    """For example: Summed to Category and month. Empty at the file's own level."""
    series = scope.sum_to and (
        "the total" if is_total(scope, dimensions) else dimensions.named(scope.sum_to).label
    )
    parts = [part for part in (series, scope.sum_periods) if part]
    return f"Summed to {listed(parts)}" if parts else ""


def setting_words(scope: Scope) -> list[str]:
    """The settings that differ from the usual ones, a phrase each."""
    threshold = f"Changes under {scope.min_adjustment:,.10g} ignored"
    cleaning = f"Cleaning: {PRESETS[scope.preset].label}"
    usual = [threshold] * (scope.min_adjustment > 0) + [cleaning] * (scope.preset != "none")
    return usual + remedy_words(scope)


def remedy_words(scope: Scope) -> list[str]:
    return [REMEDY_LABELS[name] for name in scope.remedies]


def view_words(view: View) -> list[str]:
    """The filters and the level, a phrase each."""
    level = level_words(view.scope, view.dimensions)
    return [*filter_words(view.scope, view.dimensions), *filter(None, [level])]
