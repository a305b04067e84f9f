"""Each way of saving a table is read the same, or refused with its cause."""

import datetime
import decimal
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from raw_tables import values

from bycatch.config.raw_tables import TABLES, RawColumn, RawTable, Reading, TableReading
from bycatch.core import raw_files
from bycatch.core.errors import InputError
from bycatch.prepare.read import typed_files
from bycatch.prepare.read.reader import read_raw

SAMPLES = {
    "key": ("123", "45"),
    "code": ("SQU", "HOK"),
    "word": ("frozen", "filleté"),
    "stat_area": ("001", "009H"),
    "count": ("2", "0"),
    "tally": ("1200", "3"),
    "number": ("3.5", "1200"),
    "latitude": ("-50.25", "-44.5"),
    "longitude": ("166.5", "183.25"),
    "datetime": ("2010-02-19 18:10", "2009-10-03 06:00"),
    "flag": ("Y", "N"),
    "year": ("2010", "2009"),
}


@pytest.fixture
def read(tmp_path):
    def read_content(content, table, columns=None, codes=None, **reading):
        path = tmp_path / "extract.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        settings = TableReading(
            reading=Reading(**reading), columns=columns or {}, codes=codes or {}
        )
        return read_raw(path, table, settings)

    return read_content


@pytest.fixture
def column(read):
    def read_column(kind, cells, delimiter="\t", **reading):
        table = RawTable("t", "", (RawColumn("id", "key", ""), RawColumn("x", kind, "")))
        text = delimited([["id", "x"], *(["1", cell] for cell in cells)], delimiter)
        return values(read(text, table, **reading).frame["x"])

    return read_column


def rows_of(table):
    cells = [[c.name, *SAMPLES[c.reads]] for c in table.columns]
    return [list(row) for row in zip(*cells, strict=True)]


def delimited(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def fixed_width(rows):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return delimited([map(str.ljust, row, widths) for row in rows], " ") + "\n(2 rows affected)\n"


def typed(cell):
    for convert in (float, datetime.datetime.fromisoformat):
        try:
            return convert(cell)
        except ValueError:
            continue
    return cell


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    book.save(content)
    return content.getvalue()


def parquet(columns):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content)
    return content.getvalue()


def typed_parquet(rows):
    columns = {}
    for name, *cells in zip(*rows, strict=True):
        converted = [typed(cell) for cell in cells]
        columns[name] = converted if len(set(map(type, converted))) == 1 else cells
    return parquet(columns)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def each(change, rows):
    return [[change(cell) for cell in row] for row in rows]


FORMS = {
    "tabs": lambda rows: delimited(rows, "\t"),
    "decimal_commas": lambda rows: delimited(rows, ";").replace(".", ","),
    "fixed_width": fixed_width,
    "quoted": lambda rows: delimited(each('"{}"'.format, rows)),
    "quoted_after_spaces": lambda rows: delimited(each('"{}"'.format, rows), ", "),
    "xlsx": lambda rows: workbook([["Notes"]], [["Title"], [], *each(typed, rows)]),
    "parquet": typed_parquet,
    "gzip": lambda rows: gzip.compress(delimited(rows).encode()),
    "zip": lambda rows: zipped(**{"data.csv": delimited(rows), "__MACOSX/._data.csv": "x"}),
    "bom_and_crlf": lambda rows: delimited(rows, end="\r\n").encode("utf-8-sig"),
    "utf16": lambda rows: delimited(rows, "\t", "\r\n").encode("utf-16"),
    "utf16_unmarked": lambda rows: delimited(rows).encode("utf-16-be"),
    "cp1252_and_cr": lambda rows: delimited(rows, end="\r").encode("cp1252"),
    "titles_and_blanks": lambda rows: (
        f"Extract, 2010\n\n{delimited(rows, end=chr(10) * 2)}(2 rows)"
    ),
    "case_and_spaces": lambda rows: delimited(each(lambda cell: f" {cell.swapcase()} ", rows)),
    "reordered_and_extra": lambda rows: delimited([[*row[::-1], "extra"] for row in rows]),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=list(TABLES))
