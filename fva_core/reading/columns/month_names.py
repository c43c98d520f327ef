"""Months by name, in each language that headers are understood in."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from fva_core.data.vocabulary import fold

# fmt: off
_ENGLISH = ("january", "february", "march", "april", "may", "june", "july", "august", "september",
            "october", "november", "december")
# fmt: on
_LANGUAGES = ("de", "de_AT", "fr", "es", "pt", "it", "nl", "pl", "tr", "sv", "da")
# In use, but not in Babel's data.
_ALSO = (("maerz", 3), ("mrz", 3), ("setiembre", 9))
_SHORTEST = 3
_REIWA_ZERO = 2018


def month_number(folded: str) -> int | None:
    """For a month's name, or any opening of three letters or more that is one month's alone."""
    if len(folded) < _SHORTEST or not (folded.isascii() and folded.isalpha()):
        return None
    return _in_english().get(folded) or _in_other_languages().get(folded)


def _openings(names: Iterable[tuple[str, int]]) -> dict[str, int]:
    months = defaultdict(set)
    for name, number in names:
        for length in range(_SHORTEST, len(name) + 1):
            months[name[:length]].add(number)
    return {opening: min(numbers) for opening, numbers in months.items() if len(numbers) == 1}


@cache
def _in_english() -> dict[str, int]:
    return _openings((name, number) for number, name in enumerate(_ENGLISH, 1))


@cache
def _in_other_languages() -> dict[str, int]:
    return _openings([*_ALSO, *(one for language in _LANGUAGES for one in _names(language))])


@cache
def _names(language: str) -> list[tuple[str, int]]:
    # It takes a while to load, and most files have no use for it.
    from babel import Locale

    return [
        (fold(name).rstrip("."), number)
        for widths in Locale.parse(language).months.values()
        for width in ("wide", "abbreviated")
        for number, name in widths[width].items()
    ]


def in_latin_letters(folded: str) -> str:
    """A Chinese or Japanese period as the grammars know it: 2025年1月5日 is "2025 jan 5"."""
    if not re.search("[年月周週季期]", folded):
        return folded
    if re.search(r"[^\d\s]月", folded):
        for name, number in sorted(_names("zh"), key=lambda one: -len(one[0])):
            folded = folded.replace(name, f"{number}月")
    text = re.sub(r"(?:令和|\br)(\d\d?)年", lambda it: f"{_REIWA_ZERO + int(it[1])}年", folded)
    text = re.sub(r"(?<!\d)(\d\d) ?年", r"20\1年", text)
    text = re.sub(r"(\d{4}) ?(?:年度|财年)", r"fy\1 ", text)
    text = re.sub(r"第? ?(\d\d?) ?[周週]目?", r" w\1", text)
    text = re.sub("第?([一二三四])(?=季)", lambda it: str("一二三四".index(it[1]) + 1), text)
    text = re.sub(r"第? ?([1-4]) ?(?:季度?|四半期)", r" q\1", text)
    text = re.sub(
        r"(?<!\d)0?(1[0-2]|[1-9]) ?月[份度分]?", lambda it: f" {_ENGLISH[int(it[1]) - 1]} ", text
    )
    return " ".join(re.sub(r"(?<=\d) ?[年日号]|\([月火水木金土日]\)", " ", text).split())
