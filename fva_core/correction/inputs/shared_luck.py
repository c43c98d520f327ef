"""How much less sure a fitted curve is than independent rows would make it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core.data.timeline import period_codes
from fva_core.evaluation.measures.clusters import between_rows, spread_of_total
from fva_core.evaluation.measures.groups import DIRECTIONS
from fva_core.evaluation.measures.student import LEVEL

Widening = Callable[[Floats], Floats]


def widening(adjustment: Floats, error: Floats, periods: pd.Series) -> Widening:
    """At any adjustment, how many times to widen a band that takes the rows to be independent.

    A period's rows may share their luck, and the two sides share the chance of a false finding.
    """
    period, found = period_codes(periods)[0], {}
    for sign in DIRECTIONS.values():
        side = np.flatnonzero(sign * adjustment > 0)
        pulls, stakes = adjustment[side] * error[side], adjustment[side] ** 2
        found[sign] = 1.0
        if (alone := between_rows(pulls, stakes)).variance:
            shared = spread_of_total(pulls, period[side], exposures=stakes)
            found[sign] = shared.margin(LEVEL / len(DIRECTIONS)) / alone.margin()
    return lambda at: np.where(at > 0, found[1], found[-1])
