"""Percent of test deviance explained on real patients, beside the peers' recorded scores.

python benchmarks/accuracy.py FOLDER    (docs/benchmarks.md describes the folder)
"""

import argparse
import json
import warnings
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import xlogy

import proxygold

Floats = NDArray[np.float64]
METHODS: tuple[Literal["joint", "blend"], ...] = ("joint", "blend")


def deviance(family: str, y: Floats, mean: Floats) -> float:
    if family == "binomial":
        return float(-2 * (xlogy(y, mean) + xlogy(1 - y, 1 - mean)).sum())
    if family == "poisson":
        return float(2 * (xlogy(y, y / mean) - y + mean).sum())
    return float(((y - mean) ** 2).sum())


def filled(table: pl.DataFrame, proxy: pl.DataFrame) -> pl.DataFrame:
    """Blanks replaced by the proxy's mean or commonest label, so that none can have a term."""
    fills = {
        c.name: c.mean() if c.dtype.is_numeric() else c.drop_nulls().mode().sort().first()
        for c in proxy
        if c.name in table.columns and table[c.name].null_count()
    }
    return table.with_columns(pl.col(name).fill_null(pl.lit(v)) for name, v in fills.items())


def score_task(folder: Path, task: dict[str, Any], fill_blanks: bool) -> dict[str, float]:
    proxy, gold = (
        proxygold.read_table(folder / task[site], categorical=task["categorical"])
        for site in ("proxy", "gold")
    )
    if fill_blanks:
        proxy, gold = filled(proxy, proxy), filled(gold, proxy)
    family, outcome = task["family"], task["gold_outcome"]
    release = proxygold.fit_proxy(
        proxy,
        outcome=task["proxy_outcome"],
        family=family,
        drop=task["drop"],
        categorical=task["categorical"],
    )
    y = gold[outcome].to_numpy().astype(float)
    totals = dict.fromkeys(["constant", *METHODS], 0.0)
    for train in task["train_rows"]:
        test = np.setdiff1d(np.arange(len(y)), train)
        totals["constant"] += deviance(family, y[test], np.full(len(test), y[train].mean()))
        for method in METHODS:
            model = proxygold.fit_gold(gold[train], release, outcome=outcome, method=method)
            totals[method] += deviance(family, y[test], model.predict(gold[test]))
    return {method: 100 * (1 - totals[method] / totals["constant"]) for method in METHODS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fill-blanks", action="store_true", help="as was done for the peers")
    options = parser.parse_args()
    warnings.simplefilter("ignore", proxygold.ProxygoldWarning)
    tasks = json.loads((options.folder / "tasks.json").read_text())
    table = pl.DataFrame(
        {"task": task["name"], **score_task(options.folder, task, options.fill_blanks)}
        for task in tasks
    )
    if (options.folder / "peers.csv").exists():
        peers = pl.read_csv(options.folder / "peers.csv")
        lead = pl.col("blend") - pl.max_horizontal(peers.columns[1:])
        table = table.join(peers, "task", "left", maintain_order="left")
        table = table.with_columns(lead.alias("blend - best peer"))
    print("| " + " | ".join(table.columns) + " |\n" + "|---" * table.width + "|")
    for name, *scores in [*table.rows(), ("mean", *table.drop("task").mean().row(0))]:
        print(f"| {name} | " + " | ".join("" if s is None else f"{s:.1f}" for s in scores) + " |")


if __name__ == "__main__":
    main()
