"""Files that cannot be read as they are: the message names the cause, and the option if any."""

import gzip
import io
import zipfile

import pytest

from proxygold import Limits, read_table
from proxygold.errors import InputError, LimitError, ProxygoldWarning
from tests.tables.ward import WAYS, grid, parquet, saved, text, ward, workbook

WARD = ward()


def rezipped(content, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return out.getvalue()


FAULTS = {
    "is empty": b"",
    r'two columns named "AGE" \(columns 1 and 3': "age,sex,AGE \n1,M,2\n",
    'two columns named "a"': workbook(data=[["a", "a"], [1, 2]]),
    "line 3: this row has 2 cells, and the header has 3": "a,b,c\n1,2,3\n4,5\n6,7,8\n",
    "line 3: this row has 4 cells": "a,b,c\n1,2,3\n4,5,6,7\n6,7,8\n",
    "line 4: this row has 2 cells": "a,b,c\n1,2,3\n4,5,6\n7,8",
    "line 2: a quote opens here": 'a,b\n1,"x\n2,y\n3,z\n',
    "should hold the column names.*--header-row": "63,1.5,M\n70,2.5,F\n",
    "not valid utf-8.*--encoding": "a,b\n1,Zürich\n2,Malmö\n3,Åre\n4,".encode() + b"\xe9\n",
    "not a table": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "cut-off gzip": WAYS["gzip"](WARD)[:-30],
    "cut-off Parquet": parquet(WARD)[:-30],
    "not a workbook": WAYS["excel"](WARD)[:-30],
    "not valid JSON": '[{"a": 1}, {"a"',
    "line 2, is not valid JSON": '{"a": 1}\n{"a": }\n',
    "one key twice": '[{"a": 1, "a": 2}]',
    'row 2: column "a" holds a list': '[{"a": 1}, {"a": [1]}]',
    "list of objects": "[[1, 2], [3, 4]]",
}


@pytest.mark.parametrize("said", FAULTS)
def test_a_fault_is_named(said, tmp_path):
    with pytest.raises(InputError, match=said):
        read_table(saved(tmp_path, FAULTS[said]))


def test_a_short_row_deep_in_a_long_file_is_named(tmp_path):
    rows = grid(ward(6000))
    rows[3000].pop()
    with pytest.raises(InputError, match="line 3001: this row has 6 cells"):
        read_table(saved(tmp_path, text(rows)))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no file .*absent\.csv"):
        read_table(tmp_path / "absent.csv")


def test_several_tables_in_a_workbook_need_sheet(tmp_path):
    path = saved(tmp_path, workbook(Old=[["a", "b"], [1, 2]], New=[["a", "b"], [3, 4]]))
    for wrong in (None, "Newer"):
        with pytest.raises(InputError, match=r'"Old" and "New"\. Pass --sheet'):
            read_table(path, sheet=wrong)
    assert read_table(path, sheet="new").rows() == [(3, 4)]


@pytest.mark.parametrize("save", [text, lambda rows: workbook(data=rows)])
def test_header_row_picks_among_two_rows_of_headings(save, tmp_path):
    path = saved(tmp_path, save([[], ["Patient", "Lab"], ["age", "ldl"], [70, 3.5], [71, 2.5]]))
    with pytest.raises(InputError, match="--header-row"):
        read_table(path)
    assert read_table(path, header_row=3).to_dicts()[0] == {"age": 70, "ldl": 3.5}


def test_a_guessed_code_page_is_announced_and_encoding_settles_it(tmp_path):
    path = saved(tmp_path, "age,town\n70,Łódź\n".encode("cp1250"))
    with pytest.warns(ProxygoldWarning, match="--encoding"):
        read_table(path)
    assert read_table(path, encoding="cp1250")["town"][0] == "Łódź"


def test_delimiter_settles_an_unusual_one(tmp_path):
    assert read_table(saved(tmp_path, "a^b\n1^2\n"), delimiter="^").rows() == [(1, 2)]


def test_a_footer_is_never_dropped_silently(tmp_path):
    with pytest.warns(ProxygoldWarning, match="line 126 and what follows is a footer"):
        read_table(saved(tmp_path, WAYS["title and footer"](WARD)))


@pytest.mark.parametrize(
    "option", [{"encoding": "rot13"}, {"delimiter": ";;"}, {"decimal": ";"}, {"header_row": 0}]
)
def test_a_bad_option_is_named(option, tmp_path):
    with pytest.raises(InputError, match=next(iter(option)).replace("_", "-")):
        read_table(saved(tmp_path, "a,b\n1,2\n"), **option)


@pytest.mark.parametrize(
    ("limit", "way"),
    [
        *(("max_columns", way) for way in ("utf-8", "excel", "parquet", "json")),
        *(("max_unpacked_bytes", way) for way in ("gzip", "excel", "parquet")),
        *(("max_whole_file_bytes", way) for way in ("excel", "parquet", "gzipped json lines")),
        ("max_json_depth", "json request"),
    ],
)
def test_a_limit_can_be_set_and_is_named(limit, way, tmp_path):
    with pytest.raises(LimitError, match=f"GOLD_SITE_{limit.upper()}"):
        read_table(saved(tmp_path, WAYS[way](WARD)), limits=Limits(**{limit: 2}))


@pytest.mark.parametrize("filler", [b"1,2\n", b"\n\n\n\n"])
def test_a_gzip_bomb_is_refused_long_before_its_end(filler, tmp_path):
    bomb = gzip.compress(b"a,b\n1,2\n") + gzip.compress(filler * 2**20) * 500 + b"cut off here"
    with pytest.raises(LimitError, match="300 times its size"):
        read_table(saved(tmp_path, bomb))


def test_an_excel_bomb_is_refused(tmp_path):
    bomb = rezipped(workbook(data=[["a"], [1]]), lambda xml: xml + b" " * 2**24)
    with pytest.raises(LimitError, match="300 times its size"):
        read_table(saved(tmp_path, bomb))


@pytest.mark.parametrize(
    ("corner", "limit"), [(b"XFD1048576", "max_columns"), (b"ZZ1048576", "max_whole_file_bytes")]
)
def test_a_tiny_workbook_with_a_vast_grid_is_refused(corner, limit, tmp_path):
    book = workbook(data=[["a", "b"], [1, 2]])
    with pytest.raises(LimitError, match=limit):
        read_table(saved(tmp_path, rezipped(book, lambda xml: xml.replace(b"B2", corner))))


def test_deep_json_is_refused_before_it_is_parsed(tmp_path):
    with pytest.raises(LimitError, match="max_json_depth"):
        read_table(saved(tmp_path, "[" * 100_000))


def test_a_workbook_that_repeats_one_long_text_is_measured_as_it_would_be_held(tmp_path):
    path = saved(tmp_path, workbook(data=[["note"], *[["x" * 30_000]] * 100]))
    with pytest.raises(LimitError, match="max_whole_file_bytes"):
        read_table(path, limits=Limits(max_whole_file_bytes=10**6))
