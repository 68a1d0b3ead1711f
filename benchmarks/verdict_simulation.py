"""How often the verdict is right, on simulated sites whose true difference is known.

python benchmarks/verdict_simulation.py [--trials 20] [--rows 500]
"""

import argparse
import os
import warnings
from collections import Counter
from collections.abc import Iterable

import joblib
import numpy as np
import polars as pl
from numpy.typing import NDArray

import proxygold

FAMILIES = ("binomial", "gaussian", "poisson")
SCENARIOS = ("no bias", "other base rate", "sparse bias", "useless proxy")
CLAIMS = (
    "Proxy unchanged",
    "Recalibrated",
    "A correction or own fit",
    "No model",
    "Says the proxy is of no use",
)
FEATURES, PROXY_ROWS = 20, 10_000


def simulate(
    rng: np.random.Generator, family: str, rows: int, intercept: float, coef: NDArray[np.float64]
) -> pl.DataFrame:
    X = rng.normal(size=(rows, FEATURES))
    eta = intercept + X @ coef
    if family == "binomial":
        y = (rng.random(rows) < 1 / (1 + np.exp(1 - eta))).astype(float)
    elif family == "poisson":
        y = rng.poisson(np.exp(eta / 2)).astype(float)
    else:
        y = eta + 2 * rng.normal(size=rows)
    return pl.DataFrame({f"x{k}": X[:, k] for k in range(FEATURES)} | {"y": y})


def trial(scenario: str, family: str, rows: int, seed: int) -> list[str]:
    """What the verdict claims for one pair of sites. Half of the features matter at the proxy's."""
    rng = np.random.default_rng([seed, SCENARIOS.index(scenario), FAMILIES.index(family)])
    half = FEATURES // 2
    there = np.r_[0.4 * rng.choice([-1.0, 1.0], half), np.zeros(half)]
    here = there.copy()
    if scenario == "sparse bias":
        here[rng.choice(FEATURES, 2, replace=False)] += rng.choice([-1.0, 1.0], 2)
    elif scenario == "useless proxy":
        here = here[::-1]  # only the other half matters
    proxy = simulate(rng, family, PROXY_ROWS, 0.0, there)
    gold = simulate(rng, family, rows, float(scenario == "other base rate"), here)
    with warnings.catch_warnings(action="ignore", category=proxygold.ProxygoldWarning):
        release = proxygold.fit_proxy(proxy, outcome="y", family=family)
        # The verdict compares every method whichever was fitted, and this is the quickest.
        model = proxygold.fit_gold(gold, release, method="proxy", seed=seed)
        verdict = proxygold.evaluate(model, gold, refits=0).verdict
    named = {"proxy": CLAIMS[0], "recalibrated": CLAIMS[1], None: CLAIMS[3]}
    return [named.get(verdict.method, CLAIMS[2])] + [CLAIMS[4]] * (verdict.proxy_useful is False)


def tally(trials: Iterable[list[str]]) -> Counter[str]:
    return Counter(claim for claims in trials for claim in claims)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="for each scenario and family")
    parser.add_argument("--rows", type=int, default=500, help="at the gold site")
    given = parser.parse_args()
    os.environ["PROXYGOLD_THREADS"] = "1"  # The trials are spread over the cores instead.
    print(
        f"Verdicts in {given.trials} simulated trials to a row: {given.rows} gold rows, "
        f"{PROXY_ROWS:,} proxy rows, {FEATURES} features.\n"
    )
    print("| Truth | Family |", " | ".join(CLAIMS), "|\n|---|---|" + "--:|" * len(CLAIMS))
    with joblib.Parallel(n_jobs=-1) as run:
        for scenario in SCENARIOS:
            for family in FAMILIES:
                jobs = ((scenario, family, given.rows, seed) for seed in range(given.trials))
                counts = tally(run(joblib.delayed(trial)(*job) for job in jobs))
                cells = " | ".join(str(counts[claim]) for claim in CLAIMS)
                print(f"| {scenario} | {family} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
