"""A backtest and the bias curves in plain sentences. Plain text, never markup."""

import math

import numpy as np

from fva_core.correction.backtest import Backtest
from fva_core.correction.bias_curves import BiasCurves
from fva_core.correction.corrected import Corrected
from fva_core.correction.methods import FINAL, METHODS
from fva_core.correction.power import MIN_SIDE_ROWS
from fva_core.evaluation.findings import DIRECTION_WORDS, effect, interval_words
from fva_core.evaluation.groups import DIRECTIONS
from fva_core.formatting import count, listed, percent, quoted
from fva_core.timeline import period_span


def _name(method: str) -> str:
    return quoted(METHODS[method].label)


def track_record(result: Backtest, method: str) -> str:
    """For example: cut error by 16% (95% interval: 13% to 18%)."""
    standing = result.standing(method)
    if standing["no_error"]:
        return "had no error at all"
    if math.isnan(standing["gain_low"]):
        return effect(standing["gain"])
    limits = interval_words(standing["gain_low"], standing["gain_high"])
    return f"{effect(standing['gain'])} ({limits})"


def recommendation(result: Backtest) -> str:
    if result.recommended != FINAL:
        return (
            f"Use {_name(result.recommended)}: on unseen periods it "
            f"{track_record(result, result.recommended)}, compared with the final forecast."
        )
    reliably = " reliably" if result.ranking["beats_final"].any() else ""
    return f"Keep the final forecast as it is: no correction{reliably} beat it on unseen periods."


def recommendation_basis(result: Backtest) -> str:
    """How the choice was made, and why it may differ from the top of the ranking."""
    frequency, leader = result.table.frequency, str(result.ranking.index[0])
    parts = [
        f"Each method learned from {period_span(result.training['period'], frequency)} and was "
        f"tested on {period_span(result.test['period'], frequency)} "
        f"({count(len(result.test), 'row')})."
    ]
    if result.chosen != result.recommended:
        parts.append(
            f"{_name(result.chosen)} looked best in the earlier periods, but did not clearly "
            "improve on the final forecast in the test."
        )
    if leader != result.recommended and result.standing(leader)["beats_final"]:
        parts.append(
            f"{_name(leader)} leads the test, but the choice rests on the earlier periods: "
            "picking the winner afterwards would reward luck."
        )
    standing = result.standing(result.recommended)
    if result.recommended != FINAL and not (standing["gain_low"] > 0 or standing["no_error"]):
        parts.append("The gain is not certain, so keep an eye on it.")
    if standing["resampled"] == "series and periods":
        parts.append("With few SKUs, the interval resamples periods too.")
    if result.recommended != FINAL and standing["series_left_out"] and not standing["no_error"]:
        parts.append(
            f"The gain leaves out {count(standing['series_left_out'], 'SKU')} where a forecast "
            "had no error at all."
        )
    return " ".join(parts)


def skipped_methods(result: Backtest) -> str:
    if not result.skipped:
        return ""
    reasons = " ".join(dict.fromkeys(result.skipped.values()))
    return f"Not tested: {listed(map(_name, result.skipped))}. {reasons}"


def caution(result: Backtest | None, method: str) -> str:
    """A warning for a method that was chosen by hand against the evidence. Else empty."""
    if method == FINAL:
        return ""
    if result is None or method in result.skipped:
        return f"{_name(method)} could not be tested on this history."
    if result.standing(method)["beats_final"]:
        return ""
    return (
        f"{_name(method)} did not beat the final forecast on unseen periods: it "
        f"{track_record(result, method)}."
    )


def changes(corrected: Corrected) -> str:
    rows = corrected.rows
    changed, total = int((rows["corrected"] != rows["final"]).sum()), rows["final"].sum()
    words = f"It changes {changed:,} of {count(len(rows), 'row')}"
    if changed and total > 0:
        shift = 100 * (rows["corrected"].sum() / total - 1)
        words += f", and the total by {percent(shift, signed=True)}"
    return words + "."


def curve_finding(curves: BiasCurves) -> str:
    """What the LOESS curve says of an average adjustment in each direction."""
    adjustment, sentences = curves.points["adjustment"].to_numpy(), []
    for direction, word in DIRECTION_WORDS.items():
        side = adjustment[np.sign(adjustment) == DIRECTIONS[direction]]
        if len(side) < MIN_SIDE_ROWS:
            continue
        # Half of all the adjusting, by size, is done in smaller steps than this one.
        typical = float(np.quantile(side, 0.5, weights=np.abs(side), method="inverted_cdf"))
        fit = curves.at(typical).iloc[0]
        if fit["loess_low"] > 0 or fit["loess_high"] < 0:
            outcome = (
                f"leaves the forecast too {'low' if fit['loess'] > 0 else 'high'} by "
                f"{percent(100 * abs(fit['loess'] / typical))} of the adjustment"
            )
        else:
            outcome = "leaves no clear bias"
        sentences.append(f"A sizeable {word} adjustment {outcome}.")
    return " ".join(sentences)
