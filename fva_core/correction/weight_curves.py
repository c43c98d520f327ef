"""The weight that an adjustment deserves, over the whole history, by each of T11's models."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core._util.parallel import in_parallel
from fva_core.correction.inputs.scales import Scales, actual_spread
from fva_core.correction.inputs.shared_luck import Widening, widening
from fva_core.correction.methods.protocol import learnable_signs
from fva_core.correction.methods.sdp import StateDependent, fit_sdp
from fva_core.correction.methods.weights import (
    Weights,
    fit_non_linear,
    fit_optimal_adjust,
    scaled_parts,
)
from fva_core.evaluation.scope.view import View

_NORMAL_95 = 1.959964


@dataclass(frozen=True, eq=False)
class WeightCurves:
    """`adjustments` are those of the history, over their SKUs' standard deviation of actuals."""

    adjustments: Floats
    signs: tuple[int, ...]
    sdp: StateDependent
    others: dict[str, Weights]
    widening: Widening

    def at(self, adjustment: Floats) -> pd.DataFrame:
        """NaN at zero, and in a direction with too few adjustments."""
        weight = self.sdp.of_adjustment(adjustment)
        margin = self.widening(adjustment) * _NORMAL_95 * self.sdp.standard_error_at(adjustment)
        curves = {"sdp": weight, "sdp_low": weight - margin, "sdp_high": weight + margin}
        curves |= {method: fit.of_adjustment(adjustment) for method, fit in self.others.items()}
        frame = pd.DataFrame(curves, pd.Index(adjustment, name="adjustment"))
        frame.loc[~np.isin(np.sign(adjustment), self.signs)] = np.nan
        return frame.assign(half=0.5)


def weight_curves(view: View) -> WeightCurves:
    history = view.table.scored.assign(direction=view.sample.direction)
    rows, parts = scaled_parts(history, Scales.fit(history, actual_spread))
    adjustments = parts[1][parts[1] != 0]
    fits: list[Callable[..., Any]] = [fit_sdp, fit_non_linear, fit_optimal_adjust]
    sdp, nl, optimal = in_parallel([partial(fit, *parts) for fit in fits], len(rows))
    system, adjustment, actual = parts
    wider = widening(adjustment, actual - system - adjustment, rows["period"])
    others = {"nl": nl, "optimal_adjust": optimal}
    return WeightCurves(adjustments, learnable_signs(rows), sdp, others, wider)
