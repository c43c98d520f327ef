"""Forecast value added: see which forecast adjustments help, and correct the rest.

The names in `__all__` are the public API. Submodules are internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fva_core._util.errors import InputError
    from fva_core.api.correction import (
        Backtest,
        BiasCurves,
        Corrected,
        backtest,
        bias_curves,
        correct,
    )
    from fva_core.api.evaluation import Report, evaluate
    from fva_core.api.horizon import Horizon, horizon
    from fva_core.api.inputs import demo_table, open_dataset, read_table
    from fva_core.api.periods import PeriodReview, period_review
    from fva_core.api.plotting import plot
    from fva_core.api.promotions import PromotionForecast, forecast_promotions
    from fva_core.api.review import Behaviour, Segments, Stairstep, behaviour, segments, stairstep
    from fva_core.data.table import Table

__version__ = "0.3.0"

__all__ = [
    "Backtest", "Behaviour", "BiasCurves", "Corrected", "Horizon", "InputError", "PeriodReview",
    "PromotionForecast", "Report", "Segments", "Stairstep", "Table", "__version__", "backtest",
    "behaviour", "bias_curves", "correct", "demo_table", "evaluate", "forecast_promotions",
    "horizon", "open_dataset", "period_review", "plot", "read_table", "segments", "stairstep",
]  # fmt: skip

# Each is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "_util.errors": ("InputError",),
    "api.correction": ("Backtest", "BiasCurves", "Corrected", "backtest", "bias_curves", "correct"),
    "api.evaluation": ("Report", "evaluate"),
    "api.horizon": ("Horizon", "horizon"),
    "api.inputs": ("demo_table", "open_dataset", "read_table"),
    "api.periods": ("PeriodReview", "period_review"),
    "api.plotting": ("plot",),
    "api.promotions": ("PromotionForecast", "forecast_promotions"),
    "api.review": ("Behaviour", "Segments", "Stairstep", "behaviour", "segments", "stairstep"),
    "data.table": ("Table",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
