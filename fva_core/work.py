"""Making good use of the cores and the memory."""

import ctypes
import gc
import operator
import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

Result = TypeVar("Result")

# Under this, threads cost more than they save.
_FEWEST_ROWS = 50_000
_MOST_THREADS, _BLOCK = 4, 2**15
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3


def in_parallel(jobs: Iterable[Callable[[], Result]], rows: int) -> list[Result]:
    """In the order of the jobs. `rows` is the size of the data that they work on."""
    if rows < _FEWEST_ROWS:
        return [job() for job in jobs]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(operator.call, jobs))


def blocks_of(rows: int) -> list[slice]:
    return [slice(start, start + _BLOCK) for start in range(0, max(rows, 1), _BLOCK)]


def in_blocks(compute: Callable[..., Any], *columns: Any) -> Any:
    """Row-by-row arithmetic, a block at a time, so that its temporaries stay in the cache."""
    first, *others = blocks_of(len(columns[0]))
    opening = compute(*(column[first] for column in columns))
    if not others:
        return opening
    result = np.empty(len(columns[0]), opening.dtype)
    result[first] = opening
    for block in others:
        result[block] = compute(*(column[block] for column in columns))
    return result


def reuse_freed_memory() -> None:
    """For a short process. Otherwise glibc gives back each large array, and pays to renew it."""
    if mallopt := _glibc("mallopt"):
        mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_TRIM_THRESHOLD, 2**30)
        mallopt(_TOP_PAD, 64 * 2**20)


def release_freed_memory() -> None:
    """For a long one, after much has been let go."""
    import pyarrow

    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if malloc_trim := _glibc("malloc_trim"):
        malloc_trim(0)


def _glibc(function: str) -> Any:
    return getattr(ctypes.CDLL(None), function, None) if sys.platform == "linux" else None


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """Before Python 3.12, that of functools makes threads queue at one shared lock."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self.compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.compute.__name__, self.compute(instance))
