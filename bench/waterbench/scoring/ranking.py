"""Skill and win rate across tasks, with intervals from a paired bootstrap over whole series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from waterbench.data.arrays import Bools, Floats, Ints, divide, nan_mean

RATIO_LIMITS = (0.01, 100.0)
_RESAMPLES = 1000
_MOST_UNITS = 1000


@dataclass(frozen=True)
class TaskErrors:
    """The MAE of M models on the S series of one task."""

    errors: Floats
    """[M, S], a row of NaN for a model without a result."""
    failed: Bools
    """[M] entered, but without a result."""
    reference: Floats
    """[S]"""
    dataset: str
    series_ids: Ints
    """[S] numbered within `dataset`, so that tasks on the same series are resampled together."""


@dataclass(frozen=True)
class Ranking:
    """Per model. `skill` and `win_rate` are [3, M]: the estimate, and the ends of its 95% interval."""

    rank: Ints
    skill: Floats
    win_rate: Floats
    completed: Ints


def relative_error(error: Floats, reference: Floats) -> Floats:
    """Error over the reference's, clipped. Two perfect forecasts are equally good."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.clip(np.where(error == reference, 1.0, error / reference), *RATIO_LIMITS)


def rank_models(tasks: Sequence[TaskErrors]) -> Ranking:
    """Rank by skill, after the models with fewer failed and then fewer missing tasks."""
    weights = _bootstrap_weights(tasks)
    means = np.stack([_resampled_means(task, weights[task.dataset]) for task in tasks], axis=1)  # [B, T, M + 1]
    errors, reference = means[..., :-1], means[..., -1:]
    failed = np.stack([task.failed for task in tasks])
    skill = 1 - np.exp(nan_mean(np.log(relative_error(errors, reference)), axis=1))
    win_rate = _win_rates(np.where(failed, np.inf, errors))
    completed = (~np.isnan(errors[0])).sum(axis=0)
    failures = failed.sum(axis=0)
    order = list(zip(failures, -completed, np.nan_to_num(-skill[0], nan=np.inf), strict=True))
    rank = np.array([1 + sum(other < own for other in order) for own in order])
    can_resample = any(units.shape[1] > 1 for units in weights.values())
    # Skill over the tasks that happened to succeed would flatter a model that failed the hard ones.
    shown_skill = np.where(failures > 0, np.nan, skill)
    return Ranking(rank, with_interval(shown_skill, can_resample), with_interval(win_rate, can_resample), completed)


def resampling_weights(units: int) -> Floats:
    """[1 + B, units] how often each unit is drawn. The first row takes each once, and gives the estimate."""
    draws = np.random.default_rng(0).multinomial(units, np.full(units, 1 / units), size=_RESAMPLES)
    return np.vstack([np.ones(units), draws])


def with_interval(resampled: Floats, can_resample: bool = True) -> Floats:
    """From [1 + B, M] to [3, M]: the estimate and its 95% percentile interval."""
    ends = np.full((2, resampled.shape[1]), np.nan)
    defined = ~np.isnan(resampled[0]) & can_resample
    if defined.any():
        ends[:, defined] = np.nanquantile(resampled[1:, defined], [0.025, 0.975], axis=0)
    return np.vstack([resampled[0], ends])


def _bootstrap_weights(tasks: Sequence[TaskErrors]) -> dict[str, Floats]:
    """Beyond 1,000 series, fixed groups of whole series are drawn instead, which costs the same at any size."""
    counts: dict[str, int] = {}
    for task in tasks:
        counts[task.dataset] = max(counts.get(task.dataset, 0), int(task.series_ids.max()) + 1)
    rng = np.random.default_rng(0)
    weights = {name: resampling_weights(min(count, _MOST_UNITS)) for name, count in sorted(counts.items())}
    # Shuffling the draws keeps two datasets of equal size independent.
    return {name: np.vstack([drawn[:1], rng.permutation(drawn[1:])]) for name, drawn in weights.items()}


def _resampled_means(task: TaskErrors, weights: Floats) -> Floats:
    size = weights.shape[1]
    units = task.series_ids % size
    means = []
    for errors in (*task.errors, task.reference):
        present = ~np.isnan(errors)
        totals = np.bincount(units[present], errors[present], size)
        means.append(divide(weights @ totals, weights @ np.bincount(units[present], minlength=size)))
    return np.stack(means, axis=1)


def _win_rates(errors: Floats) -> Floats:
    """[B, M] from [B, T, M]. Ties count half, a failure (infinite) always loses, and NaN takes no part."""
    rates = []
    for model in range(errors.shape[2]):
        own, others = errors[:, :, model, None], np.delete(errors, model, axis=2)
        points = (own < others) + 0.5 * ((own == others) & np.isfinite(own))
        rates.append(divide(points.sum(axis=(1, 2)), (~np.isnan(own) & ~np.isnan(others)).sum(axis=(1, 2))))
    return np.stack(rates, axis=1)
