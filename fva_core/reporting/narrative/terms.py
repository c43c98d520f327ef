"""What the two forecasts, and the gap between them, are called.

A file with one forecast is scored against a benchmark of ours. Nobody adjusted that benchmark, so
the gap must not be put down to a planner.
"""

from dataclasses import dataclass

from fva_core.data.table import Table


@dataclass(frozen=True)
class Terms:
    """In lower case, for use inside a sentence. A `_label` heads a column or names a line."""

    system: str
    final: str
    system_label: str
    final_label: str
    adjustment: str
    adjustments: str
    adjusted: str
    unadjusted: str

    def label(self, column: str) -> str:
        """For any of a table's quantities, such as "system" or "actual"."""
        own = {"system": self.system_label, "final": self.final_label}
        return own.get(column, column.capitalize())


PLANNED = Terms(
    system="system forecast",
    final="final forecast",
    system_label="System",
    final_label="Final",
    adjustment="adjustment",
    adjustments="adjustments",
    adjusted="adjusted",
    unadjusted="not adjusted",
)
BENCHMARKED = Terms(
    system="benchmark",
    final="forecast",
    system_label="Benchmark",
    final_label="Forecast",
    adjustment="difference",
    adjustments="differences",
    adjusted="differing",
    unadjusted="same as the benchmark",
)


def terms_of(table: Table) -> Terms:
    return BENCHMARKED if table.source.benchmark else PLANNED
