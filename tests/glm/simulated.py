"""Simulated arrays, and the model's formulas written apart from the solver."""

import numpy as np
from scipy.special import expit

FAMILIES = ["gaussian", "binomial", "poisson"]
MEANS = {"gaussian": lambda eta: eta, "binomial": expit, "poisson": np.exp}


def simulate(family, n=200, d=6, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, d)) + 0.5 * rng.normal(size=(n, 1))
    offset, weights = rng.normal(0, 0.5, n), rng.uniform(0.2, 3, n)
    mean = MEANS[family](offset + 0.3 + X[:, :3] @ [0.7, -0.6, 0.3])
    draw = {
        "gaussian": rng.normal,
        "binomial": lambda p: rng.binomial(1, p),
        "poisson": rng.poisson,
    }
    return X, draw[family](mean).astype(float), {"offset": offset, "weights": weights}
