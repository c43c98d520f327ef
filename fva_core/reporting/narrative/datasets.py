"""An addition and a track record in plain sentences."""

import math

from fva_core._util.formatting import count, listed, percent, quoted
from fva_core.data.timeline import period_labels
from fva_core.reporting.narrative.correction.decisions import overruling_words
from fva_core.reporting.narrative.phrases import effect, interval_words, value_added_limits
from fva_core.reporting.narrative.reading import set_aside_messages
from fva_core.store.datasets import Preview
from fva_core.store.issued import TrackRecord
from fva_core.store.manifest import EVERYONE, Manifest
from fva_core.store.merge import REWRITTEN, Merged


def rewrite_warning(merged: Merged) -> str:
    found = merged.changes[merged.changes["kind"] == REWRITTEN]
    if found.empty:
        return ""
    first, layout = found.iloc[0], merged.rows.layout
    periods = found["period"].head(1).astype(merged.rows.frame["period"].dtype)
    return (
        f"The file rewrites the history of {count(merged.count(REWRITTEN), 'row')}. For "
        f"{quoted(first['sku'])} in {period_labels(periods, layout.frequency).iloc[0]}, "
        f"{quoted(first['column'])} was saved as {quoted(first['saved'])} and is now "
        f"{quoted(first['new'])}. A forecast changed after the event falsifies value added."
    )


def preview_notes(preview: Preview) -> list[str]:
    notes = list(preview.readings[0].notes)
    if new := preview.merged.new_skus:
        notes.append(
            f"{count(len(new), 'new SKU')}: {listed(map(quoted, new), 3)}. If they are not new, "
            "check how the file spells them."
        )
    return [*dict.fromkeys(notes), *set_aside_messages(preview.table, routine=False)]


def sharing_words(manifest: Manifest) -> str:
    """To follow "shared with"."""
    if not manifest.shared_with:
        return "nobody."
    who = "all of them" if EVERYONE in manifest.deciders else listed(manifest.deciders)
    rights = f", and {who} can decide on its corrected forecasts" if who else ", but not change it"
    return f"{listed(manifest.shared_with)}. They can read it{rights}."


def track_words(record: TrackRecord) -> str:
    overruled = overruling_words(record.overruled) if record.overruled else ""
    return f"{issued_words(record)} {overruled}".strip()


def issued_words(record: TrackRecord) -> str:
    waiting = count(record.waiting, "issued forecast")
    if record.overall is None:
        return f"No actual has come in yet for the {waiting}." * bool(record.waiting)
    overall, (low, high) = record.overall, value_added_limits(record.overall)
    if math.isnan(overall["value_added"]):
        outcome = "cannot be judged yet"
    else:
        limits = "too few to be sure" if math.isnan(low) else interval_words(low, high)
        outcome = f"{effect(overall['value_added'])} ({limits})"
    what = "the corrections and the decisions on them" if record.advice else "the corrections"
    words = f"On {count(overall['n'], 'forecast')} issued before the event, {what} {outcome}."
    if record.advice:
        words += f" The corrections alone would have {effect(record.advice['value_added'])}."
    if not math.isnan(overall["promised"]):
        words += f" The backtest had promised {percent(overall['promised'], signed=True)}."
    return words + f" Still waiting for an actual: {waiting}." * bool(record.waiting)
