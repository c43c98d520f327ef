"""Which row of a grid is its header, and which of the header's cells are periods."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.data.header_clues import likely_label, likely_quantity
from fva_core.data.numbers import look_like_numbers
from fva_core.data.vocabulary import QUANTITY_KINDS, kind_of
from fva_core.reading.choices import Reading
from fva_core.reading.columns.month_names import month_number
from fva_core.reading.columns.period_grammars import period_text
from fva_core.reading.columns.periods import completed, fit_grammars, likeliest
from fva_core.reading.columns.roles import chosen_headers

OPENING_ROWS = 60
# With this much recognised, later rows and sheets need no look.
CLEARLY_A_HEADER = 5
# Names that are only likely never outweigh four that are known outright.
_MOST_BY_LIKELIHOOD = 3.5
_HALF_FULL = 0.5
_FIGURES_ABOVE, _FEWEST_NAMES = 10, 3


def find_header(opening: pd.DataFrame, name: str, reading: Reading) -> tuple[int, float]:
    """The header's row number, and how much of it is recognised. `opening` has no blank rows."""
    rows = {int(number): list(row) for number, *row in opening.itertuples()}
    if (chosen := reading.chosen.get("header_row")) is not None:
        if not chosen.isdecimal() or int(chosen) not in rows:
            raise InputError(
                f"Row {chosen} of {quoted(name)} cannot be the header. Choose one of the first "
                f"{OPENING_ROWS} rows that are not blank."
            )
        return int(chosen), _recognised(rows[int(chosen)], reading)
    widths = (opening != "").sum(axis="columns")
    wide_enough = [int(n) for n in widths.index[widths >= _HALF_FULL * widths.median()]]
    numbers = look_like_numbers(pd.Series(opening.to_numpy().ravel(), dtype="str"))
    number_counts = pd.Series(numbers.reshape(opening.shape).sum(axis=1), opening.index)
    # A header comes before the data, give or take some headline figures.
    data = number_counts.index[number_counts > 0]
    last = data[_FIGURES_ABOVE] if len(data) > _FIGURES_ABOVE else opening.index[-1]
    candidates = [n for n in wide_enough if n <= last] or wide_enough[:1]
    scores = {}
    for n in (n for n in rows if n in candidates or (n <= last and widths[n] >= _FEWEST_NAMES)):
        below = [rows[later] for later in rows if later > n][:2]
        score = _recognised(rows[n], reading, int(number_counts[n]), below)
        # Workings beside the table, with no names over them, make its header a short row.
        if n in candidates or (score >= _FEWEST_NAMES and not number_counts[n]):
            scores[n] = score
        if scores.get(n, 0) >= CLEARLY_A_HEADER:
            break
    best = max(scores, key=scores.__getitem__)
    if scores[best] < 2:
        wordy = [n for n in candidates if not number_counts[n] and n < min(data, default=n + 1)]
        best = max(wordy, key=widths.__getitem__) if wordy else candidates[0]
    if _is_lower_header(rows.get(best + 1, [])):
        return best + 1, scores[best]
    return best, scores[best]


def _recognised(
    row: list[str], reading: Reading, numbers: int = 0, below: Sequence[list[str]] | None = None
) -> float:
    chosen = chosen_headers(reading)
    kinds = {cell if cell in chosen else kind_of(cell) for cell in row if cell} - {None}
    are_periods = period_cells(row, is_labelled=bool(kinds - set(QUANTITY_KINDS)))
    periods = int(are_periods.sum())
    # A calendar has a start and an end in every row.
    if periods > 1 and below is not None and all(_has_dates(one, are_periods) for one in below):
        periods = 0
    if periods > 1 and 2 * periods > numbers and 2 * periods >= sum(map(bool, row)) - len(kinds):
        return len(kinds) + 3
    if numbers or len(kinds) > _MOST_BY_LIKELIHOOD:
        return 0 if numbers > 1 else len(kinds)
    likely = {likely_quantity(one) or likely_label(one) for one in row if not kind_of(one)}
    return min(len(kinds) + len(likely - kinds - {None}), _MOST_BY_LIKELIHOOD)


def _has_dates(row: list[str], places: Flags) -> bool:
    cells = list(compress(row, places))
    has_numbers = look_like_numbers(pd.Series(cells, dtype="str")).any()
    return not has_numbers and 2 * period_cells(cells).sum() > len(cells)


def _is_lower_header(row: list[str]) -> bool:
    """Months under their years, or key figures under their periods."""
    names = [cell for cell in row if cell]
    # A likely name counts if it comes again, under the next period.
    parts = [
        one
        for one in names
        if kind_of(one) in QUANTITY_KINDS
        or (names.count(one) > 1 and likely_quantity(one))
        or month_number(period_text(one))
    ]
    are_most = len(parts) > 1 and (len(parts) == len(names) or len(parts) > 3)
    return are_most and not look_like_numbers(pd.Series(names, dtype="str")).any()


def period_cells(row: Sequence[str], *, is_labelled: bool = True) -> Flags:
    """Which cells are periods, in the one grammar that fits most of them.

    Bare numbers could be quantities, so they count only in a steady run beside known headers.
    """
    fits = fit_grammars(row)
    for fit in [*likeliest(fits)[:1], *fits] if fits else []:
        if not all(cell.isdecimal() for cell in compress(row, fit.readable)) and (
            fit.grammar.format != "serial"
        ):
            if fit.rows == 1:
                # With any other cell that can be read somehow, a row of data would pass.
                return fit.readable
            words = ["" if cell.isdecimal() else cell for cell in row]
            return completed(fit, words, np.ones(len(row), np.intp)).readable
        in_order = fit.values.is_monotonic_increasing or fit.values.is_monotonic_decreasing
        counts_up = is_labelled and fit.density == 1 and fit.rows > 2
        if in_order and (fit.is_regular or counts_up):
            return fit.readable
    return np.zeros(len(row), bool)
