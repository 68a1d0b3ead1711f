"""Noticing that a measurement is probably in other units than the model expects."""

import numpy as np

from proxygold._types import Floats

_ENOUGH_ROWS = 10


def unit_suspects(values: Floats, mean: Floats, sd: Floats) -> list[int]:
    """Which rows of `values` (columns, rows) do not look like their reference mean and SD.

    A change of units multiplies centre and spread alike; a sicker population seldom does. With
    only a few patients, just a gross difference in all of them counts.
    """
    if values.shape[1] < _ENOUGH_ROWS:
        mean, sd = mean[:, None], sd[:, None]
        huge = np.abs(values - mean) > 10 * sd
        tiny = (values > 0) & (12 * values < mean) & (mean > 1.5 * sd)
        gross = (huge & (np.abs(values) > 1)) | tiny
        if not gross.any():
            return []
        everywhere = (gross | np.isnan(values)).all(axis=1) & gross.any(axis=1)
        return list(np.flatnonzero(everywhere))
    return [k for k, column in enumerate(values) if _rescaled(column[:50_000], mean[k], sd[k])]


def unit_warning(column: str, mean: float, sd: float) -> str:
    return (
        f'Column "{column}" may be in other units: it is far from the mean of {mean:.4g} (SD '
        f"{sd:.4g}) that the model expects. Check it (mg/dL against mmol/L, say) and convert it."
    )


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
