"""The review of one period, as sections of a report."""

import pandas as pd

from fva_core.evaluation.periods.findings import PeriodFindings
from fva_core.reporting.narrative import periods as words
from fva_core.reporting.narrative.accuracy import ErrorScale
from fva_core.reporting.section import Section
from fva_core.reporting.tables import periods as tables

SHOWN_RUNS = 10


def period_sections(found: PeriodFindings, scale: ErrorScale) -> list[Section]:
    return [
        change_section(found, scale),
        movers_section(found, scale),
        overrides_section(found),
        runs_section(found),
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
    finding = _said(words.error_trend_finding(change), words.bias_trend_finding(change))
    return Section(title, finding, tables.trend_table(change.sums, scale), long=True)


def movers_section(found: PeriodFindings, scale: ErrorScale, by: str | None = None) -> Section:
    """The table is `by` that dimension, or by the one with the clearest change."""
    change, movers = found.change, found.movers
    finding = _said(words.movers_finding(change, movers, scale), words.other_movers(movers))
    if (by := by or movers.most_telling) is None:
        return Section("What moved", finding, pd.DataFrame())
    table = tables.movers_table(change, movers, by, scale)
    return Section("What moved", finding, table, (words.movers_basis(movers),), long=True)


def overrides_section(found: PeriodFindings) -> Section:
    change, overrides = found.change, found.overrides
    return Section(
        f"Best and worst {words.override_noun(found.view)}s",
        words.overrides_finding(change, overrides),
        tables.overrides_table(found.view, overrides),
        (words.overrides_basis(change, overrides),) if len(overrides.rows) else (),
    )


def runs_section(found: PeriodFindings, most: int = SHOWN_RUNS) -> Section:
    change, runs = found.change, found.runs
    cut = f"The first {most} of {len(runs):,} are shown." * (len(runs) > most)
    return Section(
        "Runs of bias",
        _said(words.runs_finding(change, runs), words.clear_runs(runs)),
        tables.runs_table(change, runs.head(most)),
        (_said(cut, words.RUNS_BASIS),) if len(runs) else (),
    )
