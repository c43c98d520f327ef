"""Everything that rows can be filtered, split or summed by: columns, classes and the calendar."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted, unused_name
from fva_core._util.parallel import cached_property
from fva_core.data.horizons import every_lag
from fva_core.data.numeric_columns import amount_columns, amounts
from fva_core.data.prices import row_prices
from fva_core.data.table import Table, attribute_headers
from fva_core.data.text_columns import distinct
from fva_core.data.timeline import is_dated, period_codes, period_labels
from fva_core.evaluation.scope.families import BLANK as BLANK
from fva_core.evaluation.scope.sku_classes import abc_classes, demand_patterns, xyz_classes

Kind = Literal["attribute", "amount", "band", "class", "sku", "time", "lag"]
_MOST_PLAIN_AMOUNTS, _BANDS = 30, 5
_CALENDAR = {"month": "%Y-%m", "quarter": "%Y-Q%q", "year": "%Y"}


@dataclass(frozen=True, eq=False)
class Dimension:
    """`key` is what a command takes: the user's header, or a word of ours such as "abc".

    An "amount" is a column of so many different numbers that it is also offered as a "band".
    """

    key: str
    label: str
    kind: Kind
    compute: Callable[[], pd.Series]
    help: str = ""

    @cached_property
    def values(self) -> pd.Series:
        """A category for each of the table's rows."""
        return self.compute().cat.remove_unused_categories()

    @cached_property
    def options(self) -> list[str]:
        return self.values.cat.categories.tolist()


class Dimensions:
    """Those of one table. Each is worked out when it is first used."""

    def __init__(self, table: Table, price: str | None) -> None:
        self.table, self.price = table, price
        self.all: dict[str, Dimension] = {}
        self.own: dict[str, Dimension] = {}
        self._offered: dict[str, list[str]] = {}
        source = table.source
        for header in attribute_headers(source):
            kind: Kind = (
                "lag" if source.lags and header == source.columns.lag_column else "attribute"
            )
            self.all[header] = Dimension(header, header, kind, partial(_texts, table, header))
        for header in amount_columns(table):
            if _is_continuous(table, header):
                self.all[header] = replace(self.all[header], kind="amount")
                key = unused_name(f"{header} band", list(self.all))
                about = "Five bands, with about as many rows in each."
                bands = partial(_bands, table, header)
                self.all[key] = Dimension(key, key, "band", bands, about)
        if source.archive and not self.of_kind("lag"):
            self._add("lag", "Lag", "lag", lambda: pd.Series(BLANK, table.rows.index, "category"))
        self._add_classes()
        self._add("sku", "SKU", "sku", lambda: table.rows["sku"])
        self._add("period", "Period", "time", partial(_periods, table))
        for unit in coarser_periods(table):
            self._add(unit, unit.capitalize(), "time", partial(_calendar, table, unit))

    def _add_classes(self) -> None:
        self._add(
            "abc",
            "ABC class",
            "class",
            lambda: abc_classes(self.table, self.abc_prices),
            "A is the SKUs with the first 80% of demand, B the next 15%, and C the rest. Demand "
            "is in money if every row has a price, and otherwise in units.",
        )
        self._add(
            "xyz",
            "XYZ class",
            "class",
            partial(xyz_classes, self.table),
            "X is steady: the standard deviation of demand is at most half its mean. In Y it is at "
            "most the mean, and in Z more.",
        )
        self._add(
            "pattern",
            "Demand pattern",
            "class",
            partial(demand_patterns, self.table),
            "Smooth and erratic SKUs sell in most periods, and intermittent and lumpy ones do not. "
            "Erratic and lumpy ones vary much in the amount.",
        )

    def _add(
        self, name: str, label: str, kind: Kind, compute: Callable[[], pd.Series], help: str = ""
    ) -> None:
        if label.casefold() in {header.casefold() for header in self.all}:
            label += " (computed)"
        key = unused_name(name, list(self.all))
        self.all[key] = self.own[name] = Dimension(key, label, kind, compute, help)

    @property
    def abc_prices(self) -> pd.Series | None:
        return None if self.prices is None or self.prices.isna().any() else self.prices

    @cached_property
    def prices(self) -> pd.Series | None:
        return row_prices(self.table, self.price) if self.price else None

    def of_kind(self, *kinds: Kind) -> list[Dimension]:
        return [one for one in self.all.values() if one.kind in kinds]

    def named(self, name: str) -> Dimension:
        """By its key, or by the header of its role, or by either in another case."""
        columns = self.table.source.columns
        names = (
            dict.fromkeys(columns.period[:1], self.own["period"]) if not columns.period[1:] else {}
        )
        names |= dict.fromkeys(columns.sku, self.own["sku"])
        names |= {"lag": self.all[columns.lag_column]} if columns.lag_column in self.all else {}
        names |= self.all
        fits = [one for key, one in names.items() if key.casefold() == name.casefold()]
        if found := names.get(name) or next(iter(fits), None):
            return found
        raise InputError(
            f"There is no column or class {quoted(name)}. "
            f"Choose {listed(map(quoted, self.all), 30, 'or')}."
        )

    def offered(self, dimension: Dimension) -> list[str]:
        """Its options, with those that only other lags have, such as a launch months ahead."""
        if dimension.key not in self._offered:
            found = dimension.options
            if dimension.kind in ("attribute", "sku", "time") and self.table.source.archive:
                # A fault at another lag is reported by whatever uses that lag.
                with contextlib.suppress(InputError):
                    others = self.values_for(dimension, every_lag(self.table)).cat.categories
                    found = list(
                        dict.fromkeys(
                            [*others, *found] if dimension.kind == "time" else [*found, *others]
                        )
                    )
            self._offered[dimension.key] = found
        return self._offered[dimension.key]

    def values_for(self, dimension: Dimension, other: Table) -> pd.Series:
        """For another lag's or file's rows: their own column if they have it, else their SKU's."""
        if other is self.table:
            return dimension.values
        if dimension.key in attribute_headers(other.source):
            return _texts(other, dimension.key)
        if dimension.kind == "sku":
            return other.rows["sku"]
        if dimension.kind == "time":
            return Dimensions(other, None).named(dimension.key).values
        ours = self.table.rows[["sku", "period"]].astype({"sku": "str"})
        ours = ours.assign(value=dimension.values)
        theirs = other.rows[["sku", "period"]].astype({"sku": "str"})
        values = theirs["sku"].map(ours.groupby("sku")["value"].last())
        if ours["period"].dtype == theirs["period"].dtype:
            keys = ["sku", "period"]
            values = theirs.join(ours.set_index(keys), on=keys)["value"].fillna(values)
        return values.astype("str").fillna(BLANK).astype("category")


