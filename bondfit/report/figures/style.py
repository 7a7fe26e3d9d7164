"""The look that all figures share. Every line has a label, hidden by an underscore or not, which names its data."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from bondfit.report.figures.canvas import Canvas, Panel
from bondfit.report.figures.lettering import text_width, wrapped

MEASURED, MODEL, MEAN_LAW, UNUSED = "#333333", "#0072b2", "#d55e00", "#bbbbbb"
FREE, LIMIT = "#009e73", "#a8321c"
SERIES = ("#333333", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe & Ito's, safe for colour blindness


class Look(NamedTuple):
    """Each of the three tells a group from the others, so grey print loses nothing."""

    colour: str
    dashes: Any
    marker: str


LOOKS = (
    Look(MODEL, "-", "o"),
    Look("#d55e00", (0, (4, 1.5)), "s"),
    Look("#009e73", (0, (5, 1.2, 1, 1.2)), "D"),
    Look("#333333", (0, (2, 1)), "v"),
    Look("#cc79a7", (0, (9, 2)), "P"),
    Look("#e69f00", (0, (5, 1, 1, 1, 1, 1)), "X"),
    Look("#56b4e9", (0, (8, 1.2, 3, 1.2)), "*"),
    Look("#7a5195", (0, (2, 1, 2, 3)), "<"),
)


def look(index: int) -> Look:
    """Beyond the list's end, colours and dashes return in new pairs."""
    turn, place = divmod(index, len(LOOKS))
    return LOOKS[(place + turn) % len(LOOKS)]._replace(colour=LOOKS[place].colour)


def small(axes: Axes) -> float:
    """The size of legends and notes, which follows the axes' own lettering."""
    return 0.875 * float(axes.xaxis.label.get_fontsize())


def dress(axes: Axes, xlabel: str, ylabel: str) -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel)


def caption(axes: Axes, text: str) -> None:
    axes.set_title(text, fontsize=small(axes), loc="left", y=1.0)


def legend(axes: Axes, **options: Any) -> None:
    """Above bondfit's own axes, where it covers nothing. On the user's it stays inside, to keep their layout."""
    if isinstance(canvas := axes.figure, Canvas) and "loc" not in options:
        handles, labels = axes.get_legend_handles_labels()
        handles, labels = options.get("handles", handles), options.get("labels", labels)
        # Widths are in multiples of the lettering's size; a key and its gaps take four.
        room = 1.05 * 72 * axes.get_position().width * canvas.get_figwidth() / small(axes)
        labels = [wrapped(label, room - 6) for label in labels]
        columns = _most_columns([4 + max(map(text_width, label.split("\n"))) for label in labels], room)
        options |= {"handles": handles, "labels": labels, "ncols": columns, "loc": "lower left", "labelspacing": 0.3}
        options |= {"bbox_to_anchor": (0, 1), "borderaxespad": 0.2, "borderpad": 0.1, "columnspacing": 1.0}
        if isinstance(axes, Panel):
            axes.legend_columns = columns
        if len(canvas.axes) == 1:
            canvas.make_room(1.35 * small(axes) * math.ceil(sum(1 + text.count("\n") for text in labels) / columns))
    axes.legend(edgecolor="none", framealpha=0.6, fontsize=small(axes), handlelength=2.4, handletextpad=0.5, **options)


def legend_below(canvas: Canvas, handles: Sequence[Artist], size: float) -> None:
    """One for all panels, in as many columns as fit."""
    widths = [5.5 + text_width(str(handle.get_label())) for handle in handles]
    columns = _most_columns(widths, 72 * canvas.get_figwidth() / size)
    canvas.legend(
        handles=handles, loc="outside lower center", ncols=columns, edgecolor="none", fontsize=size, handlelength=3
    )


def _most_columns(widths: list[float], room: float) -> int:
    """Matplotlib fills them one after the other, each as wide as its widest entry."""
    counts = range(2, len(widths) + 1)
    return max((count for count in counts if sum(map(max, np.array_split(widths, count))) <= room), default=1)


def shade(
    axes: Axes, at: ArrayLike, low: ArrayLike, high: ArrayLike, label: str, colour: str = MODEL, steps: bool = False
) -> None:
    """A band with fine edges, which show in grey where bands overlap."""
    axes.fill_between(at, low, high, color=colour, alpha=0.17, linewidth=0, label=label, step="post" if steps else None)
    for edge, name in ((low, "lower"), (high, "upper")):
        style: Any = {"drawstyle": "steps-post" if steps else "default", "linewidth": 0.35, "alpha": 0.7}
        axes.plot(at, edge, color=colour, label=f"_{label.removeprefix('_')}, {name} edge", **style)


def load_unit(peak_n: float, axes: Axes | None = None) -> tuple[str, float]:
    """The unit to plot loads in, and its size in N. Axes that already show loads keep their unit."""
    shown = axes.get_ylabel() if axes else ""
    return ("kN", 1e3) if "(kN)" in shown or (peak_n >= 2e3 and "(N)" not in shown) else ("N", 1.0)


def mark_load(axes: Axes, load: float, name: str) -> None:
    """A level that the reinforcement sets."""
    axes.axhline(load, color=LIMIT, linestyle=":", linewidth=1)
    place: Any = (0.99, load), (0, 2), axes.get_yaxis_transform(), "offset points"
    axes.annotate(name, *place, color=LIMIT, fontsize=small(axes), horizontalalignment="right")
    axes.set_ylim(top=max(axes.get_ylim()[1], 1.1 * load))


def drawn_before(axes: Axes, kind: str) -> int:
    """How many fits these axes already show, by the lines whose identifier starts with `kind`."""
    return sum((line.get_gid() or "").startswith(f"{kind}-") for line in axes.lines)


def reach(axes: Axes, right: float, top: float, overlaid: bool) -> None:
    """From the origin, and no less far than what the axes showed before."""
    if overlaid:
        right, top = max(right, axes.get_xlim()[1]), max(top, axes.get_ylim()[1])
    axes.set(xlim=(0, right), ylim=(0, top))
