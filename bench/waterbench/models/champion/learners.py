"""A robust linear blend of the estimates, and two learners that correct it: boosted trees and a small network."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from waterbench.data.arrays import Floats, Ints, nan_mean, nan_std
from waterbench.threads import thread_limit

# Errors, in units of the usual weekly change, count in full up to this size and only by their sign beyond it.
_HUBER_LIMIT = 0.5
_LARGEST_INPUT = 8.0
_POOLED_RIDGE, _OWN_RIDGE = 100.0, 300.0
_REWEIGHTINGS = 4
_HALF_TRUSTED_WEIGHT = 2000.0
_BLUR = 0.25
_BATCH, _BATCHES_PER_STEP = 256, 16
_MOST_TREE_ROWS = 90_000
_TREE_SETTINGS = {
    "objective": "huber",
    "alpha": _HUBER_LIMIT,
    # One wild reading could carry the mean off.
    "boost_from_average": False,
    "learning_rate": 0.13,
    "num_leaves": 63,
    "min_data_in_leaf": 60,
    "feature_fraction": 0.3,
    "extra_trees": True,
    "max_bin": 63,
    "bin_construct_sample_cnt": 20_000,
    "deterministic": True,
    "force_col_wise": True,
    "verbose": -1,
}


@dataclass(frozen=True)
class Rows:
    departures: Floats
    dates: Floats
    conditions: Floats
    series: Ints
    """[N] below the count of learned series, or -1 for a series that is not told from the others."""


class Committee:
    """Learns `targets` [N]. `weights` [N] should add up to about the number of distinct hours behind the rows."""

    def __init__(self, rows: Rows, targets: Floats, weights: Floats, trees: int, epochs: int, seed: int) -> None:
        self._series_count = int(rows.series.max()) + 1
        self._blends = self._fit_blends(rows, targets, weights)
        pooled = self._blend(rows, -1)
        self._centre, self._spread = _moments(np.hstack([rows.dates, rows.conditions]))
        # With a few weeks of one series, the flexible learners would mostly repeat its accidents.
        self._trust = weights.sum() / (weights.sum() + _HALF_TRUSTED_WEIGHT)
        self._trees = _fit_trees(self._tree_inputs(rows), targets - pooled, weights, trees, seed)
        blurred = rows.conditions.shape[1]
        self._network = _fit_network(self._network_inputs(rows), targets - pooled, weights, blurred, epochs, seed)

    def predict(self, rows: Rows) -> Floats:
        by_trees = self._trees.predict(self._tree_inputs(rows), num_threads=thread_limit() or 0)
        corrected = self._blend(rows, -1) + (by_trees + self._network.predict(self._network_inputs(rows))) / 2
        return self._trust * corrected + (1 - self._trust) * self._blend(rows, rows.series)

    def _fit_blends(self, rows: Rows, targets: Floats, weights: Floats) -> Floats:
        """[series + 1, D] each series' own coefficients, drawn towards the pooled ones, which come last."""
        inputs = _bounded(rows.departures)
        pooled = _robust_ridge(inputs, targets, weights, _POOLED_RIDGE, np.zeros(inputs.shape[1], np.float32))
        members = (rows.series == series for series in range(self._series_count))
        return np.array(
            [*(_robust_ridge(inputs[m], targets[m], weights[m], _OWN_RIDGE, pooled) for m in members), pooled]
        )

    def _blend(self, rows: Rows, series: Ints | int) -> Floats:
        return (_bounded(rows.departures) * self._blends[self._learned(series)]).sum(axis=1)

    def _learned(self, series: Ints | int) -> Ints:
        return np.where(np.less(series, self._series_count), series, -1)

    def _tree_inputs(self, rows: Rows) -> Floats:
        series = np.where(self._learned(rows.series) < 0, np.nan, rows.series).astype(np.float32)
        return np.column_stack([series, self._blend(rows, rows.series), rows.departures, rows.dates, rows.conditions])

    def _network_inputs(self, rows: Rows) -> Floats:
        count = self._series_count
        identities = np.vstack([np.eye(count), np.full((1, count), 1 / max(count, 1))]).astype(np.float32)
        context = np.nan_to_num((np.hstack([rows.dates, rows.conditions]) - self._centre) / self._spread)
        return np.hstack([_bounded(rows.departures), identities[self._learned(rows.series)], np.clip(context, -2, 2)])


