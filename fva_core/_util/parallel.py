"""Work on long arrays: on several cores, and only once."""

import operator
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar

Result = TypeVar("Result")

# Under this, threads cost more than they save.
_FEWEST_ROWS = 50_000
_MOST_THREADS = 4


def in_parallel(jobs: Iterable[Callable[[], Result]], rows: int) -> list[Result]:
    """In the order of the jobs. `rows` is the size of the data that they work on."""
    return list(each_in_parallel(jobs, rows))


def each_in_parallel(jobs: Iterable[Callable[[], Result]], rows: int) -> Iterator[Result]:
    """The same, one by one, for a caller that reports its progress."""
    if rows < _FEWEST_ROWS:
        yield from map(operator.call, jobs)
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        yield from pool.map(operator.call, jobs)


def in_background(job: Callable[[], Result], rows: int) -> Future[Result]:
    """For a result that will be wanted after some other work. On few `rows` it is done at once."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(job)
    pool.shutdown(wait=rows < _FEWEST_ROWS)
    return future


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
