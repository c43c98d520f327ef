"""Opening a saved dataset, and keeping it and its settings in step with the disk."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fva_core import InputError
from fva_core._util.formatting import quoted
from fva_core.evaluation.review.stairstep import StairOptions
from fva_core.evaluation.scope.filters import REMEDIES
from fva_core.reading.pipeline import last_choices
from fva_core.store.datasets import Datasets
from fva_core.store.folder import Entry
from fva_core.store.manifest import Manifest
from fva_core.store.promo_settings import model_from_json, model_to_json
from fva_core.store.settings import DEFAULTS, without_defaults
from pages.ui.session import memory, settings, state
from pages.ui.session.memory import Shelf
from pages.ui.session.state import Upload
from pages.ui.shell import login


def datasets() -> Datasets:
    return Datasets(login.user())


def are_any() -> bool:
    """A folder that cannot be read counts, so that the way to its explanation is offered."""
    try:
        return bool(datasets().entries())
    except InputError:
        return True


def problems(entry: Entry) -> list[str]:
    """Its files are read again only once one of them has changed."""
    store = datasets()
    shelf: Shelf = memory.remembered("checked datasets", None, dict)
    stamp = store.folder.stamp(entry.id)
    if not (stamp and isinstance(entry, Manifest)):
        return store.problems(entry)
    return memory.remembered(entry.id, stamp, lambda: store.problems(entry), shelf)


def open_dataset(name: str) -> None:
    manifest, rows = datasets().open(name)
    choices = manifest.opening_choices
    state.use_history(Upload((rows,), choices, saved=manifest))
    apply_settings(manifest.settings)


def adopt(name: str) -> None:
    """The dataset takes the place of the upload that it was saved from. The view stays."""
    manifest, rows = datasets().open(name)
    choices = manifest.opening_choices
    state.renew_history(replace(state.history(), files=(rows,), choices=choices, saved=manifest))


def open_or_explain(name: str) -> None:
    try:
        open_dataset(name)
    except InputError as error:
        state.set_refusal(str(error))


def keep_current() -> None:
    """A dataset may have been added to, removed or made private since the last click."""
    upload = state.history()
    if upload.saved is None:
        return
    try:
        manifest = datasets().find(upload.saved.id)
        if manifest.current.rows == upload.saved.current.rows:
            upload.saved = manifest
            return
        manifest, rows = datasets().open(manifest.id)
    except InputError as error:
        state.forget_dataset(upload.saved.id)
        state.set_refusal(str(error).replace(quoted(upload.saved.id), quoted(upload.name)))
        return
    choices = upload.choices | manifest.opening_choices
    state.renew_history(replace(upload, files=(rows,), choices=choices, saved=manifest))


def current_settings() -> dict[str, Any]:
    upload, scope = state.history(), settings.scope()
    return without_defaults(
        {
            "min_adjustment": scope.min_adjustment,
            "preset": scope.preset,
            "price": scope.price,
            "ahead": scope.ahead,
            **{name: getattr(scope, name) for name in REMEDIES},
            "naive": upload.options.stairs.naive,
            "step": upload.options.stairs.steps,
            "blank_steps_unchanged": upload.options.stairs.blank_is_unchanged,
            "under": upload.options.limits,
            "lead_time": upload.options.lead_time,
            "method": settings.method(),
            "attributes": upload.attributes,
            "promo_columns": upload.promotions.columns,
            "promo_model": model_to_json(upload.promotions.settings),
        }
    )


def apply_settings(given: Mapping[str, Any]) -> None:
    """Before the sidebar is drawn. What is not given goes back to its default."""
    upload, wanted = state.history(), DEFAULTS | dict(given)
    steps, attributes = (
        None if wanted[key] is None else tuple(wanted[key]) for key in ("step", "attributes")
    )
    for key in ("min_adjustment", "preset", "method"):
        settings.choose(key, wanted[key])
    settings.amend(**{name: wanted[name] for name in ("price", "ahead", *REMEDIES)})
    stairs = StairOptions(wanted["naive"], steps, wanted["blank_steps_unchanged"])
    upload.options = replace(
        upload.options, stairs=stairs, limits=tuple(wanted["under"]), lead_time=wanted["lead_time"]
    )
    upload.attributes = attributes
    upload.promotions.columns = dict(wanted["promo_columns"])
    upload.promotions.settings = model_from_json(wanted["promo_model"])


def has_new_settings() -> bool:
    upload = state.history()
    return upload.saved is not None and (
        current_settings() != without_defaults(upload.saved.settings)
        or last_choices(upload.choices) != upload.saved.opening_choices
    )
