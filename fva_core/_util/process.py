"""Settings for a process of our own. A program that imports the package keeps its own."""

import contextlib
import ctypes
import gc
import mmap
import os
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -2, -3, -8
_HUGE_PAGES = 14  # MADV_HUGEPAGE
# Blocks under the mmap threshold stay in the heap once they are freed.
_BLOCK, _MEMORY_PER_BYTE, _MOST_RESERVED = 30 * 2**20, 14, 2**29
_KEEPS_MEMORY, _RESERVING = threading.Event(), threading.Lock()


def tune() -> None:
    """Call it before NumPy is imported."""
    # The work is already shared among threads, and idle ones of BLAS would spin on their cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Otherwise glibc gives back each large array, and pays to renew it.
    if mallopt := _glibc("mallopt"):
        # In one heap, NumPy can reuse what Arrow has let go.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        mallopt(_ARENA_MAX, 1)
        mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_TRIM_THRESHOLD, 2**30)
        mallopt(_TOP_PAD, 64 * 2**20)
        _KEEPS_MEMORY.set()


def reserve_memory_for(arguments: Sequence[str]) -> None:
    """For the files among a command's arguments, on the core that is idle while libraries load."""
    size = 0
    for argument in arguments:
        with contextlib.suppress(OSError, ValueError):
            size += Path(argument).stat().st_size
    reserve_memory(_MEMORY_PER_BYTE * size)


def reserve_memory(size: int) -> None:
    """Has that many bytes made ready in the background, if the process is tuned to keep them.

    The first use of each page of memory is slow: on a million rows, as slow as the work itself.
    """
    blocks = min(size, _MOST_RESERVED) // _BLOCK
    if blocks and _KEEPS_MEMORY.is_set() and not _RESERVING.locked():
        threading.Thread(target=_use_and_free, args=[blocks], daemon=True).start()


def _use_and_free(blocks: int) -> None:
    malloc, madvise, free = map(_glibc, ("malloc", "madvise", "free"))
    malloc.restype = ctypes.c_void_p
    with _RESERVING:
        held = list(filter(None, (malloc(_BLOCK) for _ in range(blocks))))
        for start in held:
            first_page = ctypes.c_void_p(start - start % mmap.PAGESIZE)
            madvise(first_page, _BLOCK + mmap.PAGESIZE, _HUGE_PAGES)
            ctypes.memset(start, 0, _BLOCK)
            free(ctypes.c_void_p(start))


def release_freed_memory() -> None:
    """After much has been let go."""
    import pyarrow

    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if malloc_trim := _glibc("malloc_trim"):
        malloc_trim(0)


def _glibc(function: str) -> Any:
    return getattr(ctypes.CDLL(None), function, None) if sys.platform == "linux" else None
