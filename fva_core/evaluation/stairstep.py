"""The stairstep: each forecast against the one before it and against a naive one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core.amounts import amount_columns, amounts
from fva_core.arrays import Floats
from fva_core.errors import InputError
from fva_core.evaluation.cleaning import require_scored
from fva_core.evaluation.measures import Errors, bias, wape
from fva_core.evaluation.naive import NAIVES, naive_forecasts
from fva_core.evaluation.sample import Sample
from fva_core.evaluation.uncertainty import comparison
from fva_core.evaluation.view import View
from fva_core.formatting import quoted
from fva_core.reading.cells import is_blank
from fva_core.reading.records import unused_name
from fva_core.reading.vocabulary import kind_of, sounds_like_a_step
from fva_core.table import Table

NAIVE, SYSTEM, FINAL = "Naive", "System", "Final"
BASES = ("previous", "naive")
_LIKE_A_FORECAST = (0.5, 2.0)


class NoStairstepError(InputError):
    """The rows do not allow one. The rest of a report still stands."""


@dataclass(frozen=True)
class StairOptions:
    """`steps` are headers, in order, and None finds them. A blank step is otherwise unknown."""

    naive: str = "last"
    steps: tuple[str, ...] | None = None
    blank_is_unchanged: bool = False


@dataclass(frozen=True, eq=False)
class Stairstep:
    """`steps` has `step`, `wape` and `bias`, then for each of the BASES its `wape_points` and the
    columns of a `comparison`, as in `naive_value_added`. Those of the first step are blank.

    `rows` has `sku`, `period`, `actual` and each step's forecast, in the order of `steps`.
    `left_out` counts the file's scored rows that lack a forecast, by the first that they lack.
    """

    steps: pd.DataFrame
    rows: pd.DataFrame
    left_out: dict[str, int]
    naive: str
    ahead: tuple[int, int]

    def against(self, base: str, place: int) -> dict[str, Any]:
        row = self.steps.iloc[place]
        prefix = f"{base}_"
        return {
            str(key).removeprefix(prefix): one
            for key, one in row.items()
            if str(key).startswith(prefix)
        }


def likely_steps(table: Table) -> list[str]:
    """Columns named as a forecast or a team, on the scale of the other forecasts."""
    source = table.source
    headers = list(source.cells.columns)
    ends = [
        headers.index(one)
        for one in (source.columns.system, source.columns.final)
        if one in headers
    ]
    between = headers[min(ends, default=0) : max(ends, default=0)]
    between = [] if source.columns.actual in between else between
    # A bare "Sales" is as likely to be what was sold, unless it stands among the forecasts.
    named = [
        header
        for header in amount_columns(table)
        if sounds_like_a_step(header) or (header in between and kind_of(header) == "actual")
    ]
    return [header for header in named if _is_like_a_forecast(table, amounts(table, header))]


def _is_like_a_forecast(table: Table, values: pd.Series) -> bool:
    filled = values.notna()
    own, final = values.abs().sum(), table.rows["final"][filled].abs().sum()
    low, high = _LIKE_A_FORECAST
    is_the_actual = values[filled].equals(table.rows["actual"][filled])
    return bool(filled.any() and low * final <= own <= high * final and not is_the_actual)


def stairstep(view: View, options: StairOptions | None = None) -> Stairstep:
    options, whole = options or StairOptions(), view.whole
    headers = likely_steps(whole) if options.steps is None else list(dict.fromkeys(options.steps))
    scored, ahead = require_scored(view.cleaned), view.ahead
    try:
        # A filter must not hide last period's actual from the naive forecast.
        naive = naive_forecasts(whole, options.naive, ahead)
    except InputError as error:
        raise NoStairstepError(str(error)) from error
    forecasts = [
        naive,
        whole.rows["system"],
        *_further_steps(whole, headers, options.blank_is_unchanged),
        whole.rows["final"],
    ]
    names = [NAIVE, SYSTEM, *(unused_name(one, [NAIVE, SYSTEM, FINAL]) for one in headers), FINAL]
    columns = [f"step {place}" for place in range(len(names))]
    stairs = pd.concat(forecasts, axis="columns", keys=columns).loc[scored.index]

    missing = stairs.isna().to_numpy()
    lacks_one = stairs.isna().any(axis="columns").to_numpy()
    firsts = np.bincount(missing.argmax(axis=1)[lacks_one], minlength=len(names))
    left_out = {name: int(n) for name, n in zip(names, firsts, strict=True) if n}
    if lacks_one.all():
        raise _no_common_row(left_out, options)
    rows = view.level.sum(scored.join(stairs)[~lacks_one])
    sample, values = view.sample(rows), [rows[column].to_numpy() for column in columns]
    steps = pd.DataFrame(_step(sample, values, place) for place in range(len(names)))
    steps.insert(0, "step", names)
    ahead = ahead[whole.rows.index.get_indexer(scored.index[~lacks_one])]
    shown = rows[["sku", "period", "actual", *columns]]
    return Stairstep(steps, shown, left_out, options.naive, (ahead.min(), ahead.max()))


def _further_steps(
    table: Table, headers: Sequence[str], blank_is_unchanged: bool
) -> list[pd.Series]:
    steps = [table.rows["system"]]
    for header in headers:
        values = amounts(table, header)
        if table.source.settings.get("duplicates") == "sum" and not sounds_like_a_step(header):
            raise NoStairstepError(
                f"Repeated rows were added up, but not in {quoted(header)}, so it cannot be a "
                "step. Put the word “forecast” in its header, or choose other steps."
            )
        if blank_is_unchanged:
            values = values.mask(is_blank(table.source.cells[header].loc[values.index]), steps[-1])
        steps.append(values)
    return steps[1:]


def _step(sample: Sample, forecasts: list[Floats], place: int) -> dict[str, Any]:
    errors = Errors(sample, sample.actual - forecasts[place])
    figures: dict[str, Any] = {"wape": wape(errors).value, "bias": bias(errors).value}
    for name, base in zip(BASES, (place - 1, 0), strict=True) if place else ():
        pair = replace(sample, base=forecasts[base], forecast=forecasts[place])
        points = wape(Errors(pair, pair.base_error)).value - figures["wape"]
        compared = {"wape_points": points, "rows_changed": np.count_nonzero(pair.adjustment)}
        figures |= {f"{name}_{key}": one for key, one in (compared | comparison(pair)).items()}
    return figures


def _no_common_row(left_out: dict[str, int], options: StairOptions) -> InputError:
    if steps := [name for name in left_out if name != NAIVE]:
        return NoStairstepError(
            f"No row has a forecast at every step: {quoted(steps[-1])} is blank. Leave that step "
            "out, or count a blank as no change."
        )
    return NoStairstepError(
        f"There is no stairstep, as no row has the earlier actuals that the naive forecast needs "
        f"({NAIVES[options.naive].label.lower()}). Add earlier periods, or choose another."
    )
