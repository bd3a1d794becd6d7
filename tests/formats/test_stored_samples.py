"""Files as a release wrote them, from simulated demand. Never rewrite them: add a folder for a new format."""

import shutil
from pathlib import Path

import optuna
import pytest

import waterbench

HERE = Path(__file__).parent
MAE = {"naive": 1.7404762, "seasonal-mean": 0.3091667}


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(HERE / "1", tmp_path / "stored"))


def test_results_open_whole(stored):
    results = waterbench.load_results(stored / "results")
    forecasts = results.forecasts
    assert len(forecasts) == 2 * 3 * 7
    assert forecasts[["actual", "forecast", "q0.1", "q0.9"]].notna().all(axis=None)
    assert results.scores.set_index("model")["mae"].to_dict() == pytest.approx(MAE, rel=1e-6)
    assert waterbench.leaderboard(stored / "results").is_file()


def test_a_baseline_still_compares(stored):
    result = waterbench.check(stored / "suite.yaml", stored / "baseline.json", speed=False, jobs=1)
    assert [row.verdict for row in result.rows] == ["unchanged", "unchanged"]


def test_a_study_opens_and_its_store_takes_more(stored):
    storage = f"sqlite:///{stored / 'tuning' / 'studies' / 'optuna.db'}"
    (name,) = optuna.get_all_study_names(storage)
    found = waterbench.tune(
        stored / "suite.yaml", space=stored / "space.yaml", trials=2, out=stored / "tuning", jobs=1, mlflow=False
    )
    assert found.ok
    assert [trial.state.name for trial in optuna.load_study(study_name=name, storage=storage).trials] == [
        "COMPLETE"
    ] * 2
