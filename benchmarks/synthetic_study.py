"""The paper's synthetic study, and coefficient error beside the paper's bounds.

python benchmarks/synthetic_study.py           prints the tables and draws docs/figures/
python benchmarks/synthetic_study.py --tune    chooses the theoretical penalty's constant
"""

import argparse
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import stats
from threadpoolctl import threadpool_limits

from proxygold import baselines, theory

Floats = NDArray[np.float64]
Scores = dict[str, float]
Summary = dict[str, tuple[float, float]]  # the mean, and half the width of its 95% interval
Case = TypeVar("Case")

# The first number of every seed, so that tuning never sees a draw of the study.
STUDY, TUNING, SWEEP = range(3)
PAPERS_CONSTANT = 0.1
CONSTANTS = (0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.05, PAPERS_CONSTANT)
# As in the paper: no intercept, and tuning on 30% of the gold rows.
AS_IN_PAPER: dict[str, Any] = {"fit_intercept": False, "validation": 0.3}
COLOURS = {"gold": "#b8860b", "proxy": "#777777", "averaging": "#8e5ea2", "joint": "#1565a7"}


@dataclass(frozen=True)
class Setting:
    unit_variance: bool  # the covariance has trace d, and not 1
    d: int
    sparse: bool
    n_gold: int = 150

    @property
    def n_proxy(self) -> int:
        return 10 * self.d

    def __str__(self) -> str:
        trace, bias = "d" if self.unit_variance else "1", "sparse" if self.sparse else "dense"
        return f"trace {trace}, d = {self.d}, {bias}"


SETTINGS = [Setting(u, d, s) for u in (True, False) for d in (100, 200) for s in (True, False)]


class Draw:
    """One trial's data. Every gold coefficient is 1, and all noise has SD 1."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.setting, d, n = setting, setting.d, setting.n_proxy
        root = rng.random((d, d))
        root *= np.sqrt((d if setting.unit_variance else 1) / (root**2).sum())
        X_proxy, self.X_test = rng.standard_normal((2, n, d)) @ root.T
        self.bias = 0.1 * (rng.random(d) < 0.1) if setting.sparse else rng.normal(0, 0.15**0.5, d)
        self.X = X_proxy[: setting.n_gold]
        self.y = self.X.sum(axis=1) + rng.standard_normal(setting.n_gold)
        self.y_test = self.X_test.sum(axis=1) + rng.standard_normal(n)
        y_proxy = X_proxy @ (1 - self.bias) + rng.standard_normal(n)
        # These d rows have the proxy rows' summed squared error, up to a constant, and fit faster.
        triangle = np.asarray(np.linalg.qr(np.column_stack([X_proxy, y_proxy]), mode="r"))[:d]
        self.proxy_rows = triangle[:, :d], triangle[:, d]
        self.proxy = baselines.proxy(*self.proxy_rows, fit_intercept=False)

    def test_error(self, fit: baselines.Fit) -> float:
        return float(np.mean((self.y_test - fit.predict(self.X_test)) ** 2))

    def joint_by_theory(self, **constant: float) -> baselines.Fit:
        d, n_gold, n_proxy = self.setting.d, self.setting.n_gold, self.setting.n_proxy
        alpha = theory.penalty(
            d=d, n_gold=n_gold, n_proxy=n_proxy, sigma_gold=1, sigma_proxy=1, b=d, **constant
        )
        return baselines.joint(self.X, self.y, self.proxy, alpha=alpha, fit_intercept=False)


def study_trial(setting: Setting, rng: np.random.Generator) -> Scores:
    draw = Draw(setting, rng)
    X, y, proxy = draw.X, draw.y, draw.proxy
    fits = {
        "gold": baselines.gold(X, y, fit_intercept=False),
        "proxy": proxy,
        "averaging": baselines.averaging(X, y, proxy, **AS_IN_PAPER),
        "weighted": baselines.weighted(X, y, *draw.proxy_rows, **AS_IN_PAPER),
        "joint": baselines.joint(X, y, proxy, **AS_IN_PAPER),
        "joint, theory": draw.joint_by_theory(),
        "joint, C = 0.1": draw.joint_by_theory(constant=PAPERS_CONSTANT),
        # The paper gave glmnet its lambda divided by the gold rows; alpha is otherwise half of it.
        "joint, C = 0.1, over n": draw.joint_by_theory(constant=2 * PAPERS_CONSTANT / len(y)),
        "joint, one step": baselines.one_step(X, y, *draw.proxy_rows, **AS_IN_PAPER),
        "oracle": baselines.Fit(proxy.coef + draw.bias),
    }
    return {name: draw.test_error(fit) for name, fit in fits.items()}


def tuning_trial(setting: Setting, rng: np.random.Generator) -> Scores:
    draw = Draw(setting, rng)
    return {f"C = {c}": draw.test_error(draw.joint_by_theory(constant=c)) for c in CONSTANTS}


@dataclass(frozen=True)
class Size:
    """The bounds' own regime: independent features, a few large biases, very many proxy rows."""

    d: int
    n_gold: int
    n_proxy: int = 10**8
    s: int = 3

    def __str__(self) -> str:
        return f"d = {self.d}, {self.n_gold} gold rows"

    def bounds(self) -> Scores:
        """With psi and phi at their population value of 1, and the alpha that is best for it."""
        gold: dict[str, Any] = {"d": self.d, "n_gold": self.n_gold, "sigma_gold": 1}
        proxy: dict[str, Any] = {"n_proxy": self.n_proxy, "sigma_proxy": 1}
        tail = partial(theory.joint_l1_bound, s=self.s, psi=1, phi=1, **gold, **proxy)
        alphas = np.geomspace(0.01, 100, 400)
        return {
            "gold": theory.gold_lower_bound(**gold),
            "proxy": theory.proxy_lower_bound(d=self.d, bias_l1=self.s, **proxy),
            "averaging": theory.averaging_lower_bound(bias_l1=self.s, **gold, **proxy),
            "joint": min(theory.truncated_upper_bound(tail(alpha=a), b=self.d) for a in alphas),
        }