def _bounded(departures: Floats) -> Floats:
    return np.clip(departures, -_LARGEST_INPUT, _LARGEST_INPUT)


def _moments(context: Floats) -> tuple[Floats, Floats]:
    """Centres and spreads. Flags keep their size, and an input that never varied is scaled to zero."""
    sample = context[:: len(context) // 50_000 + 1].astype(np.float64)
    spread = np.where(np.isin(sample, (0, 1)).all(axis=0), 1.0, 2 * nan_std(sample, axis=0))
    varies = nan_std(sample, axis=0) > 1e-6
    return nan_mean(sample, axis=0).astype(np.float32), np.where(varies, spread, np.inf).astype(np.float32)


def _robust_ridge(inputs: Floats, targets: Floats, weights: Floats, strength: float, prior: Floats) -> Floats:
    """Huber regression by reweighted least squares, shrunk towards `prior`."""
    found = prior
    for _ in range(_REWEIGHTINGS):
        softened = weights * _HUBER_LIMIT / np.maximum(np.abs(targets - inputs @ found), _HUBER_LIMIT)
        weighted = inputs.T * softened
        penalised = weighted @ inputs + strength * np.eye(len(prior))
        found = np.linalg.solve(penalised, weighted @ targets + strength * prior).astype(np.float32)
    return found


def _fit_trees(inputs: Floats, targets: Floats, weights: Floats, count: int, seed: int) -> Any:
    import lightgbm

    settings = {**_TREE_SETTINGS, "seed": seed, "num_threads": thread_limit() or 0}
    # Neighbouring steps say much the same, so a sample costs little accuracy.
    kept = np.sort(np.random.default_rng(seed).permutation(len(targets))[:_MOST_TREE_ROWS])
    data = lightgbm.Dataset(inputs[kept], targets[kept], weight=weights[kept] / weights.mean(), categorical_feature=[0])
    return lightgbm.train(settings, data, count)


def _fit_network(inputs: Floats, targets: Floats, weights: Floats, blurred: int, epochs: int, seed: int) -> Any:
    """A perceptron with its weights averaged over the second half of training, which steadies it.

    The last `blurred` inputs get noise: their exact values would give away the date, and with it the answer.
    """
    from sklearn import config_context
    from sklearn.neural_network import MLPRegressor

    network = MLPRegressor(
        hidden_layer_sizes=(64, 32), learning_rate_init=0.002, alpha=0.03, batch_size=_BATCH, random_state=seed
    ).set_params(shuffle=False)
    size, chances = _BATCH * _BATCHES_PER_STEP, weights.astype(np.float64)
    steps = max(epochs * len(targets) // size, epochs)
    rng = np.random.default_rng(seed)
    draws = rng.choice(len(targets), (steps, size), p=chances / chances.sum())
    states = []
    with config_context(assume_finite=True):
        for step, drawn in enumerate(draws):
            batch = inputs[drawn]
            batch[:, -blurred:] += _BLUR * rng.standard_normal((size, blurred), dtype=np.float32)
            current = network.predict(batch) if step else np.zeros(size, np.float32)
            # scikit-learn offers squared error only. Towards a clipped target, its gradient is Huber's.
            network.partial_fit(batch, current + np.clip(targets[drawn] - current, -_HUBER_LIMIT, _HUBER_LIMIT))
            if step >= steps // 2:
                states.append([part.copy() for part in (*network.coefs_, *network.intercepts_)])
    for part, history in zip((*network.coefs_, *network.intercepts_), zip(*states, strict=True), strict=True):
        part[...] = np.mean(history, axis=0)
    return network
