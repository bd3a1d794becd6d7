"""Time whole runs through the command line, with the peak memory of all their processes together.

python benchmarks/scale.py [utility] [neighbours] [workers] [cached]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import yaml

from waterbench.engine.environment import processor_name


def run(folder: Path, suite: str | dict[str, Any], *flags: str) -> tuple[float, float]:
    """Seconds and peak gigabytes. Resident sizes are summed, so shared libraries count once per process."""
    folder.mkdir(exist_ok=True)
    if not isinstance(suite, str):
        (folder / "suite.yaml").write_text(yaml.safe_dump(suite))
        suite = "suite.yaml"
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "waterbench", "run", suite, *flags], cwd=folder, stdout=sys.stderr)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(member.memory_info().rss for member in (process, *process.children(recursive=True))))
        time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - start, peak / 1e9


def billing(customers: int, models: list[str], **keys: Any) -> dict[str, Any]:
    dataset = {"simulate": "customers", "series": customers}
    task = {"dataset": dataset, "horizon": "1q", "origins": 4, "refit": "always", "score": "total", **keys}
    return {"tasks": {"billing": task}, "models": models}


def utility(scratch: Path) -> None:
    times = []
    for customers in (210_000, 2_100_000):
        folder = scratch / str(customers)
        seconds, gigabytes = run(folder, billing(customers, ["seasonal-naive", "arima"]))
        page = (folder / "waterbench-results/leaderboard/index.html").stat().st_size / 1e6
        print(f"{customers:,} simulated customers: {seconds:.0f} s, {gigabytes:.2f} GB, a page of {page:.2f} MB")
        times.append(seconds)
    print(f"Ten times the customers take {times[1] / times[0]:.1f} times as long")


def neighbours(scratch: Path) -> None:
    suite = billing(200_000, ["collaborative-knn"], origins=1, scenario={"unread": 0.2}, chunk_size=200_000)
    seconds, gigabytes = run(scratch / "neighbours", suite, "--no-mlflow")
    print(f"Collaborative k-NN, 200,000 simulated customers, one origin: {seconds:.0f} s, {gigabytes:.2f} GB")


def workers(scratch: Path) -> None:
    task = {"dataset": "bwdf", "horizon": "24h", "origins": 28, "refit": 7}
    suite = {"tasks": {"day-ahead": task}, "models": ["lightgbm"], "seeds": list(range(6))}
    one, two = (run(scratch / f"jobs-{jobs}", suite, "--jobs", jobs, "--no-mlflow")[0] for jobs in "12")
    print(f"24 LightGBM fits: {one:.0f} s on one worker, {two:.0f} s on two, {one / two:.2f} times as fast")


def cached(scratch: Path) -> None:
    first, second = (run(scratch / "cached", "quick")[0] for _ in range(2))
    print(f"waterbench run: {first:.0f} s, and {second:.1f} s when everything is stored")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (utility, neighbours, workers, cached)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {', '.join(unknown)}. Valid choices: {', '.join(parts)}.")
    print(f"{processor_name()}, {psutil.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as temporary:
        for name in sys.argv[1:] or parts:
            parts[name](Path(temporary))
