"""The settings that are saved with a dataset. Each is named after its flag."""

from collections.abc import Mapping
from typing import Any

from fva_core.evaluation.review.value import SMALL_LIMITS
from fva_core.evaluation.scope.filters import REMEDIES

DEFAULTS: dict[str, Any] = {
    "min_adjustment": 0.0,
    "preset": "none",
    "price": None,
    "ahead": None,
    "naive": "last",
    "step": None,
    "blank_steps_unchanged": False,
    "under": list(SMALL_LIMITS),
    "lead_time": None,
    "method": "auto",
    "attributes": None,
    **dict.fromkeys(REMEDIES, False),
    "promo_columns": {},
    "promo_model": {},
}


def without_defaults(settings: Mapping[str, Any]) -> dict[str, Any]:
    """As JSON holds them."""
    plain = {key: _with_lists(value) for key, value in settings.items()}
    return {key: value for key, value in plain.items() if value != DEFAULTS.get(key)}


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(inner) for key, inner in value.items()}
    return list(map(_with_lists, value)) if isinstance(value, tuple | list) else value
