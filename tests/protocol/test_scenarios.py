import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import waterbench
from helpers import demand_panel, panel_of, suite_of, task_of
from waterbench.errors import InputError
from waterbench.models.base import Forecaster
from waterbench.protocol.building import build_tasks
from waterbench.protocol.rounds import rounds
from waterbench.protocol.suites import load_suite

STEPS = 24 * 60
RNG = np.random.default_rng(0)
PANEL = demand_panel(
    series=5,
    steps=STEPS,
    covariates={
        "temperature": np.repeat(RNG.normal(15, 3, (1, 60)), 24, axis=1),
        "rain": RNG.choice([0.0, 2.0], (1, STEPS)),
        "price": RNG.normal(size=(1, STEPS)),
    },
    known=("price", "rain", "temperature"),
    weather=("rain", "temperature"),
    summed=("rain",),
    static={"size": np.arange(5.0)},
)


class FromPeers(Forecaster):
    needs_peers = True


def future(seed=0, horizon=24, origins=30, refit="never", **scenario):
    task = task_of(PANEL, horizon, origins, refit=refit, scenario=scenario)
    return next(rounds(task, seed)).batches[0].windows.future


def test_noise_has_the_stated_size_and_is_never_scored():
    task = task_of(PANEL, scenario={"noise": 0.2})
    (round_,) = rounds(task, seed=1)
    added = round_.training.values - PANEL.values[:, : round_.training.length]
    assert_allclose(added.std(axis=1) / PANEL.values.mean(axis=1), 0.2, rtol=0.1)
    assert_array_equal(round_.batches[0].windows.history(0), round_.training.values[0])
    assert_array_equal(task.actuals(), task_of(PANEL).actuals())


def test_noise_follows_the_seed_and_not_the_chunks():
    def history(seed, **keys):
        chunks = task_of(PANEL, scenario={"noise": 0.2}, **keys).chunks()
        return np.vstack([next(rounds(chunk, seed)).training.values for chunk in chunks])

    assert_array_equal(history(1), history(1, chunk_size=2))
    assert not np.allclose(history(1), history(2))


def test_only_scenarios_that_draw_are_seeded():
    scenarios = [{}, {"noise": 0}, {"weather": "persistence"}, {"unread": 0.2}, {"noise": 0.1}, {"weather": "noisy"}]
    assert [task_of(PANEL, scenario=keys).is_seeded for keys in scenarios] == [False] * 4 + [True] * 2


def test_every_scenario_has_its_own_key_and_note_and_survives_pickling():
    scenarios = [
        {},
        {"noise": 0.1},
        {"weather": "noisy"},
        {"weather": "persistence"},
        {"unread": 0.2},
        {"transfer": {}},
        {"leave_out": {}},
        {"leave_out": {"split": "published"}},
    ]
    built = [build_tasks(load_suite(suite_of(PANEL, scenario=keys)))[0] for keys in scenarios]
    assert len({named.task.key for named in built}) == len({tuple(named.notes) for named in built}) == len(scenarios)
    assert all(pickle.loads(pickle.dumps(named.task)).key == named.task.key for named in built)
    assert ["leaks" in " ".join(named.notes) for named in built] == [False] * 7 + [True]


def test_persistence_repeats_the_last_day_and_leaves_other_covariates():
    persistent, observed = (future(horizon=48, origins=1, weather=kind) for kind in ("persistence", "observed"))
    assert_array_equal(persistent["rain"][0], np.tile(PANEL.covariates["rain"][0, -72:-48], 2))
    assert_array_equal(persistent["price"], observed["price"])


def test_noisy_weather_errs_by_the_day_at_half_the_error_of_persistence():
    observed = future()
    errors = np.array([future(seed, weather="noisy")["temperature"] - observed["temperature"] for seed in range(10)])
    by_series = errors.reshape(10, 5, 30, 24)
    assert_allclose(by_series, np.broadcast_to(by_series[:, :1, :, :1], by_series.shape))
    change = np.diff(PANEL.covariates["temperature"][0, : 30 * 24 : 24]).std()
    assert errors.std() == pytest.approx(0.5 * change, rel=0.15)
    rain = future(weather="noisy")["rain"]
    assert_array_equal(rain == 0, observed["rain"] == 0)
    assert rain.min() == 0 and not np.allclose(rain, observed["rain"])


