"""The panel of an anchor's force against the free end's slip."""

import numpy as np
from matplotlib.axes import Axes

from bondfit.inference.results.records import FittedLaw
from bondfit.inference.results.spread import ANCHOR_CAPACITY
from bondfit.report.figures.laws import band_key, name_of
from bondfit.report.figures.style import LOOKS, Look, drawn_before, dress, load_unit, look, reach, shade
from bondfit.report.text.labels import rounded, span_text
from bondfit.solver.anchor import Anchor
from bondfit.support.errors import BondfitError

_MARGIN = 1.25  # beyond the last knot, to show that the force stays


def draw_anchor(axes: Axes, anchor: Anchor, label: str, own: Look = LOOKS[0], seen: float = np.inf) -> float:
    """Dotted beyond the slip that was `seen`. Returns the size of the axis' unit, in N."""
    (unit, size), before = load_unit(anchor.capacity_n, axes), drawn_before(axes, "anchor")
    extent = _MARGIN * anchor.slip_mm[-1]
    slips = np.union1d(anchor.slip_mm, [min(seen, extent), extent])
    shown, beyond = slips[slips <= seen], slips[slips >= seen]
    style = {"color": own.colour, "linestyle": own.dashes}
    axes.plot(shown, anchor.force(shown) / size, linewidth=1.4, label=label, gid=f"anchor-{before}", **style)
    if len(beyond) > 1:
        axes.plot(beyond, anchor.force(beyond) / size, ":", color=own.colour, label=f"_{label}, not reached")
    dress(axes, "Free-end slip (mm)", f"Anchor force ({unit})")
    reach(axes, extent, 1.15 * anchor.capacity_n / size, bool(before))
    return size


def draw_fitted_anchor(axes: Axes, fitted: FittedLaw) -> None:
    """With its band. Over other anchors it takes the next look."""
    if not (anchor := fitted.anchor):
        raise BondfitError(f"{fitted.title} has no anchor. Fit a specimen with free_end_anchor.")
    own, name = look(drawn_before(axes, "anchor")), name_of(fitted)
    is_open = ANCHOR_CAPACITY in fitted.undetermined
    size = draw_anchor(axes, anchor, name, own, seen=0.0 if is_open else fitted.slip_reached_mm)
    if drawn := [Anchor.of_knots(np.array(knots)) for draws in fitted.spread.draws for knots in draws.anchors]:
        slips = np.linspace(0, _MARGIN * anchor.slip_mm[-1], 120)
        low, high = np.quantile([one.force(slips) for one in drawn], [0.05, 0.95], axis=0) / size
        shade(axes, slips, low, high, f"_{name}, 90 % band", own.colour)
        band_key(axes)
        reach(axes, slips[-1], min(1.08 * high.max(), 2 * anchor.capacity_n / size), overlaid=True)


def capacity_caption(fitted: FittedLaw) -> str:
    assert fitted.anchor
    if ANCHOR_CAPACITY in fitted.undetermined:
        return "Anchor: capacity not determined"
    unit, size = load_unit(fitted.anchor.capacity_n)
    low, high = (end / size for end in fitted.intervals.get(ANCHOR_CAPACITY, (np.nan, np.nan)))
    span = span_text(low, high)
    return f"Anchor: {rounded(fitted.anchor.capacity_n / size, 3)} {unit}" + f" (90 %: {span})" * bool(span)
