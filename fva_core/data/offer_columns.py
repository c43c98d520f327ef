"""Which of a file's other columns could hold the price and the promotion."""

import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from fva_core.data.numeric_columns import amount_columns
from fva_core.data.table import Table
from fva_core.data.vocabulary import fold, mentions_a_price

NO_WORDS = (
    "", "0", "0.0", "no", "n", "false", "none", "nein", "falsch", "non", "faux", "-", "n/a", "na",
    "#n/a", "nan", "null", "(blank)", "no promo", "no promotion", "regular",
)  # fmt: skip
YES_WORDS = ("1", "1.0", "yes", "y", "true", "x", "ja", "wahr", "oui", "vrai", "si")

_LIST = r"\b(?:list|regular|reg|normal|base|standard|full|rrp|msrp|shelf|lista|catalogue)"
_NOT_OWN_PRICE = r"compet|\bcomp\b|rival|index|change|discount|flag|band|total|%|\b(?:id|cut|off)\b"
_PROMOTION = r"promo|aktion|campaign|\bdeal|mechanic"
_START = r"start|begin|\b(?:from|von|debut|inicio)\b"
_END = r"end(?:e|s|ing)?\b|\b(?:to|until|bis|fin)\b"
_NOT_A_TYPE = r"spend|cost|budget|uplift|lift|depth|discount|date|days|units|qty|%|\bid\b"


def offer_candidates(table: Table, words: dict[str, str]) -> dict[str, list[str]]:
    """The headers that could fill each role. `words` are the `header_words` of those on offer."""

    def having(pattern: str, among: list[str], keep: Callable[[Any], bool] = bool) -> list[str]:
        return [header for header in among if keep(re.search(pattern, words[header]))]

    def lacking(pattern: str, among: list[str]) -> list[str]:
        return having(pattern, among, lambda found: not found)

    named = [one for one in words if mentions_a_price(one) or words[one] in ("rrp", "msrp", "asp")]
    prices = lacking(_NOT_OWN_PRICE, [one for one in named if one in amount_columns(table)])
    selling, regular = lacking(_LIST, prices), having(_LIST, prices)
    if not selling and len(regular) == 1 and "shelf" in words[regular[0]]:
        selling, regular = regular, []
    elif len(selling) == 2 and not regular and len(deal := having(_PROMOTION, selling)) == 1:
        selling, regular = deal, lacking(_PROMOTION, selling)
    about = having(_PROMOTION, [one for one in words if one not in named])
    dates = about + having(r"^(?:start|end)(?: ?date)?$", list(words))
    types = lacking(f"{_START}|{_END}|{_NOT_A_TYPE}", about)
    flags = [one for one in types if is_yes_or_no(table.source.cells[one])]
    kinds = [one for one in types if one not in flags]
    kinds = having("typ|art|mechanic|kind", kinds) or kinds
    return {
        "price": selling,
        "list_price": regular,
        "promo_type": kinds or flags,
        "promo_flag": flags if kinds else [],
        "promo_start": having(_START, dates),
        "promo_end": lacking("spend", having(_END, dates)),
    }


def is_yes_or_no(cells: pd.Series) -> bool:
    return {fold(cell) for cell in cells.unique()} <= {*NO_WORDS, *YES_WORDS}
