"""Text whose columns are lined up with spaces, as a terminal or a report prints it → rows."""

import re
from itertools import pairwise

from fva_core.data.header_clues import clues_in, likely_quantity
from fva_core.data.vocabulary import PERIOD_KINDS, kind_of
from fva_core.reading.formats.sparse_rows import Row

_OPENING_LINES, _FEWEST_COLUMNS = 20, 3
_RULE = re.compile(r"[-=_+ ]*")
Span = tuple[int, int]


def aligned_rows(text: str) -> list[Row] | None:
    """None if it is not lined up. Lines above the header are one cell each."""
    text = text.replace("\xa0", " ")
    lines = {
        n: one.rstrip() for n, one in enumerate(text.split("\n"), 1) if not _RULE.fullmatch(one)
    }
    if not lines:
        return None
    opening = list(lines)[:_OPENING_LINES]
    first = max(opening, key=lambda n: sum(bool(clues_in(word)) for word in lines[n].split()))
    titles: list[Row] = [(n, [lines.pop(n).strip()]) for n in opening if n < first]
    # This holds even where wide letters, such as Chinese ones, spoil the count of places.
    parted = [(n, re.split(r" {2,}", line.strip())) for n, line in lines.items()]
    widths = {len(cells) for _, cells in parted}
    has_two_numbers = any(
        re.search(r"\d{4} \d|\d \d\d?$", c) for _, row in parted[1:9] for c in row
    )
    if len(widths) == 1 and min(widths) >= _FEWEST_COLUMNS and not has_two_numbers:
        return [*titles, *parted]
    header, *body = lines.values()
    # A short line is a footer, such as "(6 rows affected)".
    body = [line for line in body if 2 * len(line) > len(header)]
    starts = max(
        [start for start, _ in _columns(header, body)], _title_starts(header, body), key=len
    )
    if len(starts) < _FEWEST_COLUMNS:
        return None
    cuts = list(pairwise([0, *starts[1:], None]))
    return [*titles, *((n, [line[a:b].strip() for a, b in cuts]) for n, line in lines.items())]


def _title_starts(header: str, body: list[str]) -> list[int]:
    """Excel prints titles to the left and numbers to the right, so no place is blank in all."""
    starts = [title.start() for title in re.finditer(r"\S+(?: \S+)*", header)]
    cuts_a_word = any(
        re.fullmatch(r"\S\S", line[start - 1 : start + 1]) for line in body for start in starts[1:]
    )
    return [] if cuts_a_word else starts


def _columns(header: str, body: list[str]) -> list[Span]:
    """The runs of places that any line fills, joined where a single space is inside a column."""
    filled = bytearray(b" " * max(map(len, [header, *body])))
    for shape in {re.sub(r"\S", "x", line) for line in body}:
        for word in re.finditer("x+", shape):
            filled[word.start() : word.end()] = word[0].encode()
    below = filled.decode()
    either = "".join(
        b if a == " " else "x" for a, b in zip(header.ljust(len(below)), below, strict=True)
    )
    spans = [word.span() for word in re.finditer("x+", either)]

    def title(*own: Span) -> str:
        return header[own[0][0] : own[-1][1]].strip()

    def is_whole(span: Span) -> bool:
        return bool(title(span)) and "x" in below[span[0] : span[1]]

    def reason_to_join(left: Span, right: Span) -> int:
        name = title(left, right)
        is_a_row_number = not title(left) and all(
            one[: left[1]].strip().isdecimal() for one in body
        )
        if right[0] - left[1] > 1 or is_a_row_number:
            return 0
        if is_whole(left) and is_whole(right):
            return int(kind_of(name) in PERIOD_KINDS)
        # "System forecast" rather than "forecast Final", and numbers stand to the right.
        return 1 + 4 * bool(kind_of(name)) + 2 * (not is_whole(left)) + bool(likely_quantity(name))

    while reasons := [reason_to_join(*pair) for pair in pairwise(spans)]:
        if not max(reasons):
            break
        place = reasons.index(max(reasons))
        spans[place : place + 2] = [(spans[place][0], spans[place + 1][1])]
    return spans
