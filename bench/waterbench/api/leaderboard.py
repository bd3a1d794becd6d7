"""Rebuild a leaderboard from stored results."""

from pathlib import Path

from waterbench.engine.results import load_boards
from waterbench.report.leaderboard import write_leaderboard


def leaderboard(folder: str | Path) -> Path:
    """Write index.html, README.md and scores.csv under `folder`/leaderboard, and return the page's path."""
    return write_leaderboard(load_boards(folder), Path(folder) / "leaderboard")
