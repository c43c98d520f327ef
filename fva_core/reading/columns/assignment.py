"""The roles of all the files' columns together: which header takes a role that is still missing.

A header that is known outright always has its role. Only a role that no file has then goes to a
header that is merely likely, or is proposed for a column that holds the right kind of numbers.
"""

from collections.abc import Sequence

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.data.header_clues import likely_figure, likely_label
from fva_core.data.table import QUANTITIES, ROLE_LABELS, Columns
from fva_core.data.vocabulary import FORECAST_KINDS
from fva_core.reading.choices import Question, Reading
from fva_core.reading.columns.file_columns import (
    FileColumns,
    any_has,
    may_have_one_forecast,
    take_likeliest,
)
from fva_core.reading.columns.role_questions import about_missing, about_rivals
from fva_core.reading.columns.roles import chosen_for, claim, guess_columns, with_lone_label_as_sku
from fva_core.reading.questions import together
from fva_core.reading.records import Records

_PREVIEW_ROWS = 6


def assign_roles(groups: Sequence[Records], reading: Reading) -> list[Columns]:
    """Each group's columns, or one question for all that is open.

    An item master has only a SKU. Where there is one forecast in all, it is the final one.
    """
    files = [_guessed(records, reading) for records in groups]
    reading.previews += [file.cells.head(_PREVIEW_ROWS) for file in files]
    _share_skus(files)
    _find_masters(files)
    _take_likely_figures(files, reading)
    questions = [*about_rivals(files), *about_missing(files, reading)]
    if not questions and may_have_one_forecast(files, reading) and not any_has(files, "final"):
        for file in files:
            file.give(system=None, final=file.columns.system)
    headers = list(dict.fromkeys(header for file in files for header in file.cells.columns))
    _record(files, headers, reading)
    _check_choices(headers, reading)
    if questions:
        raise together(questions)
    if not next(file for file in files if not file.is_master).columns.sku:
        if reading.like and reading.like.columns.sku:
            raise Question("No SKU column was found, though the history has one.", keys=["sku"])
        reading.notes.append("There is no SKU column, so the rows were read as one series.")
    return [file.columns for file in files]


def _guessed(records: Records, reading: Reading) -> FileColumns:
    cells = records.live
    columns, rivals = guess_columns(cells, reading)
    return FileColumns(records, cells, with_lone_label_as_sku(columns, cells, reading), rivals)


def _lacks(files: list[FileColumns], role: str, reading: Reading) -> bool:
    """And the user has not said that there is none."""
    return not any_has(files, role) and reading.chosen.get(role) != ""


def _share_skus(files: list[FileColumns]) -> None:
    """A column that is the SKU of one file is that of the others too, whatever it is called."""
    keys = [file.columns.sku for file in files if file.columns.sku]
    for file in files if keys else ():
        shared = [key for key in keys if set(key) <= set(file.cells.columns)]
        likely = [(one,) for one in file.cells.columns if likely_label(one) == "item"]
        if not file.columns.sku and (shared or len(likely) == 1):
            file.give(sku=(shared or likely)[0])
            file.rivals.pop("sku", None)


def _find_masters(files: list[FileColumns]) -> None:
    """A file that has forecasts, or the only actuals, is no master: its period is missing."""
    dated = [file for file in files if file.has("period")]
    keys = [header for file in dated for header in file.columns.sku]
    for file in files if dated else ():
        if file in dated:
            continue
        kinds = {likely_figure(one) for one in (*file.figures, *file.spare_numbers)}
        actuals = {one.columns.actual for one in dated} - {None}
        has_the_actuals = "actual" in kinds and (not actuals or file.columns.actual in actuals)
        shared = tuple(dict.fromkeys(one for one in keys if one in file.cells.columns))
        sku = shared or file.columns.sku
        if (sku or "sku" in file.rivals) and not (kinds & {*FORECAST_KINDS} or has_the_actuals):
            file.columns, file.is_master = Columns(sku=sku), True
            file.rivals = {} if sku else {"sku": file.rivals["sku"]}


def _take_likely_figures(files: list[FileColumns], reading: Reading) -> None:
    def is_wanted(role: str) -> bool:
        is_of_use = role in reading.required or (role == "actual" and not reading.like)
        return is_of_use and _lacks(files, role, reading)

    for role in QUANTITIES:
        take_likeliest(files if is_wanted(role) else _renamed(files, role), role, [role], reading)
    # In a plan with no actuals yet, orders are those on hand.
    if is_wanted("actual") and "actual" in reading.required:
        take_likeliest(
            [one for one in files if files[1:] and not one.figures], "actual", ["value"], reading
        )
        if is_wanted("actual"):
            take_likeliest(files, "actual", ["orders"], reading)
    missing = list(filter(is_wanted, ("system", "final")))
    if len(missing) == 1 and not any_has(files, "adjustment"):
        take_likeliest(files, missing[0], ["forecast"], reading)
    if is_wanted("final") and any_has(files, "system"):
        take_likeliest(files, "adjustment", ["adjustment", "override"], reading)
    elif is_wanted("final") and not is_wanted("system"):
        take_likeliest(files, "final", ["system"], reading)


def _renamed(files: list[FileColumns], role: str) -> list[FileColumns]:
    """Those that lack the role, but go on where a file that has it ends, under other headers."""
    others = [one for one in QUANTITIES if one != role]
    models = [file for file in files if file.has(role)]
    return [
        file
        for file in files
        if not file.has(role)
        and any(
            all(file.has(other) and model.has(other) for other in others)
            and not set(file.cells.columns) <= set(model.cells.columns)
            for model in models
        )
    ]


def _record(files: list[FileColumns], headers: list[str], reading: Reading) -> None:
    for role in ROLE_LABELS:
        used = tuple(dict.fromkeys(one for file in files for one in file.columns.headers(role)))
        value = used if role in ("sku", "period") else next(iter(used), "")
        reading.record(role, value, {header: header for header in headers})


def _check_choices(headers: list[str], reading: Reading) -> None:
    roles_of: dict[str, str] = {}
    for role, label in ROLE_LABELS.items():
        for header in chosen_for(role, reading):
            if header not in headers:
                raise InputError(
                    f"There is no column {quoted(header)} for the {label}. The columns are "
                    f"{listed(map(quoted, headers), limit=20)}. If those are not the headers, "
                    "choose the header row."
                )
            claim(roles_of, header, label)
    if reading.chosen.get("final") and reading.chosen.get("adjustment"):
        raise InputError("Choose either a final forecast or an adjustment column, not both.")
