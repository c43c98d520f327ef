"""What the product offers to programs, found by using it as they do.

`released.json` maps each place (a function, a flag, an object in the JSON, an output file) to what
it offers there. Run this file to add whatever is new to that list. It never takes anything off.
"""

import argparse
import contextlib
import inspect
import io
import json
import os
import re
import shlex
import tempfile
from collections import defaultdict
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import fva_core
from fva_core.cli import main

RELEASED = Path(__file__).with_name("released.json")
# The attributes that docs/python.md promises. The classes' others are internal.
ATTRIBUTES = {
    "Table": "rows scored open set_aside attributes counts frequency notes warnings sources",
    "Report": "groups sizes scaled_sizes pathways left_out rows value skus policies save"
    " cautions actions random_walk",
    "PeriodReview": "period figures trend segments overrides biased advice",
    "Stairstep": "steps rows left_out challenger",
    "Segments": "league p_value",
    "Behaviour": "decisions sizes accuracy majority_rate",
    "PromotionForecast": "rows effects variant seasonality save",
    "BiasCurves": "points parameters left_out at",
    "Backtest": "ranking chosen recommended weights auto attributes skipped lags lag_weights"
    " measures sizes coefficients",
    "Horizon": "lags pays_until revisions lead_time forecasts waterfall",
    "Corrected": "rows method save",
}
# These are named by the results, which may improve, or are not in the manual.
UNPROMISED = re.compile(
    r"weights( columns|\.\w+)$|stairstep\.left_out$|league index$|lag_weights index$|^no_error$"
)
NAMING_A_ROW = ("direction", "band", "outcome")
PRINTING_JSON = [
    "report history.csv --json --full --by Team",
    "report archive.csv --json --waterfall S00",
    "backtest --dataset Simulated --json",
    "promo weekly.csv --json --compare --country GB",
    "datasets list --json",
]
SAVING_A_TABLE = [
    "correct history.csv -o out.csv",
    "correct history.csv -o out.xlsx",
    "correct history.csv --rank units -o out.csv",
    "correct stacked.csv --method half --as-uploaded -o out.csv",
    "correct stacked.csv --method half --as-uploaded -o out.xlsx",
    "backtest history.csv --method half -o out.csv",
    "promo weekly.csv -o out.csv",
    "promo weekly.csv --explain -o out.xlsx",
]


