"""The `fva` command. It calls the same functions as the dashboard."""

import argparse
import contextlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from fva_core import launch
from fva_core.commands import datasets, flags, inputs, promo, review_flags, terminal
from fva_core.correction import findings
from fva_core.correction.backtest import backtest_history
from fva_core.correction.corrected import (
    CHOICES,
    Corrected,
    NoOpenRowsError,
    backtested,
    correct_history,
)
from fva_core.correction.history import History
from fva_core.correction.methods import LEARNED
from fva_core.correction.protocol import FitError
from fva_core.errors import InputError
from fva_core.evaluation.findings import rounding_hint
from fva_core.export import files, frames, payloads, text
from fva_core.export.document import review_document
from fva_core.export.html import html_bytes
from fva_core.export.workbook import workbook_bytes
from fva_core.formatting import count
from fva_core.prices import unit_prices
from fva_core.reading.assemble import read_inputs, readers_by_lag
from fva_core.reading.choices import Question, Reading
from fva_core.reading.containers import open_file
from fva_core.reading.summary import reading_messages
from fva_core.store.issued import promised_gain, track_record

BAD_INPUT = 2
REPORT_WRITERS = {".html": html_bytes, ".xlsx": workbook_bytes}


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows would otherwise fail on letters outside its code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    options = _parser().parse_args(arguments)
    try:
        notes = options.run(options)
        sys.stdout.flush()
    except InputError as error:
        hint = flags.hint(error.answers, error.keys) if isinstance(error, Question) else ""
        print(f"fva: {error}{hint}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    for note in notes:
        print(f"fva: {note}", file=sys.stderr)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fva", description="See which forecast adjustments help, and correct the rest."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str, summary: str, *parents: argparse.ArgumentParser
    ) -> argparse.ArgumentParser:
        # No abbreviations: a later flag could make one ambiguous and break a script.
        return commands.add_parser(
            name, help=summary, description=summary, parents=parents, allow_abbrev=False
        )

    reading = flags.reading_parser()
    threshold = argparse.ArgumentParser(add_help=False)
    threshold.add_argument(
        "--min-adjustment",
        type=float,
        metavar="UNITS",
        help="smaller changes count as unadjusted",
    )
    method = argparse.ArgumentParser(add_help=False)
    method.add_argument("--method", choices=CHOICES, help="default: auto")
    learning = method.add_mutually_exclusive_group()
    learning.add_argument(
        "--attribute",
        action="append",
        dest="attributes",
        metavar="COLUMN",
        help="learn from this column; repeat for several. Default: those known before the actual",
    )
    learning.add_argument(
        "--no-attributes", action="store_const", const=[], dest="attributes", help="learn from none"
    )
    method.add_argument(
        "--as-uploaded", action="store_true", help="save in the input's layout and CSV dialect"
    )
    as_json = argparse.ArgumentParser(add_help=False)
    as_json.add_argument("--json", action="store_true", help="print JSON")

    app = command("app", "open the dashboard")
    app.add_argument("--port", type=int, help="default: the first free one from 8501")
    app.add_argument("--host", default=launch.LOOPBACK, help=f"default: {launch.LOOPBACK}")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    app.add_argument("--allow-no-login", action="store_true", help="let anyone who can reach it in")
    app.set_defaults(run=_app)

    report = command("report", "print the scorecard", reading, threshold, as_json)
    report.add_argument("-o", "--output", metavar="X.html|X.xlsx", help="save a report to send")
    review_flags.add_to(report)
    report.set_defaults(run=_report)

    test = command(
        "backtest", "test every method on unseen periods", reading, threshold, as_json, method
    )
    test.add_argument(
        "-o", "--output", metavar="X.csv|X.xlsx", help="save the method's test values"
    )
    test.set_defaults(run=_backtest)

    fix = command(
        "correct", "correct the forecasts that have no actual yet", reading, threshold, method
    )
    fix.add_argument("--forecasts", metavar="FILE", help="take the open rows from this file")
    fix.add_argument("-o", "--output", metavar="X.csv|X.xlsx", required=True, help="where to save")
    fix.add_argument("--rank", choices=["units", "money"], help="sort by what is at stake")
    fix.add_argument("--price", metavar="COLUMN", help="rank by money, at this price or cost")
    fix.add_argument(
        "--no-record", action="store_true", help="with --dataset: a trial, not to be kept as issued"
    )
    fix.set_defaults(run=_correct)

    promo.add_to(command("promo", "forecast a plan of prices and promotions", reading, as_json))
    command("tidy", "print the file as plain CSV", reading).set_defaults(run=_tidy)
    datasets.add_to(command("datasets", "save datasets, and add each month's export"))
    return parser


# Each command prints its result and returns notes for stderr, which a failure replaces.


