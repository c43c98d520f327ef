"""Whether the advice of the periods before held in this one, which it had not seen."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core._util.errors import InputError
from fva_core.data.timeline import period_labels
from fva_core.evaluation.measures.definitions import wape_and_bias
from fva_core.evaluation.measures.intervals import FEW_ROWS, total_saved
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.measures.student import LEVEL
from fva_core.evaluation.periods.changes import PeriodChange
from fva_core.evaluation.scorecard.actions import Action, followed, top_actions
from fva_core.evaluation.scorecard.scores import HEADLINES, scorecard


@dataclass(frozen=True)
class Outcome:
    """The period's error with the `action` and without it, which differ on `n` rows.

    `units` is the error that it saved, and `is_clear` whether that is more than chance.
    """

    action: Action
    n: int
    wape_without: float
    wape_with: float
    units: float
    is_clear: bool


def earlier_advice(change: PeriodChange) -> list[Outcome]:
    """Of the actions that the earlier periods alone would have given, those that set a number."""
    sums, view = change.sums, change.sums.view
    if not change.is_closed or not len(change.earlier):
        return []
    periods = view.cleaned.scored["period"]
    last = pd.Series([periods[periods < sums.periods.iloc[change.place]].max()])
    then = view.within(last=period_labels(last, view.whole.frequency).iloc[0])
    try:
        actions = top_actions(scorecard(then, HEADLINES))
    except InputError:  # A cleaning preset can leave nothing of a short history.
        return []
    sample = sums.sample_at(change.place)
    tried = []
    for action in actions:
        # Keeping some adjustments is tried against stopping them.
        is_kept = action.do == "keep"
        ruled = followed(replace(action, kind="stop") if is_kept else action, view)
        if ruled is not None:
            pair: tuple[Floats, Floats] = (sample.candidate, ruled[change.rows])
            tried.append((action, sample.comparing(*(pair[::-1] if is_kept else pair))))
    return [_outcome(action, compared, LEVEL / len(tried)) for action, compared in tried]


def _outcome(action: Action, sample: Sample, level: float) -> Outcome:
    n, errors = int(np.count_nonzero(sample.adjustment)), wape_and_bias(sample)
    units, spread = total_saved(sample)
    is_clear = n >= FEW_ROWS and abs(units) > spread.margin(level)
    return Outcome(action, n, errors["baseline_wape"], errors["candidate_wape"], units, is_clear)
