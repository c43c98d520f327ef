"""The review of one period, as sections of a report."""

from dataclasses import dataclass

import pandas as pd

from fva_core._util.errors import InputError
from fva_core.data.table import Table
from fva_core.evaluation.periods.findings import PeriodFindings
from fva_core.reporting.narrative.datasets import track_words
from fva_core.reporting.narrative.evaluation import period_parts as part_words
from fva_core.reporting.narrative.evaluation import periods as words
from fva_core.reporting.narrative.evaluation.accuracy import ErrorScale
from fva_core.reporting.section import Section
from fva_core.reporting.tables import periods as tables
from fva_core.reporting.tables.datasets import track_table
from fva_core.store.datasets import Datasets

SHOWN_RUNS = 10


@dataclass(frozen=True, eq=False)
class SavedAdvice:
    """The dataset that keeps the corrected forecasts which were issued for the `table`."""

    datasets: Datasets
    dataset_id: str
    table: Table

    def issued(self) -> pd.DataFrame | None:
        """If they are damaged, the track record says so."""
        try:
            return self.datasets.issued(self.dataset_id)
        except InputError:
            return None


def period_sections(
    found: PeriodFindings, scale: ErrorScale, saved: SavedAdvice | None = None
) -> list[Section]:
    return [
        change_section(found, scale),
        movers_section(found, scale),
        overrides_section(found),
        runs_section(found),
        *advice_sections(found, scale, saved),
    ]


def _said(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def change_section(found: PeriodFindings, scale: ErrorScale) -> Section:
    change = found.change
    finding = _said(
        words.change_finding(change, scale),
        words.change_details(change, scale),
        words.open_words(change),
    )
    table, title = tables.change_table(change, scale), f"Review of {words.period_name(change)}"
    return Section(title, finding, table, (words.change_basis(change),))


def trend_section(found: PeriodFindings, scale: ErrorScale) -> Section:
    change, title = found.change, f"{scale.word.capitalize()} and bias over time"
    finding = words.trend_finding(change)
    return Section(title, finding, tables.trend_table(change.sums, scale), long=True)


def movers_section(found: PeriodFindings, scale: ErrorScale, by: str | None = None) -> Section:
    """The table is `by` that dimension, or by the one with the clearest change."""
    change, movers = found.change, found.movers
    finding = _said(
        part_words.movers_finding(change, movers, scale), part_words.movers_details(change, movers)
    )
    if (by := by or movers.most_telling) is None:
        return Section("What moved", finding, pd.DataFrame())
    table = tables.movers_table(change, movers, by, scale)
    return Section("What moved", finding, table, (part_words.movers_basis(movers),), long=True)


def overrides_section(found: PeriodFindings) -> Section:
    change, overrides = found.fair, found.overrides
    notes = (
        part_words.overrides_basis(change, overrides),
        part_words.fairness_words(change.sums.view),
    )
    return Section(
        f"Best and worst {part_words.override_noun(found.view)}s",
        part_words.overrides_finding(change, overrides),
        tables.overrides_table(found.view, overrides),
        (_said(*notes),) if len(overrides.rows) else (),
    )


def runs_section(found: PeriodFindings, most: int = SHOWN_RUNS) -> Section:
    change, runs = found.fair, found.runs
    cut = f"The first {most} of {len(runs):,} are shown." * (len(runs) > most)
    return Section(
        "Runs of bias",
        _said(part_words.runs_finding(change, runs), part_words.clear_runs(runs)),
        tables.runs_table(change, runs.head(most)),
        (_said(cut, part_words.RUNS_BASIS, part_words.fairness_words(change.sums.view)),)
        if len(runs)
        else (),
    )


def advice_sections(
    found: PeriodFindings, scale: ErrorScale, saved: SavedAdvice | None
) -> list[Section]:
    """The rules of the periods before, then any corrections that were issued for this one."""
    rules = Section(
        "Did the earlier advice pay?",
        part_words.advice_finding(found.change, found.advice, scale),
        tables.advice_table(found.view, found.advice, scale),
        (part_words.ADVICE_BASIS,) if found.advice else (),
    )
    if saved is None or not found.change.is_closed:
        return [rules]
    title = f"Corrections issued for {words.period_name(found.change)}"
    try:
        record = saved.datasets.track_record(saved.dataset_id, saved.table, found.file_rows)
    except InputError as error:
        return [rules, Section(title, str(error), pd.DataFrame())]
    return [rules, Section(title, track_words(record), track_table(record))] if record else [rules]
