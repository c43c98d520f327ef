"""In a large file, slow parts of a page wait to be opened, so that a filter answers at once."""

from collections.abc import Callable

from pages.ui.elements import show
from pages.ui.session import results

_MOST_ROWS_UNFOLDED = 100_000


def folded_if_large(title: str, key: str, draw: Callable[[], None]) -> None:
    if len(results.table().rows) > _MOST_ROWS_UNFOLDED:
        show.folded(title, key, draw)
    else:
        draw()
