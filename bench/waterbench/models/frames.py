"""From the pandas frames of sktime's interface to panels and windows, and back."""

from dataclasses import replace

import numpy as np
import pandas as pd

from waterbench.data.arrays import Floats, Ints
from waterbench.data.duration import DAY_SECONDS, Duration
from waterbench.data.grid import Grid
from waterbench.data.panel import Panel
from waterbench.data.windows import Windows
from waterbench.errors import InputError


class Observed:
    """The `y` and `X` seen through `fit` and `update`. Every column of `X` counts as known in advance."""

    def __init__(self, y: pd.DataFrame, X: pd.DataFrame | None) -> None:
        self._y, self._X = y, X
        self._keys = y.index.droplevel(-1).unique() if y.index.nlevels > 1 else None
        times = y.index.get_level_values(-1).unique().sort_values() if y.index.nlevels > 1 else y.index
        self._grid = _grid_of(times)
        length = int(self._positions(times).max()) + 1
        covariates = {} if X is None else {str(name): self._table(X[name], 0, length) for name in X.columns}
        self.panel = Panel(
            values=self._table(y.iloc[:, 0], 0, length),
            series=("series",) if self._keys is None else tuple(map(str, self._keys)),
            grid=self._grid,
            covariates=covariates,
            known=tuple(covariates),
        )

    def extended(self, y: pd.DataFrame, X: pd.DataFrame | None) -> "Observed":
        return Observed(_appended(self._y, y), None if self._X is None else _appended(self._X, X))

    def windows(self, cutoff: pd.Index, horizon: int, X: pd.DataFrame | None) -> Windows:
        """One window per series, starting just after `cutoff`."""
        origin = int(self._positions(cutoff)[-1]) + 1
        count = len(self.panel.series)
        future = {}
        if self._X is not None:
            ahead = _appended(self._X, X)
            future = {str(name): self._table(ahead[name], origin, horizon) for name in self._X.columns}
        windows = Windows(self.panel.as_of(origin), np.arange(count), np.full(count, origin), horizon)
        return replace(windows, future=future)

    def as_frame(self, forecasts: Floats, times: pd.Index) -> pd.DataFrame:
        """Label `forecasts` [S, len(times)] as sktime expects."""
        index = times.rename(self._y.index.names[-1])
        if self._keys is not None:
            keys = self._keys.repeat(len(times))
            levels = [keys.get_level_values(level) for level in range(keys.nlevels)]
            repeated = times[np.tile(np.arange(len(times)), len(self._keys))]
            index = pd.MultiIndex.from_arrays([*levels, repeated], names=self._y.index.names)
        return pd.DataFrame(forecasts.reshape(-1, 1), index=index, columns=self._y.columns)

    def _table(self, column: pd.Series, start: int, length: int) -> Floats:
        positions = self._positions(column.index.get_level_values(-1)) - start
        rows = np.zeros(len(column), dtype=np.int64)
        if self._keys is not None:
            rows = self._keys.get_indexer(column.index.droplevel(-1))
        inside = (positions >= 0) & (positions < length) & (rows >= 0)
        table = np.full((1 if self._keys is None else len(self._keys), length), np.nan)
        table[rows[inside], positions[inside]] = column.to_numpy(dtype=float, na_value=np.nan)[inside]
        return table

    def _positions(self, times: pd.Index) -> Ints:
        grid = self._grid
        if pd.api.types.is_integer_dtype(times):
            return times.to_numpy(dtype=np.int64) - grid.start // DAY_SECONDS
        stamps = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
        if not grid.is_subdaily:
            stamps = stamps.tz_localize(None)
        seconds = stamps.as_unit("s").asi8
        if grid.step.unit != "month":
            return (seconds - grid.start) // grid.step.seconds
        months = np.append(seconds, grid.start).astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        return (months[:-1] - months[-1]) // grid.step.count


def _appended(old: pd.DataFrame, new: pd.DataFrame | None) -> pd.DataFrame:
    if new is None:
        return old
    joined = pd.concat([old, new])
    joined = joined[~joined.index.duplicated(keep="last")]
    return joined if joined.index.nlevels > 1 else joined.sort_index()


def _grid_of(times: pd.Index) -> Grid:
    """The grid of a sorted time index. An integer index is read as days."""
    if pd.api.types.is_integer_dtype(times):
        return Grid(int(times[0]) * DAY_SECONDS, Duration(1, "day"))
    if len(times) == 1 and times.freq is not None:
        times = times.append(times.shift(1))
    if len(times) == 1:
        raise InputError("Cannot tell the resolution from one observation. Give the index a frequency.")
    stamps = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    shortest = int(np.diff(stamps.as_unit("s").asi8).min())
    days = round(shortest / DAY_SECONDS)
    timezone = getattr(stamps.tz, "key", None) or getattr(stamps.tz, "zone", None)
    if shortest < DAY_SECONDS - 3600:
        if stamps.tz is not None and timezone is None:
            return Grid(int(stamps[0].timestamp()), Duration.resolution(f"{shortest}s"), "UTC")
        return Grid.starting(stamps[0], f"{shortest}s", timezone)
    first = stamps[0].tz_localize(None).normalize()
    if days >= 28 and (stamps.is_month_end.all() or (stamps.day == stamps[0].day).all()):
        return Grid.starting(first.replace(day=1), f"{round(days / 30.4)}mo", timezone)
    return Grid.starting(first, f"{days}d", timezone)