def _app(options: argparse.Namespace) -> list[str]:
    launch.serve(
        options.host,
        options.port,
        open_browser=not options.no_browser,
        allow_no_login=options.allow_no_login,
    )
    return []


def _report(options: argparse.Namespace) -> list[str]:
    output = options.output and terminal.output_path(options.output, options.files, REPORT_WRITERS)
    read = _history(options, *review_flags.SETTINGS)
    view = review_flags.view_of(options, read.table, readers_by_lag(read.sources, read.reading))
    notes = read.notes
    wanted = review_flags.report_options(options)
    if options.json:
        by = view.dimensions.named(options.by) if options.by else None
        printed = payloads.report_json(view, by, wanted if options.full else None)
    else:
        printed = text.report_text(view, wanted)
    notes += [line for line in reading_messages(view.cleaned) if line not in notes]
    if output:
        terminal.write(output, REPORT_WRITERS[output.suffix.lower()](review_document(view, wanted)))
        notes.append(f"Saved the report to {output}.")
    print(printed)
    return notes


def _backtest(options: argparse.Namespace) -> list[str]:
    output = options.output and terminal.output_path(options.output, options.files)
    read = _history(options, "method", "attributes")
    table, notes = read.table, read.notes
    history = History.of(table, options.min_adjustment, options.attributes)
    with terminal.progress_bar() as progress:
        result = backtest_history(history, progress)
    saved = _save(backtested(result, options.method), output, options) if output else []
    issued = inputs.store().issued(read.dataset.id) if read.dataset else None
    record = None if issued is None else track_record(issued, table)
    print((payloads.backtest_json if options.json else text.backtest_text)(result, record))
    return notes + saved


def _correct(options: argparse.Namespace) -> list[str]:
    output = terminal.output_path(options.output, [*options.files, options.forecasts])
    read = _history(options, "method", "attributes")
    table, notes = read.table, read.notes
    forecasts = None
    if options.forecasts:
        try:
            forecasts = read_inputs([open_file(options.forecasts)], Reading({}, like=table))
        except Question as error:
            raise InputError(
                f"In the --forecasts file: {error}{flags.hint(error.answers)} Flags apply to both "
                "files, so give them the same columns and formats."
            ) from error
    history = History.of(table, options.min_adjustment, options.attributes, forecasts)
    prices, target = None, forecasts or table
    if options.price and options.rank == "units":
        raise InputError("--price ranks by money. Leave out either it or --rank units.")
    if options.price or options.rank == "money":
        try:
            prices = unit_prices(options.price, target.open, target, table)
        except InputError as error:
            raise InputError(f"{error} Use --price COLUMN or --rank units.") from error
    try:
        with terminal.progress_bar() as progress:
            corrected = correct_history(history, options.method, forecasts, progress)
    except NoOpenRowsError as error:
        raise InputError(
            f"{error} Name a second file with --forecasts, or save corrected values for past "
            "periods with `fva backtest FILE -o X.csv`."
        ) from error
    if tested := corrected.backtest:
        notes += [findings.recommendation(tested), findings.blend_words(tested)]
        notes += filter(None, [findings.skipped_methods(tested)])
    if tested or options.method == LEARNED:
        notes += findings.attribute_notes(history)
    if options.rank or options.price:
        corrected = corrected.ranked(prices)
    notes += _save(corrected, output, options)
    if read.dataset and not options.no_record:
        notes.append(_record(read.dataset.id, history, corrected, options.method))
    return notes


def _record(dataset: str, history: History, corrected: Corrected, method: str) -> str:
    tested = corrected.backtest
    with contextlib.suppress(FitError), terminal.progress_bar() as progress:
        tested = tested or backtest_history(history, progress)
    kept = inputs.store().record_issue(
        dataset, corrected, history.table, promised_gain(tested, method)
    )
    if not kept:
        return "There was nothing new to keep as issued."
    return f"Kept {count(kept, 'forecast')} as issued. For a mere trial, use --no-record."


def _tidy(options: argparse.Namespace) -> list[str]:
    read = inputs.read(options)
    sys.stdout.write(files.csv_text(frames.tidy_frame(read.table)))
    return read.notes


def _history(options: argparse.Namespace, *settings: str) -> inputs.Inputs:
    read = inputs.read(options, "min_adjustment", *settings)
    if hint := rounding_hint(read.table, options.min_adjustment):
        read.notes.append(f"{hint} Count them as unadjusted with --min-adjustment 1.")
    return read


def _save(corrected: Corrected, path: Path, options: argparse.Namespace) -> list[str]:
    content = files.corrected_file(corrected, path.suffix.lower(), as_uploaded=options.as_uploaded)
    terminal.write(path, content)
    rows = count(len(corrected.rows), "row")
    return [*corrected.warnings, f"Saved {rows} to {path}, method {corrected.method}."]
