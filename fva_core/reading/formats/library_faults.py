"""What a library does with a file that it cannot read → a message that names the cause."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted

_STDERR = 2


def is_library_fault(error: BaseException) -> bool:
    """A damaged file can fail anywhere in a parser. In one written in Rust that is a panic."""
    is_ours = isinstance(error, InputError | MemoryError)
    is_panic = type(error).__name__ == "PanicException"
    return is_panic or (isinstance(error, Exception) and not is_ours)


@contextlib.contextmanager
def refused_as(refusal: Callable[[BaseException], InputError]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if not is_library_fault(error):
            raise
        raise refusal(error) from error


@contextlib.contextmanager
def unprinted_panics() -> Iterator[None]:
    """Rust prints a panic's trace even when it is caught. A server's threads leave it to its log,
    since they share stderr."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            with contextlib.suppress(OSError):
                stack.callback(os.close, stderr := os.dup(_STDERR))
                stack.callback(os.dup2, stderr, _STDERR)
                stack.callback(os.close, nowhere := os.open(os.devnull, os.O_WRONLY))
                os.dup2(nowhere, _STDERR)
        yield


def not_a_workbook(name: str) -> InputError:
    return InputError(
        f"{quoted(name)} cannot be opened as a workbook: it may be damaged or cut short, or "
        "locked. Open it in Excel and save it again as .xlsx or CSV, with no password."
    )
