"""What a header that is not known outright most likely holds, by the words in it that are known.

"Locked ML Forecast" is likely the system forecast, but "Forecast accuracy" is no forecast at all.
"""

import re
from collections import defaultdict
from functools import cache, lru_cache

from fva_core.data.header_words import CLUES
from fva_core.data.vocabulary import PERIOD_KINDS, QUANTITY_KINDS, fold, header_words, kind_of

_LONGEST_NAME = 100
# A shorter Latin word inside an unknown one is likely an accident, as "stat" is in "estate".
_SHORTEST_STEM = 5
_NO_QUANTITY = {"not demand", "price", "share", "statistic", "error", "another time", "label"}
_SAY_LITTLE = ({"statistic"}, {"label"})
_TOKEN = re.compile(r"[^\W\d_]+|[%$€£¥]")


@cache
def _meanings() -> dict[str, set[str]]:
    meanings = defaultdict(set)
    for clue, words in CLUES.items():
        for word in fold(words).split():
            meanings[word].add(clue)
    return dict(meanings)


def _parts(token: str) -> list[str]:
    """The fewest known words that make it up, or else the long ones that it holds."""
    known = _meanings()
    made_of: dict[int, list[str]] = {0: []}
    for end in range(1, len(token) + 1):
        ways = [
            [*words, part]
            for start, words in made_of.items()
            if (part := token[start:end]) in known
        ]
        if ways:
            made_of[end] = min(ways, key=len)
    if len(token) in made_of:
        return made_of[len(token)]
    inside = [word for word in known if word in token]
    stems = [w for w in inside if len(w) >= _SHORTEST_STEM or not w.isascii() or w == "fcst"]
    return [word for word in stems if not any(word in other != word for other in stems)]


@lru_cache(maxsize=4096)
def clues_in(name: str) -> frozenset[str]:
    if len(name) > _LONGEST_NAME:
        return frozenset()
    known = _meanings()
    spaced = header_words(re.sub(r"(?i)s ?& ?op", "sop", name).replace("#", " no "))
    tokens = _TOKEN.findall(spaced) + re.findall("[$€£¥]", name)
    # In French, last year is N-1.
    words = ["n#"] * bool(re.search(r"(?i)\b[nay] ?- ?1\b", name))
    while tokens:
        is_a_phrase = len(tokens) > 1 and tokens[0] + tokens[1] in known
        words += [tokens.pop(0) + tokens.pop(0)] if is_a_phrase else _parts(tokens.pop(0))
    return frozenset(clue for word in words for clue in known[word]) - {""}


def is_in_money(name: str) -> bool:
    return "money" in clues_in(name) and kind_of(name) is None


def is_no_quantity(name: str) -> bool:
    """Such as a price, an error, last year's sales or a code. If in doubt, it may be a forecast:
    "Moving average" and "Stat no promo" are."""
    if kind := kind_of(name):
        return kind not in (*QUANTITY_KINDS, "value")
    clues = clues_in(name)
    if (
        clues & {"forecast", "system", "perhaps system", "final"}
        or clues - {"units"} in _SAY_LITTLE
    ):
        return bool(clues & {"price", "error", "share"})
    return bool(clues & {*_NO_QUANTITY, "money", "year", "document"})


def likely_figure(name: str) -> str | None:
    """For a column of numbers: one of the QUANTITY_KINDS, "value", or one of two weaker kinds.

    "orders" stand in for the actual where there is nothing better. An "other forecast", such as
    marketing's, is only ever proposed.
    """
    if kind := kind_of(name):
        return kind if kind in (*QUANTITY_KINDS, "value") else None
    clues = clues_in(name)
    change = next((one for one in ("override", "adjustment") if one in clues), None)
    if clues & (_NO_QUANTITY - {"share"} if change else _NO_QUANTITY):
        return None
    # An invoice is a number, and an invoice quantity is sales.
    if "document" in clues and not clues & {"units", "money", "actual", "forecast", "plan"}:
        return None
    is_forecast = "forecast" in clues or {"plan", "demand"} <= clues
    if "actual" in clues:
        if is_forecast or clues & {"plan", "system"}:
            return "other forecast"
        return None if change else "orders" if "final" in clues else "actual"
    if "before" in clues and (change or is_forecast) and not {"final", "another's"} & clues:
        return "system"
    if change:
        return "final" if "after" in clues and "system" not in clues else change
    return _likely_forecast(clues, is_forecast) or _likely_sales(clues)


def _likely_forecast(clues: frozenset[str], is_forecast: bool) -> str | None:
    named = clues & {"system", "final"}
    if not named and (is_forecast or clues & {"plan", "demand"}):
        named = frozenset(role for role in ("system", "final") if f"perhaps {role}" in clues)
        # "Total demand" and "Original demand" may well be what was ordered.
        named = named if is_forecast or "plan" in clues else frozenset()
    if not (named or is_forecast or "plan" in clues):
        return None
    if len(named) > 1 or ("another's" in clues and not {"before", "after"} & clues):
        return "other forecast"
    return next(iter(named), "forecast" if is_forecast else "other forecast")


def _likely_sales(clues: frozenset[str]) -> str | None:
    if clues & {"sold", "demand"}:
        return "orders" if clues & {"another's", "perhaps system"} else "actual"
    return "orders" if "orders" in clues else None


def likely_label(name: str) -> str | None:
    """For any other column: item, item name, period, year, cutoff, other date or lag."""
    if kind := kind_of(name):
        return "period" if kind in PERIOD_KINDS else kind
    clues = clues_in(name)
    if clues & {"period", "year"}:
        if clues & {"other date", "another time"}:
            return "other date"
        return "cutoff" if "made" in clues else "period" if "period" in clues else "year"
    if "item" in clues and not clues & {"group", "price", "money", "statistic", "error", "share"}:
        return (
            "item name" if re.search("nam|desc|bezeich|libell|nom|nazwa|名", fold(name)) else "item"
        )
    is_a_lag = "lag" in clues and not (
        likely_figure(name) or clues & {"not demand", "statistic", "error"}
    )
    return "lag" if is_a_lag or name == "h" else None


def likely_unit(name: str) -> str | None:
    """For a column of periods: the one unit that its header names."""
    units = clues_in(name) & {"month", "week", "quarter"}
    return min(units) if len(units) == 1 else None


def likely_quantity(name: str) -> str | None:
    """For a key figure's name, or a header whose cells are not at hand."""
    kind = likely_figure(name)
    is_a_label = not kind_of(name) and likely_label(name)
    return (
        None
        if is_a_label
        else "actual"
        if kind == "orders"
        else kind
        if kind in QUANTITY_KINDS
        else None
    )
