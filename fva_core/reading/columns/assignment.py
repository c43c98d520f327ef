"""The roles of all the files' columns together: what is still missing, and what to ask.

A header that is known outright always has its role. Only a role that no file has then goes to a
header that is merely likely, or is proposed for a column that holds the right kind of numbers.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core._util.parallel import cached_property
from fva_core.data.header_clues import (
    clues_in,
    is_in_money,
    is_no_quantity,
    likely_figure,
    likely_label,
)
from fva_core.data.table import QUANTITIES, ROLE_LABELS, Columns
from fva_core.data.vocabulary import FORECAST_KINDS, kind_of, mentions_a_price
from fva_core.reading.choices import Answer, Question, Reading
from fva_core.reading.columns.contents import (
    holds_periods,
    holds_quantities,
    is_a_flag,
    is_of_the_size,
    sampled,
)
from fva_core.reading.columns.roles import (
    Rivals,
    chosen_for,
    chosen_headers,
    claim,
    guess_columns,
    with_lone_label_as_sku,
)
from fva_core.reading.questions import together
from fva_core.reading.records import Records

_FIGURES = (*QUANTITIES, "adjustment")
_PREVIEW_ROWS = 6
_OF_A_PLAN = {"demand", "perhaps system", "perhaps final"}
_ONE_FORECAST = "None: score the one forecast against a benchmark"


@dataclass(eq=False)
class _File:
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
        return [header for role in _FIGURES for header in self.columns.headers(role)]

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


def assign_roles(groups: Sequence[Records], reading: Reading) -> list[Columns]:
    """Each group's columns, or one question for all that is open.

    An item master has only a SKU. Where there is one forecast in all, it is the final one.
    """
    files = [_guessed(records, reading) for records in groups]
    reading.previews += [file.cells.head(_PREVIEW_ROWS) for file in files]
    _share_skus(files)
    _find_masters(files)
    _take_likely_figures(files, reading)
    questions = [*_about_rivals(files), *_about_missing(files, reading)]
    if not questions and _may_have_one_forecast(files, reading) and not _has(files, "final"):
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


def _guessed(records: Records, reading: Reading) -> _File:
    cells = records.live
    columns, rivals = guess_columns(cells, reading)
    return _File(records, cells, with_lone_label_as_sku(columns, cells, reading), rivals)


def _has(files: list[_File], role: str) -> bool:
    return any(file.has(role) or (role == "final" and file.has("adjustment")) for file in files)


def _lacks(files: list[_File], role: str, reading: Reading) -> bool:
    """And the user has not said that there is none."""
    return not _has(files, role) and reading.chosen.get(role) != ""


def _share_skus(files: list[_File]) -> None:
    """A column that is the SKU of one file is that of the others too, whatever it is called."""
    keys = [file.columns.sku for file in files if file.columns.sku]
    for file in files if keys else ():
        shared = [key for key in keys if set(key) <= set(file.cells.columns)]
        likely = [(one,) for one in file.cells.columns if likely_label(one) == "item"]
        if not file.columns.sku and (shared or len(likely) == 1):
            file.give(sku=(shared or likely)[0])
            file.rivals.pop("sku", None)


def _find_masters(files: list[_File]) -> None:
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


def _take_likely_figures(files: list[_File], reading: Reading) -> None:
    def is_wanted(role: str) -> bool:
        is_of_use = role in reading.required or (role == "actual" and not reading.like)
        return is_of_use and _lacks(files, role, reading)

    for role in QUANTITIES:
        _take(files if is_wanted(role) else _renamed(files, role), role, [role], reading)
    # In a plan with no actuals yet, orders are those on hand.
    if is_wanted("actual") and "actual" in reading.required:
        _take([one for one in files if files[1:] and not one.figures], "actual", ["value"], reading)
        if is_wanted("actual"):
            _take(files, "actual", ["orders"], reading)
    missing = list(filter(is_wanted, ("system", "final")))
    if len(missing) == 1 and not _has(files, "adjustment"):
        _take(files, missing[0], ["forecast"], reading)
    if is_wanted("final") and _has(files, "system"):
        _take(files, "adjustment", ["adjustment", "override"], reading)
    elif is_wanted("final") and not is_wanted("system"):
        _take(files, "final", ["system"], reading)


def _renamed(files: list[_File], role: str) -> list[_File]:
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


def _take(files: list[_File], role: str, kinds: list[str], reading: Reading) -> None:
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


def _about_rivals(files: list[_File]) -> list[Question]:
    """Which column is the lag matters only if periods repeat, and is asked then."""
    return [
        Question(
            f"{listed(map(quoted, fits))}{f' in {file.name}' * (len(files) > 1)} could each be "
            f"the {ROLE_LABELS[role]}. Which is it?",
            [Answer(header, {role: header}) for header in fits],
        )
        for file in files
        for role, fits in file.rivals.items()
        if role != "lag_column"
    ]


def _may_have_one_forecast(files: list[_File], reading: Reading) -> bool:
    has_one_before = not (reading.like and reading.like.columns.system)
    return reading.needs_forecasts and has_one_before and not _has(files, "adjustment")


def _about_missing(files: list[_File], reading: Reading) -> list[Question]:
    for file in files:
        _check_it_has_headers(file, reading)
    questions = [
        _about_its_period(file, reading)
        for file in files
        if not (file.has("period") or file.is_master)
    ]
    missing = [role for role in QUANTITIES if role in reading.required and not _has(files, role)]
    if reading.needs_forecasts and reading.chosen.get("actual") == "":
        missing = [role for role in missing if role != "actual"]
    candidates = {role: _candidates(files, role) for role in missing}
    forecasts = [role for role in missing if role != "actual"]
    if forecasts and _may_have_one_forecast(files, reading):
        # The last column that could be the actual is not a forecast as well.
        needed = candidates.get("actual", [])
        spare = [one for one in candidates[forecasts[0]] if [one] != needed]
        settled = _about_a_second_forecast(files, forecasts, spare, reading)
        if settled is not None:
            questions += settled
            missing = [role for role in missing if role == "actual"]
    proposed: list[str] = []
    for role in missing:
        if fits := candidates[role]:
            # The first answers to all the questions go together.
            fits = sorted(fits, key=lambda header: header in proposed)
            if fits[0] not in proposed:
                proposed.append(fits[0])
                questions.append(_proposal(role, fits))
                continue
        candidates[role] = []
    if unfound := [role for role in missing if not candidates[role]]:
        questions.append(_no_column(unfound, files, reading))
    return questions


def _check_it_has_headers(file: _File, reading: Reading) -> None:
    numbers = [one for one in file.cells.columns if re.fullmatch(r"-?\d+[\d.,]*", one)]
    if len(numbers) > 1 and not (file.figures or file.is_master or chosen_headers(reading)):
        raise InputError(
            f"{file.name} seems to have no row of column names: it starts with "
            f"{listed(map(quoted, file.cells.columns), 5)}. Add one, such as SKU, Period, System, "
            "Final, Actual."
        )


def _about_its_period(file: _File, reading: Reading) -> Question:
    """Any dates that are left sound like those of something else, such as a launch."""
    dates = [one for one in file.sample if holds_periods(file.sample[one], is_named_one=False)]
    if not dates:
        return _no_column(["period"], [file], reading)
    return _proposal("period", list(map(str, dates)), noun=f"period in {file.name}")


def _candidates(files: list[_File], role: str) -> list[str]:
    """Numbers that are named like the role, or else are of its size and not named otherwise."""
    akin = ("actual", "orders") if role == "actual" else (*FORECAST_KINDS[:3], "other forecast")
    named, unnamed = [], []
    for file in files:
        for header in file.spare_numbers:
            kind = likely_figure(header)
            # "Sensed demand" may be either.
            is_either = kind in ("actual", "orders") and clues_in(header) & _OF_A_PLAN
            if kind in akin and not is_in_money(header):
                named.append(header)
            elif (
                (
                    kind in akin
                    or is_either
                    or (kind in (None, "value") and not is_no_quantity(header))
                )
                and not is_a_flag(file.sample[header])
                and file.fits_in_size(header)
            ):
                unnamed.append(header)
    return list(dict.fromkeys([*named, *unnamed]))


def _about_a_second_forecast(
    files: list[_File], missing: list[str], spare: list[str], reading: Reading
) -> list[Question] | None:
    """No question, if there is plainly one forecast. None, if there may be none at all."""
    is_the_only = "" in (reading.chosen.get("system"), reading.chosen.get("final"))
    if len(missing) == 1:
        if is_the_only or not spare:
            return []
        return [_proposal(missing[0], spare, [Answer(_ONE_FORECAST, {missing[0]: ""})])]
    named = [header for header in spare if likely_figure(header) == "forecast"]
    if len(named) == 1 and len(spare) == 1:
        _take(files, "final", ["forecast"], reading)
        if _has(files, "final"):
            return []
    if len(spare) == 1 or (spare and is_the_only):
        return [_proposal("final", spare, noun="forecast")]
    if len(spare) != 2:
        return None
    pairs = [
        Answer(f"System: {system}, final: {final}", {"system": system, "final": final})
        for system, final in (spare, spare[::-1])
    ]
    alone = [Answer(f"Only {one}", {"system": "", "final": one}) for one in named]
    return [
        Question(
            f"{listed(map(quoted, spare))} could each be a forecast. Which is the system's, and "
            "which the final one?",
            [*pairs, *alone],
            missing,
        )
    ]


def _proposal(
    role: str, fits: list[str], others: Iterable[Answer] = (), noun: str | None = None
) -> Question:
    return Question(
        f"No header names the {noun or ROLE_LABELS[role]}. Is it "
        f"{listed(map(quoted, fits), last='or')}?",
        [*(Answer(header, {role: header}) for header in fits), *others],
        [role],
    )


def _no_column(roles: list[str], files: list[_File], reading: Reading) -> Question:
    searched = [file for file in files if not file.is_master]
    headers = list(dict.fromkeys(header for file in searched for header in file.cells.columns))
    wanted = listed([f"the {ROLE_LABELS[role]}" for role in roles], last="or")
    unread = [
        quoted(title)
        for titles in reading.sheets.values()
        for title in titles
        if "sheet" in reading.made and title not in reading.made["sheet"].value
    ]
    has_sales_alone = roles == ["system", "final"] and any(map(mentions_a_price, headers))
    sentences = [
        f"No column was found for {wanted} in {listed((one.name for one in searched), 3, 'or')}.",
        f"The columns are {listed(map(quoted, headers), limit=20)}.",
        *(
            f"{file.name} has no period, so it can only describe the SKUs."
            for file in files
            if file.is_master
        ),
        "Choose the right one, or "
        + (f"a further sheet: {listed(unread, 6, 'or')}." if unread else "add it to the file."),
        "Sales and prices alone will do for the promotion model." * has_sales_alone,
        "A plan with no actuals yet can be saved as a dataset."
        * (roles == ["actual"] and reading.needs_forecasts),
    ]
    return Question(" ".join(filter(None, sentences)), keys=roles + ["sheet"] * bool(unread))


def _record(files: list[_File], headers: list[str], reading: Reading) -> None:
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
