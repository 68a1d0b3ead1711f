"""What cells mean: numbers, codes and blanks."""

import datetime
import json

import polars as pl
import pytest
import xlsxwriter

from proxygold import read_table
from proxygold.errors import InputError, ProxygoldWarning
from tests.tables.ward import parquet, saved, text, workbook

FORMATS = {
    "csv": lambda cells: text([["id", "x"], *enumerate(cells)], ";"),
    "excel": lambda cells: workbook(data=[["id", "x"], *enumerate(cells)]),
    "json": lambda cells: json.dumps([{"x": cell} for cell in cells]),
    "parquet": lambda cells: parquet(pl.DataFrame({"x": cells})),
}


@pytest.fixture(params=FORMATS)
def column(request, tmp_path):
    def read(cells, **options):
        return read_table(saved(tmp_path, FORMATS[request.param](cells)), **options)["x"].to_list()

    return read


def test_none_is_a_label_and_na_is_blank(column):
    assert column(["None", "NA", ">7", "Norm"]) == ["None", None, ">7", "Norm"]


def test_diagnosis_codes_stay_apart_and_as_written(column):
    codes = ["250.0", "250.00", "V58", "007", "7"]
    with pytest.warns(ProxygoldWarning, match='--categorical "x"'):
        assert column(codes) == codes
    assert column(codes[:2], categorical=["X"]) == codes[:2]


@pytest.mark.parametrize("cell", ["<5", "pending", "inf", "1e999", "3-5", "12 kg", "1_0", "0x1F"])
def test_text_among_numbers_is_refused_with_its_row(column, cell):
    with pytest.raises(InputError, match=r'row 3.*"x" needs numbers.*--categorical'):
        column(["7.5", "8", cell, "9"])


@pytest.mark.parametrize("cells", [[f"{k}.5 kg" for k in range(9)], ["<5", "<5", "<5", "7"]])
def test_measurements_never_become_categories_silently(column, cells):
    with pytest.warns(ProxygoldWarning, match="a unit or a sign"):
        assert column(cells) == cells


def test_an_unclear_comma_needs_decimal(column):
    with pytest.raises(InputError, match="--decimal"):
        column(["1,234", "5,678"])
    assert column(["1,234", "5,678"], decimal=",") == [1.234, 5.678]
    assert column(["1,234", "5,678"], decimal=".") == [1234, 5678]


def test_numbers_are_read_in_full(column):
    values = [0.123456789012345, 1.5e-12, -2.5e20, 1234.5]
    assert column(values) == values


def test_numbers_are_read_as_people_type_them(column):
    assert column(["\u22121.5", "+2", ".5", "1E3", "\uff17\uff11"]) == [-1.5, 2, 0.5, 1000, 71]


@pytest.mark.parametrize("form", ["excel", "json"])
def test_a_true_number_among_decimal_commas_is_not_read_as_thousands(form, tmp_path):
    path = saved(tmp_path, FORMATS[form](["1,5", 1.234, "2,25"]))
    assert read_table(path)["x"].to_list() == [1.5, 1.234, 2.25]
    assert read_table(path, decimal=",")["x"].to_list() == [1.5, 1.234, 2.25]


def test_another_column_settles_an_unclear_mark(tmp_path):
    assert read_table(saved(tmp_path, "a;b\n1.234;0,5\n")).row(0) == (1234, 0.5)
    assert read_table(saved(tmp_path, "a;b\n1.234;0.5\n")).row(0) == (1.234, 0.5)


def test_long_identifiers_keep_their_digits(column):
    assert column(["9007199254740993", "12"]) == [9007199254740993, 12]


def test_an_excel_date_is_not_taken_for_a_number(tmp_path):
    path = tmp_path / "dates.xlsx"
    pl.DataFrame({"age": [70], "seen": [datetime.date(2024, 3, 13)]}).write_excel(path)
    assert read_table(path)["seen"][0].startswith("2024-03-13")


def test_an_excel_error_is_blank_with_a_warning(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "bmi.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["age", 70, 71])
        sheet.write_column(0, 1, ["bmi", 25])
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
    with pytest.warns(ProxygoldWarning, match="#DIV/0!"):
        assert read_table(tmp_path / "bmi.xlsx")["bmi"].to_list() == [25, None]