def history():
    """A simulated company whose planners overshoot, with one bad cell and one open month."""
    rng, shape = np.random.default_rng(0), (12, 25)
    system = rng.uniform(180, 220, shape).round()
    change = (rng.normal(5, 30, shape) * (rng.random(shape) < 0.8)).round()
    actual = (system + 0.3 * change + rng.normal(0, 6, shape)).round()
    actual[:, -1], actual[0, 3] = np.nan, 0
    months = pd.period_range("2022-01", periods=shape[1], freq="M").astype(str)
    frame = pd.DataFrame(
        {
            "SKU": np.repeat([f"S{n:02}" for n in range(shape[0])], shape[1]),
            "Month": np.tile(months, shape[0]),
            "System": system.ravel(),
            "Final": (system + change).ravel().astype(object),
            "Actual": actual.ravel(),
            "Team": np.repeat(["North", "South"], system.size // 2),
            "Price": 2.5,
        }
    )
    frame.loc[7, "Final"] = "tbd"
    return frame


def archive():
    """The same company's forecasts at two lags."""
    near = history().drop(7)
    return pd.concat([near.assign(Lag=1), near.assign(Lag=2, Final=near["System"] + 20)])


def weekly():
    """Simulated sales with a deal in every fourth week, and four weeks of plan."""
    rng, week = np.random.default_rng(0), np.arange(84)
    is_deal = week % 4 == 1
    sales = (200 * np.where(is_deal, 1.8, 1) * rng.lognormal(0, 0.05, len(week))).round()
    return pd.DataFrame(
        {
            "SKU": "A",
            "Week": pd.date_range("2023-01-02", periods=len(week), freq="7D"),
            "Price": np.where(is_deal, 8, 10),
            "Promotion": np.where(is_deal, "Leaflet", ""),
            "Final": (sales * rng.lognormal(0, 0.2, len(week))).round(),
            "Actual": np.where(week < 80, sales, np.nan),
        }
    )


def fva(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(shlex.split(line)) == 0, line
    return out.getvalue()


def python_api():
    yield "fva_core", fva_core.__all__
    yield "fva_core.InputError is a", [kind.__name__ for kind in fva_core.InputError.__mro__]
    for name in fva_core.__all__:
        if inspect.isfunction(function := getattr(fva_core, name)):
            yield f"fva_core.{name}()", _parameters(function)
    yield "fva_core.read_table()", _reading_keywords()
    table = fva_core.read_table(history())
    functions = (fva_core.evaluate, fva_core.bias_curves, fva_core.backtest, fva_core.correct)
    made = [table, *(run(table) for run in (*functions, fva_core.stairstep, fva_core.behaviour))]
    made += [fva_core.segments(table, "Team"), fva_core.forecast_promotions(weekly())]
    made += [fva_core.horizon(archive()), fva_core.period_review(table)]
    results = {type(one).__name__: one for one in made}
    for kind, names in ATTRIBUTES.items():
        wanted = [*names.split(), "finding", "warnings"]
        found = {n: getattr(results[kind], n) for n in wanted if hasattr(results[kind], n)}
        yield kind, found
        for name, value in found.items():
            if callable(value):
                yield f"{kind}.{name}()", _parameters(value)
                arguments = {"at": [[0.5]], "waterfall": ["S00"]}.get(name, [])
                value = None if name == "save" else value(*arguments)
            yield from _labels(f"{kind}.{name}", value)


def _reading_keywords():
    """Each reading flag is one, whether or not the signature spells it out."""
    frame = history().head(3)
    for action in _commands(_parser("tidy"))["tidy"]._get_optional_actions():
        # An unknown keyword is a TypeError. A known one may well refuse the value.
        with contextlib.suppress(TypeError):
            with contextlib.suppress(fva_core.InputError):
                fva_core.read_table(frame, **{action.dest: "x"})
            yield action.dest


def _parameters(function):
    """A call can rely on each name, on the place of a positional one, and on any default."""
    parameters = inspect.signature(function).parameters.values()
    for place, one in enumerate(parameters):
        if one.kind != one.VAR_KEYWORD:
            yield one.name
        if one.kind == one.POSITIONAL_OR_KEYWORD:
            yield f"{one.name} at {place}"
        if one.default is not one.empty:
            yield f"{one.name}={one.default!r}"
    needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"needs only ({', '.join(needed)})"


def _labels(place, value):
    if isinstance(value, pd.DataFrame):
        yield f"{place} columns", value.columns
        if pd.api.types.is_string_dtype(value.index):
            yield f"{place} index", value.index
    elif hasattr(value, "set_aside"):
        yield place, vars(value)


def flags():
    for name in _commands(_parser()):
        yield from _flags(f"fva {name}", _commands(_parser(name))[name])


def _parser(*arguments):
    stopped = {"autospec": True, "side_effect": SystemExit}
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", **stopped) as parse,
        contextlib.suppress(SystemExit),
    ):
        main(arguments)
    return parse.call_args.args[0]


def _commands(parser):
    nested = (one for one in parser._actions if isinstance(one, argparse._SubParsersAction))
    return {name: command for one in nested for name, command in one.choices.items()}


def _flags(command, parser):
    for name, inner in _commands(parser).items():
        yield from _flags(f"{command} {name}", inner)
    for place, action in enumerate(parser._get_positional_actions()):
        yield command, [f"argument {place} takes {action.nargs or 1}"] * (not _commands(parser))
    for action in parser._get_optional_actions():
        values = 1 if action.nargs is None else action.nargs
        is_repeatable = isinstance(action, argparse._AppendAction)
        for flag in action.option_strings:
            # A flag that may be repeated can still be given once.
            yield command, [flag + " X" * values + more for more in {"", " ..." * is_repeatable}]
            if action.choices:
                yield f"{command} {flag}", action.choices
    needed = [one.option_strings[-1] for one in parser._get_optional_actions() if one.required]
    yield command, [f"needs only ({', '.join(needed)})"]


def outputs():
    """Call it in an empty folder, with an empty FVA_HOME."""
    whole = history()
    whole.to_csv("history.csv", index=False)
    archive().to_csv("archive.csv", index=False)
    weekly().to_csv("weekly.csv", index=False)
    stacked = whole.iloc[:, :5].melt(["SKU", "Month"], var_name="Key figure", value_name="Qty")
    stacked.to_csv("stacked.csv", index=False)
    earlier = whole[whole["Month"] < "2024-01"]
    earlier = earlier.assign(Actual=earlier["Actual"].mask(earlier["Month"] == "2023-12"))
    earlier.to_csv("earlier.csv", index=False)
    fva("datasets add Simulated earlier.csv")
    fva("correct --dataset Simulated --method half -o out.csv")
    fva("datasets add Simulated history.csv")

    for line in PRINTING_JSON:
        yield from _keys(f"fva {line.partition(' ')[0]} JSON: $", json.loads(fva(line)))
    yield "fva tidy columns", _numbered(fva("tidy history.csv").partition("\n")[0].split(","))
    for line in SAVING_A_TABLE:
        fva(line)
        is_csv = line.endswith(".csv")
        sheets = {"": pd.read_csv("out.csv")} if is_csv else _sheets("out.xlsx")
        for title, sheet in sheets.items():
            yield f"fva {line} {title}".strip(), _numbered(sheet.columns)
            if "Key figure" in sheet:
                yield f"fva {line} key figures", sheet["Key figure"]


def _sheets(path):
    return pd.read_excel(path, sheet_name=None, engine="openpyxl")


def _numbered(columns):
    """A spreadsheet's formulas go by a column's place."""
    return [f"{name} at {place}" for place, name in enumerate(columns)]


def _keys(place, value):
    if isinstance(value, dict):
        yield place, value
        for key, inner in value.items():
            yield from _keys(f"{place}.{key}", inner)
            if key in NAMING_A_ROW:
                yield f"{place}.{key} is", [inner]
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{place}[]", inner)


def collected(pairs):
    found = defaultdict(set)
    for place, offers in pairs:
        found[place].update(one for one in map(str, offers) if not UNPROMISED.search(one))
    return {place: one for place, one in found.items() if one and not UNPROMISED.search(place)}


def offered():
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, FVA_HOME=folder),
    ):
        return collected([*python_api(), *flags(), *outputs()])


def released():
    return collected(json.loads(RELEASED.read_text(encoding="utf-8")).items())


def missing(wanted, found):
    gaps = {place: sorted(offers - found.get(place, set())) for place, offers in wanted.items()}
    return {place: offers for place, offers in gaps.items() if offers}


if __name__ == "__main__":
    everything = collected([*released().items(), *offered().items()])
    lines = [f"{json.dumps(key)}: {json.dumps(sorted(everything[key]))}" for key in everything]
    RELEASED.write_text("{\n" + ",\n".join(sorted(lines)) + "\n}\n", encoding="utf-8")
