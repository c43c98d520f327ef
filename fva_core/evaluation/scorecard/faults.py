"""What in a view's rows would make a verdict unfair, and the same view with that put right."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags
from fva_core._util.errors import InputError
from fva_core._util.once import once_each
from fva_core.data.table import directions, places_in
from fva_core.data.timeline import period_codes, period_labels, season_length
from fva_core.evaluation.measures.change import behaviour_change
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.evaluation.scope import rounding
from fva_core.evaluation.scope.part_period import PartPeriod, part_period
from fva_core.evaluation.scope.stock_outs import stock_outs
from fva_core.evaluation.scope.view import View

ROUNDING, PART_PERIOD, STOCK_OUTS = "rounding", "part_period", "stock_outs"
CHANGED_BEHAVIOUR = "changed_behaviour"
_REMEDIES = {
    ROUNDING: "ignore_rounding",
    PART_PERIOD: "open_part_period",
    STOCK_OUTS: "skip_stock_outs",
}
_LEAST_STOCK_OUTS, _COMMONER = 0.01, 1.5


@dataclass(frozen=True)
class Rounded:
    """That many `rows`, or `percent` of the differences. `packs` go from the commonest down."""

    rows: int
    percent: float
    packs: tuple[float, ...]


@dataclass(frozen=True)
class Flagged:
    """The percentages flagged in the column `header`: of all rows, of cuts and of the others."""

    header: str
    rows: int
    percent: float
    of_cuts: float
    of_others: float
    follows_cuts: bool


@dataclass(frozen=True)
class Changed:
    """`first` is the label of the first period of the new ways."""

    first: str
    direction: str


@dataclass(frozen=True, eq=False)
class Faults:
    """What was `found`, by kind. Without those faults, the view would be the `sound` one.

    Where stock-outs follow cuts, `unmet` has demand reach the system forecast on those rows.
    """

    found: dict[str, Any] = field(default_factory=dict)
    sound: View | None = None
    unmet: View | None = None


@once_each
def faults_of(view: View) -> Faults:
    checks = {ROUNDING: _rounded(view), PART_PERIOD: _part(view), STOCK_OUTS: _flagged(view)}
    found: dict[str, Any] = {kind: one for kind, one in checks.items() if one}
    remedies = {_REMEDIES[kind]: True for kind in found if not getattr(view.scope, _REMEDIES[kind])}
    sound = _if_any_row(view.within(**remedies)) if remedies else None
    changed = _changed(sound or view)
    # A preset may keep nothing of so short a stretch.
    if changed and (since := _if_any_row((sound or view).within(first=changed.first))):
        found[CHANGED_BEHAVIOUR], sound = changed, since
    flagged = found.get(STOCK_OUTS)
    return Faults(found, sound, _unmet(sound or view) if flagged and flagged.follows_cuts else None)


def sound_view(view: View) -> View:
    return faults_of(view).sound or view


def _if_any_row(view: View) -> View | None:
    try:
        return view if len(view.sample) else None
    except InputError:
        return None


def _rounded(view: View) -> Rounded | None:
    if view.scope.ignore_rounding or not (rounded := rounding.rounding(view.whole)):
        return None
    rows = view.cleaned.scored
    places, is_adjusted = places_in(view.whole, rows), directions(rows, view.scope.min_adjustment)
    is_rounding = (is_adjusted != 0) & (rows["final"].to_numpy() == rounded.system[places])
    count, adjusted = int(is_rounding.sum()), np.count_nonzero(is_adjusted)
    if count < max(rounding.LEAST_ROWS, rounding.LEAST_SHARE * adjusted):
        return None
    packs = pd.Series(rounded.packs[places][is_rounding]).value_counts(normalize=True)
    return Rounded(
        count, 100 * count / adjusted, tuple(packs.index[packs >= min(0.05, packs.max())])
    )


def _part(view: View) -> PartPeriod | None:
    part = None if view.scope.open_part_period else part_period(view.whole)
    return part if part and view.cleaned.scored["period"].max() >= part.period else None


def _flagged(view: View) -> Flagged | None:
    """Once they are left out, it only matters if they took more cuts with them than other rows."""
    full = view.within(skip_stock_outs=False) if view.scope.skip_stock_outs else view
    if not (outs := stock_outs(full.whole)):
        return None
    rows = full.filtered.scored
    flags = outs.flags[places_in(full.whole, rows)]
    if not flags.any() or flags.mean() < _LEAST_STOCK_OUTS:
        return None
    is_cut = directions(rows, view.scope.min_adjustment) < 0
    cuts, others = flags[is_cut], flags[~is_cut]
    follows = not view.whole.source.benchmark and _is_commoner(cuts, others)
    if view.scope.skip_stock_outs and not follows:
        return None
    percent, of_cuts, of_others = (
        100 * one.sum() / max(len(one), 1) for one in (flags, cuts, others)
    )
    return Flagged(outs.header, int(flags.sum()), percent, of_cuts, of_others, follows)


def _is_commoner(cuts: Flags, others: Flags) -> bool:
    if min(len(cuts), len(others)) < FEW_ROWS:
        return False
    rate = np.r_[cuts, others].mean()
    luck = np.sqrt(rate * (1 - rate) * (1 / len(cuts) + 1 / len(others)))
    return bool(cuts.mean() > max(_COMMONER * others.mean(), others.mean() + 3 * luck))


def _unmet(view: View) -> View | None:
    full = view.within(skip_stock_outs=False)
    if not (outs := stock_outs(full.whole)):
        return None
    rows = full.whole.rows
    demand = rows["actual"].mask(outs.flags, np.maximum(rows["actual"], rows["system"]))
    return _if_any_row(replace(full, whole=replace(full.whole, rows=rows.assign(actual=demand))))


def _changed(view: View) -> Changed | None:
    table = view.table
    if not (
        change := behaviour_change(
            view.sample, season_length(table.rows["period"], table.frequency)
        )
    ):
        return None
    start, own = period_codes(table.scored["period"])[1][change.period], view.whole.rows["period"]
    first = period_labels(pd.Series([own[own >= start].min()]), view.whole.frequency).iloc[0]
    return Changed(first, change.direction)
