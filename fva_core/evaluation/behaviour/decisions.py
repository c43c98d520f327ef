"""Whether planners adjust up, down or not at all: F24's multinomial logit (section 6.1)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints
from fva_core._util.errors import InputError
from fva_core._util.formatting import count, listed, quoted
from fva_core._util.parallel import in_parallel
from fva_core.evaluation.behaviour.cues import (
    CUES,
    EXTREME_CUES,
    MOST_ROWS,
    NOT_SAMPLED,
    CuedRows,
    independent,
    sampled_series,
)
from fva_core.evaluation.behaviour.effects import (
    ROWS_FOR_EACH_CUE,
    TRAINING_SHARE,
    effects_table,
    replications,
    with_shared_luck,
    with_undefined,
)
from fva_core.evaluation.behaviour.logit import Logit, fit_logit
from fva_core.evaluation.measures.clusters import FEW_SERIES
from fva_core.evaluation.measures.intervals import FEW_ROWS

CORE_CUES = (
    "previous_up", "previous_down", "system", "change", "last_system_error", "last_final_error",
    "good_news", "bad_news",
)  # fmt: skip
MORE_ROWS = "Add history, or widen the filters."
_CHOICES = {0: "unadjusted", -1: "down", 1: "up"}
_CHOICE_WORDS = {"unadjusted": "left alone", "down": "adjusted down", "up": "adjusted up"}
# A cue that holds an earlier choice is centred by the part of it that does not.
_CENTRED_BY = {
    "last_final_error": "last_system_error",
    "extreme_final_error": "extreme_system_error",
}
# In log odds for one standard deviation of a cue. No real behaviour is this sharp.
_SEPARATING = 12.0
_NORMAL_FREEDOM = 10**6


@dataclass(frozen=True, eq=False)
class Decisions:
    """`effects` has an `effects_table` for each `direction`: odds ratios against the `baseline`.

    `accuracy` is the percentage of the last quarter of the periods whose choice was predicted from
    the earlier ones, and `majority_rate` that of always naming the earlier ones' commonest choice.
    """

    effects: pd.DataFrame
    baseline: str
    n: int
    n_series: int
    left_out: dict[str, int]
    accuracy: float
    majority_rate: float
    n_held_out: int


def decisions(cued: CuedRows, *, extremes: bool = False) -> Decisions:
    cues = [*CORE_CUES, *(EXTREME_CUES if extremes else ())]
    rows, signs, left_out = _usable(cued, len(cues))
    series = rows["series"].to_numpy()
    choice = pd.Index(signs).get_indexer(pd.Index(rows["direction"]))
    design = _design(rows, cues)
    units = design.std().mask(design.columns == "constant", 1).to_numpy()
    x = design.to_numpy() / units
    n_series = len(np.unique(series))
    jobs: list[Callable[[], Any]] = [
        partial(fit_logit, x, choice, series, len(signs), robust=n_series >= FEW_SERIES),
        partial(_held_out, x, choice, rows, len(signs)),
    ]
    fit, held_out = in_parallel(jobs, x.size)
    _check_separation(fit, design)
    replicated = np.array(list(_replicated(fit, x, choice, series)))
    tables, chances = [], fit.chances(x, series)
    for place, sign in reversed(list(enumerate(signs[1:]))):
        slopes, errors = fit.coefficients[place] / units, fit.standard_errors[place] / units
        pulls = _row_pulls(x, choice == place + 1, chances[:, place])
        spreads = with_shared_luck(errors, _NORMAL_FREEDOM, pulls, rows["step"].to_numpy())
        table = effects_table(design, slopes, spreads, replicated[:, place])
        compared = rows[rows["direction"].isin([sign, signs[0]])]
        separated = [
            cue
            for cue, error in zip(design.columns, fit.standard_errors[place], strict=True)
            if cue in cues and (error > _SEPARATING or _has_an_empty_cell(compared, cue))
        ]
        tables.append(with_undefined(table, cues, separated).assign(direction=_CHOICES[sign]))
    return Decisions(
        pd.concat(tables, ignore_index=True),
        _CHOICES[signs[0]],
        len(rows),
        n_series,
        left_out,
        *held_out,
    )


def _row_pulls(x: Floats, is_chosen: Flags, chance: Floats) -> Floats:
    """Each row's part in one choice's coefficients, taking the series' effects as known."""
    information = (x.T * chance * (1 - chance)) @ x
    return (x * (is_chosen - chance)[:, None]) @ np.linalg.pinv(information)


def _replicated(fit: Logit, x: Floats, choice: Ints, series: Ints) -> Iterator[Floats]:
    firsts = np.unique(series, return_index=True)[1]
    choices = len(fit.parameters) + 1
    for kept in replications(series):
        if len(firsts) >= FEW_SERIES:
            yield fit.coefficients + fit.pulls[kept[firsts]].sum(axis=0) / kept[firsts].mean()
        else:
            refit = fit_logit(x[kept], choice[kept], series[kept], choices, start=fit, rough=True)
            yield refit.coefficients


