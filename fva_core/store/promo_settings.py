"""The promotion model's options, to and from the JSON in which a dataset saves them."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from fva_core._util.errors import InputError, check_choice
from fva_core.promotions.options import BOUND_LABELS, Bounds, Event


def model_to_json(options: Mapping[str, Any]) -> dict[str, Any]:
    """`options` are some of the fields of `ModelOptions`."""
    plain = dict(options)
    if "events" in plain:
        plain["events"] = [[one.name, str(one.first), str(one.last)] for one in plain["events"]]
    if "bounds" in plain:
        plain["bounds"] = asdict(plain["bounds"])
    return plain


def model_from_json(plain: Mapping[str, Any]) -> dict[str, Any]:
    options = dict(plain)
    if "events" in plain:
        options["events"] = tuple(map(_event, plain["events"]))
    if "bounds" in plain:
        for kind in plain["bounds"]:
            check_choice("A key of bounds", kind, BOUND_LABELS)
        options["bounds"] = Bounds(**{kind: tuple(ends) for kind, ends in plain["bounds"].items()})
    return options


def _event(written: Sequence[Any]) -> Event:
    try:
        name, first, last = (*written, written[1]) if len(written) == 2 else written
        days = [datetime.datetime.fromisoformat(str(day).strip()).date() for day in (first, last)]
    except (ValueError, TypeError) as error:
        raise InputError(
            f"Cannot read the event {written!r}. Give its name, its first day and perhaps its "
            'last, as in ("Fair", "2025-05-02", "2025-05-04").'
        ) from error
    return Event(name, *days)
