"""The bias curves and the weights in plain sentences."""

import numpy as np

from fva_core._util.arrays import Floats
from fva_core._util.formatting import count, percent, quoted
from fva_core.correction.bias_curves import ErrorCurves, SplitCurves
from fva_core.correction.methods.protocol import MIN_SIDE_ROWS
from fva_core.correction.weight_curves import WeightCurves
from fva_core.evaluation.measures.groups import DIRECTIONS
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.reporting.narrative.phrases import DIRECTION_WORDS
from fva_core.reporting.narrative.terms import PLANNED, Terms, terms_of

SPLIT_BASIS = (
    "Where two bands overlap, the gap between their curves could be chance. A gap may also come "
    "from the SKUs that each group has."
)
DENSITY = (
    "There are too many to draw one by one, so darker means more. The dots are the unusual ones."
)
_NOTABLE_WEIGHT = 0.02


def weight_finding(curves: WeightCurves, terms: Terms = PLANNED) -> str:
    """What the flexible weight says of a sizeable adjustment in each direction."""
    parts = []
    for sign, noun in ((1, "rise"), (-1, "cut")):
        if sign in curves.signs:
            typical = _sizeable(curves.adjustments[sign * curves.adjustments > 0])
            fit = 100 * curves.at(np.array([typical])).iloc[0]
            weight, low, high = (percent(fit[key], 0) for key in ("sdp", "sdp_low", "sdp_high"))
            if fit["sdp_high"] < 0:
                finding = f"tends to go the wrong way: its weight is {weight}"
            elif fit["sdp"] < 0:
                finding = f"shows no clear benefit: its weight is {weight}"
            else:
                finding = f"deserves {weight} of its size"
            parts.append(f"A sizeable {noun} {finding} (95% band: {low} to {high}).")
    if abs(curves.sdp.system_weight - 1) >= _NOTABLE_WEIGHT:
        parts.append(
            f"That is on top of a {terms.system} that itself deserves "
            f"{percent(100 * curves.sdp.system_weight, 0)} of its size."
        )
    return " ".join(parts)


def _sizeable(side: Floats) -> float:
    """Half of all the adjusting, by size, is done in smaller steps than this one."""
    ordered = np.sort(side)
    so_far = np.cumsum(np.abs(ordered))
    return float(ordered[np.searchsorted(so_far, so_far[-1] / 2)])


def curve_finding(curves: ErrorCurves) -> str:
    """What the LOESS curve says of an average adjustment in each direction."""
    adjustment, sentences = curves.loess.raw.x, []
    noun = terms_of(curves.table).adjustment
    for direction, word in DIRECTION_WORDS.items():
        side = adjustment[DIRECTIONS[direction] * adjustment > 0]
        if len(side) < MIN_SIDE_ROWS:
            continue
        typical = _sizeable(side)
        fit = curves.cautious_at(typical).iloc[0]
        excess = -100 * fit["loess"] / typical
        margin = fit["loess_high"] - fit["loess"]
        if not abs(fit["loess"]) > margin:
            outcome = "leaves no clear bias"
        elif excess > 100:
            is_clear = abs(fit["loess"]) - margin > abs(typical)
            outcome = "tends to go the wrong way" if is_clear else "adds nothing"
        else:
            miss = "goes too far" if excess > 0 else "stops short"
            outcome = f"{miss} by {percent(abs(excess))} of its size"
        caution = f" (from only {len(side)})" * (len(side) < FEW_ROWS)
        sentences.append(f"A sizeable {word} {noun} {outcome}{caution}.")
    return " ".join(sentences)


def split_finding(split: SplitCurves) -> list[str]:
    """A line for each group."""
    noun = terms_of(split.whole.table).adjustment
    return [
        f"{quoted(name)}, {count(len(curves.points), noun)}. {curve_finding(curves)}"
        for name, curves in split.groups.items()
    ] + [f"{quoted(name)} has too few for a curve: it takes {FEW_ROWS}." for name in split.too_few]


def reading_guide(terms: Terms) -> str:
    return (
        f"Each dot is one {terms.adjustment}. A curve along the orange line means that "
        f"{terms.adjustments} were the right size. Along the blue line, they added nothing. "
        "Between the two, they went too far."
    )


def curve_basis(curves: ErrorCurves, drawn: int, outside_view: int) -> str:
    terms = terms_of(curves.table)
    notes = [
        f"The curves use all {count(drawn, terms.adjustment)}, each measured in its SKU's average "
        f"{terms.system_label.lower()} error.",
        f"Outside this view: {count(outside_view, 'outlier')}." * bool(outside_view),
        f"Left out: {curves.left_out:,} more, whose SKUs have no usual error to scale by."
        * bool(curves.left_out),
    ]
    return " ".join(filter(None, notes))