def _usable(cued: CuedRows, cues: int) -> tuple[pd.DataFrame, list[int], dict[str, int]]:
    """The rows, their choices with the baseline first, and the count of the others."""
    rows, left_out = cued.rows, dict(cued.left_out)
    if (hands_off := _never_adjusted(rows)).any():
        rows, left_out["nobody ever adjusts the SKU"] = rows[~hands_off], int(hands_off.sum())
    # Where adjustments are rare, the rows were sampled generously for the sake of their sizes.
    series = rows["series"].to_numpy()
    if spare := int((~(is_sampled := sampled_series(series, MOST_ROWS)[series])).sum()):
        rows, left_out[NOT_SAMPLED] = rows[is_sampled], left_out.get(NOT_SAMPLED, 0) + spare
    counts = {sign: int((rows["direction"] == sign).sum()) for sign in _CHOICES}
    signs = [sign for sign, n in counts.items() if n >= FEW_ROWS]
    least = 2 * ROWS_FOR_EACH_CUE * cues
    if len(signs) < 2 or sum(counts[sign] for sign in signs) < least:
        found = listed(f"{n:,} {_CHOICE_WORDS[_CHOICES[sign]]}" for sign, n in counts.items())
        lost = "".join(f" Left out: {count(n, 'row')} where {why}." for why, n in left_out.items())
        raise InputError(
            f"Too few rows to tell what prompts an adjustment: {found}. It takes {least} rows, "
            f"with {FEW_ROWS} or more of two kinds.{lost} {MORE_ROWS}"
        )
    for sign, n in counts.items():
        if n and sign not in signs:
            left_out[f"the forecast was {_CHOICE_WORDS[_CHOICES[sign]]}, which is too rare"] = n
    rows = rows[rows["direction"].isin(signs)]
    if len(rows) < 3 * rows["series"].nunique():
        raise InputError(
            "Too few periods to tell a habit from a difference between SKUs. It takes four in a "
            f"row for a typical SKU. {MORE_ROWS}"
        )
    return rows, signs, left_out


def _never_adjusted(rows: pd.DataFrame) -> pd.Series:
    """SKUs left alone for longer than chance explains. They fit no normal spread of effects."""
    is_touched = rows[["direction", "previous_up", "previous_down"]].any(axis="columns")
    by_series = is_touched.groupby(rows["series"])
    is_ever_touched = by_series.transform("any")
    rate = (rows["direction"][is_ever_touched] != 0).mean()
    return ~is_ever_touched & ((1 - rate) ** by_series.transform("size") < 0.01)


def _design(rows: pd.DataFrame, cues: list[str]) -> pd.DataFrame:
    """Cues are measured from their SKU's own mean, so differences between SKUs cannot pass for
    their effects. A SKU's first choice stands in for its history before (Wooldridge 2005)."""
    by_series = rows.groupby("series")
    controls = pd.DataFrame({"constant": 1.0}, rows.index)
    previous = ["previous_up", "previous_down"]
    if by_series.ngroups >= FEW_SERIES:
        controls = controls.join(by_series[previous].transform("first").add_prefix("first_"))
    centred = {
        cue: rows[cue]
        - (0 if cue in previous else by_series[_CENTRED_BY.get(cue, cue)].transform("mean"))
        for cue in cues
    }
    design = controls.assign(**centred)
    return design[independent(design)]


def _check_separation(fit: Logit, design: pd.DataFrame) -> None:
    sharpest = pd.Series(np.abs(fit.coefficients).max(axis=0), design.columns)
    amounts = sharpest[[cue for cue in design.columns if cue in CUES and not CUES[cue].is_flag]]
    if (amounts > _SEPARATING).any():
        raise InputError(
            f"{quoted(CUES[str(amounts.idxmax())].label)} separates the choices almost perfectly, "
            "so there are no odds to estimate. The adjustments may come from a rule, not from "
            "people. Filter those rows out, or add history."
        )
    if not fit.converged:
        raise InputError(
            "The SKU or the last adjustment separates the choices almost perfectly, so there are "
            f"no odds to estimate. {MORE_ROWS}"
        )


def _has_an_empty_cell(rows: pd.DataFrame, cue: str) -> bool:
    return CUES[cue].is_flag and len(rows[[cue, "direction"]].drop_duplicates()) < 4


def _held_out(
    x: Floats, choice: Ints, rows: pd.DataFrame, choices: int
) -> tuple[float, float, int]:
    """Forward in time: in a random split, a test row's choice is a cue of the next training row."""
    steps, series = np.unique(rows["step"]), rows["series"].to_numpy()
    early = rows["step"].to_numpy() <= steps[math.ceil(TRAINING_SHARE * len(steps)) - 1]
    if early.all():
        return math.nan, math.nan, 0
    fit = fit_logit(x[early], choice[early], series[early], choices, rough=True)
    later = choice[~early]
    accuracy = np.mean(fit.likeliest(x[~early], series[~early]) == later)
    return 100 * accuracy, 100 * np.mean(later == np.bincount(choice[early]).argmax()), len(later)
