"""Numbers, marks and text on their way to the page, the CSV files and the workbook."""

import csv
from types import SimpleNamespace

import pandas as pd
import pytest
from openpyxl import load_workbook

from bycatch.config.jobs.publish import PageSettings
from bycatch.core.wording import percent, rounder
from bycatch.publish import estimate_text
from bycatch.publish.figures.style import panels
from bycatch.publish.pages.page import write_page
from bycatch.publish.section import Section, read_section

HOSTILE = ["=1+1", "<script>alert(1)</script>", r"$\frac{$", "@SUM(A1)"]


@pytest.mark.parametrize(
    ("value", "lower", "upper", "unit", "floor", "expected"),
    [
        (1234.5, 800, 1900, "animals", 0, "1,230"),
        (8.6, 3, 21, "animals", 0, "9"),
        (1234, 1234, 1234, "animals", 1234, "1,234"),
        (114, 114, 900, "animals", 114, "114"),
        (0.7412, 0.39, 1.13, "per 100 tows", 0, "0.74"),
    ],
)
def test_rounding_suits_the_interval(value, lower, upper, unit, floor, expected):
    assert rounder(lower, upper, unit, floor)(value) == expected


def test_a_share_is_never_rounded_to_none_or_all():
    assert [percent(s) for s in (0, 0.0001, 0.2, 0.996, 1)] == ["0", "<0.1", "20", "99.6", "100"]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "12 (5–30)"),
        ({"estimator": "zero_inflated"}, "10 (5–30)"),
        ({"diagnostics_passed": False}, "12† (5–30)"),
        ({"unestimated_effort": 3}, "12‡ (5–30)"),
        ({"mean": 1e9}, "10* (5–30)"),
        ({"predictive_lower": 2, "predictive_upper": 41}, "12 (2–41)"),
        ({"mean": None}, "–"),
    ],
)
def test_an_estimate_carries_its_marks(changes, expected):
    row = {"mean": 12, "median": 10, "lower": 5, "upper": 30, "predictive_lower": None}
    row |= {"estimator": "poisson", "unit": "animals", "quantity": "captures"}
    row |= {"diagnostics_passed": True, "unestimated_effort": 0, "observed_captures": 1}
    assert estimate_text.with_interval(SimpleNamespace(**row | changes)) == expected


def test_text_from_data_stays_text(tmp_path):
    section = Section("s", HOSTILE[1], synthetic=True, public=False)
    section.text(HOSTILE[1])
    section.table("../../x", HOSTILE[1], pd.DataFrame({HOSTILE[0]: HOSTILE, "n": -1.5}), [])
    figure, (axes,) = panels(1)
    axes.bar(HOSTILE, 1)
    section.figure("$(touch y)", '" onload="alert(1)', figure)
    section.write(tmp_path / "s.json")
    settings = PageSettings(report_year=2011, fishing_years=True, public=False)
    page, tables, figures, book = (tmp_path / n for n in ("r.html", "t", "f", "b.xlsx"))
    write_page([read_section(tmp_path / "s.json")], "T", settings, page, tables, figures, book)

    assert "<script>alert" not in page.read_text() and '" onload' not in page.read_text()
    assert [path.name for path in figures.iterdir()] == ["s_touch_y.png"]
    rows = list(csv.reader((tables / "s_x.csv").read_text().splitlines()))
    assert rows[1] == ["'=1+1", "-1.5", "synthetic data"] and rows[4][0] == "'@SUM(A1)"
    cells = [cell for row in load_workbook(book)["Table 1"] for cell in row]
    assert {cell.value for cell in cells if cell.data_type == "s"} >= set(HOSTILE)
    assert not [cell for cell in cells if cell.data_type == "f"]
