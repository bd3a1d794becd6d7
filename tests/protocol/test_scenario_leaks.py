"""Whatever a scenario withholds can be replaced without changing anything that a model is shown."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import demand_panel, task_of
from waterbench.protocol.rounds import rounds

STEPS, HORIZON = 24 * 20, 24
FIRST = STEPS - 3 * HORIZON
CLEANING = {"outliers": "iqr", "fill": "mean"}
METHODS = ["target-only", "zero-shot", "pooled", "weighted", "fine-tune"]
FAIR = [
    {"noise": 0.3},
    {"weather": "persistence"},
    {"drop_zeros": "2d"},
    {"leave_out": {}},
    {"leave_out": {"inputs": "static", "folds": 2}, "noise": 0.1},
    *({"transfer": {"method": method, "sources": 2, "history": "8d"}} for method in METHODS),
    *({"transfer": {"sources": 2, "choose": how, "source_rows": 90}} for how in ("correlation", "quality", "chance")),
]


def district_panel():
    rng = np.random.default_rng(0)
    return demand_panel(
        series=5,
        steps=STEPS,
        gaps=0.03,
        covariates={"temperature": rng.normal(size=(1, STEPS)), "pressure": rng.normal(size=(5, STEPS))},
        weather=("temperature",),
        static={"size": np.arange(5.0)},
    )


def spoiled(panel, rows, steps, weather=False):
    """Other demand and pressure, with zeros and gaps, in one part of the panel."""
    rng = np.random.default_rng(1)
    values, covariates = panel.values.copy(), {name: column.copy() for name, column in panel.covariates.items()}
    values[rows, steps] = rng.choice([0, 500, 900, np.nan], values[rows, steps].shape)
    covariates["pressure"][rows, steps] = 99
    if weather:
        covariates["temperature"][:, steps] = 99
    return replace(panel, values=values, covariates=covariates)


def shown(panel, scenario, origin=None, series=None, **keys):
    """Every array that reaches a model on the way to the forecasts from `origin` of `series`."""
    roles = {"known": ["temperature"], "past": ["pressure"], "static": ["size"]}
    task = task_of(panel, HORIZON, 3, scenario=scenario, covariates=roles, **keys)
    arrays = []
    for round_ in rounds(task, seed=3):
        for windows in (batch.windows for batch in round_.batches):
            names = np.array(windows.panel.series)[windows.rows]
            is_wanted = (windows.origins == origin if origin else True) & (names == (series or names))
            if len(some := windows.select(np.flatnonzero(is_wanted))):
                everywhere = np.tile(np.arange(STEPS), (len(some), 1))
                arrays += [some.take(everywhere), *(some.covariate(name, everywhere) for name in panel.covariates)]
                for part in filter(None, (round_.training, round_.fine_tuning, some.peers)):
                    arrays += [part.values, *part.covariates.values(), part.static["size"]]
                    arrays += [] if part.weights is None else [part.weights]
    assert arrays
    return np.concatenate([array.ravel() for array in arrays])


def same(first, second):
    return np.array_equal(first, second, equal_nan=True)


@pytest.mark.parametrize("scenario", FAIR, ids=str)
@pytest.mark.parametrize("keys", [{}, {"refit": 2, "cleaning": CLEANING, "window": "10d"}], ids=["plain", "combined"])
def test_nothing_from_the_origin_on_is_shown(scenario, keys):
    panel = district_panel()
    for origin in (FIRST, FIRST + HORIZON):
        other = spoiled(panel, slice(None), slice(origin, None), weather=scenario.get("weather") == "persistence")
        assert same(shown(panel, scenario, origin, **keys), shown(other, scenario, origin, **keys))


def test_the_published_split_does_show_the_test_period_of_other_areas_only():
    panel, scenario = district_panel(), {"leave_out": {"split": "published"}}
    before = shown(panel, scenario, FIRST, "s0")
    assert not same(before, shown(spoiled(panel, 1, slice(FIRST, None)), scenario, FIRST, "s0"))
    assert same(before, shown(spoiled(panel, 0, slice(FIRST, None)), scenario, FIRST, "s0"))


@pytest.mark.parametrize("method", METHODS)
def test_a_targets_withheld_history_moves_neither_sources_cleaning_noise_nor_weights(method):
    panel, start = district_panel(), FIRST - 48
    scenario = {"noise": 0.1, "transfer": {"method": method, "sources": 2, "history": "2d", "targets": ["s1"]}}
    panel.values[1, start : start + 3] = np.nan
    before = shown(panel, scenario, cleaning=CLEANING)
    assert same(before, shown(spoiled(panel, 1, slice(0, start)), scenario, cleaning=CLEANING))
    assert not same(before, shown(spoiled(panel, 1, slice(0, start + 1)), scenario, cleaning=CLEANING))


@pytest.mark.parametrize("split", ["fair", "published"])
def test_an_unbuilt_area_shows_none_of_its_demand(split):
    panel, scenario = district_panel(), {"leave_out": {"inputs": "static", "split": split}}
    assert same(shown(panel, scenario, series="s2"), shown(spoiled(panel, 2, slice(None)), scenario, series="s2"))


def test_peers_are_shown_to_the_end_of_each_windows_own_horizon():
    panel, scenario = district_panel(), {"unread": 0.4}
    unread = task_of(panel, scenario=scenario).scored_rows
    read, end = np.setdiff1d(np.arange(5), unread), FIRST + HORIZON
    before = shown(panel, scenario, FIRST)
    assert same(before, shown(spoiled(panel, unread, slice(FIRST, None)), scenario, FIRST))
    assert same(before, shown(spoiled(panel, read, slice(end, None)), scenario, FIRST))
    assert not same(before, shown(spoiled(panel, read, slice(end - 1, None)), scenario, FIRST))


def test_noisy_weather_is_sized_on_earlier_weather():
    panel, scenario = district_panel(), {"weather": "noisy"}
    other = spoiled(panel, slice(None), slice(FIRST + HORIZON, None), weather=True)
    assert same(shown(panel, scenario, FIRST), shown(other, scenario, FIRST))
