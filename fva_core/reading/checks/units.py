"""Rows in different units, such as pieces and money, which must never be added up."""

import re
from collections.abc import Sequence

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.data.set_aside import NOT_CHOSEN
from fva_core.data.text_columns import distinct
from fva_core.data.vocabulary import fold
from fva_core.reading.choices import Answer, Question, Reading
from fva_core.reading.columns.roles import chosen_headers, guess_columns
from fva_core.reading.parsed_rows import ParsedRows, sampled_skus
from fva_core.reading.records import CELL_DETAIL, Records

_QUANTITY = re.compile(
    r"(?:sales |base )?(?:units?|qty|quantit(?:y|ies|e)|volume|vol|pieces?|pcs?|ea|each|cases?|cs"
    r"|kg|tons?|tonnes?|lit(?:er|re)s?|pallets?|pal|menge|stuck|stk?|unidades|cantidad|unites)"
)
_MONEY = re.compile(
    r"(?:(?:net|gross|sales|values?|val|money|revenue|turnover|amount|currency|cost|cogs|dollars?"
    r"|euros?|eur|usd|gbp|chf|[$€£]|in|k|wert|umsatz|valeur|valor|importe)[ _()-]*)+"
)
_UNIT_HEADER = re.compile(r"(?:base |sales )?(?:uom|unit(?: of measure)?|(?:mengen)?einheit|unite)")
_FEW_UNITS, _SAMPLE = 6, 5000


def only_the_chosen(sheets: Sequence[Records], reading: Reading) -> list[Records]:
    """The rows that the user's COLUMN=VALUE keeps, in those files that have the column."""
    rule = reading.given("only")
    if not rule:
        for records in sheets:
            _refuse_money_beside_units(records, reading)
        return list(sheets)
    header, _, value = str(rule).partition("=")
    is_negated, header = header.endswith("!"), header.removesuffix("!").strip()
    found = [one for one in sheets if header in one.cells]
    if not found and "only" in reading.chosen:
        raise InputError(f"There is no column {quoted(header)} to choose rows by, as COLUMN=VALUE.")
    kept = {}
    for records in found:
        codes, texts = distinct(records.cells[header])
        leaves = (texts == value.strip()) == is_negated
        if not is_negated:
            if leaves.all():
                raise InputError(
                    f"No row of {quoted(records.name)} has {quoted(header)} = {quoted(value)}. It "
                    f"has {listed(map(quoted, texts), 6)}."
                )
            options = [f"{header}={text}" for text in texts.head(50)]
            reading.record("only", rule, {one: one for one in (*options, rule)})
        rows = records.cells.index[leaves.to_numpy()[codes]]
        kept[records] = records.without(rows, NOT_CHOSEN, CELL_DETAIL, header)
    return [kept.get(one, one) for one in sheets]


def _refuse_money_beside_units(records: Records, reading: Reading) -> None:
    cells = records.cells
    ends = pd.concat([cells.head(_SAMPLE), cells.tail(_SAMPLE)]) if len(cells) > _SAMPLE else cells
    for header in (one for one in cells.columns if one not in chosen_headers(reading)):
        kinds = [text for text in ends[header].unique()[: _FEW_UNITS + 1] if text.strip()]
        units, money = ([k for k in kinds if one.fullmatch(fold(k))] for one in (_QUANTITY, _MONEY))
        if not (units and money and len(units) + len(money) == len(kinds)):
            continue
        skus = [cells[one] for one in guess_columns(records.live, reading)[0].sku]
        is_money = cells[header].isin(money)
        if not skus or (is_money.groupby(skus).nunique() > 1).any():
            raise _question(records.name, header, [*units, *money], reading)


def unit_column(cells: pd.DataFrame, groups: pd.Series) -> str | None:
    """One that gives the rows of some group in different units."""
    for header in cells.columns:
        kinds = [fold(text) for text in cells[header].unique()[: _FEW_UNITS + 1] if text.strip()]
        names_units = all(_QUANTITY.fullmatch(one) or _MONEY.fullmatch(one) for one in kinds)
        if 1 < len(kinds) <= _FEW_UNITS and (names_units or _UNIT_HEADER.fullmatch(fold(header))):
            column = cells[header].str.strip().str.casefold()
            if (column.mask(column == "").groupby(groups).nunique() > 1).any():
                return str(header)
    return None


def refuse_mixed_units(parsed: ParsedRows, reading: Reading) -> None:
    """Before rows are added up."""
    sample = sampled_skus(parsed.values)
    cells = parsed.records.cells.loc[sample.index].drop(columns=list(parsed.columns.sku))
    if not (header := unit_column(cells, sample["sku"])):
        return
    kinds = [text for text in distinct(cells[header])[1] if text]
    if reading.given("duplicates") != "sum":
        anyway = Answer("Add them up all the same, with no conversion", {"duplicates": "sum"})
        raise _question(parsed.records.name, header, kinds, reading, anyway)
    reading.warn(
        f"Rows of {quoted(parsed.records.name)} in {listed(map(quoted, kinds))} were added up "
        "with no conversion."
    )


def _question(
    name: str, header: str, kinds: list[str], reading: Reading, *others: Answer
) -> Question:
    rules = {f"{header}={kind.strip()}": f"Only the rows in {kind.strip()}" for kind in kinds}
    question = reading.ask(
        "only",
        f"{quoted(name)} has rows for the same SKU in {listed(map(quoted, kinds))}, by its column "
        f"{quoted(header)}. Those cannot be added up or compared. If each is the same figure in "
        "another unit, which should be read? If they are different sales, export them in one unit.",
        rules,
    )
    return Question(str(question), [*question.answers, *others])
