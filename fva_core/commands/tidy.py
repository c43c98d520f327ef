"""`fva tidy`: the file as plain CSV."""

import argparse
import sys

from fva_core.commands import flags, inputs
from fva_core.export import files, frames


def add_to(parser: argparse.ArgumentParser) -> None:
    flags.add_reading(parser)
    parser.set_defaults(run=_tidy)


def _tidy(options: argparse.Namespace) -> list[str]:
    read = inputs.read(options)
    sys.stdout.write(files.csv_text(frames.tidy_frame(read.table)))
    return read.notes
