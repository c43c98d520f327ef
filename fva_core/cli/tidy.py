"""`fva tidy`: the file as plain CSV."""

import argparse
import sys

from fva_core.cli import flags, inputs
from fva_core.reporting.tables.correction.downloads import tidy_frame
from fva_core.reporting.writers.files import csv_text


def add_to(parser: argparse.ArgumentParser) -> None:
    flags.add_reading(parser)
    parser.set_defaults(run=_tidy)


def _tidy(options: argparse.Namespace) -> list[str]:
    read = inputs.read(options)
    sys.stdout.write(csv_text(tidy_frame(read.table)))
    return read.notes
