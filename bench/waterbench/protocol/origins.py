"""Placing forecast origins on a panel's time axis."""

import numpy as np

from waterbench.data.arrays import Ints
from waterbench.data.duration import Duration
from waterbench.data.panel import Panel
from waterbench.errors import InputError
from waterbench.protocol.schema import Origins


def place_origins(spec: Origins, panel: Panel, horizon: int) -> Ints:
    """[O] ascending positions of the first forecast step. Every horizon lies inside the data."""
    grid = panel.grid
    span = f"{panel.length} steps of {grid.step}, from {grid.label(0)} to {grid.label(panel.length - 1)}"
    if horizon >= panel.length:
        raise InputError(f"The horizon of {horizon} steps leaves no history: the data has {span}. Shorten it.")
    if spec.at is not None:
        origins = np.unique([grid.position(time) for time in spec.at])
    else:
        origins = _rolling(spec, panel, horizon)
    if origins[0] < 1 or origins[-1] + horizon > panel.length:
        outside = origins[0] if origins[0] < 1 else origins[-1]
        raise InputError(f"The origin {grid.label(outside)} and its horizon do not fit the data, which has {span}.")
    return origins


def _rolling(spec: Origins, panel: Panel, horizon: int) -> Ints:
    grid, count = panel.grid, spec.count or 1
    last = (panel.length if spec.end is None else grid.position(spec.end)) - horizon
    every = horizon if spec.every is None else grid.step.steps(spec.every)
    fitting = (last - 1) // every + 1
    if count > fitting > 0:
        raise InputError(
            f"{count} origins, {every} steps apart with a horizon of {horizon}, do not fit the data's "
            f"{panel.length} steps. At most {fitting} do: lower the number of origins or the horizon."
        )
    steps_back = every * np.arange(count)[::-1]
    if isinstance(spec.every, str) and not spec.every.isdecimal() and Duration.parse(spec.every).unit == "day":
        return grid.earlier(np.full(count, last), steps_back)
    return last - steps_back
