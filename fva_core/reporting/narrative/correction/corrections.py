"""Corrected forecasts: each row's note and reason, and what to know about them all."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.formatting import amount, count, listed, percent, quoted
from fva_core.correction.advice.advisor import DAMP, DROP, GROUNDS, KEEP
from fva_core.correction.corrected import Corrections, SecondFile
from fva_core.correction.inputs.attributes import BLANK
from fva_core.correction.methods.protocol import Note
from fva_core.correction.methods.registry import FINAL
from fva_core.data.table import Table
from fva_core.reporting.narrative.correction.backtest import (
    left_out_notes,
    recommendation,
    record_advice,
)
from fva_core.reporting.narrative.correction.methods import method_label
from fva_core.reporting.narrative.phrases import in_terms
from fva_core.reporting.narrative.reading import data_warnings
from fva_core.reporting.narrative.terms import BENCHMARKED, PLANNED, Terms, terms_of

HELD_BACK = {
    Note.ISSUED: "the forecast is already a correction that was issued",
    Note.SEASON: "the correction did not suit this season in earlier years",
    Note.LATELY: "the correction has not suited the latest periods",
    Note.PLANNED_ZERO: "past forecasts of zero do not bear the correction out",
    Note.SIMILAR_PERIODS: "the correction did not suit past periods with a similar plan",
    Note.UNUSUAL_PLAN: "the plan is unlike any that was tested, in the number or size of its "
    "adjustments",
    Note.UNUSUAL_SIZE: "the adjustment is far larger than any that was tested",
    Note.NEW_SEASON: "the history has not seen this time of year, so it is untested",
}
NOTES = {
    Note.BORROWED_SCALE: "This SKU has too little history for a scale of its own, so it borrows "
    "from similar SKUs.",
    Note.BEYOND_RANGE: "This adjustment is outside the range of those in the history.",
    Note.NO_EVIDENCE: "Left alone: the history has too few adjustments like this one.",
    Note.FLOORED: "Raised to zero: the correction would have been negative.",
    Note.NO_INTERVAL: "There is too little history for a range.",
    Note.REJECTED: "The correction was rejected, so the final forecast stands.",
    Note.UNTESTED_HORIZON: "This horizon is untested, so the range and the chance are estimated "
    "from other lags.",
    Note.EARLIER_CYCLE: "The latest cycle has no forecast for this period, so this one is older.",
    Note.NO_SALES: "Left alone: the challenger has no past sales for this SKU.",
    **{note: f"Held back: {why}." for note, why in HELD_BACK.items()},
}
ONE_LAG_ONLY = (
    "One lag was chosen, so only its open rows are corrected. Choose the lag “latest” to correct "
    "every open period."
)
_NOUNS = {
    PLANNED: {1: ("rise", "rises"), -1: ("cut", "cuts")},
    BENCHMARKED: {
        1: ("gap above the benchmark", "gaps above it"),
        -1: ("gap below the benchmark", "gaps below it"),
    },
}


def explained(rows: pd.DataFrame, table: Table | None = None) -> pd.DataFrame:
    """Reviewed rows with their `note` in words, and an `advice_reason` in place of its grounds."""
    terms = terms_of(table) if table else PLANNED
    notes = {
        own: in_terms(" ".join(words for note, words in NOTES.items() if own & note), terms)
        for own in rows["note"].unique()
    }
    # Each distinct case is put into words once.
    cases = rows.groupby(["advice", *GROUNDS], sort=False, dropna=False).ngroup().to_numpy()
    distinct = rows.iloc[np.unique(cases, return_index=True)[1]].to_dict("records")
    reasons = [f"{_what_to_do(case, terms)} {_evidence(case, terms)}".strip() for case in distinct]
    shown = rows.drop(columns=GROUNDS).assign(note=rows["note"].map(notes).astype("str"))
    shown.insert(
        list(shown).index("advice") + 1, "advice_reason", pd.Index(reasons, dtype="str")[cases]
    )
    # Spreadsheets find the other columns by their place, so the lag comes last.
    return shown.drop(columns="lag").assign(lag=rows["lag"])


def _what_to_do(case: Mapping[Any, Any], terms: Terms) -> str:
    advice, direction, kept, shift = (case[key] for key in ("advice", "direction", "kept", "shift"))
    if not direction:
        state = terms.unadjusted.capitalize()
        if not case["is_changed"]:
            return f"{state}."
        if not abs(shift) >= 1:
            return f"{state}. The correction is slight."
        way = "high" if shift < 0 else "low"
        return f"{state}. The forecast looks about {percent(abs(shift), 0)} too {way}."
    noun = _NOUNS[terms][direction][0]
    if advice == KEEP:
        return (
            f"This {noun} looks about right." if case["is_changed"] else "No correction to suggest."
        )
    if advice == DROP:
        if terms is BENCHMARKED:
            side = "under" if direction > 0 else "over"
            return f"Demand looks likely to be {'near' if kept >= -20 else side} the benchmark."
        if kept >= -20:
            return "Go back to about the system forecast."
        return f"Demand looks more likely to {'fall' if direction > 0 else 'rise'} instead."
    if advice == DAMP:
        return f"Keep about {percent(kept, 0)} of this {noun}."
    return f"Make this {noun} about {kept / 100:,.1f} times as big."


def _evidence(case: Mapping[Any, Any], terms: Terms) -> str:
    if math.isnan(share := case["peer_share"]):
        return ""
    peers = f"Past {_NOUNS[terms][case['direction']][1]}"
    if name := case["peer_column"]:
        value = case["peer_value"]
        peers += f" with no {name}" if value == BLANK else f" with {name} {quoted(value, 30)}"
    return f"{peers} delivered {f'{share:.0f}%' if share > 0 else 'nothing'}."


def correction_warnings(corrected: Corrections) -> list[str]:
    rows, corrector = corrected.rows, corrected.corrector
    table, terms = corrected.table, terms_of(corrected.table)
    found = [f"The {terms.final} is left alone. {corrected.why_untested}"] * bool(
        corrected.why_untested
    )
    if (source := corrected.table.source).is_lag_chosen and source.archive:
        found.append(ONE_LAG_ONLY)
    if corrected.second_file:
        found += _second_file_warnings(corrected.table, corrected.second_file)
    if corrector:
        found += [
            f"{quoted(method_label(method, table))} leaves out the latest periods, which made it "
            "worse. Check them for a mistyped number."
            for method in corrector.spoilt
        ]
        found += [
            f"{quoted(method_label(method, table))} was skipped, and the {terms.final} has its "
            f"share. {why}"
            for method, why in corrector.skipped.items()
        ]
    for note, words in NOTES.items():
        if noted := int(np.count_nonzero(rows["note"] & int(note))):
            found.append(f"{count(noted, 'row')} with the note: {in_terms(words, terms)}")
    if "at_stake" in rows and (unpriced := rows["at_stake"].isna().sum()):
        found.append(f"Ranked last for want of a price: {count(unpriced, 'row')}.")
    return found + left_out_notes(corrected.history)


def _second_file_warnings(forecasts: Table, fit: SecondFile) -> Iterator[str]:
    name = quoted(forecasts.source.name)
    yield from (f"{name}: {message}" for message in data_warnings(forecasts))
    if len(forecasts.scored):
        yield (
            f"Not corrected: {count(len(forecasts.scored), 'row')} of {name} with an actual. "
            "If that column holds placeholders such as 0, clear it."
        )
    if fit.open_in_history:
        yield (
            f"Not corrected: {count(fit.open_in_history, 'open row')} of the history. "
            f"Only those of {name} are."
        )
    if unknown := fit.unknown_skus:
        yield (
            f"No history for {count(len(unknown), 'SKU')}: {listed(map(quoted, unknown), 3)}. "
            "If they are not new, check that both files spell them the same way."
        )
    if fit.already_scored:
        yield (
            f"The history already has an actual for {count(fit.already_scored, 'row')} of {name}, "
            "so those corrections have seen the answer."
        )


def file_advice(corrected: Corrections) -> str:
    """What to make of these very corrections: the record that is theirs, and what they total."""
    return f"{file_verdict(corrected)} {total_change(corrected)}"


def file_verdict(corrected: Corrections) -> str:
    rows, tested, bearing = corrected.rows, corrected.backtest, corrected.bearing
    terms = terms_of(corrected.table)
    if not (tested and bearing):
        if corrected.why_untested:
            return f"Keep the {terms.final} as it is: no correction can be tested yet."
        return f"Method: {method_label(corrected.method, corrected.table)}."
    if tested.recommended == FINAL:
        return recommendation(tested)
    is_unchanged = (rows["corrected"] == rows["final"]).all()
    if not (bearing.is_slight or is_unchanged):
        return record_advice(tested, is_retuned=bearing.is_retuned)
    held = {note: np.count_nonzero(rows["note"] & int(note)) for note in HELD_BACK}
    why = "it has far less to correct than the tested periods had"
    if any(held.values()):
        why = in_terms(HELD_BACK[max(held, key=held.__getitem__)], terms)
    lead = f"Keep the {terms.final} as it is" if is_unchanged else "This plan is hardly corrected"
    return f"{lead}: {why}."


def total_change(corrected: Corrections) -> str:
    before, after = corrected.rows[["final", "corrected"]].sum()
    if (corrected.rows["corrected"] == corrected.rows["final"]).all():
        return "The total does not change."
    shift = f" by {percent(100 * (after / before - 1), 1, signed=True)}," if before > 0 else ""
    return f"The total changes{shift} from {amount(before)} to {amount(after)}."


def changes(corrected: Corrections) -> str:
    rows = corrected.rows
    changed, total = int((rows["corrected"] != rows["final"]).sum()), rows["final"].sum()
    words = f"Changed: {changed:,} of {count(len(rows), 'row')}"
    if changed and total > 0:
        shift = 100 * (rows["corrected"].sum() / total - 1)
        words += f", and the total by {percent(shift, 1, signed=True)}"
    advice = rows.loc[rows["final"] != rows["system"], "advice"].value_counts()
    if len(advice):
        counts = listed(f"{one} {n:,}" for one, n in advice.items())
        words += f". Advice on the {terms_of(corrected.table).adjustments}: {counts}"
    return words + "."


def what_if_answer(review: pd.Series, table: Table | None = None) -> str:
    """The figures of a review as a sentence or two."""
    corrected, low, high = map(amount, review[["corrected", "corrected_low", "corrected_high"]])
    words = f"Forecast {corrected}."
    if pd.notna(review["corrected_low"]):
        words += f" Eight times in ten, demand will be between {low} and {high}."
    if pd.notna(review["p_helps"]):
        chance = percent(100 * review["p_helps"], 0)
        if table and table.source.benchmark:
            return f"{words} Your forecast's chance of beating the benchmark: {chance}."
        words += f" Your adjustment's chance of helping: {chance}."
    return words
