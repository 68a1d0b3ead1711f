"""Seeded property tests of the reader."""

import csv
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proxygold import read_table
from proxygold.errors import InputError
from tests.tables.ward import ENCODINGS, WAYS, numbers_as, saved, text, ward, workbook

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)

NUMBERS = st.integers(-(10**8), 10**8).map(lambda hundredths: hundredths / 100)
LABELS = st.text("ab,;|\"'é<=", max_size=5).map(lambda middle: f"x{middle}z")


@st.composite
def tables(draw):
    """The first column is never blank, since a wholly blank row is no row."""
    kinds = draw(st.lists(st.sampled_from([NUMBERS, LABELS]), min_size=1, max_size=4))
    row = st.tuples(NUMBERS, *(st.none() | kind for kind in kinds))
    return [f"c{k}" for k in range(1 + len(kinds))], draw(st.lists(row, min_size=1, max_size=8))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@seeded
@given(
    tables(),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(ENCODINGS),
    st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]),
)
def test_any_dialect_reads_back(folder, table, delimiter, end, quoting, encoding, marks):
    header, rows = table
    cells = [header, *(map(numbers_as(*marks), row) for row in rows)]
    content = text(cells, delimiter, lineterminator=end, quoting=quoting).encode(encoding)
    found = read_table(saved(folder, content))
    assert (found.columns, found.rows()) == table


@settings(seeded, max_examples=15)
@given(tables())
def test_excel_and_json_read_back(folder, table):
    header, rows = table
    objects = [dict(zip(header, row, strict=True)) for row in rows]
    for content in (workbook(data=[header, *rows]), json.dumps(objects)):
        found = read_table(saved(folder, content))
        assert (found.columns, found.rows()) == table


def read_or_refuse(path):
    try:
        table = read_table(path)
    except InputError as error:
        assert path.name in error.message
    else:
        assert all(table.columns)


@settings(seeded, max_examples=120)
@given(st.text('a1,;\t"\n\r .-{}[]:é\0', max_size=30) | st.binary(max_size=30))
def test_any_bytes_give_a_table_or_a_refusal_that_names_the_file(folder, content):
    read_or_refuse(saved(folder, content))


WHOLE = [WAYS[way](ward(5)) for way in ("cp1252", "utf-16", "gzip", "excel", "json utf-16")]


@seeded
@given(st.integers(0, len(WHOLE) - 1), st.floats(0, 1), st.binary(max_size=3), st.integers(0, 9))
def test_a_damaged_file_gives_a_table_or_a_refusal(folder, which, where, put, lost):
    content = WHOLE[which]
    at = int(where * len(content))
    read_or_refuse(saved(folder, content[:at] + put + content[at + lost :]))
