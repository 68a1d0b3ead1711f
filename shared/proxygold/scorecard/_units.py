"""Noticing that a measurement is probably in other units than the model expects."""

from collections.abc import Mapping

import numpy as np

from proxygold._types import Floats
from proxygold.scorecard._codebook import Codebook

_ENOUGH_ROWS = 10


class UnitCheck:
    """A change of units multiplies centre and spread alike; a sicker population seldom does.

    With only a few patients, just a gross difference in all of them counts.
    """

    def __init__(self, codebook: Codebook, names: Mapping[str, str]) -> None:
        self._columns, self._names = codebook.numbers, names
        mean, sd = np.array([(c.mean, c.sd) for c in self._columns]).reshape(-1, 2).T[:, :, None]
        self._highest = np.maximum(mean + 10 * sd, 1.0)
        self._lowest = np.minimum(mean - 10 * sd, -1.0)
        # Far below a measurement that is never near zero. A flag's 0 and 1 are not.
        self._tiny = np.where(mean > 1.5 * sd, np.maximum(mean / 12, mean - 10 * sd), 0.0)

    def suspects(self, values: Floats) -> list[int]:
        """Which of the number columns in `values` (columns, rows) look rescaled."""
        if values.shape[1] >= _ENOUGH_ROWS:
            pairs = enumerate(zip(values, self._columns, strict=True))
            return [k for k, (cells, c) in pairs if _rescaled(cells[:50_000], c.mean, c.sd)]
        gross = (values > self._highest) | (values < self._lowest)
        gross |= (values > 0) & (values < self._tiny)
        if not gross.any():
            return []
        return list(np.flatnonzero((gross | np.isnan(values)).all(axis=1) & gross.any(axis=1)))

    def warnings(self, values: Floats) -> list[str]:
        return [
            f'Column "{self._names[column.name]}" may be in other units: it is far from the mean '
            f"of {column.mean:.4g} (SD {column.sd:.4g}) that the model expects. Check it (mg/dL "
            "against mmol/L, say) and convert it."
            for column in (self._columns[k] for k in self.suspects(values))
        ]


def _rescaled(column: Floats, mean: float, sd: float) -> bool:
    present = column[~np.isnan(column)]
    if len(present) < _ENOUGH_ROWS or np.isin(present, (0, 1)).mean() > 0.5:
        return False  # Flags and rare counts have no units.
    low, middle, high = np.quantile(present, [0.05, 0.5, 0.95])
    if abs(middle - mean) > 4 * sd:
        return True
    if mean <= 0 or middle <= 0 or high == low:
        return False
    trimmed = np.clip(present, low, high)
    ratio, spread = trimmed.mean() / mean, trimmed.std() / sd
    if ratio < 1:
        return bool((ratio < 0.1 or (ratio < 0.5 and mean - high > sd)) and spread < 0.6)
    return bool(ratio > 2 and spread > 1.5 and low > mean)
