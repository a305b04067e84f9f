"""The guide's tables and snippets, run as a reader would type them."""

import re

import pytest
import yaml
from estimator_cases import sampling

from bycatch.cli.init.project import create_fishery_project
from bycatch.config.fisheries import Fishery
from bycatch.estimators.interface import fit_units
from bycatch.resources import HOME
from validation.fisheries import annual_captures, read_units

GUIDE = (HOME / "docs" / "your-own-fishery.md").read_text("utf-8")
CONFIG, *SNIPPETS = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", GUIDE, re.DOTALL))
[ENTRY] = CONFIG["fisheries"]


def with_snippet(snippet):
    return Fishery(
        **{k: v for k, v in ENTRY.items() if k not in ("estimator", "factors")} | snippet
    )


@pytest.mark.parametrize(
    ("fishery", "totals", "left_out"),
    [
        (with_snippet(SNIPPETS[1]), [25, 15], [0, 10_000]),
        (with_snippet(SNIPPETS[2]), [25, 20], [0, 0]),
    ],
)
def test_the_worked_totals(tmp_path, fishery, totals, left_out):
    (tmp_path / "data").mkdir()
    tables = re.findall(r"```csv\n(.*?)```", GUIDE, re.DOTALL)
    for table, text in zip((fishery.observed, fishery.fleet), tables, strict=True):
        (tmp_path / table.path).write_text(text)
    units, model = read_units(fishery, tmp_path, CONFIG["report_year"]), fishery.models()["ratio"]
    found = annual_captures(units, model, fit_units(units, model, sampling()), seed=1)
    assert found["mean"].tolist() == pytest.approx(totals)
    assert found["unestimated_effort"].tolist() == left_out


@pytest.mark.parametrize("snippet", SNIPPETS)
def test_every_snippet_is_valid_config(snippet):
    labels, numbers = with_snippet(snippet).columns()
    assert "area" in labels
    assert set(numbers) <= {"depth", "latitude"}


def test_init_writes_the_guides_config(tmp_path):
    tables = re.findall(r"```csv\n(.*?)```", GUIDE, re.DOTALL)
    files = {role: [tmp_path / f"{role}.csv"] for role in ("observed", "fleet")}
    for [path], text in zip(files.values(), tables, strict=True):
        path.write_text(text)
    said = create_fishery_project(tmp_path / "turtles", files)
    written = yaml.safe_load((tmp_path / "turtles/config/config.yaml").read_text("utf-8"))
    assert Fishery(**written["fisheries"][0]) == Fishery(**ENTRY)
    assert written["report_year"] == CONFIG["report_year"] and "Warnings" not in said


def test_every_snippet_about_tables_is_valid_config():
    page = (HOME / "docs" / "fishery-tables.md").read_text("utf-8")
    snippets = [yaml.safe_load(text) for text in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)]
    assert len(snippets) > 5
    for snippet in snippets:
        paths = {role: {"path": "file"} for role in ("observed", "fleet")}
        tables = {role: paths[role] | snippet[role] for role in paths if snippet.get(role)}
        Fishery(name="f", **(paths | snippet | tables))
