"""How `auto` chooses: the mix of methods that did best out of sample, if the evidence is enough.

Up, down and unadjusted rows each get their own mix, so a fault in one is no reason to touch the
others. In a small file, up and down pool their evidence.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core._util.parallel import cached_property, in_parallel
from fva_core.correction.inputs.bands import at, shared_out
from fva_core.correction.methods.forecaster import without_rounding_errors
from fva_core.correction.methods.protocol import Note, Prediction
from fva_core.correction.methods.registry import BLEND, FINAL, MEDIAN
from fva_core.correction.selection.evidence import Evidence
from fva_core.correction.selection.folds import Fold, with_evidence

GROUPS = {"up": 1, "down": -1, "unadjusted": 0}
ROWS_FOR_OWN_MIX = 200
_LEAST_ROWS, _MOST_ROWS = 10, 60_000
_UNTOUCHED = {FINAL: 1.0}


@dataclass(frozen=True, eq=False)
class Blend:
    """`weights` has a row for each of GROUPS and a column for each method in use. Rows sum to 1."""

    weights: pd.DataFrame

    @classmethod
    def of_one(cls, method: str) -> Blend:
        return cls(pd.DataFrame({method: 1.0}, pd.Index(GROUPS, name="group")))

    @classmethod
    def chosen_on(cls, fold: Fold, across_lags: Blend | None = None) -> Blend:
        """Where the fold's own evidence is too thin, the choice `across_lags` may still serve."""
        direction = fold.rows["direction"].where(fold.rows["scale"].notna()).to_numpy()

        def evidence_for(*signs: int) -> Evidence | None:
            places = np.flatnonzero(np.isin(direction, signs))
            places = np.sort(np.random.default_rng(0).permutation(places)[:_MOST_ROWS])
            return Evidence.of(fold, places) if len(places) >= _LEAST_ROWS else None

        if min((direction == 1).sum(), (direction == -1).sum()) >= ROWS_FOR_OWN_MIX:
            groups = [evidence_for(1), evidence_for(-1), evidence_for(0)]
        else:
            groups = [*[evidence_for(1, -1)] * 2, evidence_for(0)]
        mixes = [group.convincing_mix() if group else _UNTOUCHED for group in groups]
        for place, (name, group) in enumerate(zip(GROUPS, groups, strict=True)):
            if across_lags and group and mixes[place].keys() <= {FINAL, MEDIAN}:
                mixes[place] = group.second_choice(across_lags.weights.loc[name].to_dict())
        blend = cls._of(mixes, fold)
        if blend.name == FINAL or not (overall := evidence_for(1, -1, 0)):
            return blend

        # Rises that were too big may have offset cuts that were too deep. Mending only the
        # first would leave the total low, so then each group's total is mended too.
        if not overall.guard.is_clearly_off(blend._errors(overall)):
            return blend
        mixes = [group.unbiased_mix() if group else _UNTOUCHED for group in groups]
        unbiased = cls._of(mixes, fold)
        return unbiased if overall.is_convincing(unbiased._errors(overall)) else blend

    @classmethod
    def _of(cls, mixes: list[dict[str, float]], fold: Fold) -> Blend:
        up, down, unadjusted = mixes
        if up == down and len(up) == 1 and unadjusted == _UNTOUCHED:
            # Most methods leave unadjusted rows alone anyway, and then no blend is needed.
            same = fold.forecasts[next(iter(up))] == fold.rows["final"]
            same = same[fold.rows["direction"] == 0]
            unadjusted = up if len(same) and same.all() else unadjusted
        weights = pd.DataFrame([up, down, unadjusted], pd.Index(GROUPS, name="group"))
        return cls(weights.fillna(0.0))

    def _errors(self, evidence: Evidence) -> Floats:
        fold = evidence.fold
        return evidence.errors_of(self.predict(fold.rows, fold.predictions).values)

    @property
    def methods(self) -> list[str]:
        return list(self.weights.columns)

    @property
    def name(self) -> str:
        return self.methods[0] if len(self.methods) == 1 else BLEND

    def predict(self, rows: pd.DataFrame, predictions: Mapping[str, Prediction]) -> Prediction:
        """The share of a method that has no prediction goes to the final forecast."""
        final = rows["final"].to_numpy()
        group = pd.Index(GROUPS.values()).get_indexer(pd.Index(rows["direction"]))
        values = np.zeros(len(rows))
        notes: dict[Note, Floats] = {}
        for method in self.methods:
            share = self.weights[method].to_numpy()[group]
            prediction = predictions.get(method, Prediction(final))
            values += share * prediction.values
            for note, about in prediction.notes.items():
                notes[note] = notes.get(note, 0.0) + share * about
        # A note on a minor part of the mix would not be true of the whole.
        return Prediction(
            without_rounding_errors(values, rows),
            {note: share >= 0.5 for note, share in notes.items()},
        )


@dataclass(frozen=True, eq=False)
class Blends:
    """One for each band of horizons that has enough evidence. The others take a nearer one's."""

    by_band: dict[int, Blend]

    @classmethod
    def of_one(cls, method: str) -> Blends:
        return cls({1: Blend.of_one(method)})

    @classmethod
    def chosen_on(cls, fold: Fold) -> Blends:
        parts = with_evidence(fold)
        across_lags = Blend.chosen_on(fold) if len(parts) > 1 else None
        jobs = [partial(Blend.chosen_on, part, across_lags) for part in parts.values()]
        return cls(dict(zip(parts, in_parallel(jobs, len(fold.rows)), strict=True)))

    @cached_property
    def weights(self) -> pd.DataFrame:
        """The mean over the bands."""
        each = pd.concat(blend.weights for blend in self.by_band.values()).fillna(0.0)
        return each.groupby("group", sort=False).mean()

    @property
    def methods(self) -> list[str]:
        return list(self.weights.columns)

    @property
    def name(self) -> str:
        return self.methods[0] if len(self.methods) == 1 else BLEND

    def predict(self, rows: pd.DataFrame, predictions: Mapping[str, Prediction]) -> Prediction:
        rows = rows[["band", "direction", "system", "final"]]
        parts = []
        for blend, places in shared_out(rows, self.by_band):
            own = {one: predictions[one].at(places) for one in blend.methods if one in predictions}
            parts.append((places, blend.predict(at(rows, places), own)))
        return Prediction.of_parts(parts, len(rows))
