"""Saving a file: where it may go, its format, and writing it whole."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from fva_core._util import disk
from fva_core._util.errors import InputError
from fva_core._util.formatting import listed
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.reporting.narrative.evaluation.accuracy import error_scale

if TYPE_CHECKING:
    from fva_core.evaluation.periods.findings import PeriodFindings
    from fva_core.reporting.period_sections import SavedAdvice

REPORT_SUFFIXES = (".html", ".xlsx", ".pptx")


def output_path(
    name: str | os.PathLike[str],
    inputs: Iterable[str | Path | None],
    suffixes: Collection[str] = (".csv", ".xlsx"),
) -> Path:
    path = Path(name)
    if path.suffix.lower() not in suffixes:
        endings = listed(suffixes, last="or")
        raise InputError(f"Cannot tell the format of {name}. End the name with {endings}.")
    for source in filter(None, inputs):
        with contextlib.suppress(OSError):
            if path.samefile(source):
                raise InputError(f"{name} is an input file. Save under another name.")
    return path


def write(path: Path, content: bytes) -> None:
    try:
        disk.write_whole(path, content)
    except OSError as error:
        advice = (
            "Free some space, or save it elsewhere."
            if error.errno in disk.DISK_FULL
            else "Check the folder, and close the file if it is open."
        )
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Any earlier file is unchanged. {advice}"
        ) from error


def report_file(
    report: Scorecard,
    options: ReportOptions,
    suffix: str,
    saved: SavedAdvice | None = None,
    found: PeriodFindings | None = None,
) -> bytes:
    """`found` is the review of the options' period, if the caller has it already."""
    # The writers bring Plotly and the store, which `fva report --json` should not wait for.
    from fva_core.evaluation.periods.findings import period_findings
    from fva_core.reporting.document import review_document
    from fva_core.reporting.period_sections import period_sections, trend_section
    from fva_core.reporting.writers import html, workbook

    found = found or period_findings(PeriodSums(report.view), options.period)
    if suffix == ".pptx":
        from fva_core.reporting.deck import review_deck
        from fva_core.reporting.writers.slides import slides_bytes

        return slides_bytes(review_deck(report, found, options, saved))
    scale = error_scale(options.as_accuracy)
    sections = [*period_sections(found, scale, saved), trend_section(found, scale)]
    writer = html.html_bytes if suffix == ".html" else workbook.workbook_bytes
    return writer(review_document(report, options, sections))
