"""What a header or a key figure's name stands for, where it is known outright.

For that it must consist wholly of known words: "Final price" and "Sales forecast" hold the right
word too. Case, accents and spacing are ignored, which also takes compounds apart. Any other name is
weighed in `header_clues`.
"""

import re
import unicodedata
from functools import cache, lru_cache

from fva_core.data.header_words import KINDS, TARGET

FORECAST_KINDS = ("system", "final", "forecast", "adjustment", "override")
QUANTITY_KINDS = ("system", "final", "forecast", "actual", "adjustment", "override")
PERIOD_KINDS = ("period", "month", "week", "quarter", "day", "date")

_TOTAL = (
    r"(?:(?:grand|sub|overall|sous|gran)[ -]?)?(?:totals?|result|resultat|resultado)"
    r"(?: general| global)?|totaux|totales|sum|suma|somme|(?:gesamt|zwischen|teil)?"
    r"(?:summe|ergebnis)|gesamt|insgesamt|total geral|totale(?: complessivo| generale)?|"
    r"(?:eind|sub)?totaal|razem|ogolem|suma koncowa|(?:genel |ara )?toplam|[总總合小総][计計]"
)
_TOTAL_ALONE = re.compile(rf"\W*(?:{_TOTAL})\W*")
_TOTAL_OF = re.compile(rf"\W*(?:{_TOTAL})[ :-]+(?:for |de )?(.+)|(.+?)[ :-]+(?:{_TOTAL})\W*")
# Every total label holds one of these, which spares the other labels a closer look.
TOTAL_HINT = r"(?i)tota|sum|somme|r.sult|ergebnis|gesamt|razem|og..em|toplam|计|計"
_LONGEST_NAME = 60
_HINDSIGHT = re.compile(
    r"actual|error|accura|varian|deviation|revenue|turnover|shipped|invoiced|outcome|"
    r"stock ?out|out of stock|lost sales|fill rate|service level|value add|post ?mortem|"
    r"root cause|fehler|abweichung|genauigkeit|umsatz|erreur|ecart|desviacion|ingresos|"
    r"acuraci|desvio|faturamento|scostamento|fatturato|afwijking|omzet|odchylenie|sapma|"
    r"误差|誤差|准确|实际|實際|実績|"
    r"\b(?:[a-z]{0,2}ape|mae|mase|err|bias|fva|hit|miss|helped|sold|result|oos)\b"
)
_A_FORECAST = (
    "forecast|fcst|prognos|prognoz|previs[ai]o|pronostico|voorspelling|tahmin|预测|預測|予測"
)
_STEP = re.compile(
    rf"{_A_FORECAST}|consens|konsens|"
    r"\b(?:plan|fc|marketing|mktg?|finance|management|executive|vertrieb)\b"
)
_NO_STEP = re.compile(
    r"%|price|cost|value|spend|budget|date|flag|adjustment|delta|naive|previous|prior|"
    r"\b(?:id|code|lag|last|eur|usd|gbp|lower|upper|low|high|min|max|corrected)\b"
)

_LAG_IN_HEADER = re.compile(
    r"[(\[]?(?:(?<!f)lag|(?<![a-z])(?:horizon|l|[mtw](?= ?[-+])))[ _+-]*(\d{1,3})(?![a-z\d])[)\]]?"
    r"|[(\[]?(?<![a-z\d])(\d{1,3})[ _-]*(?:months?|weeks?|periods?|[mw])[ _-]*(?:ahead|lag)[)\]]?",
    re.IGNORECASE,
)


def fold(text: str) -> str:
    """Lower case, without accents, and with single plain spaces."""
    letters = unicodedata.normalize("NFKD", text)
    plain = "".join(c for c in letters if not unicodedata.combining(c)).casefold()
    return " ".join(plain.replace("ł", "l").replace("\u0131", "i").split())


@cache
def _words(words: str) -> frozenset[str]:
    return frozenset(fold(words).split())


@lru_cache(maxsize=4096)
def kind_of(name: str) -> str | None:
    if len(name) > _LONGEST_NAME:
        return None
    # Without the number given to a repeated header, or a French article.
    plain = re.sub(r" \(\d+\)$|\b[dl]['’]", "", fold(name))
    letters = re.sub(r"lag\d+", "lag#", "".join(re.findall(r"[^\W_]|[%$€£]", plain)))
    return next((kind for kind, words in KINDS.items() if _is_made_of(letters, *words)), None)


def _is_made_of(letters: str, needed: str, allowed: str) -> bool:
    ones, others = _words(needed), _words(allowed)
    # For each place that whole words reach, whether one of them is a needed one.
    reached = {0: False}
    for start in range(len(letters)):
        for end in range(start + 1, len(letters) + 1) if start in reached else ():
            if (word := letters[start:end]) in ones or word in others:
                reached[end] = reached.get(end, False) or reached[start] or word in ones
    return reached.get(len(letters), False)


def lag_in(header: str) -> tuple[str, int] | None:
    """For "Stat Lag 3", "Stat M-3" or "Stat M+3", the name "Stat" and 3."""
    if not (match := _LAG_IN_HEADER.search(header)):
        return None
    name = " ".join(f"{header[: match.start()]} {header[match.end() :]}".split()).strip(" _-:,")
    return (name, int(match[1] or match[2])) if name else None


def names_a_target(header: str) -> bool:
    """The period that a forecast is for, as opposed to the one in which it was made."""
    return kind_of(header) in PERIOD_KINDS and any(w in fold(header) for w in _words(TARGET))


def mentions_a_forecast(name: str) -> bool:
    return bool(re.search(_A_FORECAST, fold(name)))


def mentions_a_price(name: str) -> bool:
    return bool(
        re.search(
            r"price|preis|prix|precio|preco\b|prezzo|prijs|\bcena\b|fiyat|价格|单价|価格|単価",
            fold(name),
        )
    )


def header_words(header: str) -> str:
    return re.sub(r"[^\w%]+|_", " ", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def sounds_like_hindsight(header: str) -> bool:
    return kind_of(header) == "actual" or bool(_HINDSIGHT.search(header_words(header)))


def sounds_like_a_step(header: str) -> bool:
    """A forecast on the way from the system's to the final one, such as marketing's."""
    words = header_words(header)
    is_other = _NO_STEP.search(words) or _HINDSIGHT.search(words)
    is_quantity = kind_of(header) in (None, "forecast", "final")
    return bool(_STEP.search(words)) and is_quantity and not is_other


def is_total(label: str) -> bool:
    return bool(_TOTAL_ALONE.fullmatch(fold(label)))


def total_of(label: str) -> str | None:
    """For "Drinks Total", "drinks". But "Colgate Total" is a product, so this is only a hint."""
    match = _TOTAL_OF.fullmatch(fold(label))
    return match and (match[1] or match[2])
