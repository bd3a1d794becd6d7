"""Sharing volumes out over the periods that they cover."""

from dataclasses import dataclass

import numpy as np

from waterbench.data.arrays import Bools, Floats, Ints, divide
from waterbench.data.reading.axis import Axis, months_of

_BLOCK = 500_000


@dataclass(frozen=True)
class Intervals:
    codes: Ints
    starts: Ints
    ends: Ints
    amounts: Floats

    def take(self, chosen: Ints | Bools | slice) -> "Intervals":
        return Intervals(self.codes[chosen], self.starts[chosen], self.ends[chosen], self.amounts[chosen])

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts


@dataclass(frozen=True)
class Spread:
    """Each [S, T]."""

    totals: Floats
    covered: Floats
    """The share of each period that the intervals cover."""
    available: Ints
    """The first origin by which every interval that touches the period has ended."""


def spread(intervals: Intervals, axis: Axis, series: int, weights: Floats | None = None) -> Spread:
    """Each period gets a part of an amount in proportion to its overlap, so the amounts are conserved.

    `weights` [Y, 12] multiply the overlaps by calendar month. An interval uses the row of the year in which it ends,
    counted from the axis's first, or the last row.
    """
    shape = (series, axis.length)
    totals, seconds = np.zeros(shape), np.zeros(shape)
    available = np.tile(np.arange(1, axis.length + 1, dtype=np.int32), (series, 1))
    months = months_of(axis.grid.clock(np.arange(axis.length)))
    for at in range(0, len(intervals.codes), _BLOCK):
        block = intervals.take(slice(at, at + _BLOCK))
        first, last = axis.positions(block.starts), axis.positions(block.ends - 1)
        counts = last - first + 1
        owner = np.repeat(np.arange(len(counts)), counts)
        period = np.arange(len(owner)) - (np.cumsum(counts) - counts - first)[owner]
        opens, closes = axis.edges[period], axis.edges[period + 1]
        overlap = (np.minimum(closes, block.ends[owner]) - np.maximum(opens, block.starts[owner])).astype(float)
        shares = overlap
        if weights is not None:
            year = np.minimum(months[last] // 12 - months[0] // 12, len(weights) - 1)
            shares = overlap * weights[year[owner], months[period] % 12]
        cells = block.codes[owner].astype(np.int64) * axis.length + period
        np.add.at(totals.ravel(), cells, block.amounts[owner] * (shares / np.bincount(owner, shares)[owner]))
        np.add.at(seconds.ravel(), cells, overlap)
        np.maximum.at(available.ravel(), cells, (last[owner] + 1).astype(np.int32))
    return Spread(totals, seconds / np.diff(axis.edges), available)


def past_weights(even: Spread, axis: Axis) -> Floats:
    """[Y, 12] for each year, the use per day in each month, from whole years that had been read before it began."""
    lead = int(months_of(np.array(axis.grid.start))) % 12
    years = -(-(lead + axis.length) // 12)

    def by_year(table: Floats, fill: float) -> Floats:
        padding = ((0, 0), (lead, 12 * years - lead - axis.length))
        return np.pad(table, padding, constant_values=fill).reshape(len(table), years, 12)

    rates = by_year(np.where(even.covered >= 1, even.totals / np.diff(axis.edges), np.nan), np.nan)
    is_whole = ~np.isnan(rates).any(axis=2)
    usable_from = -(-(by_year(even.available, 0).max(axis=2) + lead) // 12)
    sums = np.zeros((years + 1, 12))
    np.add.at(sums, usable_from[is_whole], rates[is_whole])
    sums = np.cumsum(sums, axis=0)[:years]
    return np.where((sums > 0).all(axis=1, keepdims=True), divide(sums, sums.mean(axis=1, keepdims=True)), 1.0)
