"""What to ask where several columns fit a role, or none is named for it."""

import re
from collections.abc import Iterable

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.data.header_clues import clues_in, is_in_money, is_no_quantity, likely_figure
from fva_core.data.table import QUANTITIES, ROLE_LABELS
from fva_core.data.vocabulary import FORECAST_KINDS, mentions_a_price
from fva_core.reading.choices import Answer, Question, Reading
from fva_core.reading.columns.contents import holds_periods, is_a_flag
from fva_core.reading.columns.file_columns import (
    FileColumns,
    any_has,
    may_have_one_forecast,
    take_likeliest,
)
from fva_core.reading.columns.roles import chosen_headers

_OF_A_PLAN = {"demand", "perhaps system", "perhaps final"}
_ONE_FORECAST = "None: score the one forecast against a benchmark"


def about_rivals(files: list[FileColumns]) -> list[Question]:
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


def about_missing(files: list[FileColumns], reading: Reading) -> list[Question]:
    for file in files:
        _check_it_has_headers(file, reading)
    questions = [
        _about_its_period(file, reading)
        for file in files
        if not (file.has("period") or file.is_master)
    ]
    missing = [role for role in QUANTITIES if role in reading.required and not any_has(files, role)]
    if reading.needs_forecasts and reading.chosen.get("actual") == "":
        missing = [role for role in missing if role != "actual"]
    candidates = {role: _candidates(files, role) for role in missing}
    forecasts = [role for role in missing if role != "actual"]
    if forecasts and may_have_one_forecast(files, reading):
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


def _check_it_has_headers(file: FileColumns, reading: Reading) -> None:
    numbers = [one for one in file.cells.columns if re.fullmatch(r"-?\d+[\d.,]*", one)]
    if len(numbers) > 1 and not (file.figures or file.is_master or chosen_headers(reading)):
        raise InputError(
            f"{file.name} seems to have no row of column names: it starts with "
            f"{listed(map(quoted, file.cells.columns), 5)}. Add one, such as SKU, Period, System, "
            "Final, Actual."
        )


def _about_its_period(file: FileColumns, reading: Reading) -> Question:
    """Any dates that are left sound like those of something else, such as a launch."""
    dates = [one for one in file.sample if holds_periods(file.sample[one], is_named_one=False)]
    if not dates:
        return _no_column(["period"], [file], reading)
    return _proposal("period", list(map(str, dates)), noun=f"period in {file.name}")


def _candidates(files: list[FileColumns], role: str) -> list[str]:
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
    files: list[FileColumns], missing: list[str], spare: list[str], reading: Reading
) -> list[Question] | None:
    """No question, if there is plainly one forecast. None, if there may be none at all."""
    is_the_only = "" in (reading.chosen.get("system"), reading.chosen.get("final"))
    if len(missing) == 1:
        if is_the_only or not spare:
            return []
        return [_proposal(missing[0], spare, [Answer(_ONE_FORECAST, {missing[0]: ""})])]
    named = [header for header in spare if likely_figure(header) == "forecast"]
    if len(named) == 1 and len(spare) == 1:
        take_likeliest(files, "final", ["forecast"], reading)
        if any_has(files, "final"):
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


def _no_column(roles: list[str], files: list[FileColumns], reading: Reading) -> Question:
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
