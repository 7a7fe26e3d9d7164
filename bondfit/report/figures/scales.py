"""Scales for figures that nobody will edit. Matplotlib's make five objects a tick, which doubles a report's time."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Bbox, IdentityTransform

from bondfit.report.figures.canvas import GRID, Panel
from bondfit.report.figures.lettering import text_width

# In multiples of the lettering's size.
_TICK, _GAP, _LINE, _DIGITS = 0.44, 0.4, 1.2, 0.73


class Scales(Artist):
    """The grid, ticks, numbers and labels of a panel whose own are hidden."""

    zorder = 0.5

    def __init__(self, panel: Axes) -> None:
        super().__init__()
        self.panel, self.size, self.numbers = panel, float(panel.xaxis.label.get_fontsize()), list[dict[float, str]]()
        for axis in (panel.xaxis, panel.yaxis):
            if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
                formatter.set_scientific(False)
                formatter.set_useOffset(False)
            low, high = sorted(axis.get_view_interval())
            values = [at for at in axis.get_majorticklocs() if -1e-9 <= (at - low) / (high - low) <= 1 + 1e-9]
            self.numbers.append(dict(zip(values, formatter.format_ticks(values), strict=True)))
            axis.set_visible(False)
        self.widest = 1.2 * max(map(text_width, self.numbers[1].values()), default=0.0)
        self.set_clip_on(False)

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        size, (left, bottom, right, top) = self.size * self.panel.figure.dpi / 72, self.panel.bbox.extents
        beside = _TICK + 2 * _GAP + self.widest + _LINE * (1 + self.panel.get_ylabel().count("\n"))
        below = _TICK + 2 * _GAP + _DIGITS + _LINE
        return Bbox.from_extents(left - size * beside, bottom - size * below, right + size, top + size * _DIGITS / 2)

    def draw(self, renderer: RendererBase) -> None:
        point, (left, bottom, right, top) = self.panel.figure.dpi / 72, self.panel.bbox.extents
        size, place, style = self.size * point, self.panel.transData.transform, renderer.new_gc()
        xs, ys = [place((at, 0))[0] for at in self.numbers[0]], [place((0, at))[1] for at in self.numbers[1]]
        for colour, width, (x_end, y_end) in (
            (GRID, 0.5, (right, top)),
            ("black", 0.8, (left - size * _TICK, bottom - size * _TICK)),
        ):
            ends = np.reshape([(x, bottom, x, y_end) for x in xs] + [(left, y, x_end, y) for y in ys], (-1, 2))
            style.set_foreground(colour)
            style.set_linewidth(width)
            renderer.draw_path(style, Path(ends, np.resize([Path.MOVETO, Path.LINETO], len(ends))), IdentityTransform())

        text = Text(fontsize=self.size, transform=IdentityTransform(), rotation_mode="anchor")
        text.set_figure(self.panel.figure)
        font, height = text.get_fontproperties(), renderer.get_canvas_width_height()[1]

        def write(words: str, x: float, y: float, align: Any, angle: float = 0.0) -> None:
            """An SVG file aligns text itself, so none is measured."""
            text.set_position((x, y))
            text.set_horizontalalignment(align)
            renderer.draw_text(style, x, height - y, words.replace(r"\$", "$"), font, angle, False, text)

        under, beside = bottom - size * (_TICK + _GAP + _DIGITS), left - size * (_TICK + _GAP)
        for x, words in zip(xs, self.numbers[0].values(), strict=True):
            write(words, x, under, "center")
        for y, words in zip(ys, self.numbers[1].values(), strict=True):
            write(words, beside, y - size * _DIGITS / 2, "right")
        write(self.panel.get_xlabel(), (left + right) / 2, under - size * (_LINE + _GAP / 2), "center")
        for line, words in enumerate(self.panel.get_ylabel().split("\n")[::-1]):
            write(words, beside - size * (self.widest + 1.5 * _GAP + line * _LINE), (bottom + top) / 2, "center", 90)


def with_plain_scales(figure: Figure) -> Figure:
    """For an SVG file only."""
    for panel in (axes for axes in figure.axes if isinstance(axes, Panel)):
        panel.add_artist(Scales(panel))
    return figure
