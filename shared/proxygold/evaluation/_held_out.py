"""Every method's predictions for rows that neither fitted nor tuned it."""

from dataclasses import replace

import numpy as np

from proxygold._feedback import progress, reported_progress, warn
from proxygold._parallel import parallel_map
from proxygold._types import Floats
from proxygold.errors import FitError
from proxygold.glm._folds import make_folds
from proxygold.transfer._cohort import GoldCohort
from proxygold.transfer._corrections import Corrections
from proxygold.transfer._fit import fixed_alpha
from proxygold.transfer._methods import METHODS
from proxygold.transfer._model import Model
from proxygold.transfer._task import Estimate, Task

OUTER_FOLDS = 5
CONSTANT = "constant"  # predicts the training rows' mean: the yardstick


def nested_predictions(model: Model, cohort: GoldCohort) -> dict[str, Floats]:
    """Linear predictors by method. Each outer fold tunes on inner folds of its own rows."""
    task, seed = cohort.task, model.options.seed
    folds = make_folds(task.y, task.family, count=OUTER_FOLDS, seed=seed, groups=task.groups)

    def predict(fold: int) -> dict[str, Floats]:
        whole = _rescaled(task, folds != fold) if model.options.scale == "auto" else task
        fits = Corrections(whole.take(folds != fold), seed=seed)
        estimates = every_estimate(model, cohort, fits)
        return {name: found.linear(whole.take(folds == fold)) for name, found in estimates.items()}

    count = int(folds.max()) + 1
    parts: list[dict[str, Floats]] = []
    progress("Comparing methods on held-out rows", 0.0)
    for part in parallel_map(predict, range(count)):
        parts.append(part)
        progress("Comparing methods on held-out rows", len(parts) / count)
    back = np.argsort(np.argsort(folds, kind="stable"))
    fitted = [name for name in parts[0] if all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts])[back] for name in fitted}


def every_estimate(model: Model, cohort: GoldCohort, fits: Corrections) -> dict[str, Estimate]:
    """The model's own method keeps its alpha; the others are cross-validated."""
    task = fits.task
    level = constant_level(float(task.y.mean()), len(task.y), task.family.name)
    zeros = np.zeros(task.scores.shape[1]), np.zeros(task.X.shape[1])
    estimates = {CONSTANT: Estimate(task.family.link(level), *zeros)}
    for name, method in METHODS.items():
        if name == "proxy" and cohort.centred_here:
            continue
        try:
            own = name == model.options.method
            alpha = fixed_alpha(fits, model.releases, model.options) if own else None
            with reported_progress(lambda *_: None):
                estimates[name] = method(fits, alpha)
        except FitError:
            warn(f'The method "{name}" is left out: these rows are too few, or too easily split.')
    return estimates


def constant_level(mean: float, rows: int, family: str) -> float:
    """The mean outcome, kept half a row away from where the link is infinite."""
    if family == "gaussian":
        return mean
    return float(np.clip(mean, 0.5 / rows, 1 - 0.5 / rows if family == "binomial" else np.inf))


def _rescaled(task: Task, training: np.ndarray) -> Task:
    """scale="auto" is learned from outcomes, so it too must not see the held-out rows."""
    size = np.abs(task.y)
    if task.family.name != "gaussian" or not size.any():
        return task
    return replace(task, scores=task.scores * size[training].mean() / size.mean())
