"""How much of a correction to make, given how it fares on the past rows most like the coming ones.

A correction is learned from all periods, and can be wrong for a few: Christmas, or those since the
planners were coached. Each check here can only move it back toward the final forecast.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints
from fva_core.correction.inputs.bands import at, in_bands, shared_out
from fva_core.correction.inputs.cues import LARGEST_ADJUSTMENT, LARGEST_ERROR
from fva_core.correction.inputs.period_slopes import Departure, PeriodSlopes
from fva_core.correction.inputs.seasons import SEASON_ODDS, in_earlier_years
from fva_core.correction.methods.protocol import MIN_SIDE_ROWS, Note
from fva_core.correction.selection.plan_shapes import PlanShapes
from fva_core.data.table import series_codes

# The prior odds that behaviour changed at some time in the history.
_CHANGE_ODDS = 0.1
# Gives up a tenth of the gain if the season is an ordinary one, and avoids half the harm if not.
_IN_A_NEW_SEASON = 0.7
# A correction fades out between these multiples of the largest adjustments that were seen.
_LARGEST, _FADING = 0.999, (1.5, 2.5)
# A correction that is borne out this far still gains most of what it could. Under half, it harms.
_SOUND = 0.65
# If fewer than this share of past periods had a like plan, it may well turn out differently.
_RARE_PLAN = 0.25
# In usual errors.
_FAR_BEYOND = 3
_SIGNS = (1, -1, 0)
_SHAPING = ["step", "horizon", "direction", "system", "final"]
_NEEDED = [*_SHAPING, "sku", "cycle", "actual", "scale"]

Shares = dict[Note, Floats]


@dataclass(frozen=True, eq=False)
class Side:
    """The record of the correction on rises, on cuts or on unadjusted rows.

    `slopes` are the share of it that each period bore out, and `lately` is that share from the
    cycle `since`. `largest` is in usual errors.
    """

    slopes: PeriodSlopes
    since: int
    lately: float
    largest: float

    @classmethod
    def fit(cls, rows: pd.DataFrame, change: Floats, error: Floats, year: float) -> Side:
        steps, cycles = rows["step"].to_numpy(), rows["cycle"].to_numpy()
        # A spike far beyond both forecasts favours one of them no more than a lesser one does.
        error = error.clip(change.clip(max=0) - _FAR_BEYOND, change.clip(min=0) + _FAR_BEYOND)
        slopes = PeriodSlopes.of(steps, change, error, series_codes(rows))
        # A Christmas that has just passed says nothing about January.
        seasons = slopes.departure(in_earlier_years(slopes.periods, slopes.periods, year))
        is_ordinary = ~np.isin(steps, slopes.periods[_borne_out(seasons) < 1])
        # Cycles forecast the same periods, so they differ less than their luck would suggest.
        by_cycle = PeriodSlopes.of(cycles, change * is_ordinary, error, least_wobble=slopes.wobble)
        since, lately = 0, 1.0
        if len(starts := by_cycle.periods):
            found = by_cycle.departure(starts[:, None] <= starts)
            best = int(found.odds.argmax())
            if _CHANGE_ODDS * found.odds.mean() > 1:
                since, lately = int(starts[best]), float(_at_least(found)[best])
        sizes = _sizes(rows)
        return cls(slopes, since, lately, np.quantile(sizes, _LARGEST) if len(sizes) else np.inf)


@dataclass(frozen=True, eq=False)
class Restraint:
    """`shapes` go by band and sign. `on_zeros` is the share borne out where the plan was zero."""

    sides: dict[int, Side]
    shapes: dict[int, dict[int, PlanShapes]]
    steps: Ints
    year: float
    on_zeros: float

    @classmethod
    def fit(cls, history: pd.DataFrame, rows: pd.DataFrame, corrected: Floats) -> Restraint:
        """`rows` are some or all of the history's, each with its usual error as `scale`."""
        year, is_usable = float(history["year_length"].iloc[0]), rows["scale"].notna().to_numpy()
        rows, corrected = rows.loc[is_usable, _NEEDED], corrected[is_usable]
        final, direction = rows["final"].to_numpy(), rows["direction"].to_numpy()
        scale = rows["scale"].to_numpy() * np.maximum(1, _sizes(rows) / LARGEST_ADJUSTMENT)
        change, error = (
            ((one - final) / scale).clip(-LARGEST_ERROR, LARGEST_ERROR)
            for one in (corrected, rows["actual"].to_numpy())
        )
        sides = {
            sign: Side.fit(rows[own], change[own], error[own], year)
            for sign, own in ((sign, direction == sign) for sign in _SIGNS)
        }
        shapes = {
            band: {sign: PlanShapes.of(at(history[_SHAPING], own), sign) for sign in (1, -1)}
            for band, own in in_bands(history).items()
        }
        x, y = change[final == 0], error[final == 0]
        on_zeros = np.clip(x @ y / (x @ x), 0, 1) if np.count_nonzero(x) >= MIN_SIDE_ROWS else 0
        return cls(sides, shapes, np.unique(history["step"]), year, round(float(on_zeros), 1))

    def shares(self, rows: pd.DataFrame) -> Shares:
        """For rows to come, each with its usual error as `scale`."""
        return self.by_record(rows) | self._by_likeness(rows)

    def by_record(self, rows: pd.DataFrame) -> Shares:
        """What the same season of earlier years, the latest cycles and past zeros bore out."""
        place, steps = pd.factorize(rows["step"].to_numpy())
        in_season, lately = np.ones((2, len(rows)))
        for sign, side in self.sides.items():
            own = rows["direction"].to_numpy() == sign
            found = side.slopes.departure(in_earlier_years(steps, side.slopes.periods, self.year))
            in_season[own] = _borne_out(found)[place[own]]
            lately[own & (rows["cycle"].to_numpy() >= side.since)] = side.lately
        zeros = np.where(rows["final"] == 0, self.on_zeros, 1.0)
        return {Note.SEASON: in_season, Note.LATELY: lately, Note.PLANNED_ZERO: zeros}

    def _by_likeness(self, rows: pd.DataFrame) -> Shares:
        """What periods that were planned alike bore out, and what is unlike any that was seen."""
        alike, seen, in_range = np.ones((3, len(rows)))
        for shapes, places in shared_out(rows, self.shapes):
            for sign, past in shapes.items():
                coming = PlanShapes.of(at(rows[_SHAPING], places), sign)
                like, slopes = past.like(coming), self.sides[sign].slopes
                sets = _by_period(like, past.step, slopes.periods)
                own = rows["direction"].to_numpy()[places] == sign
                # A handful of adjustments has no shape to speak of.
                own &= coming.adjusted[coming.place] >= MIN_SIDE_ROWS
                entry = coming.place[own]
                prior = np.where(like.mean(axis=1) < _RARE_PLAN, 1, SEASON_ODDS)
                alike[places[own]] = _borne_out(slopes.departure(sets), prior)[entry]
                seen[places[own]] = like.sum(axis=1)[entry] > 0
        for sign in (1, -1):
            own = rows["direction"].to_numpy() == sign
            multiples = np.nan_to_num(_sizes(rows)[own] / self.sides[sign].largest)
            in_range[own] = np.interp(multiples, _FADING, (1, 0)).round(1)
        place, steps = pd.factorize(rows["step"].to_numpy())
        is_known = np.isnan(self.year) | in_earlier_years(steps, self.steps, self.year).any(axis=1)
        return {
            Note.SIMILAR_PERIODS: alike,
            Note.UNUSUAL_PLAN: seen,
            Note.UNUSUAL_SIZE: in_range,
            Note.NEW_SEASON: np.where(is_known[place], 1, _IN_A_NEW_SEASON),
        }


def _sizes(rows: pd.DataFrame) -> Floats:
    return ((rows["final"] - rows["system"]).abs() / rows["scale"]).to_numpy()


def _by_period(like: Flags, steps: Ints, periods: Ints) -> Flags:
    """Entries at several horizons → whether any of each of those periods' is alike."""
    return like.astype(np.float32) @ (steps[:, None] == periods).astype(np.float32) > 0


def _borne_out(found: Departure, prior_odds: Floats | float = SEASON_ODDS) -> Floats:
    """All of the correction, unless those periods more likely than not stand apart."""
    return np.where(prior_odds * found.odds > 1, _at_least(found), 1)


def _at_least(found: Departure) -> Floats:
    """On the low side, as spoiling a sound plan is worse than missing part of a gain."""
    share = (found.slope - found.standard_error).clip(0, 1).round(1)
    return np.where(found.slope < _SOUND, share, 1)
