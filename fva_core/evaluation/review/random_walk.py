"""The random walk's error beside the two forecasts', by direction of adjustment (F24, table 3)."""

import pandas as pd

from fva_core.data.horizons import stated_horizons
from fva_core.evaluation.measures import definitions
from fva_core.evaluation.measures.definitions import BASELINE, CANDIDATE, Errors
from fva_core.evaluation.measures.groups import group_masks
from fva_core.evaluation.review.naive import naive_forecasts
from fva_core.evaluation.scope.cleaning import PRESETS, require_scored
from fva_core.evaluation.scope.view import View

FORECASTS = ("random_walk", "system", "final")
MEASURES = (definitions.wape, definitions.mape_by_series, definitions.mdape_by_series)


def random_walk_errors(view: View) -> pd.DataFrame:
    """By group, on the `n` rows that have a last known actual: `random_walk_wape` and so on."""
    rows = require_scored(view.cleaned)
    # With one forecast, the first actuals are only in the history that the benchmark was made from.
    known = view.whole.source.history or view.whole
    walk = naive_forecasts(known, "last", stated_horizons(known, view.scope.ahead))
    walk = walk.reindex(rows.index)
    rows = view.level.sum(rows.assign(walk=walk)[walk.notna()])
    sample, trim = view.sample_of(rows), PRESETS[view.scope.preset].trim
    figures = {}
    for group, kept in group_masks(sample.direction).items():
        own = sample.where(kept)
        with_walk = own.comparing(rows["walk"].to_numpy()[kept], own.candidate)
        errors = (
            Errors(with_walk, BASELINE, trim),
            Errors(own, BASELINE, trim),
            Errors(own, CANDIDATE, trim),
        )
        figures[group] = {"n": float(len(own))} | {
            f"{name}_{measure.__name__}": measure(one).value
            for name, one in zip(FORECASTS, errors, strict=True)
            for measure in MEASURES
        }
    return pd.DataFrame.from_dict(figures, orient="index").astype({"n": int}).rename_axis("group")
