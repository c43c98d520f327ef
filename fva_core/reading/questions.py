"""All that is open about a set of files, asked in one go."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.reading.choices import Question, Reading

Result = TypeVar("Result")
_MOST_REREADS = 5


class Questions(Question):
    """Several at once. The `answers` are those of the first."""

    def __init__(self, each: Sequence[Question]) -> None:
        keys = dict.fromkeys(key for one in each for key in one.keys)
        super().__init__(" ".join(map(str, each)), each[0].answers, list(keys))
        self.each = tuple(each)


def together(questions: Sequence[Question]) -> Question:
    return Questions(questions) if questions[1:] else questions[0]


def each_of(question: Question) -> tuple[Question, ...]:
    return question.each if isinstance(question, Questions) else (question,)


def first_answers(questions: Sequence[Question]) -> dict[str, Any]:
    return {key: value for one in questions for key, value in one.answers[0].choices.items()}


@contextlib.contextmanager
def naming_the_file(name: str, reading: Reading) -> Iterator[None]:
    """Among several files, a message about a column must say whose it is."""
    try:
        yield
    except InputError as error:
        if reading.several_files and quoted(name) not in str(error):
            error.args = (f"In {quoted(name)}: {error}",)
        raise


def asking_all(read: Callable[[Reading], Result], reading: Reading) -> Result:
    """A step can only ask once those before it are settled. So the files are read on, with the
    first answer to each question assumed, and whatever comes of that is thrown away."""
    try:
        return read(reading)
    except Question as question:
        # Its traceback holds the cells, which are about to be read again.
        found = list(each_of(question.with_traceback(None)))
    assumed, latest = dict(reading.chosen), list(found)
    for _ in range(_MOST_REREADS):
        if not all(one.answers for one in latest):
            break
        assumed |= first_answers(latest)
        try:
            read(Reading(assumed, reading.like, reading.required))
        except Question as further:
            latest = list(each_of(further.with_traceback(None)))
        except InputError:
            break
        else:
            break
        # A question about what was assumed is no new question.
        if any(not one.answers or _keys(one) & _keys(*found) for one in latest):
            break
        found += latest
    raise together(found)


def _keys(*questions: Question) -> set[str]:
    return {key for one in questions for answer in one.answers for key in answer.choices}
