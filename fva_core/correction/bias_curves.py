"""The error against the adjustment over the whole history, with all three curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fva_core._util.errors import InputError
from fva_core._util.parallel import cached_property, in_parallel
from fva_core.correction.inputs.scales import Scales
from fva_core.correction.inputs.shared_luck import Widening, widening
from fva_core.correction.methods.curves import scaled_points
from fva_core.correction.methods.loess import Loess, fit_loess
from fva_core.correction.methods.power import TwoSided, fit_power, fit_saturating
from fva_core.data.table import Table, directions, places_in
from fva_core.evaluation.measures.groups import DIRECTIONS
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.evaluation.scope.view import View


@dataclass(frozen=True, eq=False)
class ErrorCurves:
    """Curves of E = (actual − final)/η against A = (final − system)/η.

    `points` are the adjusted rows, with A as `adjustment` and E as `error`. `left_out` counts
    those whose SKU has no usable scale η.
    """

    points: pd.DataFrame
    left_out: int
    table: Table
    span: float
    loess: Loess
    laws: dict[str, TwoSided]

    @property
    def parameters(self) -> pd.DataFrame:
        """`beta`, `gamma`, `n`, `sum_of_squares` and `at_limit`, by `method` and `direction`."""
        return pd.DataFrame(
            {"method": method, "direction": direction, **vars(fit.laws[sign])}
            for method, fit in self.laws.items()
            for direction, sign in reversed(DIRECTIONS.items())
            if sign in fit.laws
        )

    def at(self, adjustment: ArrayLike) -> pd.DataFrame:
        """Each curve at these values of A, with the LOESS band. NaN outside the data's range."""
        a = np.atleast_1d(np.asarray(adjustment, dtype=np.float64))
        loess, standard_error, margin = self.loess.with_band(a)
        curves = pd.DataFrame(
            {
                "loess": loess,
                "loess_standard_error": standard_error,
                "loess_low": loess - margin,
                "loess_high": loess + margin,
                **{method: fit(a) for method, fit in self.laws.items()},
            },
            index=pd.Index(a, name="adjustment"),
        )
        curves.loc[(a < self.loess.knots[0]) | (a > self.loess.knots[-1])] = np.nan
        return curves

    def cautious_at(self, adjustment: ArrayLike) -> pd.DataFrame:
        """The same, with the band that is drawn and that findings rest on: see `widening`."""
        curves = self.at(adjustment)
        wider = self._widening(curves.index.to_numpy())
        margin = wider * (curves["loess_high"] - curves["loess"])
        return curves.assign(
            loess_low=curves["loess"] - margin, loess_high=curves["loess"] + margin
        )

    @cached_property
    def _widening(self) -> Widening:
        points = self.points
        return widening(
            points["adjustment"].to_numpy(), points["error"].to_numpy(), points["period"]
        )


@dataclass(frozen=True, eq=False)
class SplitCurves:
    """The `whole`, and a set of curves for some values of one column.

    `rows` counts the points of every value, most first. Those in `too_few` were asked for in vain.
    """

    whole: ErrorCurves
    label: str
    rows: pd.Series
    groups: dict[str, ErrorCurves]
    too_few: list[str]


def fit_error_curves(view: View, span: float) -> ErrorCurves:
    scored = view.table.scored
    history = scored.assign(direction=directions(scored, view.scope.min_adjustment))
    points = scaled_points(history, Scales.fit(history))
    left_out = int((history["direction"] != 0).sum()) - len(points)
    return _fitted(points, span, view.table, left_out)


def split_curves(
    curves: ErrorCurves, view: View, by: Dimension, values: Sequence[str] | int
) -> SplitCurves:
    """For these `values`, or for that many of the commonest.

    The points keep the scales that they have in the whole, so the groups share their axes.
    """
    if view.scope.is_summed:
        raise InputError("Summed rows mix a column's values. Turn the sum off to split by one.")
    value = by.values.take(places_in(view.whole, curves.points))
    rows = value.value_counts().loc[lambda counts: counts > 0]
    wanted = list(rows.index[:values] if isinstance(values, int) else values)
    groups = {
        name: _fitted(curves.points[(value == name).to_numpy()], curves.span, view.table)
        for name in wanted
        if rows.get(name, 0) >= FEW_ROWS
    }
    return SplitCurves(curves, by.label, rows, groups, [one for one in wanted if one not in groups])


def _fitted(points: pd.DataFrame, span: float, table: Table, left_out: int = 0) -> ErrorCurves:
    a, e = points["adjustment"].to_numpy(), points["error"].to_numpy()
    fits: list[Callable[..., Any]] = [partial(fit_loess, span=span), fit_power, fit_saturating]
    loess, power, saturating = in_parallel([partial(fit, a, e) for fit in fits], len(a))
    laws = {"power": power, "saturating": saturating}
    return ErrorCurves(points, left_out, table, span, loess, laws)
