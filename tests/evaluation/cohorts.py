"""Simulated patients. At the gold site smoking matters; at the proxy site it does not."""

from functools import cache

import numpy as np
import polars as pl

import proxygold

FAMILIES = ["binomial", "gaussian", "poisson"]
SMOKING = 2.0  # its effect at the gold site; for counts, half of it


def patients(rows, family="binomial", *, seed=1, smoking=SMOKING, smokers=0.3):
    rng = np.random.default_rng(seed)
    age, glucose = rng.normal(60, 12, rows).round(), rng.normal(110, 20, rows).round(1)
    smoker, ward = rng.random(rows) < smokers, rng.choice(["east", "west", "north"], rows)
    eta = -1 + 0.07 * (age - 60) + 0.03 * (glucose - 110) + 0.5 * (ward == "east")
    eta += smoking * smoker
    if family == "binomial":
        y = (rng.random(rows) < 1 / (1 + np.exp(-eta))).astype(int)
    else:
        y = rng.poisson(np.exp(1 + eta / 2)) if family == "poisson" else rng.normal(eta)
    columns = {"age": age, "glucose": glucose, "smoker": smoker.astype(int), "ward": ward}
    return pl.DataFrame(columns | {"y": y})


@cache
def release(family="binomial"):
    rows = patients(4000, family, seed=0, smoking=0, smokers=0.5)
    return proxygold.fit_proxy(rows, outcome="y", family=family)


@cache
def evaluated(family="binomial"):
    """The gold rows, their joint model and its evaluation, shared by the tests that only read."""
    gold = patients(500, family)
    model = proxygold.fit_gold(gold, release(family))
    return gold, model, proxygold.evaluate(model, gold, subgroup="ward", refits=40)


def row(table, **wanted):
    return table.filter(**wanted).row(0, named=True)
