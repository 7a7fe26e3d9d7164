"""Figures of a journal's size that show in a notebook without pyplot, and their files."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bondfit.report.figures.lettering import add_fallback_fonts
from bondfit.support.errors import BondfitError
from bondfit.support.storage import write_bytes

WIDTHS_MM = {"one-column": 90.0, "two-column": 190.0}
GRID = "#e8e8e8"
_LEAST_MM, _MOST_MM = 60.0, 400.0
_POINTS = 8  # the size of the lettering
_SAVING: Any = {"svg.hashsalt": "bondfit", "svg.fonttype": "none", "pdf.fonttype": 42}


class Panel(Axes):
    """Axes that show their figure in a notebook."""

    legend_columns = 1

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        assert isinstance(self.figure, Canvas)
        return self.figure._repr_png_()


class Canvas(Figure):
    """Unknown to pyplot, so a notebook shows it as a cell's value and never a second time."""

    def __init__(
        self, width_mm: float, height_mm: float, layout: Literal["constrained"] | None = "constrained"
    ) -> None:
        super().__init__(figsize=(width_mm / 25.4, height_mm / 25.4), layout=layout)
        self.height_mm = height_mm

    def make_room(self, points: float) -> None:
        """Grow by a legend's height, so that a long one does not squeeze its panel."""
        self.set_figheight(self.height_mm / 25.4 + points / 72)

    def add_subplot(self, *place: Any, **options: Any) -> Any:
        if not options.keys() & {"projection", "polar", "axes_class"}:
            options["axes_class"] = Panel
        axes = super().add_subplot(*place, **options)
        if isinstance(axes, Panel):
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(color=GRID, linewidth=0.5)
            axes.set_axisbelow(True)
            axes.tick_params(labelsize=_POINTS)
            for axis in (axes.xaxis, axes.yaxis):
                axis.label.set_fontsize(_POINTS)
                # Changed and not replaced, so that names on an axis still get their own ticks.
                cast(MaxNLocator, axis.get_major_locator()).set_params(steps=[1, 2, 5, 10])
        return axes

    def savefig(self, *target: Any, **options: Any) -> None:
        """As Matplotlib's, but the text of an SVG or PDF file stays text."""
        add_fallback_fonts(self)
        with matplotlib.rc_context(_SAVING), warnings.catch_warnings():
            # A name in a script that no installed font has is no reason to alarm the user.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            super().savefig(*target, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return figure_bytes(self, "png", 240), {"width": round(120 * self.get_figwidth())}


def width_in_mm(width: str | float) -> float:
    """Of a column's name or a number of mm."""
    try:
        millimetres = WIDTHS_MM.get(str(width)) or float(width)
    except (TypeError, ValueError):
        millimetres = 0.0
    if not _LEAST_MM <= millimetres <= _MOST_MM:
        raise BondfitError(
            f"A figure's width is {' or '.join(WIDTHS_MM)}, or {_LEAST_MM:g} to {_MOST_MM:g} mm, not {width!r}."
        )
    return millimetres


def single_panel(width: str | float = 130) -> Axes:
    millimetres = width_in_mm(width)
    axes: Axes = Canvas(millimetres, 38 + millimetres / 3).add_subplot()
    return axes


def figure_bytes(figure: Figure, format: str, dpi: int = 200) -> bytes:
    """Without dates or random identifiers, so that the same figure gives the same file."""
    content, metadata = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    figure.savefig(content, format=format, dpi=dpi, metadata=metadata)
    if format == "svg":  # Symbols name only Matplotlib's own font, which few computers have.
        return content.getvalue().replace(b"'DejaVu Sans'\"", b"'DejaVu Sans', Verdana, sans-serif\"")
    return content.getvalue()


@contextlib.contextmanager
def optional_figure(name: str) -> Iterator[None]:
    """Draw and save a figure that comes with other output, which its failure must not cost."""
    try:
        yield
    except (BondfitError, OSError):
        raise
    except Exception as error:  # Matplotlib refuses extreme numbers in many ways
        logging.getLogger("bondfit").warning("bondfit: %s could not be drawn, and is left out (%s).", name, error)


def save_figure(figure: Figure, path: Path) -> None:
    write_bytes(path, figure_bytes(figure, path.suffix[1:]))
