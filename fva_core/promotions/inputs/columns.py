"""Which of a file's other columns hold the price, the promotion and the drivers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fva_core._util.errors import InputError, check_choice
from fva_core._util.formatting import listed, quoted
from fva_core.data.numeric_columns import amount_columns, free_headers
from fva_core.data.offer_columns import is_yes_or_no, offer_candidates
from fva_core.data.table import Table
from fva_core.data.vocabulary import header_words
from fva_core.reading.choices import Answer, Question, Setting
from fva_core.reading.columns.roles import claim

# fmt: off
ROLES = {
    "price": Setting("Price", "The week's average selling price."),
    "list_price": Setting("List price", "The price with no deal. Without it, it is inferred."),
    "promo_type": Setting("Promotion type", "Its name, or a yes or no. Blank means none."),
    "promo_start": Setting("Promotion start", "Its first day, if it does not fill whole weeks."),
    "promo_end": Setting("Promotion end", "Its last day."),
}
# fmt: on
WEEK_DATES = {"start": "The week's first day", "end": "The week's last day"}

_ENDS_A_WEEK = r"\b(?:end|ending|ended|w e|we|weekending)\b"


@dataclass(frozen=True)
class PromoColumns:
    """`promo_flag` is a yes or no beside the type. `week_dates` is which day a period names."""

    price: str | None = None
    list_price: str | None = None
    promo_type: str | None = None
    promo_start: str | None = None
    promo_end: str | None = None
    promo_flag: str | None = None
    drivers: tuple[str, ...] = ()
    week_dates: str = "start"


def unused_amounts(table: Table, columns: PromoColumns) -> list[str]:
    used = {*(getattr(columns, role) for role in ROLES), columns.promo_flag, *columns.drivers}
    return [header for header in amount_columns(table) if header not in used]


def find_columns(table: Table, chosen: Mapping[str, Any]) -> PromoColumns:
    """`chosen` may hold the ROLES, `drivers` and `week_dates`. "" says that there is none."""
    headers, drivers = free_headers(table), tuple(dict.fromkeys(chosen.get("drivers") or ()))
    found = {role: chosen[role] for role in ROLES if chosen.get(role) is not None}
    check_choice("week_dates", chosen.get("week_dates"), WEEK_DATES)
    _check_chosen(table, found, drivers)
    words = {h: header_words(h) for h in headers if h not in (*found.values(), *drivers)}
    fits = offer_candidates(table, words)
    for role in ROLES:
        if role in found:
            continue
        if len(fits[role]) > 1:
            raise Question(
                f"{listed(map(quoted, fits[role]))} could each be the "
                f"{ROLES[role].label.lower()}. Which is it?",
                [Answer(header, {role: header}) for header in fits[role]],
            )
        found[role] = next(iter(fits[role]), None)
    if found["price"] is None:
        raise Question(
            "No column was found for the price. "
            + (f"The other columns are {listed(map(quoted, headers), 20)}. " if headers else "")
            + "Choose the right one, add it to the file, or go without a price effect.",
            [
                *(Answer(one, {"price": one}) for one in amount_columns(table)[:5] if one in words),
                Answer("No price", {"price": ""}),
            ],
        )
    has_flag = chosen.get("promo_type") is None and len(fits["promo_flag"]) == 1
    ends = re.search(_ENDS_A_WEEK, header_words(table.source.columns.period[-1]))
    return PromoColumns(
        **{role: header or None for role, header in found.items()},
        promo_flag=fits["promo_flag"][0] if has_flag else None,
        drivers=drivers,
        week_dates=chosen.get("week_dates") or ("end" if ends else "start"),
    )


def _check_chosen(table: Table, found: Mapping[str, str], drivers: tuple[str, ...]) -> None:
    uses = [(ROLES[role].label.lower(), header) for role, header in found.items() if header]
    used_as: dict[str, str] = {}
    for label, header in (*uses, *(("driver", header) for header in drivers)):
        is_amount = label == "driver" or label.endswith("price")
        offered = amount_columns(table) if is_amount else free_headers(table)
        is_flag = label == "driver" and header in free_headers(table)
        if header not in offered and not (is_flag and is_yes_or_no(table.source.cells[header])):
            raise InputError(
                f"There is no further column {'of numbers ' * is_amount}named {quoted(header)} "
                f"for the {label}. "
                + (f"Choose {listed(map(quoted, offered), last='or')}." if offered else "Add one.")
            )
        claim(used_as, header, label)
