"""The proxy's coefficients: tuned on rows held in memory, then finished on all of them.

A cohort of ordinary size is held whole. From a larger one a sample is held: cross-validation on it
finds the ridge's strength per cohort (a prior, which does not depend on the number of rows), and
its fit and Hessian then bring Newton's method home in a few passes over everything.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from proxygold._families import Family
from proxygold._feedback import progress
from proxygold._types import Floats
from proxygold.glm import _newton
from proxygold.glm._folds import make_folds
from proxygold.glm._path import Solver
from proxygold.glm._problem import Design, Penalty, Problem
from proxygold.glm._validation import FOLD_TOL, validate
from proxygold.proxy import _kernels
from proxygold.proxy._chunks import Chunk
from proxygold.proxy._cohort import Cohort
from proxygold.proxy._screening import Coding
from proxygold.release._disclosure import coefficient_step

_SAMPLE_ROWS = 20_000
_SAMPLE_EVENTS = 1_000
_SAMPLE_CELLS = 2**23
_HESSIAN_CELLS = 2**21


@dataclass(frozen=True)
class ProxyFit:
    intercept: float
    coef: Floats
    ridge: float
    mean_deviance: float
    explained: float
    cross_validated: float | None


@dataclass(frozen=True)
class _Start:
    coef: Floats  # with the intercept first
    hessian: Floats
    ridge: float
    cross_validated: float | None


def fit_coefficients(
    cohort: Cohort, coding: Coding, family: Family, *, penalised: bool, seed: int
) -> ProxyFit:
    outcome = cohort.summary.outcome
    rows, gaussian = outcome.present, family.name == "gaussian"
    unit = outcome.sd if gaussian else 1.0  # so that tolerances ignore the outcome's units
    progress("Choosing the penalty" if penalised else "Fitting")
    start = _start_from_sample(cohort, coding, family, penalised, seed)

    def sums(coef: Floats, with_hessian: bool) -> _newton.Sums:
        progress("Fitting")
        work = functools.partial(
            _chunk_sums, coding=coding, family=family, coef=coef * unit, with_hessian=with_hessian
        )
        loss, gradient, hessian = 0.0, np.zeros(len(coef)), np.zeros_like(start.hessian)
        for part in cohort.map(work):
            loss, gradient = loss + part.loss, gradient + part.gradient
            hessian += 0.0 if part.hessian is None else part.hessian
        exact = hessian / rows if with_hessian else None
        return _newton.Sums(loss / rows / unit**2, gradient / rows / unit, exact)

    ridge = np.r_[0.0, np.full(len(start.coef) - 1, start.ridge)]
    # The last step is taken too, so the error left is far below what rounding will add.
    noise = 1 / math.sqrt(outcome.mean) if family.name == "poisson" else 1.0
    tol = coefficient_step(min(noise, 1.0), rows) / (2 if rows > _SAMPLE_ROWS else 1000)
    coef, loss = _newton.minimise(sums, start.coef / unit, ridge, tol=tol, hessian=start.hessian)
    null = functools.partial(_null_deviance, family=family, eta=family.link(outcome.mean))
    deviance = 2 * loss * unit**2
    return ProxyFit(
        float(coef[0] * unit),
        coef[1:] * unit,
        start.ridge,
        deviance,
        1 - deviance * rows / sum(cohort.map(null)),
        start.cross_validated,
    )


def _start_from_sample(
    cohort: Cohort, coding: Coding, family: Family, penalised: bool, seed: int
) -> _Start:
    rows, d = cohort.summary.outcome.present, len(coding.codebook.features)
    rate = _sampling_rate(cohort, family, d)
    parts = list(cohort.map(functools.partial(_sample, coding=coding, rate=rate)))
    y = np.concatenate([part[1] for part in parts])
    X = np.concatenate([part[0] for part in parts])
    del parts
    n = len(y)
    ones = np.ones(n)
    problem = Problem(Design.of(X), y, family, Penalty.ridge(np.ones(d)), np.zeros(n), ones)
    curvature = float(family.variance(np.array([y.mean()]))[0])
    alphas = curvature * np.geomspace(100 if rate == 1 else 1, 0.1 / n, 25 if rate == 1 else 10)
    cross_validated = None
    if penalised:
        folds = make_folds(y, family, count=10 if rate == 1 else 5, seed=seed)
        training = [replace(problem, weights=ones * (folds != k)) for k in range(folds.max() + 1)]
        validation = validate(training, folds, alphas)
        alphas = alphas[: validation.best + 1]
        null = family.deviance(y, np.full(n, family.link(y.mean()))).sum()
        cross_validated = float(1 - validation.deviance[validation.best] / null)
    solver = Solver(problem, FOLD_TOL)
    path = solver.solve(alphas[::-3][::-1])
    hessian = _hessian(X, family.variance(family.mean(solver.eta))) / n
    ridge = float(alphas[-1]) * n / rows if penalised else 0.0
    return _Start(np.r_[path.intercept[-1], path.coef[-1]], hessian, ridge, cross_validated)


def _sampling_rate(cohort: Cohort, family: Family, features: int) -> float:
    outcome = cohort.summary.outcome
    scarce = min(outcome.mean, 1 - outcome.mean) if family.name == "binomial" else outcome.mean
    wanted = max(_SAMPLE_ROWS, 0 if family.name == "gaussian" else _SAMPLE_EVENTS / scarce)
    affordable = max(_SAMPLE_CELLS / features, 3 * features)
    needed = 0 if family.name == "gaussian" else 30 / scarce  # or a fold might hold no event
    return min(max(min(wanted, affordable), needed) / outcome.present, 1.0)


def _sample(chunk: Chunk, coding: Coding, rate: float) -> tuple[Floats, Floats]:
    """Rows are picked by their position alone, so that batching cannot change the sample."""
    golden_ratio = (5**0.5 - 1) / 2  # whose multiples spread evenly, with no period
    picked = np.flatnonzero(chunk.row_index * golden_ratio % 1 < rate)
    return coding.codebook.encode(coding.cells(chunk, picked)), chunk.y[picked]


def _chunk_sums(
    chunk: Chunk, coding: Coding, family: Family, coef: Floats, with_hessian: bool
) -> _newton.Sums:
    """Loss and gradient straight from the raw columns, without building the design matrix."""
    book = coding.codebook
    numbers = [
        (c, chunk.numbers[row]) for c, row in zip(book.numbers, coding.number_rows, strict=True)
    ]
    categories = [
        (book.spans[column.name], encoding, lookup, chunk.codes[row])
        for column, encoding, lookup, row in zip(
            book.categories,
            coding.encodings,
            coding.lookups(chunk),
            coding.category_rows,
            strict=True,
        )
    ]
    card = book.scorecard(family.name, coef[0], coef[1:])
    eta = np.full(len(chunk.y), card.intercept)
    for term, (_, values) in zip(card.numbers, numbers, strict=True):
        _kernels.add_predictor(eta, values, term.center, term.slope, term.blank)
    for category, (_, _, lookup, codes) in zip(card.categories, categories, strict=True):
        eta += np.array(category.by_code)[lookup][codes]

    mean = family.mean(eta)
    residual = mean - chunk.y
    total, gradient = float(residual.sum()), np.zeros(len(coef) - 1)
    for column, values in numbers:
        against, blank = _kernels.residual_sums(residual, values, column.mean)
        own = gradient[book.spans[column.name]]
        own[0] = against / column.sd
        if column.blank_share is not None:
            own[1] = (blank - column.blank_share * total) / column.features[1].scale
    for span, encoding, lookup, codes in categories:
        by_label = np.bincount(codes, residual, len(lookup))
        gradient[span] = np.bincount(lookup, by_label, len(encoding)) @ encoding

    hessian = None
    if with_hessian:
        hessian, step = np.zeros((len(coef), len(coef))), _HESSIAN_CELLS // len(coef) + 1
        for rows in (slice(k, k + step) for k in range(0, len(eta), step)):
            hessian += _hessian(book.encode(coding.cells(chunk, rows)), family.variance(mean[rows]))
    return _newton.Sums(
        float(family.deviance(chunk.y, eta).sum()) / 2, np.r_[total, gradient], hessian
    )


def _hessian(X: Floats, variance: Floats) -> Floats:
    root = np.sqrt(variance)
    scaled = np.vstack([root, X.T * root])
    return scaled @ scaled.T


def _null_deviance(chunk: Chunk, family: Family, eta: float) -> float:
    return float(family.deviance(chunk.y, np.array([eta])).sum())