def test_every_form_of_a_table_reads_the_same(read, table):
    rows = rows_of(table)
    clean = read(delimited(rows), table).frame.drop(columns="source_row")
    assert clean.notna().all(axis=None)
    for name, form in FORMS.items():
        frame = read(form(rows), table).frame.drop(columns="source_row")
        pd.testing.assert_frame_equal(frame, clean, obj=name)


@pytest.mark.parametrize("table", TABLES.values(), ids=list(TABLES))
def test_a_header_alone_is_an_empty_table(read, table):
    header = rows_of(table)[:1]
    for content in (delimited(header), delimited(header, "\t", ""), workbook(header)):
        frame = read(content, table).frame
        assert frame.empty and list(frame) == table.schema().names


@pytest.mark.parametrize(
    ("kind", "expected", "spellings"),
    [
        ("key", "123", ["123", "0123", "123.0", '="0123"', "'123", " 123 ", "１２３", "1.23E+02"]),
        ("key", "100000", ["1e+05", "100,000", "100.000", "100 000", "100000"]),
        ("key", "12", ["12.000"]),
        ("code", "BT", ["bt", " Bt", "BT.", "ＢＴ"]),
        ("word", "deck_strike", ["Deck strike", "DECK-STRIKE"]),
        ("stat_area", "001", ["1", "01", "001", "1.0"]),
        ("stat_area", "009H", ["9h", "009H"]),
        ("flag", True, ["Y", "yes", "TRUE", "1"]),
        ("flag", False, ["n", "No", "false", "0"]),
        ("year", 2009, ["2009", "2009.0", "2008-09", "2008–09", "2008/09", "2008/2009"]),
        ("year", 2000, ["1999–00"]),
        ("number", 1234.5, ["1234.5", "1,234.5", "1 234.5", "1'234.5", "1.2345e3", "+1234.50"]),
        ("number", 1234.5, ["1234,5", "1.234,5", "1\u00a0234,5"]),
        ("number", None, ["", "NULL", "[null]", "NA"]),
        ("latitude", -45.5, ["-45.5", "−45.5", "45°30'S", "45 30.0 S", "S45 30 00", "45.5S"]),
        ("longitude", 183.5, ["183.5", "-176.5", "176°30'W"]),
        ("longitude", None, ["999.9", "999,9", "-999.9"]),
    ],
)
def test_spellings_of_one_value(column, kind, expected, spellings):
    assert column(kind, spellings) == [expected] * len(spellings)


@pytest.mark.parametrize(
    ("expected", "spellings"),
    [
        ("1993-02-09 06:10", ["Feb 9 1993 6:10AM", "Feb  9 1993  6:10:00:000AM", "9-Feb-93 6:10"]),
        ("1993-02-19 18:10", ["19/02/1993 6:10 pm", "1993-02-19T18:10:00", "34019.75694444"]),
        ("1993-02-19 00:00", ["2/19/1993", "19930219", "1993-02-18 24:00", "Feb 19 1993 12:00AM"]),
        ("2010-02-09 18:10", ["2010-02-09T05:10Z", "2010-02-09 18:10+13:00"]),
        ("2009-09-27 02:30", ["2009-09-27 02:30"]),  # an hour that daylight saving skips
        ("2010-04-04 02:30", ["2010-04-04 02:30"]),  # and one that it repeats
    ],
)
def test_spellings_of_one_time(column, expected, spellings):
    assert column("datetime", spellings) == [pd.Timestamp(expected)] * len(spellings)


def test_day_and_month_are_settled_for_the_whole_file(column):
    assert column("datetime", ["03/04/2010", "13/04/2010"])[0] == pd.Timestamp("2010-04-03")
    assert column("datetime", ["03/04/2010", "04/13/2010"])[0] == pd.Timestamp("2010-03-04")
    assert column("datetime", ["03/04/2010"], date_order="day_first")[0].month == 4
    with pytest.raises(InputError, match="row 2, column x has the day first.*row 3"):
        column("datetime", ["13/04/2010", "04/13/2010"])


@pytest.mark.parametrize(
    ("time", "expected"),
    [("18:10", "09 18:10"), ("610", "09 06:10"), ("0.75", "09 18:00"), ("24:00", "10 00:00")],
)
def test_dates_and_times_in_separate_columns(read, time, expected):
    header = "trip_number,station_number,vessel_key,fishing_method,Start Date,Start Time"
    frame = read(f"{header}\n1,1,1,BT,2010-02-09,{time}\n", TABLES["observer_events"]).frame
    assert frame["start_datetime"][0] == pd.Timestamp(f"2010-02-{expected}")


