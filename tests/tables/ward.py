"""A simulated ward, and the many ways people save it."""

import csv
import gzip
import io
import json

import numpy as np
import polars as pl
import xlsxwriter
from scipy.special import expit


def ward(n=120, seed=0):
    rng = np.random.default_rng(seed)
    age, weight = rng.integers(30, 95, n), rng.normal(78, 12, n).round(1)
    sex = rng.choice(["M", "F"], n)
    died = rng.binomial(1, expit((age - 65) / 15 + (sex == "M") - 0.5))
    return pl.DataFrame(
        {
            "age": age,
            "weight": pl.Series(np.where(rng.random(n) < 0.15, np.nan, weight), nan_to_null=True),
            "platelets": rng.normal(2500, 400, n).round(2),
            "sex": sex,
            "town": rng.choice(["Zürich", "Malmö", "St. Gallen, Ost"], n),
            "a1c": rng.choice(["None", ">7", "Norm"], n),
            "died": died,
        }
    )


def grid(frame, cell=lambda value: value):
    return [frame.columns, *([cell(value) for value in row] for row in frame.rows())]


def text(rows, delimiter=",", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return out.getvalue()


def workbook(**sheets):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    return out.getvalue()


def parquet(frame):
    out = io.BytesIO()
    frame.write_parquet(out)
    return out.getvalue()


def saved(folder, content, name="ward.dat"):
    """The name says nothing of the format, as with an upload."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def numbers_as(thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    return lambda value: f"{value:,}".translate(marks) if isinstance(value, float) else value


def blanks_as(spelling):
    return lambda frame: text(grid(frame, lambda value: spelling if value is None else value))


def numbered(frame, heading):
    header, *rows = grid(frame)
    return [[*heading, *header], *([k, *row] for k, row in enumerate(rows, 1))]


def _with_gaps(frame):
    rows = [[None, *row[:2], None, *row[2:], None] for row in grid(frame)]
    return [[], *rows[:9], [], [None] * 10, *rows[9:], [], []]


def _report(frame):
    return [
        ["Ward 7, all stays"],
        ["Printed:", "2024-05-01"],
        [],
        *grid(frame),
        [],
        ["Source: EHR"],
    ]


def _sqlcmd(frame):
    header, *rows = grid(frame, lambda value: "NULL" if value is None else value)
    return (
        text([header, ["-" * len(name) for name in header], *rows], "|") + "\n(120 rows affected)\n"
    )


def _some_typed_as_text(frame):
    return grid(
        frame, lambda v: numbers_as("", ",")(v) if isinstance(v, float) and v % 2 < 1 else v
    )


ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
BLANKS = ["NA", "N/A", "n/a", "NaN", "NULL", ".", "?", "-", "#N/A", "\\N", " "]

WAYS = {
    **{e: lambda f, e=e: text(grid(f)).encode(e) for e in ENCODINGS},
    **{f"blank as {spelling!r}": blanks_as(spelling) for spelling in BLANKS},
    **{f"delimiter {mark!r}": lambda f, mark=mark: text(grid(f), mark) for mark in ";\t|"},
    "windows line ends": lambda f: text(grid(f), lineterminator="\r\n"),
    "mac line ends": lambda f: text(grid(f), lineterminator="\r"),
    "no last line end": lambda f: text(grid(f)).rstrip(),
    "all quoted": lambda f: text(grid(f), quoting=csv.QUOTE_ALL),
    "sep line": lambda f: "sep=;\n" + text(grid(f), ";"),
    "delimiter ends each row": lambda f: text([f.columns, *([*r, None] for r in f.rows())]),
    "decimal commas": lambda f: text(grid(f, numbers_as("", ",")), ";"),
    "quoted decimal commas": lambda f: text(grid(f, numbers_as("", ","))),
    "english thousands": lambda f: text(grid(f, numbers_as(",", "."))),
    "german thousands": lambda f: text(grid(f, numbers_as(".", ",")), ";"),
    "french thousands": lambda f: text(grid(f, numbers_as("\u202f", ",")), ";"),
    "swiss thousands": lambda f: text(grid(f, numbers_as("'", ".")), ";"),
    "whole numbers as floats": lambda f: text(grid(f.cast({pl.Int64: pl.Float64}))),
    "stray spaces": lambda f: text([f" {'' if c is None else c}\xa0 " for c in r] for r in grid(f)),
    "title and footer": lambda f: text(_report(f)),
    "row of totals": lambda f: text([*grid(f), ["Total", 1, 2, None, None, None, 3]]),
    "repeated header": lambda f: text([*grid(f[:50]), *grid(f[50:])]),
    "blank rows and columns": lambda f: text(_with_gaps(f)),
    "R write.csv": lambda f: text(numbered(f, [""])),
    "R write.table": lambda f: text(numbered(f, []), "\t"),
    "R write.table with spaces": lambda f: text(
        numbered(f.cast(pl.String).fill_null("NA"), []), " ", quoting=csv.QUOTE_NONNUMERIC
    ),
    "grouped headings": lambda f: text([["Who", "Body", "Lab", "", "Home", "", "End"], *grid(f)]),
    "count below": lambda f: text([*grid(f), ["N = 120"]]),
    "excel footer": lambda f: workbook(data=[*grid(f), [], ["Printed:", "2024-05-01"]]),
    "SAS proc print": lambda f: text(numbered(f, ["Obs"])),
    "pandas twice": lambda f: text(numbered(f, ["Unnamed: 0"])),
    "sqlcmd": _sqlcmd,
    "gzip": lambda f: gzip.compress(text(grid(f)).encode()),
    "gzipped utf-16 tsv": lambda f: gzip.compress(text(grid(f), "\t").encode("utf-16")),
    "excel": lambda f: workbook(data=grid(f), empty=[]),
    "excel report": lambda f: workbook(notes=[["Read me"]], data=_report(f)),
    "excel with gaps": lambda f: workbook(data=_with_gaps(f)),
    "excel row numbers": lambda f: workbook(data=numbered(f, [None])),
    "excel numbers as text": lambda f: workbook(data=grid(f, numbers_as(".", ","))),
    "excel some numbers as text": lambda f: workbook(data=_some_typed_as_text(f)),
    "parquet": parquet,
    "parquet of other types": lambda f: parquet(
        f.cast({"age": pl.UInt8, "platelets": pl.Decimal(9, 2), "sex": pl.Categorical})
    ),
    "json": lambda f: json.dumps(f.to_dicts(), indent=2),
    "json request": lambda f: json.dumps({"rows": f.to_dicts()}),
    "json numbers as text": lambda f: json.dumps(f.cast(pl.String).to_dicts()),
    "json utf-16": lambda f: json.dumps(f.to_dicts(), ensure_ascii=False).encode("utf-16"),
    "json lines": lambda f: f.write_ndjson(),
    "gzipped json lines": lambda f: gzip.compress(f.write_ndjson().encode()),
}
