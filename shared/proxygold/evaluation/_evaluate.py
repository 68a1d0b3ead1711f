"""`evaluate`: should this model be used, and how do the sites differ?"""

from dataclasses import asdict, dataclass
from typing import Any, Unpack

import numpy as np
import polars as pl

from proxygold._families import Family
from proxygold._feedback import collected_warnings, progress, reported_progress, warn
from proxygold._parallel import one_blas_thread
from proxygold.errors import FitError, InputError
from proxygold.evaluation import _comparison
from proxygold.evaluation._comparison import Scored
from proxygold.evaluation._held_out import (
    CONSTANT,
    constant_level,
    every_estimate,
    nested_predictions,
)
from proxygold.evaluation._shift import cohort_table
from proxygold.evaluation._stability import penalty_path, selection_shares
from proxygold.evaluation._verdict import Verdict, verdict
from proxygold.scorecard._scorecard import Cells, Scorecard
from proxygold.tables._batch import Batch
from proxygold.tables._names import find_column
from proxygold.tables._options import ReadKeywords, ReadOptions
from proxygold.tables._source import Data, Source, open_source
from proxygold.transfer._cohort import GoldCohort, gold_cohort, patient_groups, rows_with_outcome
from proxygold.transfer._corrections import Corrections
from proxygold.transfer._fit import as_model
from proxygold.transfer._methods import joint
from proxygold.transfer._model import Model, id_column, read_cells

BOOTSTRAP_REFITS = 200


@dataclass(frozen=True, repr=False)
class Evaluation:
    """docs/evaluation.md describes each table."""

    verdict: Verdict
    rows: int  # that the methods were scored on
    mean_outcome: float
    on_test_rows: bool  # and not on nested folds
    comparison: pl.DataFrame
    calibration: pl.DataFrame
    net_benefit: pl.DataFrame | None
    subgroups: pl.DataFrame | None
    bias: pl.DataFrame
    path: pl.DataFrame | None
    alpha: float | None  # of the correction in `bias`
    cohort: pl.DataFrame
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain values that JSON can hold."""
        tables = {k: v.to_dicts() for k, v in vars(self).items() if isinstance(v, pl.DataFrame)}
        return vars(self) | tables | {"verdict": asdict(self.verdict)}

    def __repr__(self) -> str:
        return f"<Evaluation on {self.rows} rows: {self.verdict}>"


def evaluate(
    model: Model,
    data: "Data | None" = None,
    *,
    test: "Data | None" = None,
    subgroup: str | None = None,
    refits: int = BOOTSTRAP_REFITS,
    **reading: Unpack[ReadKeywords],
) -> Evaluation:
    """Compare every method under the model's options, on rows that none of them was tuned on.

    `data` is what the model was fitted on. Alone, it is split into nested folds. With `test`, the
    methods are fitted on all of it and scored there. `test` alone re-checks the stored model.
    """
    options = ReadOptions(**reading)
    sources = [None if given is None else open_source(given, options) for given in (data, test)]
    return evaluate_sources(model, *sources, subgroup=subgroup, refits=refits)


def evaluate_sources(
    model: Model,
    data: Source | None,
    test: Source | None,
    *,
    subgroup: str | None,
    refits: int = BOOTSTRAP_REFITS,
) -> Evaluation:
    if (scored_source := test or data) is None:
        raise InputError("Give the rows that the model was fitted on, test rows, or both.")
    if subgroup is not None:
        find_column(subgroup, scored_source.columns, scored_source.name, "to group by")
    with collected_warnings(pass_on=True) as warnings, one_blas_thread():
        cohort = data and gold_cohort(data.whole(), model.releases, model.options)
        fits = cohort and Corrections(cohort.task, seed=model.options.seed)
        if test:
            scored, batch, cells = _on_test_rows(model, cohort, fits, test.whole())
        else:
            assert cohort
            task, batch, cells = cohort.task, cohort.batch, read_cells(model, cohort.batch)
            scored = Scored(task.y, nested_predictions(model, cohort), task.family, task.groups)
        bias, path, alpha = _sparse_correction(model, cohort, fits, refits)
        shift = cohort_table(model, cells)
        summaries = shift.select("feature", "measure", proxy_mean="proxy", gold_mean="gold")
        return Evaluation(
            verdict=verdict(scored),
            rows=len(scored.y),
            mean_outcome=float(scored.y.mean()),
            on_test_rows=test is not None,
            comparison=_comparison.comparison(scored),
            calibration=_comparison.calibration(scored),
            net_benefit=_comparison.decision_curve(scored),
            subgroups=_comparison.by_subgroup(scored, batch, subgroup) if subgroup else None,
            bias=bias.join(summaries, "feature", "left", maintain_order="left"),
            path=path,
            alpha=alpha,
            cohort=shift,
            warnings=tuple(dict.fromkeys([*model.warnings, *warnings])),
        )


def _on_test_rows(
    model: Model, cohort: GoldCohort | None, fits: Corrections | None, batch: Batch
) -> tuple[Scored, Batch, Cells]:
    options, family = model.options, Family(model.scorecard.family)
    y, batch, _ = rows_with_outcome(batch, family, options)
    cells = read_cells(model, batch)
    level = constant_level(model.mean_outcome, model.rows, family.name)
    eta = {CONSTANT: np.full(len(y), family.link(level))}
    cards: dict[str, Scorecard | None] = {"proxy": model.proxy_scorecard}
    if cohort and fits:
        if cohort.codebook != model.codebook or len(cohort.task.y) != model.rows:
            raise InputError("The data is not what the model was fitted on. Pass it as the test.")
        progress("Fitting every method")
        estimates = every_estimate(model, cohort, fits)
        cards = {name: cohort.scorecard(e) for name, e in estimates.items() if name != CONSTANT}
    cards[options.method] = model.scorecard
    eta |= {name: card.linear(cells) for name, card in cards.items() if card}
    patient = next(iter(id_column(model, batch.columns)), None)
    return Scored(y, eta, family, patient_groups(batch, patient)), batch, cells


def _sparse_correction(
    model: Model, cohort: GoldCohort | None, fits: Corrections | None, refits: int
) -> tuple[pl.DataFrame, pl.DataFrame | None, float | None]:
    """The joint method's bias, whatever the model's own: only it says *where* the sites differ."""
    unknown = pl.lit(None, pl.Float64).alias("selected")
    if not cohort or not fits:
        return model.bias.with_columns(unknown), None, model.alpha
    progress("Tracing the penalty path")
    try:
        with reported_progress(lambda *_: None):
            estimate = joint(fits, model.alpha if model.options.method == "joint" else None)
        bias = as_model(cohort, model.releases, fits, estimate, ()).bias
        path = penalty_path(fits, bias["feature"].to_list())
    except FitError:
        warn("The rows are too few to trace the correction's path or its stability.")
        return model.bias.with_columns(unknown), None, model.alpha
    shares = selection_shares(fits, estimate.alpha or 0.0, refits, model.options.seed)
    selected = unknown if shares is None else pl.Series("selected", shares)
    return bias.with_columns(selected), path, estimate.alpha
