"""The data dictionary describes every column that a run writes."""

import re
from functools import cache

import pytest

from bycatch.reference import data_dictionary
from bycatch.store.parquet import read_schema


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
