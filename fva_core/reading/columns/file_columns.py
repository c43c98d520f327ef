"""A file's columns while their roles are being settled."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fva_core._util.formatting import quoted
from fva_core._util.parallel import cached_property
from fva_core.data.header_clues import is_in_money, likely_figure
from fva_core.data.table import ROLE_LABELS, Columns
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import Reading
from fva_core.reading.columns.contents import holds_quantities, is_of_the_size, sampled
from fva_core.reading.columns.roles import Rivals
from fva_core.reading.parsed_rows import FIGURES
from fva_core.reading.records import Records


@dataclass(eq=False)
class FileColumns:
    """Or several with the same columns. `rivals` are the headers where several fit a role."""

    records: Records
    cells: pd.DataFrame
    columns: Columns
    rivals: Rivals
    is_master: bool = False

    @cached_property
    def sample(self) -> pd.DataFrame:
        return sampled(self.cells)

    @property
    def name(self) -> str:
        return quoted(self.records.name)

    @property
    def figures(self) -> list[str]:
        return [header for role in FIGURES for header in self.columns.headers(role)]

    @property
    def spare_numbers(self) -> list[str]:
        used = {one for role in ROLE_LABELS for one in self.columns.headers(role)}
        used.update(*self.rivals.values())
        spare = [] if self.is_master else [one for one in self.cells.columns if one not in used]
        return [one for one in spare if holds_quantities(self.sample[one])]

    def has(self, role: str) -> bool:
        return bool(self.columns.headers(role)) or role in self.rivals

    def give(self, **headers: Any) -> None:
        self.columns = replace(self.columns, **headers)

    def fits_in_size(self, header: str) -> bool:
        wholes = [one for one in self.figures if one != self.columns.adjustment]
        return not wholes or any(
            is_of_the_size(self.sample[header], self.sample[one], self.records.separator)
            for one in wholes
        )


def any_has(files: list[FileColumns], role: str) -> bool:
    return any(file.has(role) or (role == "final" and file.has("adjustment")) for file in files)


def may_have_one_forecast(files: list[FileColumns], reading: Reading) -> bool:
    has_one_before = not (reading.like and reading.like.columns.system)
    return reading.needs_forecasts and has_one_before and not any_has(files, "adjustment")


def take_likeliest(files: list[FileColumns], role: str, kinds: list[str], reading: Reading) -> None:
    """Money is taken only beside money, and a number of another size is left to be proposed."""
    named = [
        (file, one) for file in files for one in file.spare_numbers if likely_figure(one) in kinds
    ]
    settled = [header for file in files for header in file.figures]
    in_money = all(map(is_in_money, settled or (header for _, header in named)))
    for file in files:
        fits = [
            header
            for its, header in named
            if its is file
            and is_in_money(header) == in_money
            and (role == "adjustment" or kind_of(header) or file.fits_in_size(header))
        ]
        if len(fits) > 1:
            file.rivals[role] = fits
        elif fits:
            file.give(**{role: fits[0]})
            if not kind_of(fits[0]):
                reading.notes.append(
                    f"{quoted(fits[0])} was taken for the {ROLE_LABELS[role]}: no other column "
                    "is as likely."
                )