SWEEPS = {
    "n_gold": [Size(100, n) for n in (125, 250, 500, 1000, 2000)],
    "d": [Size(d, 500) for d in (10, 20, 40, 80, 160, 320)],
}


def sweep_trial(size: Size, rng: np.random.Generator) -> Scores:
    X = rng.standard_normal((size.n_gold, size.d))
    y = X.sum(axis=1) + rng.standard_normal(size.n_gold)
    # Least squares on the proxy rows, drawn from its distribution.
    proxy = baselines.Fit(rng.normal(np.arange(size.d) >= size.s, size.n_proxy**-0.5))
    alpha = theory.penalty(
        d=size.d, n_gold=size.n_gold, n_proxy=size.n_proxy, sigma_gold=1, sigma_proxy=1, b=size.d
    )
    fits = {
        "gold": baselines.gold(X, y, fit_intercept=False),
        "proxy": proxy,
        "averaging": baselines.averaging(X, y, proxy, **AS_IN_PAPER),
        "joint": baselines.truncated(baselines.joint(X, y, proxy, **AS_IN_PAPER), b=size.d),
        "joint, theory": baselines.joint(X, y, proxy, alpha=alpha, fit_intercept=False),
    }
    return {name: float(np.abs(fit.coef - 1).sum()) for name, fit in fits.items()}


def repeat(
    trial: Callable[[Case, np.random.Generator], Scores],
    cases: Iterable[Case],
    stream: int,
    *,
    trials: int,
    jobs: int,
) -> dict[Case, Summary]:
    summaries = {}
    for number, case in enumerate(cases):
        generators = (np.random.default_rng([stream, number, k]) for k in range(trials))
        with threadpool_limits(1):  # as joblib does for its own processes
            scores = Parallel(jobs)(delayed(trial)(case, rng) for rng in generators)
        values = np.array([list(one.values()) for one in scores])
        half = stats.t.ppf(0.975, trials - 1) * values.std(axis=0, ddof=1) / trials**0.5
        summaries[case] = dict(
            zip(scores[0], zip(values.mean(axis=0), half, strict=True), strict=True)
        )
    return summaries


