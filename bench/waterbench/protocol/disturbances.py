"""Spoiling what models see: noise on the history, and weather forecasts that are wrong."""

import zlib
from dataclasses import replace

import numpy as np

from waterbench.data.arrays import Floats, divide, nan_mean, nan_std
from waterbench.data.panel import Panel
from waterbench.data.windows import Windows
from waterbench.protocol.scenario import Scenario


def generator(seed: int, *purpose: str | int) -> np.random.Generator:
    """A generator that depends on nothing but its arguments, so that every model gets the same draws."""
    return np.random.default_rng([seed, zlib.crc32(repr(purpose).encode())])


def with_noise(panel: Panel, share: float, seed: int) -> Panel:
    """Add Gaussian noise whose standard deviation is `share` of each series' mean so far."""
    if not share:
        return panel
    totals = np.nancumsum(np.abs(panel.values), axis=1, dtype=np.float64)
    levels = divide(totals, np.cumsum(~np.isnan(panel.values), axis=1))
    draws = np.array([generator(seed, "noise", name).standard_normal(panel.length) for name in panel.series])
    return replace(panel, values=panel.values + share * levels * draws).read_only()


def forecast_weather(panel: Panel) -> list[str]:
    """The observed weather that stands in for a forecast."""
    return [name for name in panel.known if name in panel.weather]


def with_weather(windows: Windows, scenario: Scenario, seed: int) -> Windows:
    """Replace the observed weather over each horizon by the scenario's forecast of it."""
    if scenario.weather == "observed":
        return windows
    future = dict(windows.future)
    for name in forecast_weather(windows.panel):
        if scenario.weather == "persistence":
            last_day = windows.same_time(windows.positions, windows.panel.grid.steps_per_day)
            future[name] = windows.covariate(name, last_day)
        else:
            future[name] = _noisy(windows, name, scenario.weather_error, seed)
    return replace(windows, future=future)


def _noisy(windows: Windows, name: str, size: float, seed: int) -> Floats:
    """One error per origin and day ahead, shared by all series, that grows as the root of the days ahead.

    Hourly errors would cancel in the daily figures that most models use.
    """
    panel = windows.panel
    days = np.arange(windows.horizon) // panel.grid.steps_per_day
    origins, slots = np.unique(windows.origins, return_inverse=True)
    draws = np.array([generator(seed, name, origin).standard_normal(days[-1] + 1) for origin in origins.tolist()])
    errors = size * np.sqrt(days + 1) * draws[slots][:, days]
    if name in panel.summed:
        # Added errors would bring rain to half of all dry days.
        return windows.future[name] * np.exp(errors)
    past = panel.covariates[name][:, : origins[0]]
    rows = windows.rows if len(past) > 1 else np.zeros_like(windows.rows)
    return windows.future[name] + errors * _daily_change(past, panel.grid.steps_per_day)[rows, None]


def _daily_change(past: Floats, steps_per_day: int) -> Floats:
    """[S] the standard deviation of the change in the daily mean, which is the error of persistence."""
    days = past.shape[1] // steps_per_day
    means = nan_mean(past[:, past.shape[1] % steps_per_day :].reshape(len(past), days, steps_per_day), axis=2)
    return np.nan_to_num(nan_std(np.diff(means, axis=1), axis=1))
