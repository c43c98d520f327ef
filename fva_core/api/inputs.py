"""Getting a table: from files or frames, from a saved dataset, or simulated."""

import contextlib
import datetime
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from fva_core._util.errors import InputError, check_choice
from fva_core._util.formatting import quoted
from fva_core.data.demo_company import DEMO_NAME, demo_archive, demo_frame
from fva_core.data.table import FORECASTS, TRIPLES, Table
from fva_core.evaluation.scope.filters import Scope
from fva_core.evaluation.scope.view import View
from fva_core.reading.choices import Question, Reading
from fva_core.reading.formats.files import File, open_file
from fva_core.reading.formats.grid import cell_text
from fva_core.reading.pipeline import last_choices, read_inputs

Input = str | os.PathLike[str] | pd.DataFrame
Data = Table | Input | Sequence[Input]
Period = str | int | datetime.date | pd.Period
Where = Mapping[str, Any]


def read_table(
    source: Input | Sequence[Input],
    *,
    like: Table | None = None,
    sku: str | Sequence[str] | None = None,
    period: str | Sequence[str] | None = None,
    system: str | None = None,
    final: str | None = None,
    actual: str | None = None,
    adjustment: str | Sequence[str] | None = None,
    lag_column: str | None = None,
    measure: str | None = None,
    value: str | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    layout: str | None = None,
    totals: str | None = None,
    blank_keys: str | None = None,
    period_format: str | None = None,
    decimal: str | None = None,
    adjustment_is: str | None = None,
    lag: str | int | None = None,
    duplicates: str | None = None,
    blank_actuals: str | None = None,
    zero_actuals: str | None = None,
    blank_forecasts: str | None = None,
    compare_with: str | None = None,
    actual_sign: str | None = None,
    partial_periods: str | None = None,
    only: str | None = None,
    match_ids: str | None = None,
    repeated_forecasts: str | None = None,
    returns: str | None = None,
    weeks_dated: str | None = None,
    split_weeks: str | None = None,
    fiscal_calendar: str | None = None,
    year_start: str | Sequence[str] | None = None,
) -> Table:
    """Read forecasts and actuals from a file, a DataFrame, or several of them.

    The other keywords are the command's reading flags, which docs/input.md describes. What is not
    given is guessed. For a column, "" says that there is none.

    Args:
        source: A path or a DataFrame. Several are appended, or joined as docs/joining.md says.
        like: For a separate file of forecasts to correct, the history it belongs to. Its
            columns and formats carry over, and no actual column is needed.
        lag: The one to use. Without it, reviews take the shortest, and corrections take all.

    Returns:
        A `Table`, with the account of any rows that were set aside.

    Raises:
        InputError: If the input cannot be used as it stands, or a guess would not be safe.

    Example:
        >>> frame = pd.DataFrame(
        ...     {"Month": ["2025-01", "2025-02"], "System": 100, "Mine": 120, "Sales": [110, None]}
        ... )
        >>> fva.read_table(frame, final="Mine").counts
        RowCounts(read=2, scored=1, open=1, set_aside=0)
    """
    choices = {key: one for key, one in locals().items() if key not in ("source", "like")}
    return read(source, Reading(choices, like, FORECASTS if like else TRIPLES))


def open_dataset(
    name: str,
    *,
    owner: str | None = None,
    lag: str | int | None = None,
    duplicates: str | None = None,
    blank_actuals: str | None = None,
    zero_actuals: str | None = None,
    blank_forecasts: str | None = None,
    compare_with: str | None = None,
    actual_sign: str | None = None,
    partial_periods: str | None = None,
    adjustment_is: str | None = None,
) -> Table:
    """Open a dataset that the dashboard or `fva datasets add` has saved.

    It is read as it was saved. Its other settings, such as a cleaning preset, are not applied:
    a warning lists any, so that you can pass them as keywords.

    Args:
        name: Its name or its id.
        owner: Whose it is, if several people have one of that name.
        lag, duplicates, blank_actuals, zero_actuals: As for `read_table`, in place of the saved.
        blank_forecasts, compare_with, actual_sign, partial_periods, adjustment_is: Likewise.

    Returns:
        A `Table` of its rows as they are now.

    Raises:
        InputError: If there is no such dataset, or it is damaged.

    Example:
        After `fva datasets add North history.csv`:

        >>> fva.open_dataset("North").frequency
        'monthly'
    """
    given = last_choices(locals())
    from fva_core.store.datasets import all_datasets

    manifest, rows = all_datasets(owner).open(name)
    if manifest.settings:
        saved = ", ".join(f"{key}={value!r}" for key, value in manifest.settings.items())
        warnings.warn(
            f"“{manifest.name}” was saved with {saved}. The dashboard and the command apply these "
            "settings. Here, pass them as keywords to get the same figures.",
            stacklevel=2,
        )
    with keywords_noted("open_dataset"):
        return read_inputs([rows], Reading(manifest.opening_choices | given))


def demo_table(seed: int = 0, *, lags: int = 1) -> Table:
    """A simulated company: 300 SKUs, 36 months of history and 3 open months.

    Args:
        seed: For the simulation.
        lags: From 2 to 12, for its archive of monthly cycles. That many months are then open.

    Returns:
        A `Table` with a category, a planner, a reason and a price for each row.

    Example:
        >>> fva.demo_table().counts
        RowCounts(read=11700, scored=10800, open=900, set_aside=0)
    """
    check_choice("lags", str(lags), list(map(str, range(1, 13))))
    frame = demo_frame(seed) if lags == 1 else demo_archive(seed, lags)
    content = frame.to_csv(index=False).encode()
    return read_inputs([File(DEMO_NAME, content)], Reading({}))


def read(source: Input | Sequence[Input], reading: Reading) -> Table:
    is_several = isinstance(source, Iterable) and not isinstance(source, str | pd.DataFrame)
    with keywords_noted("read_table"):
        return read_inputs(list(map(_opened, source if is_several else [source])), reading)  # type: ignore[arg-type]


def _opened(source: Input) -> File | pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.copy(deep=False)  # It may be read again at another lag.
    if isinstance(source, str | os.PathLike):
        return open_file(source)
    raise TypeError(f"Give a DataFrame or a path, or a list of them, not {type(source).__name__}.")


@contextlib.contextmanager
def keywords_noted(function: str) -> Iterator[None]:
    try:
        yield
    except Question as question:
        offers = [str(dict(answer.choices)) for answer in question.answers] or question.keys
        question.add_note(f"Keywords of {function} that answer this: {', '.join(offers)}.")
        raise


def as_table(data: Data, like: Table | None = None) -> Table:
    return data if isinstance(data, Table) else read_table(data, like=like)


def view_of(
    data: Data | View,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    **settings: Any,
) -> View:
    """`settings` are the rest of a `Scope`. The pages pass the view that they already have."""
    if isinstance(data, View):
        return data
    conditions = tuple((name, _texts(name, values)) for name, values in (where or {}).items())
    ends = (None if end is None else cell_text(end) for end in (first, last))
    scope = Scope(first=next(ends), last=next(ends), where=conditions, **settings)
    return View.of(as_table(data), scope)


def _texts(name: str, values: Any) -> tuple[str, ...]:
    texts = tuple(cell_text(one).strip() for one in several(values))
    if not texts:
        raise InputError(f"No value is given for {quoted(name)}. Name some, or leave it out.")
    return texts


def several(values: Any) -> tuple[Any, ...]:
    """One value stands for a list of one, and a string is one value."""
    return tuple(values) if pd.api.types.is_list_like(values) else (values,)
