"""Results → text for a terminal."""

import textwrap

import pandas as pd

from fva_core.correction import findings as correction_findings
from fva_core.correction.backtest import Backtest
from fva_core.evaluation import findings
from fva_core.evaluation.actions import top_actions
from fva_core.evaluation.groups import PERCENT_BANDS
from fva_core.evaluation.report_options import ReportOptions
from fva_core.evaluation.view import View
from fva_core.export import correction_tables, display, promotions
from fva_core.export.cells import as_text
from fva_core.export.datasets import track_table
from fva_core.export.document import (
    Section,
    league_section,
    policy_section,
    stairstep_section,
    value_section,
)
from fva_core.promotions import findings as promotion_findings
from fva_core.promotions.comparison import Comparison
from fva_core.promotions.model import Model
from fva_core.promotions.planners import PlannerScore
from fva_core.reading.summary import describe_counts, describe_table
from fva_core.store.findings import track_words
from fva_core.store.issued import TrackRecord
from fva_core.table import Table

_WIDTH = 100


def report_text(view: View, options: ReportOptions) -> str:
    report = view.report
    sections = [
        stairstep_section(view, options.stairs)[1],
        value_section(view),
        policy_section(view, options.limits),
        *(league_section(view, view.dimensions.named(name)) for name in options.by),
    ]
    actions = [
        textwrap.fill(f"{n}. {action.title}. {action.detail}", _WIDTH, subsequent_indent="   ")
        for n, action in enumerate(top_actions(report), 1)
    ]
    sizes = display.sizes_table(report.sizes, PERCENT_BANDS)
    return _joined(
        _paragraphs(findings.verdict(report), findings.verdict_basis(report), *view.words),
        _table("By direction", display.groups_table(report)),
        _paragraphs(findings.disagreements(report, "mape"), findings.disagreements(report, "wape")),
        _table("By size", sizes.drop(columns=["System MAPE", "Final MAPE"], errors="ignore")),
        _table("How adjustments turned out", display.pathways_table(report.pathways)),
        *map(_section, sections),
        "\n".join(["What to do", *actions]),
        _data(view.whole, view.cleaned),
    )


def backtest_text(result: Backtest, record: TrackRecord | None = None) -> str:
    ranking = correction_tables.ranking_table(result).assign(**{"--method": result.ranking.index})
    return _joined(
        _paragraphs(
            correction_findings.recommendation(result),
            correction_findings.recommendation_basis(result),
        ),
        _track_record(record) if record else "",
        _table("The automatic choice on unseen periods", correction_tables.auto_table(result)),
        _paragraphs(
            correction_findings.calibration(result), correction_findings.blend_words(result)
        ),
        _table("Every method on unseen periods, against the final forecast", ranking),
        _paragraphs(*correction_findings.attribute_notes(result.history)),
        _paragraphs(correction_findings.skipped_methods(result)),
        _data(result.table, result.table),
    )


def promotion_text(model: Model, comparison: Comparison | None, score: PlannerScore | None) -> str:
    blocks = [
        _paragraphs(
            f"{promotion_findings.method_words(model)} {promotion_findings.accuracy_words(model)}"
        ),
        _table("Each SKU's effects", promotions.skus_table(model)),
    ]
    if comparison:
        blocks += [
            _table(_paragraphs(promotion_findings.CHOICE_RULE), promotions.methods_table(model)),
            _table(
                _paragraphs(promotion_findings.comparison_words(comparison)),
                promotions.mape_table(comparison),
            ),
            _paragraphs(promotion_findings.COMPARISON_BASIS),
            _table("What each adjustment added", promotions.adjustments_table(comparison)),
        ]
    if score:
        words = (
            promotion_findings.planner_words(score),
            promotion_findings.planner_basis(model, score),
        )
        blocks.append(_table(_paragraphs(*words), promotions.planners_table(score)))
    return _joined(*blocks, _data(model.sales.table, model.sales.table))


def _track_record(record: TrackRecord) -> str:
    return _section(Section("Track record", track_words(record), track_table(record)))


def _data(table: Table, used: Table) -> str:
    return _paragraphs(f"{table.source.name}: {describe_table(table)}. {describe_counts(used)}")


def _section(section: Section) -> str:
    heading = f"{section.title}\n{_paragraphs(section.finding)}"
    return "\n".join(
        filter(None, [_table(heading, section.table) or heading, _paragraphs(*section.notes)])
    )


def _table(title: str, frame: pd.DataFrame) -> str:
    return "" if frame.empty else f"{title}\n{as_text(frame).to_string(index=False)}"


def _paragraphs(*texts: str) -> str:
    return "\n".join(textwrap.fill(text, _WIDTH) for text in texts if text)


def _joined(*blocks: str) -> str:
    return "\n\n".join(block for block in blocks if block)
