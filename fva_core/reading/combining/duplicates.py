"""Forecasts that share a SKU and period. None is added up or dropped unless the user says so."""

from dataclasses import replace

import pandas as pd

from fva_core._util.arrays import round_like
from fva_core._util.formatting import count, listed, quoted
from fva_core.data.numbers import amounts_in
from fva_core.data.set_aside import ADDED, SPOILT, SUPERSEDED, row_names
from fva_core.data.table import ROLE_LABELS
from fva_core.data.timeline import period_labels
from fva_core.data.vocabulary import kind_of, sounds_like_a_step
from fva_core.reading.choices import SETTINGS, Answer, Question, Reading
from fva_core.reading.columns.periods import fit_grammars
from fva_core.reading.parsed_rows import FIGURES, KEY, ParsedRows, has_repeats, period_keys

_EXAMPLES, _MOST_KEY_COLUMNS, _SAMPLE = 3, 3, 50_000
_LAG_KINDS = ("lag", "cutoff", "forecast date", "version")


def with_unique_keys(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    if not has_repeats(parsed.values):
        return parsed
    twins = parsed.values[parsed.values.duplicated(KEY, keep=False)]
    refuse_mixed_lags(parsed, twins, reading)
    remedy = reading.chosen.get("duplicates") or reading.usual("duplicates")
    reading.record("duplicates", remedy)
    if remedy is None:
        raise _question(parsed, twins, reading)
    if remedy == "last":
        return parsed.without(twins.index[twins.duplicated(KEY, keep="last")], SUPERSEDED)
    return _summed(parsed, twins, reading)


def with_unique_keys_at_each_lag(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    codes, labels = pd.factorize(parsed.written_lags(parsed.values.index))
    if pd.Index(period_keys(parsed.values) * len(labels) + codes).is_unique:
        return parsed
    records, lags = parsed.records, []
    for _, values in parsed.values.groupby(codes):
        unique = with_unique_keys(replace(parsed, records=records, values=values), reading)
        records = unique.records
        lags.append(unique.values)
    return replace(parsed, records=records, values=pd.concat(lags).sort_index())


def refuse_mixed_lags(parsed: ParsedRows, twins: pd.DataFrame, reading: Reading) -> None:
    """Even when told to add up, unless the user has said which column is the lag."""
    cells = parsed.records.cells
    suspects = [
        header
        for header in cells.columns
        if kind_of(header) in _LAG_KINDS
        and header not in (*parsed.columns.sku, *parsed.columns.period)
        and (cells[header][twins.index].groupby([twins[one] for one in KEY]).nunique() > 1).any()
    ]
    if suspects and "lag_column" not in reading.chosen:
        raise Question(
            f"Some periods have several forecasts, which differ in {listed(map(quoted, suspects))}"
            ". Which column is the lag or version?",
            [
                *(Answer(header, {"lag_column": header}) for header in suspects),
                Answer("None of them", {"lag_column": ""}),
            ],
        )


def _summed(parsed: ParsedRows, twins: pd.DataFrame, reading: Reading) -> ParsedRows:
    figures, keys = parsed.figures, [twins[one] for one in KEY]
    later = twins.duplicated(KEY)
    firsts = twins.index[~later]
    parts = twins[figures].groupby(keys)
    sums = parts.transform("sum", min_count=1).loc[firsts]
    values = parsed.values.copy()
    values.loc[firsts, figures] = round_like(sums.to_numpy(), sums.abs().to_numpy(), digits=14)
    partly_blank = twins[figures].isna().groupby(keys).transform("any").loc[firsts] & sums.notna()
    if blanks := int(partly_blank.any(axis="columns").sum()):
        reading.warn(f"In {count(blanks, 'sum')}, some rows had a blank, which added nothing.")

    # Other columns keep only what all the rows agree on.
    cells = parsed.records.cells.copy()
    differs = cells.loc[twins.index].groupby(keys).transform("nunique").loc[firsts] > 1
    differs[[*parsed.columns.sku, *parsed.columns.period]] = False
    cells.loc[firsts] = cells.loc[firsts].mask(differs, "")
    for header in filter(sounds_like_a_step, cells.columns):
        if header not in (*parsed.columns.sku, *parsed.columns.period, parsed.columns.lag_column):
            written = parsed.records.cells.loc[twins.index, header]
            decimal = reading.made["decimal"].value if "decimal" in reading.made else "point"
            steps = amounts_in(written, decimal, parsed.records.separator)
            if steps.notna().any():
                totals = steps.groupby(keys).transform("sum", skipna=False).loc[firsts]
                cells.loc[firsts, header] = totals.map("{:.14g}".format).mask(totals.isna(), "")
    spoilt = parsed.is_faulty[twins.index].groupby(keys).transform("any")
    records = replace(parsed.records, cells=cells).without(twins.index[spoilt], SPOILT)
    reading.notes.append(f"{count(len(twins), 'row')} were added up into {len(firsts):,}.")
    return replace(parsed, records=records, values=values).without(twins.index[later], ADDED)


def _question(parsed: ParsedRows, twins: pd.DataFrame, reading: Reading) -> Question:
    groups = twins.groupby(KEY, sort=False).ngroup()
    examples = []
    for number in range(min(_EXAMPLES, groups.max() + 1)):
        pair = twins[groups == number].head(2)
        rows = row_names(parsed.records.locate(pair.index, None), reading.several_files)
        sku = f"{quoted(pair['sku'].iloc[0])} in " if parsed.columns.sku else ""
        period = period_labels(pair["period"], parsed.frequency).iloc[0]
        examples.append(f"{sku}{period} ({listed(rows)})")
    shared = "a SKU and period" if parsed.columns.sku else "a period"
    message = f"{count(len(twins), 'row')} share {shared}, such as {'; '.join(examples)}. "

    sample = groups[groups < _SAMPLE]
    cells = parsed.records.cells.loc[sample.index]
    separating = _separating(parsed, cells, sample)
    names = listed(map(quoted, separating))
    offers = _offers(parsed, twins, groups)
    if len(separating) == 1 and _may_be_snapshots(cells[separating[0]]):
        offers.insert(0, Answer(f"{names} is a lag or snapshot", {"lag_column": separating[0]}))
    if separating:
        kinds = cells[separating[0]].str.strip().unique()
        if not separating[1:] and len(kinds) <= _EXAMPLES:
            rules = [f"{separating[0]}={kind}" for kind in kinds]
            offers += [Answer(f"Only the rows with {rule}", {"only": rule}) for rule in rules]
        key = (*reading.made["sku"].value, *separating)
        offers.insert(0, Answer(f"A series for each {names}", {"sku": key}))
        message += f"{names} {'tell' if separating[1:] else 'tells'} them apart. "
        return Question(message + "Are they separate series, or should they be added up?", offers)
    if len(twins.drop_duplicates()) == groups.max() + 1:
        message += "They are copies, so adding them up would count them twice. "
        return Question(message + "Keep one of each?", offers[::-1])
    files = parsed.records.locate(sample.index, None)["file"].groupby(sample)
    if parsed.holds_forecasts and (files.nunique() == files.size()).all():
        return Question(
            message + "Only their files tell them apart. If each file is a planning cycle, put its "
            "date in its name, as in plan_2025-01.csv. Otherwise, which should it be?",
            offers[::-1],
        )
    return Question(message + "No column tells them apart. Should they be added up?", offers)


def _offers(parsed: ParsedRows, twins: pd.DataFrame, groups: pd.Series) -> list[Answer]:
    """Each says what it would make of the first example."""
    rows = twins.loc[groups == 0, parsed.figures]

    def offer(key: str, value: str, outcome: pd.Series) -> Answer:
        figures = [f"{ROLE_LABELS[str(role)]} {x:,.10g}" for role, x in outcome.dropna().items()]
        label = SETTINGS[key].options[value] + f", giving {listed(figures)}" * bool(figures)
        return Answer(label, {key: value})

    totals = rows.sum(min_count=1)
    offers = [offer("duplicates", "sum", totals), offer("duplicates", "last", rows.iloc[-1])]
    variety = twins[parsed.figures].groupby(groups).nunique().max()
    is_repeated = {"actual"} < set(variety.index) and variety.drop("actual").max() == 1
    if is_repeated and variety["actual"] > 1 and "adjustment" not in variety:
        once = rows.max().mask(rows.columns == "actual", totals)
        offers.insert(1, offer("repeated_forecasts", "once", once))
    return offers


def _separating(parsed: ParsedRows, cells: pd.DataFrame, groups: pd.Series) -> list[str]:
    """A few columns that would make the keys unique, the likeliest first. Else none."""
    used = {header for role in (*KEY, *FIGURES) for header in parsed.columns.headers(role)}
    free = sorted(
        (header for header in cells.columns if header not in used),
        key=lambda one: (kind_of(one) not in ("dimension", *_LAG_KINDS), cells[one].nunique()),
    )

    # Known dimensions together beat one column, such as a price, that separates rows by chance.
    for pool in ([one for one in free if kind_of(one) == "dimension"], free):
        found: list[str] = []
        parts = groups
        while len(found) < min(_MOST_KEY_COLUMNS, len(pool)):
            splits = {one: parts.groupby([parts, cells[one]]).ngroup() for one in pool}
            counts = {one: split.max() + 1 for one, split in splits.items()}
            found.append(best := max(counts, key=counts.__getitem__))
            parts = splits[best]
            if counts[best] == len(parts):
                return [header for header in cells.columns if header in found]
    return []


def _may_be_snapshots(column: pd.Series) -> bool:
    is_dimension = kind_of(str(column.name)) == "dimension"
    return not is_dimension and bool(fit_grammars(list(column.unique())))
