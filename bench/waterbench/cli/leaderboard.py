from pathlib import Path
from typing import Annotated

import typer


def command(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]) -> None:
    """Rebuild the leaderboard from stored results."""
    from waterbench.api.leaderboard import leaderboard

    print(leaderboard(folder))
