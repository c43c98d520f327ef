"""Parsed rows → a table at one lag, and when it is asked for, the archive of every lag."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial, reduce
from pathlib import Path
from typing import Any

import numpy as np

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core._util.parallel import in_parallel
from fva_core.data.set_aside import row_names
from fva_core.data.table import QUANTITIES, Roles, Source, Table
from fva_core.reading import benchmark
from fva_core.reading.accounts import accounts
from fva_core.reading.checks.actuals import with_blanks_settled, with_zeros_settled
from fva_core.reading.checks.adjustments import warn_of_untouched_zeros, with_final_forecast
from fva_core.reading.checks.blank_forecasts import with_blank_forecasts_settled
from fva_core.reading.checks.misleading import gaps, misleading_signs, overwritten_baseline
from fva_core.reading.checks.sizes import with_sign_settled
from fva_core.reading.checks.unfinished import with_last_period_settled
from fva_core.reading.choices import Answer, Question, Reading
from fva_core.reading.combining.duplicates import with_unique_keys
from fva_core.reading.combining.joining import joined
from fva_core.reading.combining.lags import LATEST, at_every_lag, at_one_lag, offer_earlier_plans
from fva_core.reading.parsed_rows import ParsedRows, in_order, leader_first
from fva_core.reading.questions import naming_the_file
from fva_core.reading.records import Records

# The choices that are still open once the cells have become values.
LAST_CHOICES = (
    "lag", "duplicates", "blank_actuals", "zero_actuals", "blank_forecasts", "compare_with",
    "actual_sign", "partial_periods", "adjustment_is",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Origin:
    """`settings` are those that saved rows were read with. `read` starts again from the bytes."""

    name: str
    paths: tuple[Path, ...]
    settings: Mapping[str, Any]
    read: Callable[[Reading], Table]


def table_of(
    parts: list[ParsedRows], reading: Reading, origin: Origin, plans: ParsedRows | None = None
) -> Table:
    """`plans` are as in `SavedRows`. Unless a lag is chosen, the table has the latest of them."""
    start, lagged = reading.resumed({}), [plans] if plans else parts
    is_lag_chosen = reading.chosen.get("lag", LATEST) not in (LATEST, "")
    if plans and not is_lag_chosen:
        offer_earlier_plans(plans, reading)
        chosen = parts
    else:
        chosen = [at_one_lag(part, reading) for part in lagged]
    if "lag" in reading.chosen and "lag" not in reading.made:
        raise Question(
            "A lag is chosen, but no column of lags, snapshots or versions was found.",
            keys=["lag_column"],
        )
    table, parsed = _settled(lagged if is_lag_chosen else parts, chosen, reading, origin)
    notes = _looked_over(table, reading)
    source = replace(
        table.source,
        notes=tuple(dict.fromkeys([*reading.notes, *notes])),
        warnings=tuple(reading.warnings),
        is_lag_chosen=is_lag_chosen,
    )
    if plans or parsed.has_other_lags:
        source = replace(
            source,
            reread=partial(_again, parts, start, origin, plans),
            archive=cache(partial(_archive, lagged, start, origin, source.warnings)),
        )
    return replace(table, source=source)


def _looked_over(table: Table, reading: Reading) -> list[str]:
    """Warns of what would make the results misleading, and returns the notes of any gaps."""
    if not reading.needs_forecasts:
        return list(gaps(table))
    checks = (misleading_signs, overwritten_baseline, gaps)
    jobs: list[Callable[[], list[str]]] = [partial(list, check(table)) for check in checks]
    misleading, overwritten, notes = in_parallel(jobs, len(table.rows))
    for warning in overwritten:
        reading.warn(warning, [Answer("Score against a benchmark", {"compare_with": "benchmark"})])
    for warning in misleading:
        reading.warn(warning)
    return notes


def _again(
    parts: list[ParsedRows],
    start: Reading,
    origin: Origin,
    plans: ParsedRows | None,
    required: Roles | None = None,
    **choices: Any,
) -> Table:
    """Another lag needs no second pass over the cells."""
    if required in (None, start.required) and set(choices) <= set(LAST_CHOICES):
        return table_of(parts, start.resumed(choices), origin, plans)
    return _reread(start, origin, required, **choices)


def _reread(
    reading: Reading, origin: Origin, required: Roles | None = None, **choices: Any
) -> Table:
    return origin.read(
        Reading(reading.chosen | choices, reading.like, required or reading.required)
    )


def _archive(
    parts: list[ParsedRows], start: Reading, origin: Origin, warnings: tuple[str, ...]
) -> Table:
    reading = start.resumed({})
    reading.chosen.pop("lag", None)
    table, _ = _settled(parts, [at_every_lag(one, reading) for one in parts], reading, origin)
    lags = np.unique(table.rows["horizon"]) - 1 + table.source.first_lag
    span = f"lags {lags[0]} to {lags[-1]}" if len(lags) > 1 else f"lag {lags[0]}"
    source = replace(
        table.source,
        phrases=(*table.source.phrases, span),
        notes=tuple(dict.fromkeys(start.notes)),
        warnings=warnings,
    )
    return replace(table, source=source)


def _settled(
    parts: list[ParsedRows], chosen: list[ParsedRows], reading: Reading, origin: Origin
) -> tuple[Table, ParsedRows]:
    """`chosen` are the `parts` at the lags that are wanted."""
    wholes = {_one_row_each(one, reading): whole for one, whole in zip(chosen, parts, strict=True)}
    given = leader_first(wholes)
    whole = with_sign_settled(all_joined(given, reading), reading)
    needs_benchmark = benchmark.is_needed(whole, reading)
    whole = benchmark.without_system(whole) if needs_benchmark else whole
    parsed = with_zeros_settled(with_blank_forecasts_settled(whole, reading), reading)
    parsed = with_blanks_settled(with_last_period_settled(parsed, reading), reading)
    table = _table(parsed, reading, origin)
    warn_of_untouched_zeros(parsed, reading)
    if needs_benchmark:
        leader = with_sign_settled(leader_first(parts)[0], reading.resumed({}))
        table = benchmark.with_benchmark(table, [whole, leader], reading)
    found = accounts(table, [(wholes[one], one) for one in given], reading)
    table = replace(table, source=replace(table.source, accounts=found))
    return table, parsed


def _one_row_each(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    with naming_the_file(parsed.records.name, reading):
        return with_unique_keys(with_final_forecast(parsed, reading), reading)


def all_joined(parts: list[ParsedRows], reading: Reading) -> ParsedRows:
    whole = reduce(partial(joined, reading=reading), leader_first(parts))
    return with_final_forecast(whole, reading)


def no_usable_row(records: Records, name: str, reading: Reading) -> InputError:
    first = records.set_aside.sort_index().head(1)
    example = "".join(
        f" In {row}, {detail or reason.lower()}."
        for row, reason, detail in zip(
            row_names(first, reading.several_files), first["reason"], first["detail"], strict=True
        )
    )
    return InputError(
        f"No row of {quoted(name)} can be used.{example} Check that the right columns are "
        "chosen, and that each row has a SKU, a period and "
        + ("its forecasts." if reading.needs_forecasts else "its sales.")
    )


def _table(parsed: ParsedRows, reading: Reading, origin: Origin) -> Table:
    records = parsed.records
    rows = parsed.values[[*parsed.key, *QUANTITIES]]
    rows = rows[~parsed.is_faulty] if len(records.set_aside) else rows
    if rows.empty:
        raise no_usable_row(records, origin.name, reading)
    settings = reading.chosen | {key: decision.value for key, decision in reading.made.items()}
    lags = reading.made["lag"].options if "lag" in reading.made else {}
    source = Source(
        origin.name,
        records.cells,
        parsed.columns,
        records.locate,
        records.separator,
        records.arrangement,
        settings={**origin.settings, **settings},
        decimal=settings.get("decimal", "point"),
        phrases=tuple(dict.fromkeys(reading.phrases)),
        notes=(),
        warnings=(),
        paths=origin.paths,
        horizons=parsed.horizons,
        first_lag=parsed.first_lag,
        lags=tuple(lag for lag in lags if lag != LATEST),
        is_lag_chosen=False,
        required=reading.required,
        reread=partial(_reread, reading, origin),
        archive=None,
    )
    return Table(in_order(rows), records.set_aside.sort_index(), parsed.frequency, source)
