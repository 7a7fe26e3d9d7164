"""A study's leaderboard as files: JSON, CSV, Markdown and figures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from bondfit.experiments.comparison.leaderboard import Leaderboard
from bondfit.experiments.comparison.run import run_study
from bondfit.experiments.comparison.study import read_study
from bondfit.report.figures.calibration import calibration_figure
from bondfit.report.figures.canvas import Canvas, save_figure
from bondfit.report.figures.lettering import literal
from bondfit.report.figures.style import dress, legend_below, look, small
from bondfit.report.folders.tables import write_rows
from bondfit.support.mlflow_store import connected
from bondfit.support.output_folder import beside, one_run
from bondfit.support.storage import PathLike, write_bytes, write_json
from bondfit.support.workers import Workers


def compare(
    study: PathLike | Mapping[str, Any], out: PathLike, *, jobs: int | None = None, progress: bool = False
) -> Leaderboard:
    """Score several estimators on the same tests, tracked in MLflow. Repeating the call runs only what has changed.

    The result prints as tables. Its `to_frame()` has a row for each estimator, and its `scores` one for each test too.

    Args:
        study: A TOML file, the name of a shipped study, or a file's content as a dict.
        out: The folder for the leaderboard, scores.csv and the figures.
        jobs: Local processes; by default one per core.
        progress: Whether to show a progress bar.
    """
    board = run_study(read_study(study), Path(out), Workers(jobs), progress=progress)
    write_leaderboard(board, Path(out))
    return board


def write_leaderboard(board: Leaderboard, folder: Path) -> None:
    """The study's MLflow run gets the files too."""
    with one_run(folder, "compare", (), (), beside(folder / "leaderboard.json", b'"bondfit leaderboard"')) as staging:
        _write(board, staging)
        with connected() as mlflow:
            mlflow.MlflowClient().log_artifacts(board.run_id, str(staging))


def _write(board: Leaderboard, folder: Path) -> None:
    write_json(folder / "leaderboard.json", board.to_dict())
    write_bytes(folder / "leaderboard.md", f"{board}\n".encode())
    write_rows(folder / "leaderboard.csv", board.rows())
    write_rows(folder / "scores.csv", board.tests)
    save_figure(leaderboard_figure(board), folder / "leaderboard.png")
    if any(one.calibration for one in board.standings):
        save_figure(calibration_figure(board), folder / "calibration.png")


def leaderboard_figure(board: Leaderboard) -> Figure:
    """The ranked measure, and any scores of intervals and time, with a bar of one standard deviation."""
    wanted = board.ranked_by, "peak stress held %", "peak stress half-width %", "ms per curve"
    measures = [name for name in wanted if any(name in one.mean for one in board.standings)]
    figure = Canvas(60 + 55 * len(measures), 100)
    figure.suptitle(literal(board.title), fontsize=9)
    numeric = all(type(one.level) in (int, float) for one in board.standings)
    for index, measure in enumerate(measures):
        axes = figure.add_subplot(1, len(measures), index + 1)
        (_against_level if numeric else _by_estimator)(axes, board, measure)
        if index and not numeric:
            axes.tick_params(labelleft=False)
        if board.vary and not index:
            legend_below(figure, axes.get_legend_handles_labels()[0], small(axes))
    return figure


def _against_level(axes: Axes, board: Leaderboard, measure: str) -> None:
    for index, name in enumerate(dict.fromkeys(one.estimator for one in board.standings)):
        points = [
            (one.level, one.mean[measure], one.sd[measure])
            for one in board.standings
            if one.estimator == name and measure in one.mean
        ]
        if points:
            axes.errorbar(
                *zip(*points, strict=True),
                marker=look(index).marker,
                markersize=4,
                capsize=2,
                color=look(index).colour,
                label=literal(name),
            )
    dress(axes, board.vary or "", measure)
    if all(one.level > 0 for one in board.standings):
        axes.set(xscale="log", yscale="linear" if "held" in measure else "log")


def _by_estimator(axes: Axes, board: Leaderboard, measure: str) -> None:
    names = list(dict.fromkeys(one.estimator for one in board.standings))
    scored = [one for one in board.standings if measure in one.mean]
    for index, level in enumerate(dict.fromkeys(one.level for one in board.standings)):
        if not any(one.level == level for one in scored):
            continue
        mean, sd, place = np.array(
            [(one.mean[measure], one.sd[measure], names.index(one.estimator)) for one in scored if one.level == level]
        ).T
        axes.errorbar(
            mean,
            place + 0.12 * index,
            xerr=sd,
            fmt=look(index).marker,
            markersize=4,
            capsize=2,
            color=look(index).colour,
            label=literal(str(level)),
        )
    axes.set_yticks(range(len(names)), map(literal, names))
    axes.set_ylim(len(names) - 0.4, -0.5)
    dress(axes, measure, "")
    means = [one.mean[measure] for one in scored]
    if max(means) > 10 * min(means) > 0 and "held" not in measure:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