@pytest.mark.parametrize(
    ("kind", "cells", "delimiter", "expected"),
    [
        ("number", ["1,234", "2.5"], "\t", 1234),
        ("number", ["1,234", "2,5"], "\t", 1.234),
        ("number", ["1,234", "0,125"], "\t", 1.234),
        ("number", ["1,234", "1,234,567"], "\t", 1234),
        ("number", ["1,234", "1,2345"], "\t", 1.234),
        ("number", ["1.234", "174.1234"], ";", 1.234),
        ("number", ["1.234", "2,5"], ";", 1234),
        ("number", ['"1,234"'], ",", 1234),
        ("number", ["1.234"], ",", 1.234),
        ("count", ["1,234"], "\t", 1234),
        ("tally", ["2,000", "950"], "\t", 2000),
    ],
)
def test_the_file_or_the_column_settles_a_doubtful_mark(column, kind, cells, delimiter, expected):
    assert column(kind, cells, delimiter)[0] == expected


def test_a_position_settles_the_mark_and_so_does_the_setting(read, column):
    table = RawTable("t", "", (RawColumn("lat", "latitude", ""), RawColumn("x", "number", "")))
    assert read("lat\tx\n-45,123\t1,234\n", table).frame["x"][0] == 1.234
    assert read("lat\tx\n-45.123\t1,234\n", table).frame["x"][0] == 1234
    assert column("number", ["1,234"], decimal_mark=",") == [1.234]
    assert column("number", ["1,234"], decimal_mark=".") == [1234]


def test_a_parquet_duration_is_not_read_as_its_count_of_ticks(read):
    table = RawTable("t", "", (RawColumn("hours", "number", ""),))
    with pytest.raises(InputError, match="02:30:00"):
        read(parquet({"hours": [datetime.timedelta(hours=2.5)]}), table)


def test_typed_numbers_are_exact_whatever_the_decimal_mark(read):
    kinds = {"key": "key", "x": "number", "level": "label"}
    table = RawTable("t", "", tuple(RawColumn(name, kind, "") for name, kind in kinds.items()))
    files = [
        workbook([list(kinds), [12345678901.0, 1.234, 1.5]]),
        parquet({"key": [12345678901.0], "x": [1.234], "level": [1.5]}),
        parquet({"key": [12345678901], "x": [decimal.Decimal("1.234")], "level": ["1.5"]}),
    ]
    for content in files:
        for mark in (None, ".", ","):
            frame = read(content, table, decimal_mark=mark).frame
            assert frame.loc[0, list(kinds)].tolist() == ["12345678901", 1.234, "1.5"]


@pytest.mark.parametrize(
    ("kind", "cell", "remedy"),
    [
        ("number", "1,234", "reading.decimal_mark"),
        ("number", "1.234", "reading.decimal_mark"),
        ("count", "1,000", "reading.decimal_mark"),
        ("number", "about 3", "reading.null_values"),
        ("number", "1e999", "impossibly large"),
        ("count", "2.5", "whole number"),
        ("count", "-1", "negative"),
        ("datetime", "03/04/2010", "reading.date_order"),
        ("datetime", "2010-02-30", "not a real date"),
        ("datetime", "2010-02-03 24:01", "not a real date"),
        ("latitude", "45°61'S", "not a position"),
        ("latitude", "4530", "not in degrees"),
        ("key", "1.23457E+11", "rounded"),
        ("key", "1E+11", "rounded"),
        ("key", "Total", "row of totals"),
        ("flag", "maybe", "codes"),
        ("year", "2008-10", "consecutive"),
    ],
)
def test_a_refusal_names_file_row_column_value_and_remedy(column, kind, cell, remedy):
    with pytest.raises(InputError) as refusal:
        column(kind, ["", cell])
    assert f"extract.csv, row 3, column x: {cell!r}" in str(refusal.value)
    assert remedy in str(refusal.value)


