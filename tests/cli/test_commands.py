import json
import subprocess
import sys

import pytest

import waterbench

SUITE = """
tasks:
  t: {dataset: bwdf, resolution: 1d, horizon: 2d, origins: 4}
models:
  - naive
  - {name: weekly, model: "sktime.forecasting.naive:NaiveForecaster", params: {sp: 7}}
"""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run quik", "Did you mean 'quick'"),
        ("run absent.yaml", "Cannot read absent.yaml"),
        ("run --models naiv", "seasonal-naive"),
        ("run --models ,", "no model to run"),
        ("run --profile slow", "full, quick"),
        ("run --jobs 0", "at least 1"),
        ("run --time-limit soon", "as a duration"),
        ("run --models naive --out file/results", "Cannot write to the folder"),
        ("list modles", "Did you mean 'models'"),
        ("export . -o x.csv", "holds no results"),
        ("export . --table score -o x.csv", "Did you mean 'scores'"),
        ("leaderboard nowhere", "holds no results"),
    ],
)
def test_bad_input_is_a_short_message_and_status_2(cli, tmp_path, arguments, message):
    (tmp_path / "file").touch()
    done = cli(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


@pytest.mark.parametrize("kind", ["models", "suites", "datasets", "spaces", "metrics"])
def test_lists_as_json_and_as_a_table(cli, kind):
    names = [item["name"] for item in json.loads(cli("list", kind, "--json").out)]
    table = cli("list", kind).out
    assert names
    assert all(name in table for name in names)


def test_run_prints_a_ranking_and_a_failure_gives_status_1(cli, tmp_path):
    (tmp_path / "mine.yaml").write_text(SUITE)
    done = cli("run", "mine.yaml", "--models", "weekly,naive,faulty_models:Raises", "--no-mlflow", "--jobs", 1)
    assert done.status == 1
    assert done.out.index("naive") < done.out.index("faulty_models:Raises") < done.out.index("the pump is on fire")
    assert "[4/4]" in done.err
    assert cli("run", "mine.yaml", "--no-mlflow").status == 0
    assert cli("export", "waterbench-results", "-o", "scores.json").status == 0
    assert len(json.loads((tmp_path / "scores.json").read_text())) == 3
    (tmp_path / "waterbench-results/leaderboard/index.html").unlink()
    assert "weekly" in (tmp_path / cli("leaderboard", "waterbench-results").out.strip()).read_text()


def test_help_loads_no_heavy_library():
    probe = "import sys, waterbench.cli as c; c.build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "sktime", "mlflow", "pydantic"} & set(loaded)


@pytest.mark.parametrize("name", waterbench.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(waterbench, name).__doc__
