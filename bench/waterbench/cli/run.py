from typing import Annotated

import typer

from waterbench.cli.options import DEFAULT_OUT, Jobs, Models, NoMlflow, Out, Profile, Scheduler


def command(
    suite: Annotated[str | None, typer.Argument(help="A shipped suite or a YAML file. Default: quick.")] = None,
    profile: Profile = "quick",
    models: Models = None,
    out: Out = DEFAULT_OUT,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: Annotated[str | None, typer.Option(help="Per job, such as 90s or 2h. Default: the suite's.")] = None,
    no_mlflow: NoMlflow = False,
) -> None:
    """Backtest models and write a leaderboard."""
    from waterbench.api.run import choose_suite, run_board
    from waterbench.report.summary import print_summary

    board = run_board(choose_suite(suite, profile, None, {}), models, out, jobs, scheduler, time_limit, not no_mlflow)
    print_summary(board)
    raise typer.Exit(1 if board.ranking["failed"].any() else 0)
