"""The paper's penalty and error bounds, as formulas.

Errors are of the coefficients, in l1 norm unless said otherwise. `d` counts features and `s` those
that are biased; `b` bounds the true coefficients' l1 norm; `sigma` is the noise's SD. `psi` is the
proxy covariance's least eigenvalue, and `phi` the gold covariance's compatibility constant.
Every `alpha` is this package's: the paper's lambda is `2 * alpha` for a linear model.
"""

from math import exp, inf, log, pi, sqrt
from typing import NamedTuple

__all__ = [
    "TailBound",
    "averaging_lower_bound",
    "glm_upper_bound",
    "gold_lower_bound",
    "joint_l1_bound",
    "joint_l2_bound",
    "penalty",
    "proxy_lower_bound",
    "ridge_lower_bound",
    "truncated_upper_bound",
    "weighted_lower_bound",
]


class TailBound(NamedTuple):
    """The error reaches `error` with at most `probability`, which says nothing when 1 or more."""

    error: float
    probability: float


def penalty(
    *,
    d: int,
    n_gold: int,
    n_proxy: float,
    sigma_gold: float,
    sigma_proxy: float,
    b: float,
    constant: float = 0.01,
) -> float:
    """The theoretical alpha. `benchmarks/synthetic_study.py --tune` chose the default constant."""
    from_gold = sqrt(200 * sigma_gold**2 * log(6 * b * d * n_gold) / n_gold)
    from_proxy = 0.0
    if n_proxy < inf:
        from_proxy = sqrt(2 * d**2 * sigma_proxy**2 * log(6 * b * d * n_proxy) / n_proxy)
    return constant * max(from_gold, from_proxy) / 2


def gold_lower_bound(*, d: int, n_gold: int, sigma_gold: float) -> float:
    """Expected error of least squares on the gold rows."""
    return d * sigma_gold * sqrt(2 / (pi * n_gold))


def ridge_lower_bound(*, d: int, n_gold: int, sigma_gold: float, b: float) -> float:
    """Worst-case expected error of ridge on the gold rows, at its best penalty."""
    return d * sigma_gold / sqrt(2 * pi) / (b * sqrt(n_gold) + d * sigma_gold * sqrt(2 / pi))


def proxy_lower_bound(*, d: int, n_proxy: int, sigma_proxy: float, bias_l1: float) -> float:
    """Expected error of least squares on the proxy rows."""
    return max(bias_l1 / 2, d * sigma_proxy / sqrt(2 * pi * n_proxy))


def averaging_lower_bound(
    *, d: int, n_gold: int, n_proxy: int, sigma_gold: float, sigma_proxy: float, bias_l1: float
) -> float:
    """Expected error of averaging the two fits, or of a weighted loss, at the best weight."""
    from_gold = d * sigma_gold / (3 * sqrt(2 * pi * n_gold))
    return min(from_gold, bias_l1 / 6 + d * sigma_proxy / (3 * sqrt(2 * pi * n_proxy)))


weighted_lower_bound = averaging_lower_bound


def joint_l1_bound(
    alpha: float,
    *,
    d: int,
    s: int,
    n_gold: int,
    n_proxy: int,
    sigma_gold: float,
    sigma_proxy: float,
    psi: float,
    phi: float,
) -> TailBound:
    """The linear joint estimator."""
    error = 10 * alpha * (1 / (4 * psi**2) + 1 / psi + s / (2 * phi**2))
    return TailBound(error, _tail(2 * alpha, 200, d, n_gold, n_proxy, sigma_gold, sigma_proxy))


def joint_l2_bound(
    alpha: float,
    *,
    d: int,
    s: int,
    n_gold: int,
    n_proxy: int,
    sigma_gold: float,
    sigma_proxy: float,
    psi: float,
    phi: float,
) -> TailBound:
    """The linear joint estimator in l2 norm. Here `phi` is the restricted eigenvalue constant."""
    error = 2 * alpha * (25 / (16 * sqrt(s) * psi**2) + 5 / psi + 21 * sqrt(s) / phi**2)
    return TailBound(error, _tail(2 * alpha, 200, d, n_gold, n_proxy, sigma_gold, sigma_proxy))


def glm_upper_bound(
    alpha: float,
    *,
    d: int,
    s: int,
    n_gold: int,
    n_proxy: int,
    sigma_gold: float,
    sigma_proxy: float,
    psi: float,
    phi: float,
    m: float,
) -> TailBound:
    """The joint estimator under a loss of strong convexity `m`. The paper's lambda is alpha."""
    error = 5 * alpha / m * (1 / (8 * psi**2) + 1 / psi + s / phi**2)
    return TailBound(error, _tail(alpha, 50, d, n_gold, n_proxy, sigma_gold, sigma_proxy))


def truncated_upper_bound(tail: TailBound, *, b: float) -> float:
    """Expected error of the truncated joint estimator, from its l1 or GLM tail bound."""
    return tail.error + 3 * b * tail.probability


def _tail(
    lam: float, k: int, d: int, n_gold: int, n_proxy: int, sigma_gold: float, sigma_proxy: float
) -> float:
    gold = exp(-(lam**2) * n_gold / (k * sigma_gold**2))
    proxy = exp(-(lam**2) * n_proxy / (2 * d**2 * sigma_proxy**2))
    return 2 * d * (gold + proxy)
