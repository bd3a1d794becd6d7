"""Timings of the paths that a run spends its time in. They assert results, never times.

Compare two commits with `pytest tests/speed --benchmark-autosave` and then `--benchmark-compare`.
"""

import numpy as np
import pytest

import waterbench
from helpers import demand_panel, task_of
from waterbench.data.resample import coarsen
from waterbench.data.windows import Windows
from waterbench.engine.backtest import backtest
from waterbench.scoring.metrics import series_metrics


@pytest.fixture
def timed(benchmark):
    return lambda function, *arguments: benchmark.pedantic(function, arguments, rounds=3, warmup_rounds=1)


@pytest.fixture(scope="module")
def panel():
    return demand_panel(10, 24 * 84, start="2021-02-01", timezone="Europe/Rome", gaps=0.02)


@pytest.mark.parametrize(
    ("name", "params"),
    [("seasonal-naive", {}), ("linear", {"max_rows": 2_000}), ("lightgbm", {"max_rows": 2_000, "n_estimators": 30})],
    ids=["seasonal-naive", "linear", "lightgbm"],
)
def test_280_day_ahead_forecasts(timed, panel, name, params):
    task = task_of(panel, 24, 28)
    forecasts = timed(backtest, waterbench.model(name, **params), task).forecasts
    assert np.nanmean(np.abs(forecasts / task.actuals() - 1)) < 0.1


def test_a_week_of_lags_with_gaps_filled(timed, panel):
    windows = Windows.over(panel, np.repeat(np.arange(10), 500), np.tile(np.arange(1_000, 1_500), 10), 24)
    lags = timed(windows.lags, np.arange(1, 169))
    assert lags.shape == (5_000, 168)
    assert np.isfinite(lags).all()


def test_scoring_a_million_points(timed):
    actual = np.random.default_rng(0).uniform(1, 2, (10_000, 100))
    scores = timed(series_metrics, actual, actual + 0.5, np.ones(10_000))
    np.testing.assert_allclose(scores["mae"], 0.5)


def test_hours_to_days_across_a_clock_change(timed):
    hourly = demand_panel(100, 24 * 84 - 1, start="2021-02-01", timezone="Europe/Rome")
    daily = timed(coarsen, hourly, "1d")
    assert daily.length == 84
    np.testing.assert_allclose(daily.values[:, 0], hourly.values[:, :24].mean(axis=1))
