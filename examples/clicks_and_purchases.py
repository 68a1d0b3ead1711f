"""The paper's other case, on simulated hotel listings: clicks are the proxy for purchases.

Both outcomes come from the same rows. People click on what they like and buy what they can
afford, so price matters far more to a purchase than to a click. The correction finds that.
"""

import numpy as np
import polars as pl
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import proxygold

QUALITIES = ["stars", "reviews", "location", "photos", "breakfast", "rank", "size", "discount"]


def listings(rows: int, rng: np.random.Generator) -> pl.DataFrame:
    qualities = rng.standard_normal((rows, len(QUALITIES)))
    appeal = qualities @ [0.4, 0.4, 0.3, 0.2, 0.1, -0.3, 0.1, 0.2]
    price = rng.gamma(9, 15, rows)
    click = rng.random(rows) < expit(appeal - 0.001 * price - 2.5)
    purchase = click & (rng.random(rows) < expit(-0.015 * price - 0.2))
    return pl.DataFrame(qualities, QUALITIES).with_columns(
        price=price, click=click, purchase=purchase
    )


def main() -> None:
    rng = np.random.default_rng(0)
    log, later = listings(15_000, rng), listings(100_000, rng)
    print(f"Simulated: {log['click'].sum()} clicks and {log['purchase'].sum()} purchases.\n")

    clicks = proxygold.fit_proxy(log, outcome="click", drop=["purchase"])
    model = proxygold.fit_gold(log, clicks, outcome="purchase")

    print("Largest corrections to the click model, in log odds per SD:")
    for row in model.bias.sort("size", descending=True).head(3).iter_rows(named=True):
        print(f"  {row['feature']:<10}{np.copysign(row['size'], row['correction']):+.2f}")

    # The click model has seen every row of the log, so only fresh rows give an honest test.
    print("\nAUC for later purchases:")
    for name, fitted in {
        "clicks": proxygold.fit_gold(log, clicks, outcome="purchase", method="proxy"),
        "purchases": proxygold.fit_gold(log, clicks, outcome="purchase", method="gold"),
        "joint": model,
    }.items():
        print(f"  {name:<10}{roc_auc_score(later['purchase'], fitted.predict(later)):.3f}")


if __name__ == "__main__":
    main()
