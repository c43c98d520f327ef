"""The `fva` command. It calls the same functions as the dashboard.

Each command prints its result and returns notes for stderr, which a failure replaces.
"""

import argparse
import contextlib
import gc
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import NoReturn

from fva_core import __version__
from fva_core._util import process
from fva_core._util.disk import DISK_FULL
from fva_core._util.errors import OUT_OF_MEMORY, InputError

OWN_FAULT, BAD_INPUT, INTERRUPTED = 1, 2, 130
# Each command's summary, and the function that adds its flags.
COMMANDS = {
    "app": ("open the dashboard", "app:add_to"),
    "report": ("print the scorecard", "report:add_to"),
    "backtest": ("test every method on unseen periods", "correct:add_backtest_to"),
    "correct": ("correct the forecasts that have no actual yet", "correct:add_to"),
    "promo": ("forecast a plan of prices and promotions", "promo:add_to"),
    "tidy": ("print the file as plain CSV", "tidy:add_to"),
    "datasets": ("save datasets, and add each month's export", "datasets:add_to"),
}


def run() -> NoReturn:
    """As a process of its own, which need not look for garbage often, nor tidy up at the end."""
    process.tune()
    is_server = sys.argv[1:2] == ["app"]
    if not is_server:
        gc.set_threshold(500_000)
        process.reserve_memory_for(sys.argv[1:])
    try:
        status = main()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        print(
            f"fva: It stopped on a fault of its own ({type(error).__name__}: {error}). Please "
            "report it, with the details that it prints when PYTHONDEVMODE=1 is set.",
            file=sys.stderr,
        )
        status = OWN_FAULT
    if is_server:
        sys.exit(status)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows would otherwise fail on letters outside its code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser(arguments).parse_args(arguments)
    try:
        notes = options.run(options)
        sys.stdout.flush()
    except InputError as error:
        from fva_core.cli.flags import explained

        print(f"fva: {explained(error)}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError:
        print(f"fva: {OUT_OF_MEMORY}", file=sys.stderr)
        return BAD_INPUT
    except OSError as error:
        # Every file that we open ourselves has its own message, which leaves stdout.
        if error.errno not in DISK_FULL:
            raise
        print(f"fva: The output is cut short: {error.strerror}. Free some space.", file=sys.stderr)
        return BAD_INPUT
    for note in notes:
        print(f"fva: {note}", file=sys.stderr)
    return 0


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    """Only the command that is asked for is imported."""
    parser = argparse.ArgumentParser(
        prog="fva", description="See which forecast adjustments help, and correct the rest."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (summary, add_flags) in COMMANDS.items():
        # No abbreviations: a later flag could make one ambiguous and break a script.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in arguments[:2]:
            pkgutil.resolve_name(f"fva_core.cli.{add_flags}")(command)
    return parser