def print_table(title: str, heading: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    print(f"{title}\n")
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def print_errors(title: str, results: dict[Setting, Summary]) -> None:
    rows = [
        [name, *("{:.3f} ± {:.3f}".format(*summary[name]) for summary in results.values())]
        for name in next(iter(results.values()))
    ]
    print_table(title, ["", *results], rows)


def print_sweep(title: str, results: dict[Size, Summary]) -> None:
    rows = []
    for size, summary in results.items():
        bounds = {name: f" ({bound:.2f})" for name, bound in size.bounds().items()}
        rows.append([size, *(f"{m:.2f}{bounds.get(name, '')}" for name, (m, _) in summary.items())])
    print_table(title, ["", *next(iter(results.values()))], rows)


def study_figure(results: dict[Setting, Summary]) -> Figure:
    figure = Figure(figsize=(11, 5.4), layout="constrained")
    panels = figure.subplots(2, 4, sharey=True).ravel()
    for axes, (setting, summary) in zip(panels, results.items(), strict=True):
        for name, (mean, half) in summary.items():
            colour = COLOURS["joint"] if name.startswith("joint") else "#555555"
            axes.errorbar(mean, name, xerr=half, fmt="o", markersize=4, color=colour)
        axes.axvline(summary["oracle"][0], color="#bbbbbb", linewidth=0.8, zorder=0)
        axes.set_xscale("log", base=2)
        axes.set_xlim(0.9, max(4.2, axes.get_xlim()[1]))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_title(str(setting), fontsize=10)
        axes.grid(axis="y", color="#eeeeee")
    panels[0].invert_yaxis()
    figure.supxlabel("Test mean squared error, with 95% intervals (log scale)", fontsize=10)
    return figure


def sweep_figure(results: dict[Size, Summary]) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    labels = {"n_gold": "Gold rows, with d = 100", "d": "Features d, with 500 gold rows"}
    for axes, (varied, sizes) in zip(panels, SWEEPS.items(), strict=True):
        x, bounds = [getattr(size, varied) for size in sizes], [size.bounds() for size in sizes]
        for name, colour in COLOURS.items():
            mean, half = zip(*(results[size][name] for size in sizes), strict=True)
            axes.errorbar(x, mean, half, fmt="o-", markersize=4, color=colour, label=name)
            label = f"{name}, {'upper' if name == 'joint' else 'lower'} bound"
            axes.plot(x, [bound[name] for bound in bounds], "--", color=colour, label=label)
        axes.set(xscale="log", yscale="log", xlabel=labels[varied])
        axes.set_xticks(x, map(str, x))
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_formatter("{x:g}")
    panels[0].set_ylabel("l1 error of the coefficients")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--trials", type=int, default=100, help="a fifth of it beside the bounds")
    parser.add_argument("--tune", action="store_true")
    parser.add_argument("--figures", type=Path, default=Path(__file__).parents[1] / "docs/figures")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; by default one to a core")
    options = parser.parse_args()
    trials, jobs = options.trials, options.jobs
    if trials < 2:
        parser.error("an interval needs at least 2 trials")
    title = f"Test mean squared error over {trials} trials, with 95% intervals:"
    if options.tune:
        tuned = repeat(tuning_trial, SETTINGS[:1], TUNING, trials=trials, jobs=jobs)
        print_errors(title, tuned)
        print("Best:", min(tuned[SETTINGS[0]].items(), key=lambda item: item[1])[0])
        return

    study = repeat(study_trial, SETTINGS, STUDY, trials=trials, jobs=jobs)
    print_errors(title, {s: study[s] for s in SETTINGS if s.unit_variance})
    print_errors("With a trace of 1:", {s: study[s] for s in SETTINGS if not s.unit_variance})
    trials = max(trials // 5, 2)
    sweep = repeat(sweep_trial, SWEEPS["n_gold"] + SWEEPS["d"], SWEEP, trials=trials, jobs=jobs)
    print_sweep(f"Mean l1 error of the coefficients over {trials} trials (and its bound):", sweep)
    options.figures.mkdir(parents=True, exist_ok=True)
    study_figure(study).savefig(options.figures / "synthetic_study.png", dpi=90)
    sweep_figure(sweep).savefig(options.figures / "error_and_bounds.png", dpi=90)


if __name__ == "__main__":
    main()
