"""`fva correct`, and `fva backtest`, which tests the same methods."""

import argparse
import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count
from fva_core.api.correction import Corrected, backtest, correct
from fva_core.cli import flags, inputs
from fva_core.cli.progress_bar import progress_bar
from fva_core.correction.backtest import compare_methods
from fva_core.correction.corrected import CHOICES, Corrections, NoOpenRowsError, backtested
from fva_core.correction.methods.protocol import FitError
from fva_core.correction.methods.registry import LEARNED
from fva_core.data.horizons import every_lag_unless_chosen
from fva_core.data.prices import NoPriceError, unit_prices
from fva_core.data.table import Table
from fva_core.planning.decisions import with_decisions
from fva_core.reading.choices import Question
from fva_core.reporting.narrative.correction import backtest as narrative
from fva_core.reporting.narrative.correction.corrections import correction_warnings, file_advice
from fva_core.reporting.narrative.correction.decisions import carried_words, decision_warnings
from fva_core.reporting.writers.backtest_text import backtest_text
from fva_core.reporting.writers.files import corrected_file
from fva_core.reporting.writers.payloads.backtest import backtest_json
from fva_core.reporting.writers.saving import output_path, write
from fva_core.store.damage import DamagedFileError
from fva_core.store.issued import promised_gain


def add_to(parser: argparse.ArgumentParser) -> None:
    _add_shared(parser)
    parser.add_argument("--forecasts", metavar="FILE", help="take the open rows from this file")
    parser.add_argument(
        "-o", "--output", metavar="X.csv|X.xlsx", required=True, help="where to save"
    )
    parser.add_argument("--rank", choices=["units", "money"], help="sort by what is at stake")
    parser.add_argument("--price", metavar="COLUMN", help="rank by money, at this price or cost")
    parser.add_argument(
        "--no-record", action="store_true", help="with --dataset: a trial, not to be kept as issued"
    )
    parser.set_defaults(run=_correct)


def add_backtest_to(parser: argparse.ArgumentParser) -> None:
    _add_shared(parser)
    flags.add_json(parser)
    parser.add_argument(
        "-o", "--output", metavar="X.csv|X.xlsx", help="save the method's test values"
    )
    parser.set_defaults(run=_backtest)


def _add_shared(parser: argparse.ArgumentParser) -> None:
    flags.add_reading(parser)
    flags.add_threshold(parser)
    flags.add_ahead(parser)
    parser.add_argument("--method", choices=CHOICES, help="default: auto")
    learning = parser.add_mutually_exclusive_group()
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
    parser.add_argument(
        "--as-uploaded", action="store_true", help="save in the input's layout and CSV dialect"
    )


def _backtest(options: argparse.Namespace) -> list[str]:
    output = options.output and output_path(options.output, options.files)
    read = inputs.read_history(options, "method", "attributes", "ahead", all_lags=True)
    record = issued = None
    if read.dataset:
        record = inputs.store().track_record(read.dataset.id, every_lag_unless_chosen(read.table))
        issued = inputs.store().issued(read.dataset.id)
    with progress_bar() as progress:
        tested = backtest(
            read.table, progress=progress, issued=issued, **_learning(options)
        ).analysis
    notes = read.notes
    if output:
        values = backtested(tested, options.method)
        write(
            output, corrected_file(values, output.suffix.lower(), as_uploaded=options.as_uploaded)
        )
        notes += [*correction_warnings(values), _saved(values, output)]
    print((backtest_json if options.json else backtest_text)(tested, record))
    return notes


def _learning(options: argparse.Namespace) -> dict[str, Any]:
    return {key: getattr(options, key) for key in ("min_adjustment", "attributes", "ahead")}


def _correct(options: argparse.Namespace) -> list[str]:
    output = output_path(options.output, [*options.files, options.forecasts])
    read = inputs.read_history(options, "method", "attributes", "ahead", all_lags=True)
    result = _corrected(options, read.table, _issued(read))
    advice, warnings = file_advice(result.analysis), correction_warnings(result.analysis)
    if read.dataset:
        plan = _decided(result.analysis, read.dataset.id, options.price, options.rank)
        result = replace(result, analysis=plan)
        warnings += filter(None, [carried_words(plan)])
        warnings += [f"Warning: {one}" for one in decision_warnings(plan)]
    corrected, notes = result.analysis, [*read.notes, advice]
    if tested := corrected.backtest:
        about = (narrative.lags_words, narrative.blend_words, narrative.skipped_methods)
        notes += filter(None, (words(tested) for words in about))
    if tested or options.method == LEARNED:
        notes += narrative.attribute_notes(corrected.history)
    result.save(output, as_uploaded=options.as_uploaded)
    notes += [*warnings, _saved(corrected, output)]
    if read.dataset and not options.no_record:
        try:
            notes.append(_record(read.dataset.id, corrected, options.method))
        except InputError as error:
            raise InputError(
                f"The forecasts were saved to {output}, but not kept as issued. {error} To go "
                "without the record, use --no-record."
            ) from error
    return notes


def _issued(read: inputs.Inputs) -> pd.DataFrame | None:
    """A damaged record adds to the notes, and does not stop the month's forecasts."""
    try:
        return inputs.store().issued(read.dataset.id) if read.dataset else None
    except DamagedFileError as error:
        read.notes.append(
            f"Warning: {error} Without it, an issued correction that has come back as the final "
            "forecast may be corrected a second time."
        )
        return None


def _corrected(options: argparse.Namespace, table: Table, issued: pd.DataFrame | None) -> Corrected:
    """Each refusal gains the flag that would settle it."""
    if options.price and options.rank == "units":
        raise InputError("--price ranks by money. Leave out either it or --rank units.")
    wanted = {"forecasts": options.forecasts or None, "rank": options.rank, "price": options.price}
    try:
        with progress_bar() as progress:
            return correct(
                table,
                options.method,
                progress=progress,
                issued=issued,
                **wanted | _learning(options),
            )
    except Question as error:
        raise InputError(
            f"In the --forecasts file: {error}{flags.hint(error.answers)} Flags apply to both "
            "files, so give them the same columns and formats."
        ) from error
    except NoPriceError as error:
        raise InputError(f"{error} Use --price COLUMN or --rank units.") from error
    except NoOpenRowsError as error:
        raise InputError(
            f"{error} Name a second file with --forecasts, or save corrected values for past "
            "periods with `fva backtest FILE -o X.csv`."
        ) from error


def _decided(advice: Corrections, dataset: str, price: str | None, rank: str | None) -> Corrections:
    """Ranked again, since `at_stake` is the gap from the number that goes out."""
    plan = with_decisions(advice, inputs.store().decisions(dataset))
    if price or rank == "money":
        return plan.ranked(unit_prices(price, plan.rows, plan.table, plan.history.table))
    return plan.ranked() if rank else plan


def _record(dataset: str, corrected: Corrections, method: str) -> str:
    tested, history = corrected.backtest, corrected.history
    with contextlib.suppress(FitError), progress_bar() as progress:
        tested = tested or compare_methods(history, progress)
    promised = promised_gain(tested, method)
    if not (kept := inputs.store().record_issue(dataset, corrected, history.table, promised)):
        return "There was nothing new to keep as issued."
    return f"Kept {count(kept, 'forecast')} as issued. For a mere trial, use --no-record."


def _saved(corrected: Corrections, path: Path) -> str:
    return f"Saved {count(len(corrected.rows), 'row')} to {path}, method {corrected.method}."
