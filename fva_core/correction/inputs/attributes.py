"""Which of the file's other columns a model may learn from: those known before the actual."""

from collections.abc import Sequence

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.correction.inputs.leaks import Outcomes
from fva_core.data.horizons import every_lag_unless_chosen
from fva_core.data.numbers import plain_texts
from fva_core.data.table import Table
from fva_core.data.vocabulary import sounds_like_hindsight

# An attribute joins the rows under one of these prefixes, so no header can clash with ours.
CATEGORY, NUMBER = "category:", "number:"
BLANK = "(blank)"
MOST_CATEGORIES = 250
_MOST_NUMBERED_CATEGORIES = 60
_MOST_ATTRIBUTES = 20

ABSENT = "it is not in the file of forecasts"
BLANK_WHEN_OPEN = "it is blank on the open rows"
DERIVED = "it follows the actual too closely to have been known beforehand"
CONSTANT = "it never varies in the earlier periods"
NAMED_AS_RESULT = "its name suggests that it is only known afterwards"
IS_THE_LAG = "every method allows for the lag already"
FREE_TEXT = "its values hardly repeat"
TOO_MANY = f"only the first {_MOST_ATTRIBUTES} columns are used unless you choose"


def screen(table: Table, training: pd.DataFrame, forecasts: Table | None = None) -> pd.DataFrame:
    """For each attribute: whether it is `used` by default, is `allowed` at all, and `why` not."""
    target, outcomes = every_lag_unless_chosen(forecasts or table), Outcomes(training)
    verdicts: dict[str, tuple[bool, bool, str]] = {}
    for name in table.attributes.columns:
        past = table.attributes[name].loc[training.index]
        bar = _bar(past, target, outcomes)
        is_the_lag = name == table.source.columns.lag_column
        doubt = (
            IS_THE_LAG * is_the_lag
            or _doubt(past)
            or TOO_MANY * (sum(used for used, *_ in verdicts.values()) >= _MOST_ATTRIBUTES)
        )
        verdicts[name] = (not (bar or doubt), not bar, bar or doubt)
    return pd.DataFrame(
        list(verdicts.values()), pd.Index(verdicts, name="attribute"), ["used", "allowed", "why"]
    ).astype({"used": bool, "allowed": bool})


def _bar(past: pd.Series, target: Table, outcomes: Outcomes) -> str:
    if past.name not in target.attributes:
        return ABSENT
    if len(target.open):
        filled = target.attributes[past.name].loc[target.open.index].notna().mean()
        if filled == 0 or (filled < 0.1 and past.notna().mean() > 0.9):
            return BLANK_WHEN_OPEN
    if past.nunique(dropna=False) < 2:
        return CONSTANT
    return DERIVED if outcomes.reveal(past) else ""


def _doubt(past: pd.Series) -> str:
    if sounds_like_hindsight(str(past.name)):
        return NAMED_AS_RESULT
    is_text = past.dtype.kind != "f"
    return FREE_TEXT if is_text and past.nunique() > max(past.count() / 3, 12) else ""


def choose(screened: pd.DataFrame, names: Sequence[str] | None) -> pd.DataFrame:
    """The screening, with the user's own list in place of the default."""
    if names is None:
        return screened
    names = [names] if isinstance(names, str) else list(names)
    allowed = listed(map(quoted, screened.index[screened["allowed"]]), last="or")
    remedy = f"Choose from {allowed}." if allowed else "This file has none that can be used."
    for name in names:
        if name not in screened.index:
            raise InputError(f"There is no attribute {quoted(name)}. {remedy}")
        if not screened.loc[name, "allowed"]:
            raise InputError(f"Cannot learn from {quoted(name)}: {screened['why'][name]}. {remedy}")
    used = screened.index.isin(names)
    why = screened["why"].mask(screened["used"], "it was not chosen").mask(used, "")
    return screened.assign(used=used, why=why)


def encoded(attributes: pd.DataFrame, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """As categories, numbers or both. `like` is the history's encoding, for further rows."""
    columns: dict[str, pd.Series] = {}
    for name, values in attributes.items():
        category, number = f"{CATEGORY}{name}", f"{NUMBER}{name}"
        if like is None:
            is_number = values.dtype.kind == "f"
            # Planners and reasons are often numbered.
            is_code = not is_number or (
                values.nunique() <= _MOST_NUMBERED_CATEGORIES and not (values.dropna() % 1).any()
            )
        else:
            is_number, is_code = number in like, category in like
        if is_number:
            columns[number] = pd.to_numeric(values, errors="coerce").astype("float64")
        if is_code:
            labels = _labels(values)
            kinds = _commonest(labels) if like is None else like[category].cat.categories
            columns[category] = labels.astype("category").cat.set_categories(kinds)
    return pd.DataFrame(columns, attributes.index)


def _labels(values: pd.Series) -> pd.Series:
    return plain_texts(values, BLANK)


def _commonest(labels: pd.Series) -> pd.Index:
    counts = labels.value_counts().sort_index()
    return counts.nlargest(MOST_CATEGORIES).index.sort_values()
