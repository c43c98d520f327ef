"""A file with one forecast works everywhere, and nobody is said to have adjusted the benchmark."""

import functools
import html
import json
import re
import zipfile

import pytest
from driving import opened, upload, visit, words
from helpers import csv_of, cycles, teams, thorough
from streamlit.testing.v1.element_tree import Block

import fva_core
from pages.ui.shell.navigation import PAGES

BLAME = re.compile(r"\b(?:(?:un)?adjust[a-z]*|overrid[a-z]*|planners?|system)\b", re.I)
# Sentences that say what is missing, or what a system forecast would add, and the name of a
# method.
HONEST = re.compile(
    r"(?:with|keep\w*|needs?|add|no|without|only)(?: \w+){0,3} system forecast"
    r"|^(?-i:system)$",
    re.I,
)
FRAMES = {
    "one lag": teams(15, 12).drop(columns="system"),
    "every lag": cycles(8, 9, worth=(1, 0.5, 0)).drop(columns="system"),
    "short": teams(24, 4).drop(columns="system"),
}
FRAMES = {name: frame.rename(columns={"final": "Forecast"}) for name, frame in FRAMES.items()}


def blaming(*texts):
    sentences = re.split(r"(?<=[.?]) +|\n|  +", "\n".join(map(str, texts)).replace("\\", ""))
    return sorted(
        {one.strip() for one in sentences if BLAME.search(one) and not HONEST.search(one)}
    )


def unwrapped(printed):
    return re.sub(r"(?<=[a-z,.)]) ?\n *(?=[a-z(])", " ", printed)


def strings(value):
    """Those in nested JSON, less its keys and the one-word values that programs read."""
    if isinstance(value, dict | list):
        for one in value.values() if isinstance(value, dict) else value:
            yield from strings(one)
    elif isinstance(value, str) and not re.fullmatch(r"[a-z_]+", value):
        yield value


def on_screen(app):
    for element in app.main:
        proto = getattr(element, "proto", None)
        for name in ("label", "help", "body", "delta", "placeholder", "alt"):
            yield getattr(proto, name, "")
        if isinstance(element, Block):
            continue
        yield from (getattr(one, "content", one) for one in getattr(proto, "options", ()))
        if element.type == "plotly_chart":
            yield from strings(json.loads(proto.spec))
        elif element.type == "dataframe":
            config = json.loads(proto.columns or "{}")
            yield from strings(config)
            yield from (one for one in element.value if "label" not in config.get(one, {}))
            yield from element.value.select_dtypes(exclude="number").to_numpy().ravel()


def every_view(app, page):
    """The page's texts with each fold open, and under each choice of view."""
    visit(app, page)
    folds = [key for key in app.session_state if key.endswith("_open")]
    for key in folds:
        app.session_state[key] = True
    yield from on_screen(app.run() if folds else app)
    for key in [group.key for group in app.main.button_group]:
        groups = {group.key: group for group in app.main.button_group}
        for option in groups[key].options[1:] if key in groups else ():
            app.session_state[key] = option
            yield from on_screen(app.run())
            assert not app.exception


def test_blame_is_found_but_not_in_saying_what_is_missing():
    text = "Adjustments cut error. With the system forecast you would see what planners add."
    assert blaming(text, "system_wape") == ["Adjustments cut error."]


@functools.cache
def app_of(name):
    return opened(csv_of(FRAMES[name]))


def slow(*values):
    return pytest.param(*values, marks=thorough)


# The Data page names the roles, and the Promotions page takes no system forecast.
OTHER_PAGES = ("data", "promotions")
SLOW_PAGES = ("corrected_forecasts", "adjustments", "sku_explorer", "bias_curves", "distributions")


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *(("one lag", page) for page in PAGES if page not in (*SLOW_PAGES, *OTHER_PAGES)),
        *(slow("one lag", page) for page in SLOW_PAGES),
        *(slow("every lag", page) for page in ("horizon", "sku_explorer")),
        *(slow("short", page) for page in ("overview", "review", "corrected_forecasts")),
    ],
)
def test_every_page_answers_or_says_why_not(name, page):
    app = app_of(name)
    found = blaming(*every_view(app, page))
    assert not app.exception
    assert not app.error
    assert words(app.header)
    assert not found, "\n".join(found)


def test_the_adjustments_page_is_named_for_what_the_file_holds():
    app = opened(csv_of(FRAMES["short"]))
    assert words(visit(app, "adjustments").title) == "Differences"
    upload(visit(app, "data"), csv_of(teams(6, 4)), "both.csv")
    assert words(visit(app, "adjustments").title) == "Adjustments"


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("short", "report in.csv"),
        ("one lag", "report in.csv"),
        slow("every lag", "report in.csv"),
        ("short", "tidy in.csv"),
        ("short", "backtest in.csv"),
        ("short", "correct in.csv -o out.csv"),
        slow("one lag", "backtest in.csv"),
        slow("every lag", "correct in.csv -o out.csv"),
    ],
)
def test_every_command(fva, name, line):
    may_refuse = name == "short" and line.startswith(("backtest", "correct"))
    out, err = fva(line, None if may_refuse else 0, **{"in": FRAMES[name]})
    found = blaming(unwrapped(out) * (not line.startswith("tidy")), err)
    assert not found, "\n".join(found)


def test_the_sentences_in_the_json(fva):
    out, _ = fva("report in.csv --json --full", **{"in": FRAMES["every lag"]})
    report = json.loads(out)
    assert report["benchmark"] == "challenger"
    assert [one.pop("step") for one in report["stairstep"]["steps"]] == ["Naive", "System", "Final"]
    assert report["stairstep"]["challenger"] is None
    found = blaming(*strings(report))
    assert not found, "\n".join(found)


@pytest.mark.parametrize("kind", ["html", slow("xlsx"), slow("pptx")])
def test_every_report(fva, tmp_path, kind):
    fva(f"report in.csv -o out.{kind}", **{"in": FRAMES["every lag"]})
    path = tmp_path / f"out.{kind}"
    if kind == "html":
        markup = re.sub(r"<style.*?</style>", "", path.read_text(encoding="utf-8"), flags=re.S)
    else:
        with zipfile.ZipFile(path) as parts:
            names = [one for one in parts.namelist() if one.endswith(".xml")]
            markup = " ".join(parts.read(one).decode() for one in names)
    text = html.unescape(re.sub(r"<[^>]*>", "\n", markup))
    assert "enchmark" in text
    assert not (found := blaming(text)), "\n".join(found)


@pytest.mark.parametrize(
    "analyse",
    [
        fva_core.evaluate,
        fva_core.period_review,
        fva_core.stairstep,
        fva_core.horizon,
        fva_core.behaviour,
        fva_core.bias_curves,
        pytest.param(lambda table: fva_core.segments(table, "abc"), id="segments"),
    ],
)
def test_every_result_and_its_chart(analyse):
    result = analyse(fva_core.read_table(FRAMES["every lag"]))
    texts = [unwrapped(repr(result))]
    try:
        texts += strings(json.loads(fva_core.plot(result).to_json()))
    except fva_core.InputError as error:
        texts.append(error)
    assert not (found := blaming(*texts)), "\n".join(found)
