"""The register of warnings, against the code that raises them."""

import ast

import pytest

from bycatch.core.notes import Note, from_metadata, inherited_notes, to_metadata, warnings_cell
from bycatch.core.warnings import KINDS_BY_TOPIC, WARNING_KINDS
from bycatch.resources import PACKAGE

REGISTER = PACKAGE / "core/warnings.py"


def nodes(files):
    return [node for f in files for node in ast.walk(ast.parse(f.read_text(encoding="utf-8")))]


def strings(nodes):
    return [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]


@pytest.fixture(scope="module")
def package():
    return nodes(file for file in PACKAGE.rglob("*.py") if file != REGISTER)


@pytest.mark.parametrize(
    "raise_it", [lambda kind: Note(kind, "Text."), lambda k: warnings_cell([k])]
)
def test_a_kind_that_is_not_registered_cannot_be_raised(raise_it):
    assert raise_it("missing_records")
    with pytest.raises(ValueError, match="'missing_record' is not a kind of warning"):
        raise_it("missing_record")


def test_every_kind_in_the_code_is_registered_even_if_no_test_raises_it(package):
    calls = [n for n in package if isinstance(n, ast.Call) and getattr(n.func, "id", "") == "Note"]
    raised = set(strings(call.args[0] for call in calls if call.args))
    assert len(raised) > 40 and raised <= set(WARNING_KINDS)


def test_every_registered_kind_is_used(package):
    assert not set(WARNING_KINDS) - set(strings(package))


def test_each_kind_is_declared_once():
    tables = [node for node in nodes([REGISTER]) if isinstance(node, ast.Dict)]
    keys = strings(key for table in tables for key in table.keys)
    assert sorted(keys) == sorted([*WARNING_KINDS, *KINDS_BY_TOPIC])


def test_a_totals_warning_keeps_the_names_of_its_parts_whatever_they_contain():
    parts = {"Shark, blue: large": [Note("missing_records", "In May: none.", 2020)], "Tern": []}
    (note,) = from_metadata({"notes": to_metadata(inherited_notes(parts))})
    assert (note.parts, note.text) == (("Shark, blue: large",), "In May: none.")
