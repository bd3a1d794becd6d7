"""Models that fail in each way a job can."""

import os
import signal
import time
from pathlib import Path

import numpy as np

from waterbench import Forecaster


class Raises(Forecaster):
    def forecast(self, windows):
        raise RuntimeError("the pump is on fire")


class ReturnsNan(Forecaster):
    def forecast(self, windows):
        return np.full((len(windows), windows.horizon), np.nan)


class WrongLength(Forecaster):
    def forecast(self, windows):
        return np.zeros((len(windows), windows.horizon + 1))


class Hangs(Forecaster):
    def forecast(self, windows):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        return sum(range(10**15))


class Dies(Forecaster):
    def forecast(self, windows):
        os.kill(os.getpid(), signal.SIGKILL)


class Exits(Forecaster):
    def forecast(self, windows):
        print("noise on stdout")
        raise SystemExit(3)


class Overwrites(Forecaster):
    def learn(self, history, horizon):
        history.values[:] = 0


class Waits(Forecaster):
    """Leaves its process id in `folder`/started, then waits until `folder`/go exists."""

    folder: str = ""
    offset: float = 0.0

    def forecast(self, windows):
        with (Path(self.folder) / "started").open("a") as started:
            started.write(f"{os.getpid()}\n")
        while not (Path(self.folder) / "go").exists():
            time.sleep(0.05)
        return np.repeat(windows.last_observed()[:, None], windows.horizon, axis=1) + self.offset
