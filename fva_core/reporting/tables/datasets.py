"""Saved datasets, their additions and their track record, as tables and JSON."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fva_core.data.table import Table
from fva_core.data.timeline import period_labels
from fva_core.reporting.narrative.correction.decisions import when
from fva_core.reporting.narrative.correction.methods import method_label
from fva_core.reporting.narrative.phrases import value_added_limits
from fva_core.reporting.narrative.terms import PLANNED, terms_of
from fva_core.reporting.tables import cells
from fva_core.reporting.tables.columns import labelled
from fva_core.store import merge
from fva_core.store.folder import Entry
from fva_core.store.issued import TrackRecord
from fva_core.store.manifest import Manifest

_KINDS = {
    merge.REWRITTEN: "Rewrites history",
    merge.RESTATED: "Actual restated",
    merge.REVISED: "Open forecast revised",
    merge.OTHER: "Other change",
    merge.FILLED: "Actual filled in",
}


def entry_payload(entry: Entry, problems: Sequence[str]) -> dict[str, Any]:
    additions = entry.current.additions if isinstance(entry, Manifest) else ()
    return {
        "name": entry.name,
        "id": entry.id,
        "owner": entry.owner,
        "shared_with": list(entry.shared_with),
        "deciders": list(entry.deciders) if isinstance(entry, Manifest) else [],
        "additions": [{"at": one.at, "files": one.files} for one in additions],
        "problem": " ".join(problems) or None,
    }


def entries_table(payloads: Sequence[dict[str, Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(
        {
            "Name": one["name"],
            "Additions": len(one["additions"]) or "",
            "Last added": when(one["additions"][-1]["at"]) if one["additions"] else "",
            "Owner": one["owner"] or "",
            "Shared with": ", ".join(one["shared_with"]),
            "May decide": ", ".join(one["deciders"]),
            "Id": one["id"],
            "State": ("See the warning" if one["additions"] else "Cannot be opened")
            * bool(one["problem"]),
        }
        for one in payloads
    )
    return frame.loc[:, (frame != "").any()]


def additions_table(manifest: Manifest) -> pd.DataFrame:
    return pd.DataFrame(
        {"Added": when(one.at), "File": one.files, "What changed": one.summary}
        for one in reversed(manifest.current.additions)
    )


def changes_table(merged: merge.Merged, most: int | None = None) -> pd.DataFrame:
    """The gravest first."""
    order = merged.changes["kind"].map({kind: place for place, kind in enumerate(_KINDS)})
    changes = merged.changes.loc[order.sort_values(kind="stable").index[:most]]
    periods = changes["period"].astype(merged.rows.frame["period"].dtype)
    frame = pd.DataFrame(
        {
            "Change": changes["kind"].map(_KINDS),
            "SKU": changes["sku"],
            "Period": period_labels(periods, merged.rows.layout.frequency),
            "Lag": changes["lag"],
            "Column": changes["column"],
            "Saved": changes["saved"],
            "In the file": changes["new"],
        }
    )
    return frame if merged.rows.layout.columns.lag_column else frame.drop(columns="Lag")


def track_table(record: TrackRecord, table: Table | None = None) -> pd.DataFrame:
    def line(figures: dict[str, Any]) -> dict[str, Any]:
        return {
            "Issued": figures["issued"][:10] if "issued" in figures else "All",
            "For": f"Lag {figures['lag']}" if "lag" in figures else figures.get("periods", ""),
            "Method": method_label(figures["method"], table) if "method" in figures else "",
            "Rows": cells.whole(figures["n"]),
            "promised": cells.percent(figures["promised"], signed=True),
            "delivered": cells.percent(figures["value_added"], signed=True),
            "interval": cells.percent_range(*value_added_limits(figures)),
            "final_wape": cells.percent(figures["final_wape"]),
            "corrected_wape": cells.percent(figures["corrected_wape"]),
            "coverage": cells.percent(figures["coverage"], 0),
        }

    total = [record.overall] if record.overall and record.issues[1:] else []
    return labelled(
        map(line, [*total, *(record.lags if record.lags[1:] else []), *reversed(record.issues)]),
        terms_of(table) if table else PLANNED,
    )
