"""What the pages ask `fva_core` for, remembered for this browser's files and settings."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

import pandas as pd

from fva_core import InputError, Table, segments
from fva_core._util.parallel import in_background
from fva_core._util.process import reserve_memory
from fva_core.data.table import ACTUALS, FORECASTS
from fva_core.evaluation.review.segments import League
from fva_core.evaluation.scope.cleaning import clean
from fva_core.evaluation.scope.dimensions import Dimension, Dimensions
from fva_core.evaluation.scope.remedies import remedied
from fva_core.evaluation.scope.rounding import rounding as known_rounding
from fva_core.evaluation.scope.view import View, dimensions_of
from fva_core.evaluation.scorecard.scores import HEADLINES, Scorecard, cell_figures, scorecard
from fva_core.reading.choices import Reading
from fva_core.reading.pipeline import read_inputs
from fva_core.reporting.narrative.evaluation.actions import ActionWords, what_to_do
from fva_core.reporting.narrative.evaluation.cautions import Caution, caution_words
from fva_core.reporting.narrative.evaluation.scorecard import rounding_hint
from pages.ui.session import memory, settings, shared, state
from pages.ui.session.memory import Result, Shelf
from pages.ui.session.state import Upload

More = ParamSpec("More")
Source = TypeVar("Source")

_VIEW_BYTES_PER_ROW = 400


@dataclass(frozen=True)
class Attempt:
    """A failure is remembered too, with the guesses that led to it."""

    reading: Reading
    outcome: Table | InputError


def attempt(upload: Upload) -> Attempt:
    is_second = upload is state.forecasts()

    def read() -> Attempt:
        like, required = (table(), FORECASTS) if is_second else (None, upload.required)
        reading = Reading(upload.choices, like, required)
        try:
            return Attempt(reading, read_inputs(upload.files, reading))
        except InputError as error:
            return Attempt(reading, error.with_traceback(None))

    kind = "sales table" if upload.required == ACTUALS else "table"
    key = (upload.key, is_second and state.history().key)
    return memory.with_spinner(
        kind, key, "Reading…", lambda: shared.result(upload.saved, kind, key, read)
    )


def table(upload: Upload | None = None) -> Table:
    """The history's table, or that of the second file if given."""
    outcome = attempt(upload or state.history()).outcome
    if isinstance(outcome, InputError):
        raise outcome.with_traceback(None)
    return outcome


def from_table(kind: str, key: Hashable, doing: str, compute: Callable[[Table], Result]) -> Result:
    inputs = (state.history().key, settings.min_adjustment(), key)
    return memory.with_spinner(kind, inputs, doing, lambda: compute(table()))


def cleaned_table() -> Table:
    preset = settings.preset()
    return from_table("cleaned", preset, "Cleaning…", lambda table: clean(table, preset))


def rounding() -> str:
    """Where the rounding is of a known kind, its caution has the better remedy."""

    def hint(table: Table) -> str:
        return "" if known_rounding(table) else rounding_hint(table, settings.min_adjustment())

    return from_table("rounding", None, "Checking…", hint)


def dimensions() -> Dimensions:
    upload = state.history()
    ahead = table().source.benchmark and upload.scope.ahead
    return memory.with_spinner(
        "dimensions",
        (upload.key, upload.scope.price, upload.scope.remedies, ahead),
        "Checking the columns…",
        lambda: dimensions_of(remedied(table(), upload.scope), upload.scope.price),
    )


def _view_and_shelf() -> tuple[View, Shelf]:
    """A view's results hold on to its rows, so they all go when it does."""
    scope = settings.scope()
    # A filter with nothing chosen yet leaves the same rows.
    scope = replace(scope, where=tuple(one for one in scope.where if one[1]))
    return memory.remembered(
        "view",
        (state.history().key, scope),
        lambda: (View(dimensions().table, scope, dimensions(), table()), {}),
    )


def view() -> View:
    return _view_and_shelf()[0]


def make_room() -> None:
    """For the next filter's view, while the user reads this one."""
    size = _VIEW_BYTES_PER_ROW * len(table().rows)
    memory.remembered("room", None, partial(reserve_memory, size), _view_and_shelf()[1])


def within_view(kind: str, key: Hashable, doing: str, compute: Callable[[], Result]) -> Result:
    return memory.with_spinner(kind, key, doing, compute, _view_and_shelf()[1])


def of_view(
    compute: Callable[Concatenate[View, More], Result],
    doing: str,
    /,
    *more: More.args,
    **named: More.kwargs,
) -> Result:
    """`compute` on the rows within the filters. Its further arguments must be hashable."""
    key = (more, tuple(named.items()))
    return within_view(compute.__name__, key, doing, lambda: compute(view(), *more, **named))


def report(only: tuple[str, ...] | None = None) -> Scorecard:
    return of_view(scorecard, "Scoring the forecasts…", only)


def cells(section: str, only: tuple[str, ...]) -> pd.DataFrame:
    return of_view(cell_figures, "Scoring the forecasts…", section, only)


def derived(
    compute: Callable[Concatenate[Source, More], Result],
    source: Source,
    /,
    *more: More.args,
    **named: More.kwargs,
) -> Result:
    """A sentence, table or chart of a view's result, which a rerun need not make again."""
    key = (id(source), more, tuple(named.items()))
    # Holding on to the source keeps its id from being reused.
    return memory.remembered(
        compute.__name__,
        key,
        lambda: (source, compute(source, *more, **named)),
        _view_and_shelf()[1],
    )[1]


def cautions() -> list[Caution]:
    return of_view(caution_words, "Checking the rows…")


def actions() -> Future[list[ActionWords]]:
    """They take a while, in which the rest of the page can be drawn."""

    def coming_actions(card: Scorecard) -> Future[list[ActionWords]]:
        return in_background(partial(what_to_do, card), len(card.sample))

    return derived(coming_actions, report(HEADLINES))


def league(dimension: Dimension) -> League:
    """Kept for each dimension, as the Overview looks through them all."""
    return within_view(
        f"league {dimension.key}",
        None,
        "Comparing the segments…",
        lambda: segments(view(), dimension.key).analysis,
    )
