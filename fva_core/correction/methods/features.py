"""Rows → the scale-free inputs of the learned model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fva_core._util.arrays import Floats, Ints, divide
from fva_core.correction.inputs.attributes import CATEGORY, NUMBER
from fva_core.correction.inputs.cues import past_mean, past_sales
from fva_core.correction.methods.weights import split_final

LAST_ACTUAL_CUES = ["last_error", "change"]
_OF_THE_CYCLE = ("known_error", "system_revision", "adjustment_revision")
# One wild cell in a series' past must not swing its later forecasts.
_LARGEST_CUE = 8.0
# A series' own slope counts for half once its squared adjustments, scaled, sum to this.
_PRIOR_SQUARES = 8.0

# How large each kind of coefficient is expected to be: the ridge penalty shrinks by these.
_MAIN_EFFECT, _CUE_EFFECT, _LEVEL_EFFECT, _CATEGORY_SLOPE, _CATEGORY_SHIFT = 1, 0.3, 0.02, 0.2, 0.08
_HORIZON_SLOPE, _HORIZON_SHIFT = 0.15, 0.03
_USUAL_STEADINESS = 6
# Up to here a full matrix is quicker than a sparse one.
_MOST_DENSE_TERMS = 240


def scaled_cues(rows: pd.DataFrame, scale: Floats, horizons: Ints) -> pd.DataFrame:
    """The adjustment, the full model's cues and the series' record, in its usual errors.

    A history with `horizons` beyond 1 has the cues of the cycle too.
    """
    system, adjustment = split_final(rows)
    earlier = rows["past_rows"].to_numpy()
    usual_actual = divide(rows["past_actual"].to_numpy(), earlier)
    evidence = rows["past_adjustment_squared"].to_numpy() + _PRIOR_SQUARES * scale**2
    in_units = {
        "previous_adjustment": rows["previous_adjustment"].to_numpy(),
        "change": system - rows["last_actual"].to_numpy(),
        "last_error": rows["last_error"].to_numpy(),
        "bias": past_mean(rows, "past_error"),
        "system_bias": past_mean(rows, "past_system_error"),
        "above_usual": (system - usual_actual) * past_mean(rows, "past_rows"),
        "seasonal_error": rows["seasonal_error"].to_numpy(),
        "challenger": rows["challenger"].to_numpy() - system,
    }
    if horizons[-1] > 1:
        in_units |= {
            "above_known": system - rows["known_actual"].to_numpy(),
            **{name: rows[name].to_numpy() for name in _OF_THE_CYCLE},
        }
    cues = {name: (one / scale).clip(-_LARGEST_CUE, _LARGEST_CUE) for name, one in in_units.items()}
    return pd.DataFrame(
        {
            "adjustment": adjustment / scale,
            "system": system / scale,
            **cues,
            "own_slope": (rows["past_adjustment_error"].to_numpy() / evidence).clip(-2, 2),
            "own_evidence": rows["past_adjustment_squared"].to_numpy() / evidence,
            "zero_share": (zero_share := past_mean(rows, "past_zeros")),
            # A scale that rests on a sale or two is more often too small than too large.
            "rarity": 3 * zero_share / (1 + past_sales(rows)),
            **(
                {"horizon": rows["horizon"].to_numpy().clip(*horizons[[0, -1]])}
                if len(horizons) > 1
                else {}
            ),
        }
    )


def linear_terms(cues: pd.DataFrame, rows: pd.DataFrame, horizons: Ints) -> Any:
    """A matrix in which each direction, and each category within it, has its own weight."""
    filled = cues.fillna(0.0)
    adjustment, side = filled["adjustment"].to_numpy(), rows["direction"].to_numpy() + 1
    apart = ["adjustment", "system", "own_slope", "own_evidence", "horizon"]
    plain = filled.drop(columns=apart, errors="ignore").to_numpy()
    own = adjustment[:, None] * filled[["own_slope", "own_evidence"]].to_numpy()

    ones = np.ones(len(rows))
    blocks: list[Floats | Scattered] = [
        Scattered(_MAIN_EFFECT * adjustment, side, 3),
        Scattered(_CUE_EFFECT * ones, side, 3),
        Scattered(_CUE_EFFECT * np.tanh(adjustment), side, 3),
        Scattered(_LEVEL_EFFECT * filled["system"].to_numpy(), side, 3),
        # The cues explain a planner's error and the system's in different ways.
        _CUE_EFFECT * np.c_[plain, plain * (side != 1)[:, None], own],
    ]
    distance = np.zeros(len(rows))
    if "horizon" in cues:
        horizon = cues["horizon"].to_numpy()
        distance = np.log(horizon / horizons[0])
        # The weights bend with the distance, and each horizon departs from that on evidence.
        place = np.searchsorted(horizons, horizon, "right") - 1
        by_side, width = 3 * place + side, len(horizons)
        blocks += [
            Scattered(_CUE_EFFECT * adjustment * distance, side, 3),
            Scattered(_CUE_EFFECT / 3 * adjustment * distance**2, side, 3),
            Scattered(_CUE_EFFECT / 3 * distance, side, 3),
            Scattered(_HORIZON_SLOPE * adjustment, place, width),
            Scattered(_HORIZON_SLOPE / 2 * adjustment, by_side, 3 * width),
            Scattered(_HORIZON_SHIFT * ones, by_side, 3 * width),
        ]
        far = np.c_[plain, own, np.tanh(adjustment)] * distance[:, None]
        # A surprise in a steady seller is more often a real change than one in an erratic seller.
        steadiness = np.log(filled["system"].abs().to_numpy().clip(1, 50) / _USUAL_STEADINESS)
        blocks += [
            _CUE_EFFECT / 3 * np.c_[far, plain * steadiness[:, None]],
            Scattered(_LEVEL_EFFECT / 2 * filled["system"].to_numpy() * distance, side, 3),
        ]
    for name in rows.columns[rows.columns.str.startswith(CATEGORY)]:
        codes, width = rows[name].cat.codes.to_numpy(np.intp), len(rows[name].cat.categories)
        by_side = np.where(codes < 0, -1, 3 * codes + side)
        blocks += [
            Scattered(_CATEGORY_SLOPE * adjustment, codes, width),
            Scattered(_CATEGORY_SLOPE / 2 * adjustment, by_side, 3 * width),
            Scattered(_CATEGORY_SHIFT * ones, by_side, 3 * width),
        ]
        if "horizon" in cues:
            blocks.append(Scattered(_CATEGORY_SLOPE / 2 * adjustment * distance, codes, width))
    return _side_by_side(blocks, len(rows))


class Scattered(NamedTuple):
    """`width` columns, with each row's value in that of its place. A place of -1 has none."""

    values: Floats
    places: NDArray[np.integer[Any]]
    width: int