@pytest.mark.parametrize(("folds", "fits"), [(None, 5), (2, 2)])
def test_each_area_is_forecast_once_by_a_model_that_never_saw_it(folds, fits):
    made = list(rounds(task_of(PANEL, scenario={"leave_out": {"folds": folds}})))
    held_out = [round_.batches[0].windows.panel.series for round_ in made]
    assert len(made) == fits
    assert sorted(name for names in held_out for name in names) == list(PANEL.series)
    for round_, names in zip(made, held_out, strict=True):
        assert set(round_.training.series) == set(PANEL.series) - set(names)
        assert not round_.continues


@pytest.mark.parametrize(("window", "steps"), [("expanding", STEPS), (10, 10), (2, 3)])
def test_the_published_split_trains_on_a_window_that_covers_the_test_period(window, steps):
    task = task_of(PANEL, window=window, scenario={"leave_out": {"split": "published"}})
    assert_array_equal(next(rounds(task)).training.values, PANEL.values[1:, -steps:])


def test_the_unread_share_is_scored_and_the_rest_are_its_peers():
    task = task_of(demand_panel(series=51, steps=30, step="1mo", start="2020-01-01"), scenario={"unread": 0.2})
    assert task.actuals().shape == (10, 3, 1)
    chunks = list(replace(task, spec=task.spec.model_copy(update={"chunk_size": 25})).chunks())
    assert [len(chunk.panel.series) for chunk in chunks] == [17] * 3
    unread = []
    for chunk in chunks:
        windows = next(rounds(chunk)).batches[0].windows
        assert sorted(windows.panel.series + windows.peers.series) == sorted(chunk.panel.series)
        unread += windows.panel.series
    assert unread == [task.panel.series[row] for row in task.scored_rows]


def test_the_zero_filter_looks_only_before_the_first_origin():
    values = np.ones((4, 8))
    values[[0, 1, 2], [2, 3, 5]] = 0
    (named,) = build_tasks(load_suite(suite_of(panel_of(values), scenario={"drop_zeros": 2})))
    assert named.task.panel.series == ("s0", "s2", "s3")
    assert "1 series" in " ".join(named.notes)


def test_the_zero_filter_ignores_a_read_that_has_not_arrived():
    panel = panel_of([[1, 1, 0, 1], [1, 1, 0, 1]], available=np.array([[1, 2, 3, 4], [1, 2, 4, 4]]))
    assert task_of(panel, origins=1, scenario={"drop_zeros": 3}).panel.series == ("s1",)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"resolution": "15min"}, "finer than the data"),
        ({"scenario": {"noise": -1}}, "greater than or equal to 0"),
        ({"scenario": {"weather": "noisy"}, "covariates": {"known": ["price"]}}, "needs a weather covariate"),
        ({"scenario": {"unread": 0.01}}, "both read and unread"),
        ({"scenario": {"unread": 0.99}}, "both read and unread"),
        ({"scenario": {"unread": 0.2}, "hide_test_periods": True}, "Keep one"),
        ({"scenario": {"unread": 0.2, "transfer": {}}}, "both decide which series"),
        ({"scenario": {"leave_out": {}}, "series": ["s0"]}, "at least 2 series"),
        ({"scenario": {"leave_out": {"folds": 6}}}, "at least 6 series"),
        ({"scenario": {"leave_out": {"inputs": "static"}}}, "reference model 'seasonal-naive' repeats"),
        ({"scenario": {"leave_out": {"inputs": "static"}}, "covariates": {}, "reference": "linear"}, "has none"),
        ({"scenario": {"transfer": {"history": "none"}}, "refit": "always"}, "several origins"),
        ({"scenario": {"transfer": {"history": "1d"}}, "quantiles": [0.5]}, "past errors"),
        ({"cleaning": {"interpolate": "90min"}}, "not a whole number of 1h steps"),
    ],
)
def test_an_impossible_scenario_is_refused_before_any_work(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        waterbench.run(suite_of(PANEL, **keys), models="linear", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_model_that_needs_peers_is_refused_without_them(tmp_path):
    with pytest.raises(InputError, match=r"unread: 0\.2"):
        waterbench.run(suite_of(PANEL), models=[FromPeers()], out=tmp_path / "out")
