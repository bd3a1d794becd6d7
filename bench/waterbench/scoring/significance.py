"""Diebold-Mariano tests between models, with Holm's correction."""

import numpy as np
from scipy.special import stdtr

from waterbench.data.arrays import Floats

LEVEL = 0.05


def diebold_mariano(differences: Floats, overlap: int = 1) -> float:
    """The two-sided p-value that `differences` [O], one loss difference per origin, have mean zero.

    `overlap` is how many consecutive origins cover one point in time. The long-run variance is the mean
    square of the lowest cosine components, and the statistic follows Student's t with as many degrees of
    freedom. Fewer components are used as the overlap grows. With too few origins the result is NaN.
    """
    differences = differences[~np.isnan(differences)]
    count = len(differences)
    components = int(min(count ** (2 / 3), count / (2 * overlap)))
    if components < 1:
        return np.nan
    if not differences.any():
        return 1.0
    waves = np.cos(np.pi * np.arange(1, components + 1)[:, None] * (np.arange(count) + 0.5) / count)
    variance = np.mean((waves @ (differences - differences.mean())) ** 2) * 2 / count
    if variance == 0:
        return 0.0
    return float(2 * stdtr(components, -abs(differences.mean()) / np.sqrt(variance / count)))


def holm(p_values: Floats) -> Floats:
    """Adjust `p_values` so that the chance of any false rejection stays at the level. NaN stays NaN."""
    tested = np.flatnonzero(~np.isnan(p_values))
    order = tested[np.argsort(p_values[tested])]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1.0)
    return adjusted


def pairwise_tests(losses: Floats, overlap: int) -> tuple[Floats, Floats]:
    """Raw and Holm-adjusted p-values, each [M, M], for every pair of the rows of `losses` [M, O]."""
    first, second = np.triu_indices(len(losses), k=1)
    raw = np.array([diebold_mariano(losses[a] - losses[b], overlap) for a, b in zip(first, second, strict=True)])
    tables = np.full((2, len(losses), len(losses)), np.nan)
    tables[:, first, second] = tables[:, second, first] = raw, holm(raw)
    return tables[0], tables[1]