def _side_by_side(blocks: list[Floats | Scattered], rows: int) -> Any:
    from scipy import sparse

    widths = [one.width if isinstance(one, Scattered) else one.shape[1] for one in blocks]
    if sum(widths) > _MOST_DENSE_TERMS:
        parts = []
        for block, width in zip(blocks, widths, strict=True):
            cells: Any = block
            if isinstance(block, Scattered):
                known = np.flatnonzero(block.places >= 0)
                cells = block.values[known], (known, block.places[known])
            parts.append(sparse.csr_array(cells, (rows, width)))
        return sparse.hstack(parts, format="csr")
    matrix = np.zeros((rows, sum(widths)), order="F")
    for block, end, width in zip(blocks, np.cumsum(widths), widths, strict=True):
        if isinstance(block, Scattered):
            known = np.flatnonzero(block.places >= 0)
            matrix[known, end - width + block.places[known]] = block.values[known]
        else:
            matrix[:, end - width : end] = block
    return matrix


@dataclass(frozen=True, eq=False)
class TreeInputs:
    """`usual` is each SKU's mean of each numeric attribute: a price matters as a change."""

    usual: pd.DataFrame

    @classmethod
    def fit(cls, history: pd.DataFrame) -> TreeInputs:
        numbers = history.loc[:, history.columns.str.startswith(NUMBER)]
        return cls(numbers.groupby(history["sku"]).mean().rename(index=str))

    def of(self, cues: pd.DataFrame, rows: pd.DataFrame, linear: Floats) -> pd.DataFrame:
        # Rounded, so that tiny differences cannot move a row across a split.
        inputs = cues.assign(
            linear=linear, past_rows=rows["past_rows"].to_numpy().clip(max=12)
        ).round(5)
        if "horizon" in cues:
            # A record's length would tell the trees the cycle, and so its surprises.
            del inputs["past_rows"]
        for name, usual in self.usual.items():
            values = inputs[name] = rows[name].to_numpy()
            of_sku = usual.reindex(rows["sku"].cat.categories).to_numpy()[rows["sku"].cat.codes]
            inputs[f"relative {name}"] = divide(values, of_sku).round(5)
        for name in rows.columns[rows.columns.str.startswith(CATEGORY)]:
            inputs[name] = rows[name].array
        return inputs
