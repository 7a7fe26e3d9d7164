"""Panels placed by arithmetic. Matplotlib's own layout draws a figure twice, which takes most of a report's time."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from bondfit.report.figures.canvas import Canvas
from bondfit.report.figures.style import small

# In mm: room for an axis' numbers and label, beside a panel and below it; for a title; and at the right edge.
_BESIDE, _BELOW, _TITLE, _EDGE = 14.0, 10.5, 7.5, 4.0
_MM_PER_POINT = 25.4 / 72
Mosaic = Sequence[Sequence[str]]


def panels_in(figure: Canvas, mosaic: Mosaic, shares: Sequence[float]) -> dict[str, Axes]:
    """With their final widths, which their legends need. A panel may span columns, but not rows."""
    width, panels = 25.4 * figure.get_figwidth(), {}
    edges = [(width - _EDGE) * sum(shares[:place]) / sum(shares) for place in range(len(shares) + 1)]
    for row in mosaic:
        for name in dict.fromkeys(row):
            left, right = edges[row.index(name)] + _BESIDE, edges[row.index(name) + row.count(name)]
            panels[name] = axes = figure.add_subplot(label=name)
            axes.set_position((left / width, 0.0, (right - left) / width, 1.0))
    return panels


def stack(
    figure: Canvas, panels: Mapping[str, Axes], mosaic: Mosaic, heights_mm: Sequence[float], titled: bool
) -> None:
    """Once they are drawn, give each row its height, below the room that its legends take."""
    above = [max(_head_room(panels[name]) for name in row) for row in mosaic]
    total = sum(above) + sum(heights_mm) + _BELOW * len(mosaic) + _TITLE * titled
    figure.set_figheight(total / 25.4)
    bottom = total - _TITLE * titled + _BELOW
    for row, room, height in zip(mosaic, above, heights_mm, strict=True):
        bottom -= _BELOW + room + height
        for axes in (panels[name] for name in row):
            left, _, width, _ = axes.get_position().bounds
            axes.set_position((left, bottom / total, width, height / total))
            axes.xaxis.set_label_coords(0.5, -5.8 / height)
            axes.yaxis.set_label_coords((4.5 - _BESIDE) / (25.4 * figure.get_figwidth() * width), 0.5)


def _head_room(axes: Axes) -> float:
    lines = 1.5 * bool(axes.get_title("left"))
    if legend := axes.get_legend():
        entries = [1 + text.get_text().count("\n") for text in legend.get_texts()]
        rows = math.ceil(len(entries) / getattr(axes, "legend_columns", 1))
        title = legend.get_title().get_text()
        lines += rows + sum(entries) - len(entries) + 1.1 * (title.count("\n") + 1) * bool(title)
    return 1.5 + 1.35 * small(axes) * _MM_PER_POINT * lines
