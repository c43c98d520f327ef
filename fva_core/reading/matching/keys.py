"""One file's SKUs written as another's: from other columns, or with other zeros or case."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.formatting import count, listed, quoted
from fva_core.data.text_columns import distinct
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import Answer, Question, Reading, answers
from fva_core.reading.columns.values import KEY_JOINER, skus_of
from fva_core.reading.parsed_rows import ParsedRows

_SAMPLE = 50_000


def loosely(names: pd.Index) -> pd.Index:
    return names.astype("str").str.casefold().str.replace(r"(^|\| )0+(\w)", r"\1\2", regex=True)


def matched_ids(
    theirs: pd.Index, ours: pd.Index, name: str, other: str, reading: Reading
) -> pd.Index:
    """`theirs`, from the file `name`, spelt as `ours` if the user agrees.

    If we have both 007 and 7, nothing says which is meant, so neither is matched.
    """
    is_exact = theirs.isin(ours)
    if is_exact.all():
        return theirs
    spellings = pd.Series(ours, loosely(ours))
    found = spellings[~spellings.index.duplicated(keep=False)].reindex(loosely(theirs))
    is_near = found.notna().to_numpy() & ~is_exact
    if not is_near.any():
        return theirs
    first = int(np.argmax(is_near))
    what = (
        f"{quoted(name)} spells {count(int(is_near.sum()), 'SKU')} with other leading zeros or "
        f"case than {other}, such as {quoted(theirs[first])} for {quoted(found.iloc[first])}"
    )
    rule = reading.given("match_ids")
    reading.record("match_ids", rule or ("exact" if is_exact.any() else None))
    if rule == "loose":
        reading.notes.append(f"{what}. They were matched.")
        return theirs.where(~is_near, found.to_numpy())
    if not rule and not is_exact.any():
        raise Question(
            f"No row of {quoted(name)} matches as it is written. {what}. Match those?",
            answers("match_ids", ["loose"]),
        )
    if not rule:
        reading.warn(f"{what}. They were not matched.", answers("match_ids")[::-1])
    return theirs


def with_ids_matched(
    parsed: ParsedRows, ours: pd.Index, other: str, reading: Reading
) -> ParsedRows:
    skus = parsed.values["sku"]
    names = matched_ids(skus.cat.categories, ours, parsed.records.name, other, reading)
    if names is skus.cat.categories:
        return parsed
    places, names = pd.factorize(names)
    renamed = pd.Categorical.from_codes(places[skus.cat.codes], names)
    return with_skus_written(replace(parsed, values=parsed.values.assign(sku=renamed)))


def with_skus_written(parsed: ParsedRows) -> ParsedRows:
    """A download shows the cells, so they must name the SKU as the values do."""
    cells, skus, headers = parsed.records.cells, parsed.values["sku"], parsed.columns.sku
    texts = {
        header: pd.Series(names.take(skus.cat.codes.to_numpy()), skus.index)
        for header, names in zip(headers, _key_parts(skus.cat.categories, headers), strict=True)
    }
    cells = cells.assign(
        **{one: text.reindex(cells.index).fillna(cells[one]) for one, text in texts.items()}
    )
    return replace(parsed, records=replace(parsed.records, cells=cells))


def _key_parts(names: pd.Index, headers: Sequence[str]) -> list[pd.Index]:
    if len(headers) < 2:
        return [names] * len(headers)
    parts = [name.split(KEY_JOINER, len(headers) - 1) for name in names]
    filled = pd.DataFrame(parts, dtype="str").reindex(columns=range(len(headers))).fillna("")
    return [pd.Index(filled[place], dtype="str") for place in range(len(headers))]


def key_columns(cells: pd.DataFrame, candidates: Sequence[str], plan: ParsedRows) -> dict[str, str]:
    """For each of the plan's SKU columns, the candidate that holds its values, if one does."""
    sample = cells.iloc[:: len(cells) // _SAMPLE + 1]
    held = {one: loosely(pd.Index(distinct(sample[one])[1])).unique() for one in candidates}
    found: dict[str, str] = {}
    names, headers = plan.values["sku"].cat.categories, plan.columns.sku
    for header, part in zip(headers, _key_parts(names, headers), strict=True):
        wanted = loosely(part).unique()
        shares = {
            one: (one == header, values.isin(wanted).sum() / max(len(values), len(wanted)))
            for one, values in held.items()
            if one not in found.values()
            and (one == header or 2 * values.isin(wanted).sum() >= min(len(values), len(wanted)))
        }
        if shares:
            found[header] = max(shares, key=shares.__getitem__)
    return found


def shares_ids(one: ParsedRows, other: ParsedRows) -> bool:
    ours, theirs = (part.values["sku"].cat.categories for part in (one, other))
    return bool(ours.isin(theirs).any() or loosely(ours).isin(loosely(theirs)).any())


def on_the_plans_keys(sales: ParsedRows, plan: ParsedRows, reading: Reading) -> ParsedRows:
    """Sales by SKU and customer beside forecasts by SKU, or by SKU beside forecasts by family."""
    if len(sales.columns.sku) == len(plan.columns.sku) and shares_ids(sales, plan):
        return sales
    cells, columns = sales.records.cells, sales.columns
    free = [one for one in cells.columns if one not in (*columns.period, columns.actual)]
    found = key_columns(cells, free, plan)
    if len(found) < len(plan.columns.sku):
        if len(columns.sku) < len(plan.columns.sku):
            raise _too_coarse(sales, plan, found, reading)
        return sales
    headers = tuple(found.values())
    if headers == columns.sku:
        return sales
    names = listed(map(quoted, headers))
    reading.notes.append(
        f"The sales in {quoted(sales.records.name)} go by {names}, as the forecasts do."
        if headers
        else f"The forecasts are one series, so all SKUs in {quoted(sales.records.name)} count."
    )
    values = sales.values.assign(sku=skus_of(cells.loc[sales.values.index], headers))
    rekeyed = replace(sales, columns=replace(columns, sku=headers), values=values)
    return rekeyed.without(values.index[values["sku"] == ""], f"It has no {names}")


def _too_coarse(
    sales: ParsedRows, plan: ParsedRows, found: dict[str, str], reading: Reading
) -> Question:
    lacking = listed([quoted(one) for one in plan.columns.sku if one not in found])
    message = (
        f"{quoted(plan.records.name)} and {quoted(sales.records.name)} do not have the same number "
        f"of SKU columns: the sales have no {lacking}, so they cannot be shared out. Export them "
        "with it"
    )
    if not found or reading.like:
        return Question(f"{message}, or choose the columns of both files.", keys=["sku"])
    key = tuple(dict.fromkeys([*found, *found.values()]))
    offer = Answer(f"Add the forecasts up over {lacking}", {"sku": key, "duplicates": "sum"})
    return Question(f"{message}, or add the forecasts up.", [offer])


def warn_of_wider_sales(sales: ParsedRows, plan: ParsedRows, reading: Reading) -> None:
    """Forecasts for one country must not be scored against the sales of all."""
    for header in plan.records.cells.columns:
        is_shared = header in sales.records.cells and header not in plan.columns.sku
        if is_shared and kind_of(header) == "dimension":
            ours, theirs = (
                pd.Index(distinct(one.records.live[header])[1]) for one in (plan, sales)
            )
            others = theirs[~theirs.isin(ours) & (theirs != "")]
            if len(others) and theirs.isin(ours[ours != ""]).any():
                key = (*dict.fromkeys([*plan.columns.sku, *sales.columns.sku]), header)
                reading.warn(
                    f"The actuals include sales with {quoted(header)} = "
                    f"{listed(map(quoted, others), 3, 'or')}, which no forecast has. If the "
                    "forecasts are not meant to cover those, they will all look too low.",
                    [] if reading.like else [Answer(f"Match on {header} too", {"sku": key})],
                )