SLED = "vessel_key,date,sled_used\n1,2010-02-09,Y\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("vessel_key,date,sled_use\n", "no column sled_used.*columns.sled.*'sled_use'"),
        ("vessel_key,date,date,sled_used\n", "more than once"),
        (SLED + "2,2010-02", "row 3.*3 columns"),
        (SLED + "2,2010-02-09,Y,N\n", "row 3.*3 columns"),
        (SLED + '2,2010-02-09,"Y\n3,2010-02-09,N\n', "row 3.*quotation mark"),
        (SLED + '2,2010-02-09,"Y\n3,2010-02-09,N"\n', "row 3.*quotation mark"),
        (SLED + "(5 rows affected)\n", "says that it has 5 rows, but it has 1"),
        (SLED + ",2010-02-09,Y\n", "row 3, column vessel_key: an empty cell"),
        (SLED + "NA,2010-02-09,Y\n", "row 3, column vessel_key: 'NA'.*reading.null_values"),
        (SLED + "\0", "NUL"),
        ((SLED + "é").encode() + b"\xe9,2010-02-09,Y\n", "row 3.*reading.encoding"),
        ((SLED + "Мого,2010-02-09,Y\n").encode("cp1251"), "row 3.*reading.encoding"),
        ("vessel_key date sled_used\n---------- ---- ---------\n1          2010-02-09 Y", "dashes"),
        (gzip.compress(SLED.encode())[:-9], "cannot be decompressed"),
        (zipped(a=SLED, b=SLED), "2 files"),
        (b"PAR1 cut short", "Parquet"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_broken_file_is_refused(read, content, cause):
    with pytest.raises(InputError, match=f"extract.csv.*{cause}"):
        read(content, TABLES["sled"])


def test_all_bad_columns_are_reported_at_once(read):
    with pytest.raises(InputError) as refusal:
        read(SLED + ",soon,perhaps\n", TABLES["sled"])
    assert len(refusal.value.problems) == 3


def test_mapped_columns_and_codes(read):
    columns = {"vessel_key": "Boat", "sled_used": "Device"}
    codes = {"sled_used": {"fitted": "Y", "2": "N", "?": ""}}
    text = "BOAT,date,device\n1,2010-02-09,Fitted\n1,2010-02-09,2.0\n1,2010-02-09,?\n"
    assert values(read(text, TABLES["sled"], columns, codes).frame["sled_used"]) == [
        True, False, None,
    ]  # fmt: skip


def test_rows_keep_their_place_and_skipped_lines_are_counted(read):
    result = read(f"Title\n{SLED}\n,,\n{SLED}[2 rows]\n", TABLES["sled"])
    assert result.frame["source_row"].tolist() == [3, 7]
    assert result.skipped == {"blank_row": 2, "repeated_header": 1, "row_count_line": 1}


def test_rival_sheets_need_a_choice(read):
    header = ["vessel_key", "date", "sled_used"]
    content = workbook([header, [1, "2010-02-09", True]], [header, [2, "2010-02-09", False]])
    with pytest.raises(InputError, match="reading.sheet"):
        read(content, TABLES["sled"])
    assert read(content, TABLES["sled"], sheet="Sheet2").frame["vessel_key"].tolist() == ["2"]


@pytest.mark.parametrize("name", ["~$2010.xlsx", ".~lock.2010.csv#", ".DS_Store", "Thumbs.db"])
def test_lock_files_are_not_data(name):
    assert raw_files.is_clutter(name) and not raw_files.is_clutter("2010.xlsx")


def test_an_oversized_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(raw_files.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="huge.csv: over 2 GiB. Split it"):
        read_raw(path, TABLES["sled"], TableReading())


def test_limits_on_decompressed_size_and_cells(read, monkeypatch):
    book = workbook([["vessel_key", "date", "sled_used"], [1, "2010-02-09", "Y"]])
    monkeypatch.setattr(typed_files, "MAX_CELLS", 5)
    for content in (book, parquet({"vessel_key": range(6)})):
        with pytest.raises(InputError, match="over 5 cells"):
            read(content, TABLES["sled"])
    monkeypatch.setattr(raw_files, "MAX_DECOMPRESSED_BYTES", 1000)
    for content in (gzip.compress(b"0" * 1001), zipped(a="0" * 1001), book):
        with pytest.raises(InputError, match="once decompressed. Split it"):
            read(content, TABLES["sled"])
