"""Seeded round trips through the reader, and a bounded fuzz of its parsers."""

import csv
import datetime
import io
import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import seeded
from test_reader import FORMS, SAMPLES, delimited, rows_of

from bycatch.config.extracts import Layer
from bycatch.config.load import load_project
from bycatch.config.raw_tables import TABLES, RawColumn, RawTable, TableReading
from bycatch.core.errors import InputError
from bycatch.core.parquet import count_rows, write_table
from bycatch.prepare.extracts.areas import polygons
from bycatch.prepare.read.reader import read_raw

KINDS = {"key": "key", "amount": "number", "time": "datetime", "note": "label"}
MIXED = RawTable("t", "", tuple(RawColumn(name, kind, "") for name, kind in KINDS.items()))
DATE_FORMATS = ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%b %d %Y %I:%M%p"]
SCRAPS = [
    *"0123456789.,;:-+/'\"|\t\n\r eETZSW°é−٣²", "999.9", "NULL", "1e308", "24:00", "0000", "9999",
    "2010-02-09", "31/12/", "Feb ", "PM", "+99:99", "9" * 25, "(2 rows)", "---", "\0", "\ufeff",
]  # fmt: skip
records = st.lists(
    st.tuples(
        st.integers(1, 10**12),
        st.one_of(st.integers(0, 10**9), st.integers(1, 999).map(lambda n: n * 1000)),
        st.datetimes(datetime.datetime(1980, 1, 1), datetime.datetime(2060, 1, 1)),
        st.text('ab,;"é|', max_size=4).map("x{}".format),
    ),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("raw") / "extract.txt"


@seeded(60)
@given(
    records,
    st.sampled_from([",.", "\t.", "\t,", ";,", ";.", "|."]),
    st.booleans(),
    st.sampled_from(DATE_FORMATS),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_a_table_is_read_exactly_or_refused_as_ambiguous(
    path, rows, marks, thousands, date_format, encoding, quoting
):
    delimiter, mark = marks
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerow(KINDS)
    for key, thousandths, time, note in rows:
        number = format(thousandths / 1000, ",.3f" if thousands else ".3f").rstrip("0").rstrip(".")
        number = number.translate(str.maketrans(".,", ",.")) if mark == "," else number
        writer.writerow([key, number, time.strftime(date_format), note])
    path.write_bytes(text.getvalue().encode(encoding))
    try:
        frame = read_raw(path, MIXED, TableReading()).frame
    except InputError as refusal:
        assert all("in the file settles it" in problem for problem in refusal.problems)
        order = "month_first" if date_format.startswith("%m") else "day_first"
        settled = TableReading(reading={"decimal_mark": mark, "date_order": order})
        frame = read_raw(path, MIXED, settled).frame
    assert frame[list(KINDS)].to_numpy().tolist() == [
        [str(key), thousandths / 1000, time.replace(second=0, microsecond=0), note]
        for key, thousandths, time, note in rows
    ]


def damaged(content, chance, scraps=SCRAPS):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(content) + 1)
        scrap = chance.choice(scraps).encode() if chance.random() < 0.9 else chance.randbytes(1)
        content[start : start + chance.choice([0, len(scrap), len(scrap), 9])] = scrap
    return bytes(content)


def is_read(path, table):
    """A file gives a table that fits its schema, or a refusal that names it."""
    try:
        frame = read_raw(path, table, TableReading()).frame
    except InputError as refusal:
        assert all(path.name in problem for problem in refusal.problems)
        return False
    write_table(path.with_suffix(".parquet"), frame, table.schema())
    assert count_rows(path.with_suffix(".parquet")) == len(frame)
    return True


@pytest.mark.parametrize("form", FORMS)
def test_damaged_files_never_crash_the_reader(path, form):
    chance, table = random.Random(form), TABLES["sled"]
    content = FORMS[form](rows_of(table))
    for _ in range(15):
        path.write_bytes(damaged(content, chance))
        is_read(path, table)


@pytest.mark.parametrize("kind", [*SAMPLES, "label"])
def test_damaged_cells_never_crash_a_parser(path, kind):
    chance = random.Random(kind)
    table = RawTable("t", "", (RawColumn("a", "key", ""), RawColumn("x_datetime", kind, "")))
    for _ in range(20):
        cells = [damaged(chance.choice(SAMPLES.get(kind, ["1"])), chance) for _ in range(2)]
        time = chance.choice(["", "18:10", chance.choice(SCRAPS)]).encode()
        path.write_bytes(delimited([["a", "x_datetime", "x_time"]], "\t").encode())
        with path.open("ab") as file:
            file.writelines(b"1\t%s\t%s\n" % (cell, time) for cell in cells)
        is_read(path, table)


def test_damaged_config_never_crashes_the_loader(path):
    chance = random.Random(1)
    scraps = [*SCRAPS, *"[]{}&*?!#", "<<: ", ": ", "- ", "null", "&a ", "*a", "\n  "]
    text = (
        "report_year: 2010-11\nanalyses: [fur_seal]\nfur_seal: {first_year: 2003}\nfisheries:\n"
        "  - name: a\n    observed: {path: a}\n    fleet: {path: b}\n"
        "variables:\n  deep: {of: bottom_depth_m, breaks: [5], labels: [a, b]}\n"
    )
    for _ in range(50):
        path.write_bytes(damaged(text, chance, scraps))
        try:
            assert 1900 <= load_project([path]).report_year <= 2200
        except InputError as refusal:
            assert path.name in str(refusal)


@pytest.mark.filterwarnings("ignore:invalid value encountered")
@pytest.mark.parametrize(
    ("properties", "latitude", "message"),
    [
        (5, -45, "no property 'n'"),
        (["n"], -45, "no property 'n'"),
        ({"n": 1}, float("nan"), "not longitude and latitude"),
    ],
)
def test_a_feature_that_is_json_but_not_geojson_is_refused(path, properties, latitude, message):
    ring = [[170, -40], [-175, -40], [-175, latitude], [170, -40]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    path.write_text(json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}))
    with pytest.raises(InputError, match=f"{path.name}, feature 1: {message}"):
        polygons(Layer(geojson=str(path), name_property="n"))


def test_damaged_geojson_never_crashes_the_loader(path):
    chance = random.Random(1)
    ring = [[170, -40], [-175, -40], [-175, -45], [170, -40]]
    feature = {"properties": {"n": 1}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    text = json.dumps({"type": "FeatureCollection", "features": [feature]})
    for _ in range(400):
        path.write_bytes(damaged(text, chance, [*"0123456789-[]{},", "null", "NaN", "[]"]))
        try:
            assert len(polygons(Layer(geojson=str(path), name_property="n"))) == 1
        except InputError as refusal:
            assert path.name in str(refusal)
