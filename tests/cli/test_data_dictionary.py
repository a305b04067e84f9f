"""The data dictionary describes every column that a run writes."""

import re
from dataclasses import replace
from functools import cache

import pytest

from bycatch.cli.reference import data_dictionary
from bycatch.config.load import load_project
from bycatch.core.parquet import read_schema
from bycatch.prepare.tables.columns import FisheryColumns
from bycatch.resources import HOME


@cache
def described():
    """By schema, the name in each row of its tables, and whether the next cell says anything."""
    found = {}
    for section in data_dictionary().split("\n### ")[1:]:
        rows = re.findall(r"^\| `([^`]+)` \| ([^|]*)\|", section, re.MULTILINE)
        found.setdefault(section.split("\n")[0], {}).update((n, bool(c.strip())) for n, c in rows)
    return found


def undescribed(schema):
    entries, missing = described().get(schema.name, {}), []
    for column in schema.names:
        name, labelled, _ = column.partition("[")
        family = re.sub("^x_.+", "x_<variable>", re.sub("^by_.+", "by_<factor>", name))
        family = re.sub(r"_\d+$", "_<n>", family)
        entry = entries.get(name, entries.get(family))
        if entry is None or (labelled and not entry):
            missing.append(f"{schema.name}.{name}")
    return missing


@pytest.mark.xdist_group("demo")
def test_every_column_of_the_demo_is_described(demo):
    results = demo.path / "results"
    files = [file for file in results.rglob("*.parquet") if results / "demo" not in file.parents]
    assert len(files) > 100
    assert not {name for file in files for name in undescribed(read_schema(file))}


def test_every_column_read_from_the_examples_fisheries_is_described():
    schemas = [
        FisheryColumns.of_fishery(fishery, role, project.reading).raw_table().schema()
        for project in map(load_project, ([f] for f in HOME.glob("examples/*/config/config.yaml")))
        for fishery in project.fisheries
        for role in fishery.tables()
    ]
    assert schemas
    assert not [name for s in schemas for name in undescribed(replace(s, name="fishery tables"))]
