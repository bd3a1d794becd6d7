"""Cutting a task into what a model learns from and what it is asked. Nothing else reaches a model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from waterbench.data.arrays import Ints
from waterbench.data.panel import Panel
from waterbench.data.windows import Windows
from waterbench.protocol.task import Task


@dataclass(frozen=True)
class Batch:
    """Windows to forecast, and where in the task's [S, O] table each forecast belongs."""

    windows: Windows
    series_slots: Ints
    origin_slots: Ints


@dataclass(frozen=True)
class Round:
    """One fit, and the batches that the fitted model forecasts."""

    training: Panel
    batches: list[Batch]
    continues: bool = False
    """Whether this only refits the last round on later data, so that settings tuned there still apply."""
    fine_tuning: Panel | None = None
    """What the model goes on to learn from after `training`."""


def rounds(task: Task, seed: int = 0) -> Iterator[Round]:
    """Every model gets the same rounds under the same seed."""
    started = False
    for block in task.refit_blocks():
        slots = np.arange(len(task.origins))[block]
        # Data that arrives late looks different from each origin, so origins cannot share a panel.
        groups = [slots] if task.panel.available is None else np.split(slots, len(slots))
        batches = [batch for group in groups if len((batch := _batch(task, group)).windows)]
        if batches:
            yield Round(task.training_data(int(task.origins[slots[0]])), batches, continues=started)
            started = True


def _batch(task: Task, origin_slots: Ints) -> Batch:
    series_slots, chosen = np.nonzero(task.forecastable[:, origin_slots])
    origins = task.origins[origin_slots]
    windows = Windows.over(task.visible, task.scored_rows[series_slots], origins[chosen], task.horizon)
    windows = replace(windows, panel=task.visible.as_of(int(origins[-1])), lookback=task.lookback)
    return Batch(windows, series_slots, origin_slots[chosen])
