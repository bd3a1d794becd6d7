"""Small panels, tasks and suites for tests."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from waterbench.data import calendar
from waterbench.data.grid import Grid
from waterbench.data.panel import Panel
from waterbench.engine.backtest import backtest
from waterbench.protocol.building import build_task, shape_panel
from waterbench.protocol.schema import TaskSpec

ROOT = Path(__file__).parents[1]


def panel_of(values, step="1d", start="2021-01-04", timezone=None, **fields):
    values = np.atleast_2d(np.asarray(values, dtype=float))
    names = fields.pop("series", tuple(f"s{row}" for row in range(len(values))))
    return Panel(values, names, Grid.starting(start, step, timezone), **fields)


def demand_panel(series=3, steps=24 * 42, step="1h", start="2021-01-04", timezone=None, gaps=0.0, seed=0, **fields):
    """Made-up demand with daily, weekly and yearly cycles on the local clock, and a little noise."""
    rng = np.random.default_rng(seed)
    clock = Grid.starting(start, step, timezone).clock(np.arange(steps))
    shape = (
        1
        + 0.4 * np.sin(2 * np.pi * calendar.day_fraction(clock))
        + 0.15 * np.sin(2 * np.pi * calendar.year_fraction(clock))
        - 0.2 * (calendar.weekday(clock) >= 5) * ("mo" not in str(step))
    )
    values = 10 * np.arange(1, series + 1)[:, None] * (shape + rng.normal(0, 0.02, (series, steps)))
    values[rng.random(values.shape) < gaps] = np.nan
    return panel_of(values, step, start, timezone, **fields)


def task_of(panel, horizon=1, origins=3, **keys):
    spec = TaskSpec.model_validate({"dataset": panel, "horizon": horizon, "origins": origins, **keys})
    return build_task(spec, shape_panel(panel, spec))


def mae(model, task):
    return np.nanmean(np.abs(backtest(model, task).forecasts - task.actuals()))


def suite_of(panel, horizon=1, origins=3, **keys):
    """A one-task suite for `waterbench.run`."""
    top = {key: keys.pop(key) for key in ("name", "seeds", "time_limit", "models") if key in keys}
    return {**top, "tasks": {"task": {"dataset": panel, "horizon": horizon, "origins": origins, **keys}}}


def waterbench_process(*arguments, **options):
    """Run the command line in its own process. The `cli` fixture is faster, where that is not needed."""
    command = [sys.executable, "-m", "waterbench", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=900, check=False, **options)


def public_file(name):
    """A file under WATERBENCH_DATA. The test is skipped without it."""
    file = Path(os.environ.get("WATERBENCH_DATA", "absent")) / name
    if not file.exists():
        pytest.skip(f"{name} is not under WATERBENCH_DATA")
    return file


@contextmanager
def browser_page(file):
    """`file` in an offline Chromium. The page's `problems` and `requests` list what happened in it."""
    from playwright.sync_api import sync_playwright

    browser_path = os.environ.get("WATERBENCH_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not browser_path:
        pytest.skip("Install Chromium, or set WATERBENCH_CHROMIUM to its path")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path).new_context(offline=True).new_page()
        page.problems, page.requests = [], []
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda problem: page.problems.append(problem))
        page.on("request", lambda request: page.requests.append(request.url))
        page.goto(file.as_uri())
        yield page


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            pytest.fail("The awaited condition never came true.")
        time.sleep(0.05)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def background(*command, **options):
    """A process that is killed, with all its children, when the block ends."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(list(map(str, command)), start_new_session=True, **(quiet | options))
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
