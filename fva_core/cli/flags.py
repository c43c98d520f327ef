"""The flags that commands share, and the reader's questions as hints to use them."""

import argparse
import re
import shlex
from collections.abc import Sequence
from typing import Any

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed
from fva_core.reading.choices import COLUMN_SETTINGS, REPEATABLE, SETTINGS, Answer, Question
from fva_core.reading.questions import each_of

_METAVARS = {"header_row": "N", "lag": "LAG"}
_MOST_LABELS = 12


def add_reading(parser: argparse.ArgumentParser, *, or_dataset: bool = True) -> None:
    parser.add_argument(
        "files",
        nargs="*" if or_dataset else "+",
        metavar="FILE",
        help="text, a workbook or Parquet; several are combined",
    )
    if or_dataset:
        parser.add_argument("--dataset", metavar="NAME", help="a saved dataset, in place of FILE")
    columns = parser.add_argument_group(
        "columns, where the guess fails", "Repeat --sku or --period to give several columns."
    )
    others = parser.add_argument_group("reading, where the guess fails", "--sheet may be repeated.")
    for key, setting in SETTINGS.items():
        is_column = key in COLUMN_SETTINGS
        (columns if is_column else others).add_argument(
            flag(key),
            action="append" if key in (*REPEATABLE, "adjustment") else "store",
            choices=list(setting.options) or None,
            metavar=None
            if setting.options
            else "COLUMN"
            if is_column
            else _METAVARS.get(key, "NAME"),
            help=f"{setting.label}. {setting.help}",
        )


def add_threshold(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--min-adjustment", type=float, metavar="UNITS", help="smaller changes count as unadjusted"
    )


def add_ahead(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--ahead",
        type=int,
        metavar="N",
        help="periods since the last known actual; default: the lag",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def choices_of(options: argparse.Namespace) -> dict[str, Any]:
    return {key: getattr(options, key) for key in SETTINGS}


def explained(error: InputError) -> str:
    """With the flags that would settle it. Several questions get a line each."""
    if not isinstance(error, Question):
        return str(error)
    questions = each_of(error)
    lines = [f"{one}{hint(one.answers, one.keys)}" for one in questions]
    if len(lines) == 1:
        return lines[0]
    numbered = (f"{number}. {line}" for number, line in enumerate(lines, 1))
    return "\n".join([f"{len(lines)} things are open. Answer them together.", *numbered])


def hint(answers: Sequence[Answer], keys: Sequence[str] = ()) -> str:
    """A sentence, with a space before it, that says which flags would settle a question."""
    if answers:
        offer = f" Answer with {listed(map(_flags, answers), last='or')}."
        if all(map(_speaks_for_itself, answers)):
            return offer
        # The flags come last and bare, to be copied.
        labels = "; ".join(answer.label for answer in answers[:_MOST_LABELS])
        return f" {'The choices, in order' if answers[1:] else 'The choice'}: {labels}.{offer}"
    return f" To choose, use {listed(map(flag, keys))}." if keys else ""


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _speaks_for_itself(answer: Answer) -> bool:
    return set(_words(answer.label)) <= {*_words(_flags(answer)), "date"}


def _words(text: str) -> list[str]:
    return [word.removesuffix("s") for word in re.findall(r"[^\W_]+", text.lower())]


def _flags(answer: Answer) -> str:
    return " ".join(
        f"{flag(key)} {shlex.quote(one)}"
        for key, value in answer.choices.items()
        for one in ([value] if isinstance(value, str) else value)
    )
