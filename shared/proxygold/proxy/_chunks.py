"""One batch of the cohort, parsed once into compact arrays and summarised."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from proxygold._families import Family
from proxygold._types import Codes, Floats
from proxygold.proxy import _kernels
from proxygold.release._summaries import CategorySummary, Extreme, NumberSummary
from proxygold.tables import _cells
from proxygold.tables._batch import Batch
from proxygold.tables._kinds import categorical_fix
from proxygold.tables._outcome import read_outcome

_FEW_VALUES = 4


@dataclass(frozen=True)
class Plan:
    """Which columns to read, and as what."""

    outcome: str
    family: Family
    positive: str | None
    numbers: list[str]
    categories: list[str]
    min_count: int
    max_levels: int

    @property
    def columns(self) -> list[str]:
        return [self.outcome, *self.numbers, *self.categories]


@dataclass(frozen=True)
class Chunk:
    """The rows of a batch that have an outcome."""

    y: Floats
    numbers: _kernels.Stored  # (columns, rows); single precision where that loses nothing
    codes: Codes  # (columns, rows), into this chunk's own `labels`
    labels: list[list[str | None]]
    row_index: np.ndarray  # in the whole cohort


@dataclass(frozen=True)
class Summary:
    outcome: NumberSummary
    outcome_labels: Counter[str]
    without_outcome: int
    numbers: list[NumberSummary]
    categories: list[CategorySummary]

    def merged(self, other: "Summary", plan: Plan) -> "Summary":
        most = _FEW_VALUES + plan.min_count
        labels = self.outcome_labels + other.outcome_labels
        return Summary(
            self.outcome.merged(other.outcome, most),
            Counter(dict(labels.most_common(100))),
            self.without_outcome + other.without_outcome,
            [a.merged(b, most) for a, b in zip(self.numbers, other.numbers, strict=True)],
            [
                a.merged(b, plan.max_levels)
                for a, b in zip(self.categories, other.categories, strict=True)
            ],
        )


def prepare(batch: Batch, plan: Plan) -> tuple[Chunk, Summary]:
    y, outcome_labels = read_outcome(batch, plan.outcome, plan.family, plan.positive)
    kept = np.flatnonzero(~np.isnan(y))
    rows = slice(None) if len(kept) == len(y) else kept

    def summarise(values: Floats) -> NumberSummary:
        return _summarise(values, lambda at: batch.origin.row(int(kept[at])), plan.min_count)

    columns = [batch.numbers(name, categorical_fix(name))[rows] for name in plan.numbers]
    summaries = [summarise(values) for values in columns]
    precision = np.float32 if all(map(_fits_single_precision, summaries)) else np.float64
    numbers = np.array(columns, precision).reshape(len(columns), len(kept))

    codes = np.zeros((len(plan.categories), len(kept)), np.int32)
    labels: list[list[str | None]] = []
    categories = []
    for name, column_codes in zip(plan.categories, codes, strict=True):
        cells, which = batch.distinct(name)
        if len(cells) > plan.max_levels + 1:
            labels.append([None])
            categories.append(CategorySummary(counts=None))
        else:
            column_codes[:] = which[rows]
            labels.append([_cells.label(cell) for cell in cells])
            categories.append(_count_labels(labels[-1], column_codes))
    chunk = Chunk(y[rows], numbers, codes, labels, batch.origin.first_row + kept)
    return chunk, Summary(
        summarise(chunk.y), outcome_labels, len(y) - len(kept), summaries, categories
    )


def _summarise(values: Floats, name_row: Callable[[int], str], k: int) -> NumberSummary:
    values = values.view()
    values.flags.writeable = False  # one type of array, so that the loops compile once
    present, mean, squares, low, high = _kernels.moments(values)
    if not present:
        nowhere = Extreme(np.inf, ""), Extreme(-np.inf, "")
        return NumberSummary(0, len(values), 0.0, 0.0, *nowhere, Counter())
    found, counts = _kernels.count_values(values, _FEW_VALUES, k)
    return NumberSummary(
        present,
        len(values) - present,
        mean,
        squares,
        Extreme(float(values[low]), name_row(low)),
        Extreme(float(values[high]), name_row(high)),
        Counter(dict(zip(found.tolist(), counts.tolist(), strict=True))) if len(found) else None,
    )


def _fits_single_precision(summary: NumberSummary) -> bool:
    """Whether rounding to it moves no value by more than about a hundred-thousandth of an SD."""
    size = max(summary.highest.value, -summary.lowest.value, 0.0)
    return size == 0 or (1e-30 < size < 1e30 and abs(summary.mean) < 200 * summary.sd)


def _count_labels(labels: list[str | None], codes: Codes) -> CategorySummary:
    counts: Counter[str] = Counter()
    for label, rows in zip(labels, np.bincount(codes, minlength=len(labels)).tolist(), strict=True):
        if label is not None and rows:
            counts[label] += rows
    return CategorySummary(len(codes) - counts.total(), counts)
