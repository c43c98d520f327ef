"""The manual's examples run, its links lead somewhere, and its API is the package's."""

import inspect
import re
import shlex

import pytest
from helpers import ROOT, company, cycles, read_text, rows_of, thorough

import fva_core
from fva_core import read_table
from fva_core.cli import main
from fva_core.data import demo_sales
from fva_core.reading.choices import SETTINGS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.fixture
def folder(tmp_path, monkeypatch, home):
    monkeypatch.chdir(tmp_path)
    frame = company(open_periods=1)
    frame.to_csv("history.csv", index=False)
    frame[frame["actual"].isna()].drop(columns="actual").to_csv("next.csv", index=False)
    cycles(4, 12).to_csv("cycles.csv", index=False)
    demo_sales.simulate(skus=1, weeks=60).frame.to_csv("weekly.csv", index=False)
    return tmp_path


def test_the_python_examples_run(folder):
    exec("\n".join(blocks("python")), {})
    assert len((folder / "corrected.csv").read_text().splitlines()) == 41


@thorough
def test_the_command_examples_run(folder):
    lines = re.findall(
        r"^fva (.*(?:history\.csv|cycles\.csv|weekly\.csv|dataset).*)",
        "\n".join(blocks("sh")),
        re.MULTILINE,
    )
    assert lines
    for line in lines:
        assert main(shlex.split(line)) == 0, line


@pytest.mark.parametrize("example", blocks("csv"))
def test_each_layout_example_gives_the_same_rows(example):
    assert rows_of(read_text(example)) == [
        ["007", "2024-01", 100, 120, 110],
        ["007", "2024-02", 105, 105, None],
    ]


def test_every_reading_option_is_a_keyword_and_is_in_the_manual():
    assert set(SETTINGS) == set(inspect.signature(read_table).parameters) - {"source", "like"}
    page = (ROOT / "docs" / "input.md").read_text(encoding="utf-8")
    for key, setting in SETTINGS.items():
        for word in (f"--{key.replace('_', '-')}", *setting.options):
            assert f"`{word}`" in page


def test_the_api_page_lists_exactly_the_public_names():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)\(.*?\| `(\w+)`", page, re.MULTILINE)
    names = {name for pair in listed for name in pair} - {"Figure"}
    assert names | {"InputError", "__version__"} == set(fva_core.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
