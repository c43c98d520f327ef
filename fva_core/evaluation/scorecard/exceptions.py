"""Rows that a rule would clearly harm, by a column that varies within a SKU, such as a reason."""

import numpy as np

from fva_core._util.arrays import Floats, divide, sum_by
from fva_core.data.table import places_in
from fva_core.data.vocabulary import sounds_like_hindsight
from fva_core.evaluation.measures.clusters import between_rows
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.evaluation.measures.student import LEVEL
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.evaluation.scope.families import families_of
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.replay import Segment

_MOST_COLUMNS, _MOST_VALUES = 3, 30


def row_columns(view: View) -> list[Dimension]:
    """Only those that were known when the forecast was made."""
    if view.scope.is_summed or view.whole is not view.dimensions.table:
        return []
    columns = [
        one
        for one in view.dimensions.of_kind("attribute")
        if one.key not in (*families_of(view.whole), view.price)
        and not sounds_like_hindsight(one.key)
    ]
    return [one for one in columns[:_MOST_COLUMNS] if 2 <= len(one.options) <= _MOST_VALUES]


def harmed_rows(view: View, ruled: Floats) -> Segment | None:
    """By the first column that shows any. `ruled` is the sample's forecast under the rule."""
    columns, sample = row_columns(view), view.sample
    is_moved = ruled != sample.candidate
    rows = sample.comparing(sample.candidate, ruled).where(is_moved)
    places = places_in(view.whole, view.cleaned.scored)[is_moved]
    scaled = np.nan_to_num(divide(rows.error_saved, rows.eta))
    level = 2 * LEVEL / max(sum(len(one.options) for one in columns), 1)
    for column in columns:
        codes = np.asarray(column.values.cat.codes).take(places)
        suspects = (sum_by(codes, rows.error_saved) < 0) & (np.bincount(codes) >= FEW_ROWS)
        harmed = []
        for code in np.flatnonzero(suspects):
            own = codes == code
            # A peak has too few periods to prove itself by, and sparing it by mistake costs little.
            if scaled[own].sum() < -between_rows(scaled[own], own[own]).margin(level):
                harmed.append(column.options[code])
        if harmed:
            return Segment(column.key, column.label, tuple(harmed))
    return None
