"""The figure of an inspection: the points as read, and those that a fit would use."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bondfit.datasets.curve import FORCE, FREE_END, Curve
from bondfit.datasets.inspection import Inspection
from bondfit.report.figures.canvas import Canvas
from bondfit.report.figures.lettering import literal
from bondfit.report.figures.style import FREE, MEASURED, SERIES, UNUSED, caption, dress, legend, load_unit
from bondfit.report.text.labels import LOADS
from bondfit.report.text.strains import MICROSTRAIN


def inspection_figure(inspection: Inspection) -> Figure:
    curve = inspection.curve
    gauged = curve.strains is not None
    figure = Canvas(240 if gauged else 160, 100)
    axes = figure.add_subplot(1, 1 + gauged, 1)
    (slips, loads), (name, unit, _) = curve.thinned(), LOADS[curve.load_as]
    unit, size = load_unit(loads.max()) if curve.load_as == FORCE else (unit, 1.0)
    axes.plot(slips, loads / size, ".-", color=UNUSED, markersize=3, linewidth=0.4, label="As recorded")
    slips, loads = inspection.used_points()
    axes.plot(slips, loads / size, ".", color=MEASURED, markersize=4, label="Used")
    if curve.free_end_slip_mm is not None:
        loads = curve.load_n if curve.free_end_load_n is None else curve.free_end_load_n
        few = slice(None, None, 1 + len(loads) // 1200)
        axes.plot(curve.free_end_slip_mm[few], loads[few] / size, "+", color=FREE, markersize=4, label="Free end")
    caption(axes, literal(curve.name))
    legend(axes, loc="best")
    slip = "free-end slip" if curve.slip_at == FREE_END else "displacement"
    across = "Slip, derived from the strains" if curve.slip_derived else f"Recorded {slip}"
    dress(axes, f"{across} (mm)", f"{name.capitalize()} ({unit})")
    if gauged:
        _draw_stations(figure.add_subplot(1, 2, 2), curve)
    return figure


def _draw_stations(axes: Axes, curve: Curve) -> None:
    """As recorded, so that a dead gauge or a wrong position shows."""
    assert curve.strains is not None
    assert curve.strain_positions_mm is not None
    order = np.argsort(curve.strain_positions_mm)
    for share, colour in zip((0.25, 0.5, 0.75, 1.0), SERIES, strict=False):
        strains = curve.strains[np.argmax(curve.load_n >= share * curve.load_n.max()), order] / MICROSTRAIN
        label = f"{share:.0%} of the peak"
        axes.plot(curve.strain_positions_mm[order], strains, ".-", color=colour, linewidth=0.6, label=label)
    legend(axes, loc="best")
    dress(axes, "Distance from the loaded end (mm)", "Recorded strain (µm/m)")
