import os
import subprocess
import sys

from helpers import ROOT


def test_the_wheel_runs_from_an_empty_folder_without_tensorflow(tmp_path):
    site, empty = tmp_path / "site", tmp_path / "empty"
    empty.mkdir()
    build = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--target", site, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    for blocked in ("tensorflow", "keras"):
        (site / f"{blocked}.py").write_text("raise ImportError('must not be needed')")

    def installed(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(site)}
        done = subprocess.run([sys.executable, *arguments], cwd=empty, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert installed("-c", "import waterbench; print(waterbench.__file__)").startswith(str(site))
    assert "shan-xgboost" in installed(site / "bin" / "waterbench", "list", "spaces")
    assert "seasonal-naive" in installed(
        site / "bin" / "waterbench", "run", "--models", "seasonal-naive", "--no-mlflow"
    )
    assert (empty / "waterbench-results" / "leaderboard" / "index.html").exists()
