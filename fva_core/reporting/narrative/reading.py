"""What the reader understood, in words."""

from fva_core._util.formatting import amount, count, listed, quoted
from fva_core.data.set_aside import (
    OTHER_LAG,
    ROUTINE_REASONS,
    TOTAL,
    at_other_lags,
    row_names,
    set_aside_reasons,
)
from fva_core.data.sources import LEADS, Units
from fva_core.data.table import ROLE_LABELS, Table
from fva_core.data.timeline import period_span

_FREQUENCY_WORDS = {"irregular": "uneven dates", "numbered": "numbered periods"}
_FORMAT_WORDS = {
    "day-first": "dates day first",
    "month-first": "dates month first",
    "serial": "Excel date numbers",
}


def describe_table(table: Table) -> str:
    """For example: 4 SKUs, monthly, Jan 2022 to Feb 2023, decimal comma, 1 total row set aside."""
    rows, source = table.rows, table.source
    if rows.empty:
        return "no rows left"
    totals = int((table.set_aside["reason"] == TOTAL).sum())
    parts = [
        count(rows["sku"].nunique(), "SKU") if source.columns.sku else "one series",
        _FREQUENCY_WORDS.get(table.frequency, table.frequency),
        period_span(rows["period"], table.frequency),
        _FORMAT_WORDS.get(source.settings["period_format"]),
        *source.phrases,
        f"{count(totals, 'total row')} set aside" if totals else None,
    ]
    return ", ".join(filter(None, parts))


def guesses(table: Table) -> list[str]:
    """How the file was understood, unless it is in the plain form that leaves nothing to guess."""
    source = table.source
    roles = [
        f"{label} from {listed(map(quoted, headers))}"
        for role, label in ROLE_LABELS.items()
        if (headers := source.columns.headers(role)) not in ((), (role,))
    ]
    if not (roles or source.phrases or source.settings["period_format"] in _FORMAT_WORDS):
        return []
    return [f"Read {describe_table(table)}.", *[f"Columns: {', '.join(roles)}."] * bool(roles)]


def _units_words(units: Units) -> str:
    return (
        f"{units.figure} {amount(units.in_file)} in the file, {amount(units.used)} used, "
        + f"{amount(units.at_other_lags)} at other lags, " * bool(units.at_other_lags)
        + f"{amount(units.left_out)} left out"
    )


def source_lines(table: Table) -> list[str]:
    """For each: its role, how it was matched, and that its units add up. A plain file has none."""
    accounts = table.source.accounts
    is_whole = not any(units.left_out for one in accounts for units in one.units)
    if is_whole and len(accounts) == 1 and accounts[0].match == LEADS:
        used = listed(f"{units.figure} {amount(units.used)}" for units in accounts[0].units)
        return [f"Units used: {used}. None is left out."] * bool(guesses(table))
    return [
        f"Source {quoted(one.name, 100)}: {one.role}. {one.match}."
        + f" Units: {'; '.join(map(_units_words, one.units))}." * bool(one.units)
        for one in accounts
    ]


def describe_counts(table: Table) -> str:
    counts, others = table.counts, int(at_other_lags(table).sum())
    return (
        f"{count(counts.read, 'row')} read: {counts.scored:,} scored, {counts.open:,} open, "
        + f"{others:,} at other lags, " * bool(others)
        + f"{counts.set_aside - others:,} set aside."
    )


def set_aside_messages(table: Table, *, routine: bool) -> list[str]:
    if table.set_aside.empty:
        return []
    reasons = set_aside_reasons(table)
    reasons = reasons[reasons["reason"].isin(ROUTINE_REASONS) == routine]
    reasons = reasons[reasons["reason"] != OTHER_LAG] if table.source.archive else reasons
    several_files = bool((reasons["file"] != table.source.name).any())
    places = row_names(reasons.rename(columns={"first_row": "row"}), several_files)
    return [
        f"{count(one['rows'], 'row')} set aside. {one['reason']} "
        f"({'first at ' * (one['rows'] > 1)}{': '.join(filter(None, [place, one['detail']]))})."
        for one, place in zip(reasons.to_dict("records"), places, strict=True)
    ]


def other_notes(table: Table) -> list[str]:
    """Less those that the account of a source repeats."""
    matches = [account.match.partition(". ")[0] for account in table.source.accounts]
    return [note for note in table.notes if not any(match in note for match in matches)]


def reading_messages(table: Table) -> list[str]:
    """The reader's guesses, and a line for each reason that rows were set aside."""
    return [
        *other_notes(table),
        *set_aside_messages(table, routine=True),
        *set_aside_messages(table, routine=False),
    ]


def data_warnings(table: Table) -> list[str]:
    """What could make any result misleading: the reader's warnings, and rows with a fault."""
    return [*table.warnings, *set_aside_messages(table, routine=False)]
