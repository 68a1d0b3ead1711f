"""One sheet of an Excel or OpenDocument workbook."""

import zipfile
from pathlib import Path

import fastexcel
import numpy as np
import polars as pl

from proxygold._feedback import quoted
from proxygold.errors import InputError
from proxygold.tables._batch import Batch, Origin
from proxygold.tables._decimals import decimal_marks
from proxygold.tables._layout import Record, body_rows, find_layout, without_footer
from proxygold.tables._options import ReadOptions


def read_sheet(path: Path, name: str, options: ReadOptions) -> Batch:
    try:
        cells, numbers = _read_cells(path, name, options)
    except (fastexcel.FastExcelError, zipfile.BadZipFile):
        raise InputError(
            f"{name} is not a workbook that can be opened. If it has a password or is a zip "
            "archive, save the table itself as .xlsx or CSV."
        ) from None
    # The library's text for a number is rounded, so numbers are written out here in full.
    exact = [
        number.cast(pl.String).str.strip_suffix(".0").zip_with(_is_rounded(text, number), text)
        for text, number in zip(cells, numbers, strict=True)
    ]
    grid = pl.DataFrame(exact).fill_null("").rows()
    records = [Record(line, list(row)) for line, row in enumerate(grid, 1)]
    layout = find_layout(records[:1000], name, options)
    body = without_footer(records[layout.header_index + 1 :], layout, name)
    rows = body_rows(body, layout, name)
    columns = {n: [row.cells[k] for row in rows] for k, n in enumerate(layout.names) if n}
    typed = {n: [cell for cell in column if "," in cell] for n, column in columns.items()}
    marks = decimal_marks({n: cells for n, cells in typed.items() if cells}, comma_separated=False)
    return Batch(
        pl.DataFrame(columns, dict.fromkeys(columns, pl.String)),
        Origin(
            name,
            lines=np.array([row.line for row in rows], np.int64),
            decimals=dict.fromkeys(marks, options.decimal) if options.decimal else marks,
        ),
    )


def _is_rounded(text: pl.Series, number: pl.Series) -> pl.Series:
    near = (text.cast(pl.Float64, strict=False) - number).abs()
    return ((near > 0) & (near < 1e-6)).fill_null(False)


def _read_cells(path: Path, name: str, options: ReadOptions) -> tuple[pl.DataFrame, pl.DataFrame]:
    size = path.stat().st_size
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    for limit in ("max_unpacked_bytes", "max_whole_file_bytes"):
        options.limits.check(limit, size, f"{name} unpacks to more than {{}} bytes")
    book = fastexcel.read_excel(path.read_bytes())
    sheets = [options.sheet]
    if options.sheet is None:
        every = [book.load_sheet(sheet, header_row=None, n_rows=1) for sheet in book.sheet_names]
        sheets = [sheet.name for sheet in every if sheet.width and sheet.visible == "visible"]
    if not sheets:
        raise InputError(f"{name} is empty.")
    if len(sheets) > 1 or sheets[0] not in book.sheet_names:
        raise InputError(
            f"{name} has the sheets {quoted(book.sheet_names)}. Pass --sheet with one."
        )
    text = book.load_sheet(sheets[0], header_row=None, skip_rows=0, dtypes="string")
    options.limits.check("max_columns", text.width, f"{name} has more than {{}} columns")
    number = book.load_sheet(sheets[0], header_row=None, skip_rows=0, dtypes="float")
    return text.to_polars(), number.to_polars()
