"""Rows on which supply ran out, so that the actual is less than the demand."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags
from fva_core._util.once import once_each
from fva_core.data.numbers import amounts_in
from fva_core.data.numeric_columns import free_headers
from fva_core.data.table import Table
from fva_core.data.text_columns import distinct
from fva_core.data.vocabulary import header_words

_OUT = re.compile(
    r"stock(?:ed)? ?outs?|out ?of ?stock|\boos(?:flag|ind|days)?\b|sold ?out|\bno stock|zero stock|"
    r"not in stock|lost ?(?:sales|demand)|unmet demand|shortage|short ?ship|back ?order|censored|"
    r"(?<!un)constrained\b|supply (?:issue|constraint|problem|limited|capped|short)|unavailab|"
    r"not available|rupture|fehlmenge|fehlbestand|nicht (?:lieferbar|verfugbar)|ausverkauft|"
    r"lieferengpass|quiebre|rotura|ruptura|agotado|sin stock|desabast|esaurito|niet leverbar"
)
_IN = re.compile(r"\bin ?stock|availab|lieferbar|verfugbar|disponib|en stock")
_STATUS = re.compile(r"stock|supply|status|inventory|availab")
_NO_FLAG = re.compile(
    r"cost|risk|penalt|prob|target|allowed|polic|forecast|fcst|\bplan|date|expected|predicted"
)
_NO = re.compile(r"|no?|false|f|nein|non|nee|falsch|faux|falso|none|null|nan|n a|na|ok|normal")
_YES = re.compile(r"y|yes|true|t|x|ja|j|oui|si|sim|wahr|vrai|verdadero")
# A rate or an amount that is above zero on most rows marks nothing.
_MOST_ROWS = 0.75


@dataclass(frozen=True, eq=False)
class StockOuts:
    """`flags` are for `table.rows`. Only a row with an actual can be one."""

    header: str
    flags: Flags


@once_each
def stock_outs(table: Table) -> StockOuts | None:
    """From the first column that is named for them, or for their opposite, and marks any."""
    for header in free_headers(table):
        words = header_words(header)
        if _NO_FLAG.search(words) or not any(one.search(words) for one in (_OUT, _IN, _STATUS)):
            continue
        codes, texts = distinct(table.source.cells[header].loc[table.rows.index])
        flags = _marks(words, texts, table)[codes] & table.rows["actual"].notna().to_numpy()
        if 0 < flags.sum() <= _MOST_ROWS * len(table.scored):
            return StockOuts(header, flags)
    return None


def _marks(header: str, texts: pd.Series, table: Table) -> Flags:
    """Which of a column's different texts mean a stock-out."""
    numbers = amounts_in(texts, table.source.decimal, table.source.separator).to_numpy()
    is_flag = bool(np.isin(numbers[~np.isnan(numbers)], (0, 1)).all())
    names_outs, names_ins = bool(_OUT.search(header)), bool(_IN.search(header))

    def marks(text: str, number: float) -> bool:
        if not math.isnan(number):
            return number > 0 if names_outs else names_ins and is_flag and number == 0
        words = header_words(text).strip()
        if names_outs and _YES.fullmatch(words):
            return True
        if _NO.fullmatch(words):
            return names_ins and not names_outs and words in ("n", "no", "false", "nein", "non")
        return bool(_OUT.search(words) or words == "out") and not words.startswith("no stockout")

    return np.array(list(map(marks, texts, numbers)), bool)
