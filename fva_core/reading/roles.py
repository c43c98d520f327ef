"""Column roles: which header holds the SKU, the period and each of the three quantities."""

import re
from collections.abc import Sequence

from fva_core.errors import InputError
from fva_core.formatting import listed, quoted
from fva_core.table import ROLE_LABELS, Columns

# For each role, names in tiers: a header in an earlier tier beats any in a later one. Whole
# names are matched, because "Final price" and "Sales forecast" hold the right words too.
_NAMES = {
    "sku": ("sku", "item|material|article|product|part|series|unique"),
    "period": ("period", "date|month|week|quarter|day|ds|time|week ending|week starting"),
    "system": (
        "system|system forecast|statistical|statistical forecast|stat|stat forecast",
        "baseline|baseline forecast|base forecast|model forecast",
    ),
    "final": (
        "final|final forecast",
        "adjusted|adjusted forecast|consensus|consensus forecast|planner forecast",
    ),
    "actual": (
        "actual|actuals|actual sales|actual demand",
        "sales|demand|shipped|shipments|sold|y",
    ),
}
_FILLER = {"id", "code", "no", "number", "qty", "quantity", "units", "volume"}
_ABBREVIATIONS = {"fcst": "forecast", "fc": "forecast", "sys": "system"}


def guess_columns(headers: Sequence[str], chosen: Columns | None = None) -> Columns:
    """Fill in the roles not chosen, each only if exactly one free header fits it."""
    chosen = chosen or Columns()
    found: dict[str, tuple[str, ...]] = {}
    for role in ROLE_LABELS:
        fits = _candidates(role, headers, chosen)
        found[role] = chosen.headers(role) or (fits if len(fits) == 1 else ())
    sku = found.pop("sku")
    return Columns(sku, **{role: names[0] for role, names in found.items() if names})


def check_columns(columns: Columns, headers: Sequence[str], *, needs_actual: bool) -> None:
    """Raise unless every role has its own column of the file."""
    available = f"The file's columns are {listed(map(quoted, headers), limit=20)}."
    roles_of: dict[str, str] = {}
    for role, label in ROLE_LABELS.items():
        for header in columns.headers(role):
            if header not in headers:
                raise InputError(
                    f"There is no column {quoted(header)} for the {label}. {available}"
                )
            if roles_of.setdefault(header, label) != label:
                raise InputError(
                    f"{quoted(header)} is chosen as both the {roles_of[header]} and the {label}. "
                    "Choose a different column for each."
                )
    missing = []
    for role, label in ROLE_LABELS.items():
        if columns.headers(role):
            continue
        if len(fits := _candidates(role, headers, columns)) > 1:
            raise ColumnError(
                f"{listed(map(quoted, fits))} could each be the {label}. Choose one.", [role]
            )
        if needs_actual or role != "actual":
            missing.append(role)
    if missing:
        wanted = listed([f"the {ROLE_LABELS[role]}" for role in missing], last="or")
        raise ColumnError(
            f"No column was found for {wanted}. {available} "
            "Choose the right one, or add it to the file.",
            missing,
        )


class ColumnError(InputError):
    """Choosing the columns for `roles` would mend the input."""

    def __init__(self, message: str, roles: Sequence[str]) -> None:
        super().__init__(message)
        self.roles = tuple(roles)


def _candidates(role: str, headers: Sequence[str], chosen: Columns) -> tuple[str, ...]:
    taken = {header for other in ROLE_LABELS for header in chosen.headers(other)}
    for tier in _NAMES[role]:
        names = tier.split("|")
        if fits := tuple(h for h in headers if h not in taken and plain_name(h) in names):
            return fits
    return ()


def plain_name(header: str) -> str:
    """A header in lower-case words, without filler or the number given to a repeated one."""
    header = re.sub(r" \(\d+\)$", "", header)
    words = re.findall(r"[^\W_]+|[%$€£]", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())
    return " ".join(_ABBREVIATIONS.get(word, word) for word in words if word not in _FILLER)
