"""How much to trust each of several releases."""

import numpy as np

from proxygold._types import Floats
from proxygold.glm import _newton
from proxygold.transfer._task import Task

# A release counts only if, alone, it lowers the deviance by this many dispersions: about two
# standard errors, which a release fitted to noise reaches one time in forty.
_EVIDENCE = 4.0
# Each weight has a normal prior around an equal share. Releases are alike, so the rows say much
# about the weights' sum and little about its split, which the prior then keeps even.
_PRIOR_SD = 0.5


def release_weights(task: Task, rows: Floats) -> Floats:
    """Non-negative weights for the releases' scores, learned from the rows with these weights."""
    count = task.scores.shape[1]
    if count == 1:
        return np.ones(1)
    _, null = _fit(task, rows, [], 0.0, 1.0)
    dispersion = task.family.dispersion(null / rows.sum())
    kept = []
    for release in range(count):
        slope, deviance = _fit(task, rows, [release], 0.0, 0.01 * dispersion)
        if slope[0] > 0 and null - deviance > _EVIDENCE * dispersion:
            kept.append(release)
    weights = np.zeros(count)
    while kept:
        found, _ = _fit(task, rows, kept, 1 / len(kept), dispersion / _PRIOR_SD**2)
        if found.min() >= 0:
            weights[kept] = found
            break
        del kept[int(found.argmin())]
    return weights


def _fit(
    task: Task, rows: Floats, releases: list[int], prior: float, precision: float
) -> tuple[Floats, float]:
    """The chosen scores' coefficients beside a free intercept, and the summed deviance."""
    family, total = task.family, rows.sum()
    share = rows / total
    mean = float(share @ task.y)
    unit = (float(share @ (task.y - mean) ** 2) ** 0.5 or 1.0) if family.name == "gaussian" else 1.0
    centred = (task.scores[:, releases] - share @ task.scores[:, releases]).T
    columns = np.vstack([np.ones(len(rows)), centred / unit])
    offset = family.link(mean) + prior * centred.sum(axis=0)

    def sums(coef: Floats, with_hessian: bool) -> _newton.Sums:
        eta = offset + unit * (coef @ columns)
        at = _newton.dense_sums(columns, task.y, eta, share, family, with_hessian)
        return _newton.Sums(at.loss / unit**2, at.gradient / unit, at.hessian)

    ridge = np.r_[0.0, np.full(len(releases), precision / total / unit**2)]
    coef, loss = _newton.minimise(sums, np.zeros(len(columns)), ridge, tol=1e-7)
    return prior + coef[1:], 2 * loss * unit**2 * total
