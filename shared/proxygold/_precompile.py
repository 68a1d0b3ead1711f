"""`python -m proxygold._precompile` fills the compiler's cache, so that no later fit waits."""

import warnings

import numpy as np
import polars as pl

import proxygold


def precompile() -> None:
    """The loops compile once for each way that a column is stored, so the table has them all."""
    rng, rows = np.random.default_rng(0), 400
    table = pl.DataFrame(
        {
            "double": rng.normal(1e6, size=rows),
            "single": rng.normal(size=rows),
            "byte": rng.integers(2, size=rows),
            "label": rng.choice(["a", "b", "c"], rows),
            "y": rng.integers(2, size=rows),
        }
    )
    with warnings.catch_warnings(action="ignore", category=proxygold.ProxygoldWarning):
        proxygold.fit_gold(table, proxygold.fit_proxy(table, outcome="y", family="binomial"))


if __name__ == "__main__":
    precompile()
