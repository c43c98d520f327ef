"""The prices and promotions of a table's rows, which are planned before the sales are known."""

import re

import pandas as pd

from fva_core.data.numeric_columns import amount_columns, amounts, free_headers
from fva_core.data.offer_columns import NO_WORDS, YES_WORDS, offer_candidates
from fva_core.data.table import Table
from fva_core.data.text_columns import distinct
from fva_core.data.vocabulary import fold, header_words, sounds_like_hindsight

PRICE, LIST_PRICE = "offer_price", "offer_list_price"
PROMOTION, DISPLAY = "offer_promotion", "offer_display"
_DISPLAY = re.compile(r"(?:on |in )?(?:display|feature)d?(?: share| flag)?")
_UNNAMED = "yes"
# With more, a column names each campaign, and only says that there was one.
_MOST_TYPES = 30


def offer_headers(table: Table) -> dict[str, str]:
    """The header for each role that the file has. Of several that fit, the first stands."""
    words = {
        header: header_words(header).strip()
        for header in free_headers(table)
        if not sounds_like_hindsight(header)
    }
    fits = offer_candidates(table, words)
    numeric = amount_columns(table)
    fits["display"] = [one for one in words if one in numeric and _DISPLAY.fullmatch(words[one])]
    # Amounts under such a name are more likely to be what the promotion sold, or was forecast to.
    fits["promo_type"] = [
        one for one in fits["promo_type"] if one not in numeric or _has_few_values(table, one)
    ]
    roles = ["price", *["list_price"] * bool(fits["price"]), "promo_type", "promo_flag", "display"]
    return {role: fits[role][0] for role in roles if fits[role]}


def offers_of(table: Table) -> pd.DataFrame:
    """Indexed like `table.rows`. It has no columns if the file has no prices or promotions."""
    headers, offers = offer_headers(table), pd.DataFrame(index=table.rows.index)
    for role, column in {"price": PRICE, "list_price": LIST_PRICE, "display": DISPLAY}.items():
        if role in headers:
            offers[column] = amounts(table, headers[role])
    named = [_types(table, headers[one]) for one in ("promo_type", "promo_flag") if one in headers]
    if len(named) == 2:
        named[0][named[0].isna() & named[1].notna()] = _UNNAMED
    return offers.assign(**{PROMOTION: named[0]}) if named else offers


def _has_few_values(table: Table, header: str) -> bool:
    return table.source.cells[header].nunique() <= _MOST_TYPES


def _types(table: Table, header: str) -> "pd.Categorical[str]":
    """Missing where there is no promotion."""
    codes, texts = distinct(table.source.cells[header].loc[table.rows.index])
    names = texts.map(fold)
    is_unnamed = names.isin(YES_WORDS) | (names.nunique() > _MOST_TYPES)
    names = names.mask(is_unnamed, _UNNAMED).mask(names.isin(NO_WORDS))
    types = pd.Index(sorted({*names.dropna(), _UNNAMED}))
    return pd.Categorical.from_codes(types.get_indexer(pd.Index(names)).take(codes), types)
