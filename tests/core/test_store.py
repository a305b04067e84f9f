"""Parquet artifacts, atomic writing and the ledger."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import seeded, values

from bycatch.core import notes, parquet
from bycatch.core.errors import InputError
from bycatch.core.files import atomic
from bycatch.core.ledger import Ledger, imbalance
from bycatch.core.schema import Column, Schema

KINDS = ("text", "integer", "number", "flag", "time", "draws")
SCHEMA = Schema("sample", "A sample.", tuple(Column(k, k, f"A {k}.", "kg") for k in KINDS))
FRAME = pd.DataFrame(
    {
        "text": ["001", None],
        "integer": [3, None],
        "number": [0.1, None],
        "flag": [True, None],
        "time": pd.to_datetime(["2010-02-09 18:10", None]),
    }
)
DRAWS = np.random.default_rng(1).random((2, 2000))


@pytest.fixture
def path(tmp_path):
    about = {"notes": notes.to_metadata([notes.Note("unknown_code", "Text.", 2010)])}
    frame = FRAME.assign(undeclared=1)
    parquet.write_table(tmp_path / "a.parquet", frame, SCHEMA, about, {"draws": DRAWS})
    return tmp_path / "a.parquet"


def test_an_artifact_keeps_values_nulls_schema_and_notes(path):
    frame = parquet.read_table(path)
    assert {name: values(frame[name]) for name in frame} == {n: values(FRAME[n]) for n in FRAME}
    np.testing.assert_array_equal(parquet.read_matrix(path), DRAWS)
    assert parquet.read_schema(path) == SCHEMA
    assert notes.from_metadata(parquet.read_metadata(path)) == [
        notes.Note("unknown_code", "Text.", 2010)
    ]
    assert len(parquet.read_tables([path, path], ["text"])) == 4
    assert len(parquet.read_table(path, filters=[("integer", "=", 3)])) == 1


def test_a_fraction_is_not_written_as_an_integer(tmp_path):
    with pytest.raises(ValueError, match="truncated"):
        parquet.write_table(tmp_path / "a", FRAME.assign(integer=1.5), SCHEMA, {}, {"draws": DRAWS})


@pytest.mark.parametrize(
    "read", [parquet.read_table, parquet.read_matrix, parquet.read_metadata, parquet.count_rows]
)
def test_a_truncated_artifact_is_refused(path, read):
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="not a whole Parquet file"):
        read(path)


def test_a_changed_byte_among_the_draws_is_noticed(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="delete it"):
        parquet.read_matrix(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path):
    before = path.read_bytes()
    with pytest.raises(OSError, match="No space"), atomic(path) as partial:
        partial.write_text("half")
        raise OSError("No space left on device")
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


def rows(effort):
    frame = pd.DataFrame({"effort": pd.Series(effort, dtype=float)})
    return frame.assign(source_file="a.csv", source_row=frame.index + 2)


def test_a_row_that_vanishes_unbalances_the_ledger():
    frame = rows([1, 2])
    with pytest.raises(AssertionError, match="does not balance"):
        Ledger("t", "groom", frame, effort="effort").close(frame[:1])


def test_the_audit_keeps_the_original_value():
    frame = rows([1, 20])
    ledger = Ledger("t", "groom", frame, effort="effort")
    ledger.change(frame, frame["effort"] > 9, "too_many", effort=2.0)
    shown = ledger.audit()[["rule", "source_row", "column", "original", "value"]]
    assert shown.to_numpy().tolist() == [["too_many", 3, "effort", "20.0", "2.0"]]


@seeded(25)
@given(
    st.lists(st.none() | st.integers(0, 9), max_size=8),
    st.lists(
        st.tuples(st.sampled_from(["aside", "change", "flag"]), st.integers(0, 9)), max_size=5
    ),
)
def test_the_ledger_balances_after_any_rules(effort, steps):
    frame = rows(effort)
    ledger = Ledger("t", "groom", frame, effort="effort")
    for step, limit in steps:
        chosen = ~(frame["effort"] < limit)
        if step == "aside":
            frame = ledger.set_aside(frame, chosen, step)
        elif step == "change":
            ledger.change(frame, chosen, step, effort=limit / 2)
        else:
            ledger.flag(frame, chosen, step)
    closed = ledger.close(frame)
    totals = closed.groupby("action")["effort"].sum()
    came = sum(filter(None, effort)) + totals.get("added", 0)
    assert came == frame["effort"].sum() + totals.get("set_aside", 0)
    assert (ledger.audit()["action"] == "set_aside").sum() == len(effort) - len(frame)
    assert imbalance(closed).empty
