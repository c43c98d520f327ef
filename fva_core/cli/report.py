"""`fva report`: the scorecard. What only some of its outputs need is imported for those alone."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from fva_core.api.evaluation import evaluate, stair_options
from fva_core.cli import flags, inputs, review_flags
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.scope.filters import REMEDIES
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.reporting.narrative.evaluation.accuracy import error_scale
from fva_core.reporting.narrative.reading import reading_messages
from fva_core.reporting.writers.payloads.report import report_json
from fva_core.reporting.writers.saving import REPORT_SUFFIXES, output_path, report_file, write

if TYPE_CHECKING:
    from fva_core.evaluation.periods.findings import PeriodFindings
    from fva_core.reporting.period_sections import SavedAdvice

_SCOPE = (
    "first", "last", "sum_to", "sum_periods", "preset", "min_adjustment", "price", "ahead",
    *REMEDIES,
)  # fmt: skip


def add_to(parser: argparse.ArgumentParser) -> None:
    flags.add_reading(parser)
    flags.add_threshold(parser)
    flags.add_json(parser)
    parser.add_argument(
        "-o", "--output", metavar="X.html|X.xlsx|X.pptx", help="save a report to send, or slides"
    )
    review_flags.add_to(parser)
    parser.set_defaults(run=_report)


def _report(options: argparse.Namespace) -> list[str]:
    output = options.output and output_path(options.output, options.files, REPORT_SUFFIXES)
    read = inputs.read_history(options, *review_flags.SETTINGS)
    scope = {key: getattr(options, key) for key in _SCOPE}
    report = evaluate(read.table, where=review_flags.where_of(options, read.table), **scope)
    wanted = ReportOptions(
        stair_options(options.naive, options.step, options.blank_steps_unchanged),
        tuple(options.under),
        (options.by,) if options.by else (),
        options.lead_time,
        options.waterfall,
        options.review_period,
        options.accuracy,
    )
    if options.json:
        printed, found = report_json(report.analysis, wanted, full=options.full), None
    else:
        printed, found = _text(report.analysis, wanted, _saved_advice(read))
    notes = read.notes + [
        one for one in reading_messages(report.view.cleaned) if one not in read.notes
    ]
    if output:
        suffix = output.suffix.lower()
        write(output, report_file(report.analysis, wanted, suffix, _saved_advice(read), found))
        notes.append(f"Saved the report to {output}.")
    print(printed)
    return notes


def _text(
    report: Scorecard, wanted: ReportOptions, saved: SavedAdvice | None
) -> tuple[str, PeriodFindings]:
    from fva_core.evaluation.periods.findings import period_findings
    from fva_core.reporting.period_sections import period_sections
    from fva_core.reporting.writers.text import report_text

    found = period_findings(PeriodSums(report.view), wanted.period)
    sections = period_sections(found, error_scale(wanted.as_accuracy), saved)
    return report_text(report, wanted, sections), found


def _saved_advice(read: inputs.Inputs) -> SavedAdvice | None:
    from fva_core.reporting.period_sections import SavedAdvice

    return SavedAdvice(inputs.store(), read.dataset.id, read.table) if read.dataset else None
