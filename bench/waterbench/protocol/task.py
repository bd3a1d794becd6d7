"""A task: one dataset under one protocol, ready to run."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from waterbench.data.arrays import Bools, Floats, Ints, nan_mean
from waterbench.data.panel import Panel
from waterbench.protocol.schema import TaskSpec

# These keys choose data or presentation. Their effect is in the panel's fingerprint or the resolved steps.
_NOT_PROTOCOL = {
    *("dataset", "series", "resolution", "covariates", "horizon", "origins", "window"),
    *("chunk_size", "metrics", "models", "reference", "vary"),
}


@dataclass(frozen=True, eq=False)
class Task:
    spec: TaskSpec
    panel: Panel
    origins: Ints
    """[O] ascending."""
    horizon: int
    lookback: int | None
    """The sliding window in steps, or None when it expands."""

    @property
    def scored_rows(self) -> Ints:
        """[S] the series that are forecast and scored, as rows of the panel."""
        return np.arange(len(self.panel.series))

    @property
    def is_seeded(self) -> bool:
        """Whether the seed changes what a model is shown."""
        return False

    @cached_property
    def protocol(self) -> dict[str, Any]:
        """Everything but the data that decides the forecasts. Keys left at their default are omitted."""
        return {
            "origins": self.origins.tolist(),
            "horizon": self.horizon,
            "window": self.lookback,
            **self.spec.model_dump(mode="json", exclude=_NOT_PROTOCOL, exclude_defaults=True),
        }

    @cached_property
    def key(self) -> str:
        """A hash of the data's content and the protocol. Results are comparable only under one key."""
        described = json.dumps([self.panel.fingerprint, self.protocol], sort_keys=True)
        return hashlib.sha256(described.encode()).hexdigest()[:32]

    def __reduce__(self) -> tuple[Any, ...]:
        # Cached arrays are rebuilt on arrival: that is cheaper than sending them, and keeps them read-only.
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def chunks(self) -> Iterator["Task"]:
        """The task cut into groups of series that run and are stored on their own."""
        count, size = len(self.panel.series), self.spec.chunk_size
        if count <= size:
            yield self
        else:
            for start in range(0, count, size):
                yield replace(self, panel=self.panel.select(slice(start, start + size)))

    @cached_property
    def visible(self) -> Panel:
        """The panel that models' histories are cut from."""
        if not self.spec.hide_test_periods:
            return self.panel.read_only()
        values = self.panel.values.copy()
        values[:, self._positions.ravel()] = np.nan
        return replace(self.panel, values=values).read_only()

    def refit_blocks(self) -> list[slice]:
        """Runs of origins that share one fit."""
        count = len(self.origins)
        refit = self.spec.refit
        size = refit if isinstance(refit, int) else {"never": count, "always": 1}[refit]
        return [slice(start, start + size) for start in range(0, count, size)]

    def training_data(self, origin: int) -> Panel:
        past = self.visible.as_of(origin)
        return past if self.lookback is None else past.between(max(origin - self.lookback, 0), origin)

    @cached_property
    def forecastable(self) -> Bools:
        """[S, O] whether a series has an observation both to learn from and to forecast from.

        Other windows are given to no model and scored for none.
        """
        present = ~np.isnan(self.visible.values[:, : self.origins[-1]])
        if self.panel.available is None:
            seen = np.pad(np.cumsum(present, axis=1, dtype=np.int32), ((0, 0), (1, 0)))
            starts = np.maximum(self.origins - (self.lookback or self.panel.length), 0)
            has_history = seen[:, self.origins] > seen[:, starts]
        else:
            histories = (self.training_data(origin).values for origin in self.origins)
            has_history = np.stack([~np.isnan(values).all(axis=1) for values in histories], axis=1)
        for block in self.refit_blocks():
            has_history[:, block] &= has_history[:, block][:, :1].copy()
        return has_history[self.scored_rows]

    def actuals(self) -> Floats:
        """[S, O, H] the observed demand, with NaN at every point that is not scored."""
        observed = self.panel.values[self.scored_rows[:, None, None], self._positions].astype(np.float64)
        observed[~self.forecastable] = np.nan
        return self.as_scored(observed)

    def as_scored(self, steps: Floats) -> Floats:
        """[S, O, H] unchanged, or [S, O, 1] when the horizon is scored as a whole."""
        if self.spec.score == "steps":
            return steps
        return (np.sum if self.panel.kind == "volume" else np.mean)(steps, axis=2, keepdims=True)

    def mase_scales(self) -> Floats:
        """[S] the mean absolute change over one season, before the first origin."""
        grid, end = self.panel.grid, int(self.origins[0])
        season = next((steps for steps in (grid.season, grid.short_season) if steps < end), 1)
        later = np.arange(season, end)
        earlier = np.maximum(grid.earlier(later, season), 0)
        history = self.panel.values[self.scored_rows, :end].astype(np.float64)
        changes = history[:, season:] - history[:, earlier]
        if self.spec.score == "total":
            whole = changes[:, changes.shape[1] % self.horizon :]
            changes = self.as_scored(whole.reshape(len(whole), -1, self.horizon))[:, :, 0]
        return nan_mean(np.abs(changes), axis=1)

    @property
    def _positions(self) -> Ints:
        return self.origins[:, None] + np.arange(self.horizon)
