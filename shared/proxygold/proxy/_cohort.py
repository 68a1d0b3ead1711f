"""A prepared cohort on this machine: in memory while it is small, and on disk beyond that."""

import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Protocol, TypeVar

import numpy as np

from proxygold._parallel import parallel_map
from proxygold.errors import StorageError
from proxygold.proxy._chunks import Chunk, Plan, Summary, prepare
from proxygold.tables._source import Source

Result = TypeVar("Result")

_MEMORY_BYTES = 192 * 2**20
# Each thread holds a few batches, so their number bounds the memory as well.
_MOST_THREADS = 4
_ARRAYS = ("y", "numbers", "codes", "row_index")


class Cohort(Protocol):
    summary: Summary

    def map(self, work: Callable[[Chunk], Result]) -> Iterator[Result]:
        """The result for each chunk, always in the same order."""


@dataclass(frozen=True)
class _Spilled:
    shell: Chunk  # with its arrays emptied
    rows: int
    offset: int


class _LocalCohort:
    def __init__(self, source: Source, plan: Plan, scratch: IO[bytes]) -> None:
        self._scratch, self._lock = scratch, threading.Lock()
        self._chunks: list[Chunk | _Spilled] = []
        self._held = self._written = 0
        batches = source.reader.batches(plan.columns, plan.numbers)
        prepared = parallel_map(
            lambda b: self._keep(*prepare(b, plan)), batches, most=_MOST_THREADS
        )
        for chunk, summary in prepared:
            self.summary: Summary = self.summary.merged(summary, plan) if self._chunks else summary
            self._chunks.append(chunk)

    def map(self, work: Callable[[Chunk], Result]) -> Iterator[Result]:
        return parallel_map(lambda kept: work(self._load(kept)), self._chunks, most=_MOST_THREADS)

    def _keep(self, chunk: Chunk, summary: Summary) -> tuple[Chunk | _Spilled, Summary]:
        arrays = {name: np.ascontiguousarray(getattr(chunk, name)) for name in _ARRAYS}
        size = sum(array.nbytes for array in arrays.values())
        with self._lock:
            if self._held + size <= _MEMORY_BYTES or not size:
                self._held += size
                return chunk, summary
            offset = self._written
            try:
                for array in arrays.values():
                    self._scratch.write(array.data)
                    self._written += self._scratch.write(bytes(-array.nbytes % 8)) + array.nbytes
                self._scratch.flush()
            except OSError as error:
                raise StorageError(
                    f"The fit's scratch file could not be written: {error.strerror}. It needs "
                    "about 4 bytes for each cell of the table. Free some disk space."
                ) from None
        empty = {name: array[..., :0].copy() for name, array in arrays.items()}
        return _Spilled(replace(chunk, **empty), len(chunk.y), offset), summary  # type: ignore[arg-type]

    def _load(self, kept: Chunk | _Spilled) -> Chunk:
        """Map a spilled chunk, which leaves memory again as soon as it is dropped."""
        if isinstance(kept, Chunk):
            return kept
        arrays, offset = {}, kept.offset
        with self._lock:
            for name in _ARRAYS:
                empty = getattr(kept.shell, name)
                array = (
                    np.empty((*empty.shape[:-1], kept.rows), empty.dtype)
                    if 0 in empty.shape[:-1]
                    else np.memmap(
                        self._scratch, empty.dtype, "c", offset, (*empty.shape[:-1], kept.rows)
                    )
                )
                arrays[name], offset = np.asarray(array), offset + array.nbytes + -array.nbytes % 8
        return replace(kept.shell, **arrays)  # type: ignore[arg-type]


@contextmanager
def local_cohort(source: Source, plan: Plan, scratch: Path | None) -> Iterator[Cohort]:
    """The scratch file has no name and is its owner's alone, so a crash leaves no rows behind."""
    with tempfile.TemporaryFile(dir=scratch) as file:
        yield _LocalCohort(source, plan, file)
