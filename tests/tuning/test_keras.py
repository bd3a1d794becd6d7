"""Keras Tuner's oracles, and searches over real networks."""

from collections import Counter, OrderedDict
from contextlib import closing

import numpy as np
import psutil

import waterbench
from helpers import demand_panel, task_of
from tuning_toys import GUESSES, Guess, study_of
from waterbench.tuning.ledgers import StoredLedger
from waterbench.tuning.search import Search, run_here
from waterbench.tuning.study import best_trial

MIXED = {
    "parameters": {
        "value": {"low": 0.5, "high": 20.0, "step": 0.5},
        "pause": {"low": 1e-6, "high": 1e-5, "log": True},
        "fault": ["", "none"],
        "unused": {"low": 1, "high": 64, "log": True, "when": {"fault": ["none"]}},
    },
}


def resumed(folder, counts, **options):
    for count in counts:
        study = study_of(trials=count, folds=1, **options)
        with closing(StoredLedger(folder, "study", study)) as ledger:
            run_here(search := Search(study, ledger), OrderedDict())
            trials = search.trials()
    return trials


def network_study(parameters, **given):
    network = waterbench.model("dense", lags=7, layers=1, units=4, epochs=given.pop("epochs", 1), patience=20)
    return study_of({"parameters": parameters}, network, task_of(demand_panel(2, 120, "1d")), folds=1, **given)


def test_random_search_stays_in_the_space_and_resumes_with_new_points(tmp_path):
    trials = resumed(tmp_path, (5, 10), space=MIXED, engine="keras-tuner")
    parameters = study_of(MIXED).space.parameters
    assert len({str(trial.point) for trial in trials}) == 10
    assert all(parameters[name].holds(value) for trial in trials for name, value in trial.point.items())
    assert {("unused" in t.point, t.point["fault"]) for t in trials[1:]} == {(False, ""), (True, "none")}


def test_bayesian_search_closes_in_on_the_best_value(tmp_path):
    trials = resumed(tmp_path, (10,), sampler="bayesian")
    assert best_trial(trials).outcome.score < min(trial.outcome.score for trial in trials[:3]) / 3


def test_hyperband_gives_more_epochs_to_the_best_and_resumes_where_it_was(tmp_path):
    options = {"space": GUESSES, "forecaster": Guess(epochs=9), "sampler": "hyperband"}
    trials = resumed(tmp_path / "stopped", (6, 14), **options)[1:]
    assert [t.point for t in trials] == [t.point for t in resumed(tmp_path / "unbroken", (14,), **options)[1:]]
    assert Counter(trial.point["epochs"] for trial in trials) == {1: 9, 3: 3, 9: 1}
    assert trials[-1].point["value"] == best_trial(trials[:9]).point["value"]


def test_hyperband_ends_when_a_small_space_is_used_up(tmp_path):
    space = {"parameters": {"value": [9.0, 15.0]}}
    trials = resumed(tmp_path, (50,), space=space, forecaster=Guess(epochs=3), sampler="hyperband")
    assert len({str(trial.point) for trial in trials}) == len(trials) == 5


def test_a_network_that_learns_too_slowly_is_pruned_after_a_few_epochs():
    rates = [0.01, 0.012, 0.014, 0.016, 0.018, 1e-9]
    search = Search(network_study({"learning_rate": rates}, epochs=15, sampler="grid", prune="epochs"))
    run_here(search, OrderedDict())
    first, *_, last = (trial.outcome for trial in search.trials())
    assert (first.state, len(first.epoch_losses)) == ("complete", 15)
    assert (last.state, last.fold_scores) == ("pruned", [])
    assert 3 <= len(last.epoch_losses) < 15


def test_memory_levels_off_over_thirty_networks():
    search, tables = (
        Search(network_study({"units": {"low": 5, "high": 200}}, engine="keras-tuner", trials=30)),
        OrderedDict(),
    )
    megabytes = []
    while done := search.step(tables):
        assert done[0].outcome.state == "complete"
        megabytes.append(psutil.Process().memory_info().rss / 2**20)
    print(np.round(megabytes))
    assert len(megabytes) == 30
    assert np.median(megabytes[25:]) - np.median(megabytes[10:15]) < 30
