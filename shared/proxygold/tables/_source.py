"""Anything a user hands over as data, opened as one kind of thing."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
import polars as pl

from proxygold.errors import InputError
from proxygold.tables._batch import Batch, Origin
from proxygold.tables._decoding import utf8_blocks
from proxygold.tables._delimited import DelimitedFile
from proxygold.tables._json import as_batch, as_rows, read_json_table, series_of
from proxygold.tables._names import checked_header
from proxygold.tables._options import ReadOptions
from proxygold.tables._parquet import ParquetFiles

if TYPE_CHECKING:
    import pandas as pd

_FRAME_BATCH_CELLS = 2**22


@dataclass(frozen=True)
class NamedFile:
    """A stored file, with the name that messages should call it by."""

    path: Path
    name: str


Data: TypeAlias = (
    "str | os.PathLike[str] | NamedFile | pl.DataFrame | pd.DataFrame | Sequence[Mapping[str, Any]]"
)


class Reader(Protocol):
    columns: list[str]

    def batches(self, columns: Collection[str], numbers: Collection[str]) -> Iterator[Batch]:
        """At least one batch. `numbers` are expected to be numbers, which may speed reading."""


@dataclass(frozen=True)
class Source:
    name: str
    reader: Reader
    options: ReadOptions

    @property
    def columns(self) -> list[str]:
        return self.reader.columns

    def whole(self, columns: Collection[str] | None = None) -> Batch:
        """Every row in memory."""
        if isinstance(self.reader, ParquetFiles):
            what = f"{self.name} unpacks to more than {{}} bytes"
            for limit in ("max_unpacked_bytes", "max_whole_file_bytes"):
                self.options.limits.check(limit, 8 * self.reader.cells, what)
        # With no column at all, a frame would forget how many rows it has.
        wanted = self.columns if columns is None else list(columns) or self.columns[:1]
        parts = list(self.reader.batches(wanted, ()))
        lines = [part.origin.lines for part in parts if part.origin.lines is not None]
        return Batch(
            pl.concat([part.frame for part in parts], how="diagonal_relaxed"),
            replace(parts[0].origin, lines=np.concatenate(lines) if lines else None),
        )


class _InMemory:
    def __init__(self, whole: Batch) -> None:
        self._whole, self.columns = whole, whole.columns

    def batches(self, columns: Collection[str], numbers: Collection[str]) -> Iterator[Batch]:
        frame, origin = self._whole.frame, self._whole.origin
        frame = pl.DataFrame([frame[name] for name in self.columns if name in columns])
        step = max(_FRAME_BATCH_CELLS // max(frame.width, 1), 20_000)
        for start in range(0, max(frame.height, 1), step):
            lines = None if origin.lines is None else origin.lines[start : start + step]
            yield Batch(frame.slice(start, step), replace(origin, first_row=start, lines=lines))


def open_source(data: Data, options: ReadOptions) -> Source:
    if isinstance(data, str | os.PathLike):
        data = NamedFile(Path(data).expanduser(), Path(data).name or str(data))
    if not isinstance(data, NamedFile):
        return Source("The table", _InMemory(_frame_batch(data, options)), options)
    try:
        return Source(data.name, _open_file(data.path, data.name, options), options)
    except FileNotFoundError:
        raise InputError(f"There is no file {data.path}. Check the path.") from None
    except PermissionError:
        raise InputError(f"{data.name} cannot be read. Check its permissions.") from None


def _open_file(path: Path, name: str, options: ReadOptions) -> Reader:
    """Choose by content, since uploads have no file extension and extensions can lie."""
    if path.is_dir():
        files = sorted(file for file in path.rglob("*.parquet") if file.is_file())
        if not files:
            raise InputError(f"{name} is a folder with no .parquet file in it. Name a file.")
        return ParquetFiles(files, name, options)
    if path.exists() and not path.is_file():
        raise InputError(f"{name} is a pipe or a device. Save the table to a file first.")
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        return ParquetFiles([path], name, options)
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from proxygold.tables._excel import read_sheet

        return _InMemory(read_sheet(path, name, options))
    opening = b"".join(next(utf8_blocks(path, name, options, 2**18)).split(maxsplit=2)[:2])
    if opening.startswith((b'{"', b"{}", b"[{", b"[[", b"[]")):
        raw = bytearray()
        for block in utf8_blocks(path, name, options):
            raw += block
            what = f"{name} is JSON of more than {{}} bytes"
            options.limits.check("max_whole_file_bytes", len(raw), what)
        return _InMemory(read_json_table(bytes(raw), name, options))
    return DelimitedFile(path, name, options)


def _frame_batch(data: Any, options: ReadOptions) -> Batch:
    origin = Origin("The table")
    if isinstance(data, list | tuple):
        return as_batch(as_rows(data, origin.name, options.limits), options.limits, options.decimal)
    if isinstance(data, pl.LazyFrame):
        data = data.collect()
    if isinstance(data, pl.DataFrame):
        names = checked_header(data.columns, origin.name, options.limits)
        origin = replace(origin, decimals=options.stated_decimals(names))
        columns = [series.alias(name) for name, series in zip(names, data, strict=True)]
    elif hasattr(data, "iloc") and hasattr(data, "columns"):
        names = checked_header([str(name) for name in data.columns], origin.name, options.limits)
        origin = replace(origin, decimals=options.stated_decimals(names))
        columns = [_from_pandas(name, data.iloc[:, k], origin) for k, name in enumerate(names)]
    else:
        raise InputError(
            "Data must be a path, a polars or pandas frame, or a list of dicts, not "
            f"{type(data).__name__}. For arrays, use JointRegressor or JointClassifier."
        )
    return Batch(pl.DataFrame([column for column in columns if column.name]), origin)


def _from_pandas(name: str, column: Any, origin: Origin) -> pl.Series:
    """Convert without pyarrow, which pandas users need not have."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(name, column.to_numpy(), nan_to_null=True)
    cells = column.astype(object).where(column.notna(), None).tolist()
    plain = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    return series_of(name, plain, origin)
