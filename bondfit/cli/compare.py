"""Compare fitting methods, tracked in MLflow. To compare series, use fit --reference."""

import argparse
from pathlib import Path

from bondfit.cli.common import add_worker_arguments, show, workers_of, write_out


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study", nargs="?", default="ordinary", metavar="STUDY",
        help="a TOML file, or the name of a shipped study (default: ordinary, bondfit against the customary methods)",
    )  # fmt: skip
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="repeat the command to resume")
    add_worker_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from bondfit.experiments.comparison.run import run_study
    from bondfit.experiments.comparison.study import read_study
    from bondfit.report.folders.leaderboard import write_leaderboard

    board = run_study(read_study(options.study), options.out, workers_of(options), progress=True)
    show(options, board.to_dict(), str(board), board.warnings)
    return write_out(options.out, lambda: write_leaderboard(board, options.out))