def coarser_periods(table: Table) -> list[str]:
    if not is_dated(table.frequency):
        return []
    return list(_CALENDAR)[{"monthly": 1, "quarterly": 2}.get(table.frequency, 0) :]


def _texts(table: Table, header: str) -> pd.Series:
    """As written, in numerical order if they are numbers, with blanks last."""
    codes, texts = distinct(table.source.cells[header].loc[table.rows.index])
    places, names = pd.factorize(texts.mask(texts == "", BLANK))
    keys = pd.DataFrame(
        {
            "blank": names == BLANK,
            "number": pd.to_numeric(pd.Series(names), errors="coerce"),
            "folded": names.str.casefold(),
            "text": names,
        }
    )
    ordered = pd.Index(keys.sort_values(list(keys.columns))["text"])
    values = pd.Categorical.from_codes(places[codes], pd.Index(names))
    return pd.Series(values.reorder_categories(ordered), table.rows.index)


def _is_continuous(table: Table, header: str) -> bool:
    return table.source.cells[header].nunique() > _MOST_PLAIN_AMOUNTS


def _bands(table: Table, header: str) -> pd.Series:
    values = amounts(table, header)
    band = np.ceil(_BANDS * values.rank(method="max", pct=True).round(12))
    ends = values.groupby(band).agg(["min", "max"])
    names = [f"{low:,.7g} to {high:,.7g}" for low, high in ends.to_numpy()]
    names = [unused_name(name, names[:place]) for place, name in enumerate(names)]
    codes = ends.index.get_indexer(pd.Index(band)) % (len(names) + 1)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index([*names, BLANK])), values.index)


def _periods(table: Table) -> pd.Series:
    return _by_period(table, lambda periods: period_labels(periods, table.frequency))


def _calendar(table: Table, unit: str) -> pd.Series:
    return _by_period(
        table, lambda periods: periods.dt.to_period(unit[0].upper()).dt.strftime(_CALENDAR[unit])
    )


def _by_period(table: Table, label: Callable[[pd.Series], pd.Series]) -> pd.Series:
    codes, periods = period_codes(table.rows["period"])
    places, names = pd.factorize(label(pd.Series(periods)))
    return pd.Series(pd.Categorical.from_codes(places[codes], pd.Index(names)), table.rows.index)
