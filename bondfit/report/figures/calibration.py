"""How often each estimator's intervals held the truth, against the level that they stated."""

from matplotlib.figure import Figure

from bondfit.experiments.comparison.answers import QUANTITIES
from bondfit.experiments.comparison.leaderboard import Leaderboard
from bondfit.report.figures.canvas import Canvas
from bondfit.report.figures.lettering import literal
from bondfit.report.figures.style import UNUSED, caption, dress, legend_below, look, small


def calibration_figure(board: Leaderboard) -> Figure:
    """A row for each quantity and a column for each level of the study. Below the diagonal, intervals mislead."""
    standings = [one for one in board.standings if one.calibration]
    names = list(dict.fromkeys(one.estimator for one in standings))
    levels = list(dict.fromkeys(one.level for one in standings))
    figure, lines = Canvas(max(60 * len(levels) + 10, 130), 125), {}
    for row, quantity in enumerate(QUANTITIES):
        for column, level in enumerate(levels):
            axes = figure.add_subplot(len(QUANTITIES), len(levels), row * len(levels) + column + 1)
            axes.plot([0, 100], [0, 100], color=UNUSED, linewidth=2.5, label="_as stated")
            for one in (one for one in standings if one.level == level):
                colour, dashes, marker = look(names.index(one.estimator))
                (lines[one.estimator],) = axes.plot(
                    *zip(*one.calibration[quantity], strict=True), color=colour, linestyle=dashes, marker=marker,
                    markersize=2.5, linewidth=1, label=literal(one.estimator, 45),
                )  # fmt: skip
            axes.set(xlim=(0, 100), ylim=(-2, 102))
            caption(axes, quantity.capitalize() + (f", {literal(f'{board.vary} = {level}', 32)}" if board.vary else ""))
            dress(axes, "Stated level (%)" if row else "", "" if column else "Held the truth (%)")
    legend_below(figure, [lines[name] for name in names], small(axes))
    return figure
