"""The date inside the name of a planning cycle, such as "Jan-25 S&OP" or "forecast_2025-01"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fva_core.data.timeline import Frequency, period_labels
from fva_core.reading.columns.period_grammars import CALENDARS, period_text
from fva_core.reading.columns.periods import Fit, fit_grammars, likeliest

_MOST_WORDS, _MOST_NAMES = 5, 2000
# "Version 1.10" and "Forecast 3 2025" hold no month.
_NO_DATE = re.compile(r"\d\d?\W\d\d?|\d \d{4}|\d{4} \d")
_REVISION = re.compile(r"(?<![a-z])(?:v|ver|version|rev|r)?[ ._]*\(?(\d{1,2})\)?$")


@dataclass(frozen=True)
class Hints:
    """`kind` and the `usual` format are as for a column of periods. The rest is that column's."""

    kind: str
    usual: str
    frequency: Frequency
    is_in_utc: bool = False


def dates_in(names: Sequence[str], hints: Hints) -> list[str]:
    """Each name's date as we write periods, or "" if it has none or it could be read two ways."""
    if len(names) > _MOST_NAMES:
        return [""] * len(names)
    parts = [_split(name)[0] for name in names]
    found = list(dict.fromkeys(filter(None, parts)))
    # Together they settle what one alone leaves open, but people do not always name alike.
    labels = _labels(found, hints) or [(_labels([one], hints) or [""])[0] for one in found]
    dates = dict(zip(found, labels, strict=True))
    return [dates.get(part, "") for part in parts]


def name_and_revision(name: str) -> tuple[str, int]:
    """What is left without the date, and the number of a second try, as in "Jan-25 S&OP v2"."""
    rest = _split(name)[1]
    revision = _REVISION.search(rest)
    words = re.findall(r"[^\W_]+", rest[: revision.start()] if revision else rest)
    return " ".join(words), int(revision[1]) if revision else 0


def _split(name: str) -> tuple[str, str]:
    """The longest run of words that reads as a period, and the rest."""
    text = period_text(name)
    words = list(re.finditer(r"[a-z]+|\d+", text))
    spans = [
        (first.start(), last.end())
        for place, first in enumerate(words)
        # The 1 of "FC1 2025" numbers the forecast.
        if not (len(first[0]) < 4 and text[: first.start()][-1:].isalpha())
        for last in words[place : place + _MOST_WORDS]
    ]
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        part = text[start:end]
        if not _NO_DATE.fullmatch(part) and any(one.parse(part) for one in CALENDARS):
            return part, f"{text[:start]} {text[end:]}".strip()
    return "", text


def _labels(parts: list[str], hints: Hints) -> list[str]:
    fits: list[Fit] = [
        fit
        for fit in fit_grammars(parts, trusted="month")
        if fit.grammar.format not in ("number", "serial") and fit.readable.all()
    ]
    if not fits:
        return []
    best, *rivals = likeliest(fits, hints.kind, hints.usual)
    frequency = best.grammar.frequency or "daily"
    # Beside weeks, 2024-01 could pass for one.
    written = period_labels(
        best.values, frequency, "%Y-%m-%d" if hints.frequency == "weekly" else "%Y-%m"
    )
    return [] if rivals else list(written)
