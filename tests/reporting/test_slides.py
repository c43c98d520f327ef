"""The slides hold the report's own figures, in shapes that PowerPoint can edit."""

import io
import os
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import periods as simulated
import pytest
from helpers import awkward_files, sweep, teams, thorough
from pptx import Presentation
from pytest import approx

from fva_core import evaluate

AWKWARD = awkward_files()


def slides_of(frame, tmp_path, **options):
    evaluate(frame).save(tmp_path / "review.pptx", **options)
    return list(Presentation(tmp_path / "review.pptx").slides)


def charts(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def text_of(slides):
    return " ".join(
        node.text or "" for slide in slides for node in slide.element.iter("{*}t")
    ).replace("  ", " ")


def test_each_slide_is_headed_by_its_finding_and_the_charts_hold_the_figures(tmp_path):
    frame = teams()
    report, slides = evaluate(frame), slides_of(frame, tmp_path, review_period="2021-02")
    titles = [slide.shapes.title.text for slide in slides]
    assert 7 <= len(titles) <= 9
    assert report.finding.startswith(titles[0])
    assert all(title.endswith(".") for title in titles)
    assert all(
        action.partition(". ")[2] in text_of(slides[-1:]) for action in report.actions["text"]
    )

    known = frame[frame["period"] <= "2021-02"].assign(
        miss=(frame["final"] - frame["actual"]).abs()
    )
    sums = known.groupby("period")[["miss", "actual"]].sum()
    period = next(one for one in slides if one.shapes.title.text.startswith("In Feb 2021"))
    errors = charts(period)[0]
    assert errors.series[1].values == approx((sums["miss"] / sums["actual"]).tolist())
    sheet = openpyxl.load_workbook(io.BytesIO(errors.part.chart_workbook.xlsx_part.blob)).active
    assert [cell.value for cell in sheet["C"][1:]] == approx(list(errors.series[1].values))
    assert sheet["A"][-1].value == errors.plots[0].categories[-1] == "Feb 2021"


def test_accuracy_is_what_error_leaves(tmp_path):
    frame = teams(12)
    error, accuracy = (
        charts(slides_of(frame, tmp_path, accuracy=one)[0])[0].series[1].values
        for one in (False, True)
    )
    assert np.add(error, accuracy) == approx(1)


def test_cautions_stand_with_the_verdict_and_a_part_period_is_passed_over(tmp_path):
    frame = simulated.company(0, 30, 20)
    frame["actual"] = frame["actual"] * np.where(frame["period"] == "2023-08", 0.4, 1)
    slides = slides_of(frame, tmp_path)
    assert evaluate(frame).cautions["text"][0] in text_of(slides[:2])
    assert "In Jul 2023 the final forecast's error" in text_of(slides)


def hostile():
    frame = simulated.company(1, 24, 14)
    names = ["=1+1", "<b>&amp;", "bell\x07", "http://example.com", "很长的名字" * 12, "W" * 300]
    frame["family"] = frame["family"].map(
        dict(zip(sorted(set(frame["family"])), names, strict=True))
    )
    return frame.assign(sku=frame["sku"] + " long name. Of it" * 9, reason="A long reason. " * 40)


def test_users_text_stays_text_and_every_shape_is_on_its_slide(tmp_path):
    slides = slides_of(hostile(), tmp_path)
    (chart,) = (
        one for slide in slides for one in charts(slide) if "=1+1" in one.plots[0].categories
    )
    assert "<b>&amp;" in chart.plots[0].categories
    sheet = openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob)).active
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"][1:]} == {("s", None)}
    file = Presentation(tmp_path / "review.pptx")
    for shape in (shape for slide in slides for shape in slide.shapes):
        assert 0 <= shape.left <= file.slide_width - shape.width
        assert 0 <= shape.top <= file.slide_height - shape.height


@pytest.mark.parametrize("name", sweep(AWKWARD, 3))
def test_awkward_files_give_slides_or_a_plain_message(name, fva, tmp_path):
    (tmp_path / "f.csv").write_bytes(AWKWARD[name])
    out, _ = fva("report f.csv -o s.pptx", status=None)
    assert bool(out) == (tmp_path / "s.pptx").exists()
    if out:
        words = text_of(Presentation(tmp_path / "s.pptx").slides).replace("%", " ").split()
        assert not {"nan", "inf"} & set(words)


@thorough
def test_libreoffice_shows_every_heading_and_nothing_runs_off_the_page(tmp_path):
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs LibreOffice and pdftotext")
    slides = slides_of(hostile(), tmp_path)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "review.pptx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    listing = subprocess.check_output(["pdftotext", "-tsv", tmp_path / "review.pdf", "-"])
    words = pd.read_csv(io.BytesIO(listing), sep="\t", quoting=3, keep_default_na=False).query(
        "level == 5"
    )
    assert (words["left"] + words["width"]).max() < 930
    assert (words["top"] + words["height"]).max() < 535
    for slide, (_, page) in zip(slides, words.groupby("page_num"), strict=True):
        heading = page[page["top"].between(36, 104)]["text"]
        assert "".join(heading) == slide.shapes.title.text.replace(" ", "")
