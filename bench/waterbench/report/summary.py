"""What `run` prints when it ends."""

from waterbench.engine.board import Board
from waterbench.messages import printable
from waterbench.report.tables import failure_table, ranking_table
from waterbench.report.terminal import print_table

_METRICS = ("rmse", "r2", "mae", "mape", "nse", "bias")


def print_summary(board: Board) -> None:
    run = board.run
    title = f"{run.suite} ({run.profile} profile): means over {len(run.tasks)} task{'s' * (len(run.tasks) > 1)}"
    print_table(ranking_table(board, _METRICS), title)
    for note in dict.fromkeys(note for task in run.tasks for note in task.notes):
        print(f"Note: {printable(note)}")
    if failures := failure_table(board):
        print_table(failures, "\nFailures")
