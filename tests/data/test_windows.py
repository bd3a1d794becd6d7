from dataclasses import replace

import numpy as np
from numpy.testing import assert_array_equal

from helpers import panel_of
from waterbench import Windows

NAN = np.nan


def windows_at(panel, *origins, horizon=2):
    return Windows.over(panel, np.zeros(len(origins), dtype=int), np.array(origins), horizon)


def test_a_window_cannot_read_its_own_future_or_before_its_lookback():
    windows = replace(windows_at(panel_of(range(10)), 4, 8), lookback=3)
    seen = windows.take(np.array([[0, 1, 3, 4, 7]] * 2))
    assert_array_equal(seen, [[NAN, 1, 3, NAN, NAN], [NAN, NAN, NAN, NAN, 7]])


def test_only_known_covariates_reach_into_the_horizon():
    column = np.arange(10.0)[None]
    panel = panel_of(range(10), covariates={"past": column, "known": column}, known=("known",))
    windows, positions = windows_at(panel, 4), np.array([[3, 4, 5, 6]])
    assert_array_equal(windows.covariate("past", positions), [[3, NAN, NAN, NAN]])
    assert_array_equal(windows.covariate("known", positions), [[3, 4, 5, NAN]])


def test_a_gap_takes_an_earlier_week_else_the_last_observation():
    values = np.arange(20.0)
    values[[3, 17, 19]] = NAN
    assert_array_equal(windows_at(panel_of(values), 20).lags([1, 2, 3]), [[12, 18, 10]])
    assert_array_equal(windows_at(panel_of(values), 4).lags([1]), [[2]])


def test_recent_mean_skips_gaps():
    assert_array_equal(windows_at(panel_of([1, 2, NAN, 6, 100]), 2, 4).recent_mean(3), [1.5, 4])


def test_late_values_are_hidden_until_they_arrive():
    panel = panel_of([1, 2, 3, 4], available=np.array([[1, 4, 4, 4]]))
    assert_array_equal(panel.as_of(3).values, [[1, NAN, NAN]])
    assert_array_equal(panel.as_of(4).values, [[1, 2, 3, 4]])


def test_the_fingerprint_follows_content():
    assert panel_of([1, NAN]).fingerprint == panel_of([1.0, -NAN]).fingerprint
    others = (panel_of([1, 2]), panel_of([1, NAN], start="2021-01-05"), panel_of([1, NAN], series=("x",)))
    assert len({panel.fingerprint for panel in (panel_of([1, NAN]), *others)}) == 4
