"""One figure per fit: measured and recomputed curves, the misses, the law with its band, and the bond map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bondfit.inference.results.records import FittedLaw, Result, SeriesResult
from bondfit.report.style import MEAN_LAW, MEASURED, MODEL, SERIES, UNUSED, dress, literal, load_unit, shade
from bondfit.report.summary import parameter_lines
from bondfit.solver.bond_map import mortar_cover
from bondfit.solver.families import family_named
from bondfit.solver.law import Law

_FULL_PAGE_WIDTH = (7.5, 4.8)  # inches; 190 mm


def fit_figure(fitted: FittedLaw, title: bool) -> Figure:
    figure = Figure(figsize=(10.5, 6) if title else _FULL_PAGE_WIDTH, layout="constrained")
    mapped = isinstance(fitted, Result) and fitted.unevenness is not None
    mosaic: Any = [["curve", "law"], ["residual", "map" if mapped else "law"]]
    panels = figure.subplot_mosaic(mosaic, height_ratios=[5, 2], width_ratios=[4, 3])
    curve, residual, law = panels["curve"], panels["residual"], panels["law"]
    if isinstance(fitted, SeriesResult):
        unit = _draw_series(fitted, curve, residual, law)
    else:
        assert isinstance(fitted, Result)
        unit = (_draw_key_points if fitted.key_points else _draw_test)(fitted, curve, residual)
        if mapped:
            _draw_map(fitted, panels["map"])
    if title:
        figure.suptitle(literal(f"{fitted.title}: {fitted.status} fit"))
    dress(curve, "Slip (mm)", f"Load ({unit})")
    curve.legend(frameon=False, fontsize="small")
    residual.axhline(0, color=MODEL, linewidth=0.8)

    lines = parameter_lines(fitted.law, fitted.undetermined) if family_named(fitted.law.family).roles else []
    band, seen = fitted.band, None if fitted.tail_shown else fitted.slip_reached_mm
    draw_law(law, fitted.law, f"Mean {fitted.law.family} law", band.slip_mm[-1], seen)
    if fitted.intervals:
        shade(law, band.slip_mm, band.low_mpa, band.high_mpa, label="90 % band")
    law.set_title("\n".join(map(",  ".join, (lines[:2], lines[2:4], lines[4:]))).strip(), fontsize="small", loc="left")
    law.legend(frameon=False, fontsize="small")
    law.set_ylim(0, min(1.3 * max(band.high_mpa), 2 * fitted.peak_stress_mpa))
    return figure


def draw_law(axes: Axes, law: Law, label: str, extent: float | None = None, seen: float | None = None) -> None:
    """Dotted beyond the slip that was `seen`."""
    (slips, stresses), extent = law.polyline(), extent or law.extent
    seen = min(seen or extent, extent)
    shown = np.append(slips[slips < seen], seen)
    axes.plot(shown, np.append(stresses[slips < seen], law.stress(seen)), color=MODEL, label=label)
    if seen < extent:
        beyond = np.union1d(slips[(slips > seen) & (slips < extent)], [seen, extent])
        axes.plot(beyond, law.stress(beyond), ":", color=MODEL, label="Not reached")
    dress(axes, "Local slip (mm)", "Shear stress (MPa)")
    axes.set(xlim=(0, extent), ylim=(0, 1.5 * stresses.max()))


def _draw_test(result: Result, curve: Axes, residual: Axes) -> str:
    check, record = result.check, result.record
    unit, size = load_unit(check.measured_load_n.max())
    curve.plot(check.slip_mm, check.measured_load_n / size, ".", color=MEASURED, markersize=4, label="Measured, used")
    uneven = check.mean_law_load_n is not None
    curve.plot(check.slip_mm, check.load_n / size, color=MODEL, label="Recomputed" + " with the bond map" * uneven)
    if check.mean_law_load_n is not None:
        curve.plot(check.slip_mm, check.mean_law_load_n / size, "--", color=MEAN_LAW, label="Mean law on an even joint")
    if record and result.cleaning:
        slips, loads = record.slip_mm - record.zero_mm, (record.load_n - record.tare_n) / size
        curve.plot(slips, loads, ".", color=UNUSED, markersize=3, label="As recorded", zorder=1)
        # A wild spike or a long tail must not squeeze the curve.
        span, peak = check.slip_mm[-1], check.measured_load_n.max() / size
        curve.set_xlim(max(curve.get_xlim()[0], -0.3 * span), min(curve.get_xlim()[1], 2 * span))
        curve.set_ylim(max(curve.get_ylim()[0], -0.2 * peak), min(curve.get_ylim()[1], 1.6 * peak))
    residual.sharex(curve)
    residual.plot(check.slip_mm, 100 * check.misses, ".", color=MEASURED, markersize=3)
    dress(residual, f"Recomputed minus measured: RMS {check.nrmse:.2%}", "% of peak")
    return unit


def _draw_map(result: Result, axes: Axes) -> None:
    assert result.unevenness is not None
    cells = result.unevenness
    edges = np.array(cells.edges_mm)
    for cell in np.flatnonzero(mortar_cover(edges, result.specimen) > 0.5):
        axes.axvspan(edges[cell], edges[cell + 1], color=UNUSED, alpha=0.35, linewidth=0)
    shade(axes, edges, [*cells.low, cells.low[-1]], [*cells.high, cells.high[-1]], step="post")
    axes.stairs(cells.factor, edges, baseline=None, color=MODEL, linewidth=1.5)
    axes.axhline(1, color=MEAN_LAW, linestyle="--", linewidth=0.8)
    dress(axes, "Distance from the loaded end (mm)", "Bond / mean")
    axes.set(xlim=(0, edges[-1]), ylim=(min(0.5, 0.9 * min(cells.low)), max(1.5, 1.05 * max(cells.high))))
    axes.set_title(f"Bond map: CoV {cells.cov:.0%}" if cells.cov else "Bond map: even", fontsize="small", loc="left")


def _draw_series(series: SeriesResult, curve: Axes, residual: Axes, law: Axes) -> str:
    """A colour for each bond length."""
    unit, size = load_unit(max(member.check.measured_load_n.max() for member in series.members))
    lengths = [member.specimen.bond_length_mm for member in series.members]
    kinds = sorted(set(lengths))
    residual.sharex(curve)
    for index, member in sorted(enumerate(series.members), key=lambda pair: lengths[pair[0]]):
        check, length = member.check, lengths[index]
        colour, odd = SERIES[kinds.index(length) % len(SERIES)], member.file in series.outliers
        named = lengths.index(length) == index and len(kinds) <= len(SERIES)
        label = literal(f"{member.file}: an outlier") if odd else None
        curve.plot(
            check.slip_mm, check.measured_load_n / size, "x" if odd else ".", color=colour, markersize=2, label=label
        )
        curve.plot(
            [], [], "o", color=colour, markersize=4, label=f"{length:g} mm ({lengths.count(length)})" if named else None
        )
        longest = max(series.members, key=lambda one: (one.specimen == member.specimen, one.check.slip_mm[-1]))
        if longest is member:
            curve.plot(check.slip_mm, check.load_n / size, color=MODEL, linewidth=1.4, zorder=3)
        residual.plot(check.slip_mm, 100 * check.misses, ".", color=colour, markersize=2)
        slips = np.union1d(member.own_law.polyline()[0], series.law.extent)
        own = None if index else "Each test's own"
        law.plot(slips, member.own_law.stress(slips), "--", color=colour, linewidth=0.8, label=own)
    curve.plot([], [], color=MODEL, label="Series law on an even joint")
    # Beyond the series law's snap-back a stronger specimen is missed by its whole load.
    residual.set_ylim(*np.clip(residual.get_ylim(), -35, 35))
    dress(residual, "Series law minus measured", "% of peak")
    return unit


def _draw_key_points(result: Result, curve: Axes, residual: Axes) -> str:
    measured = np.array([point.measured for point in result.key_points])
    unit, size = load_unit(measured[-1])
    curve.plot(result.check.slip_mm, result.check.load_n / size, color=MODEL, label="Recomputed")
    curve.plot(measured[::2], measured[1::2] / size, "o", color=MEASURED, label="Measured key points")
    names = [point.name.rpartition("_")[0].replace("_", " ") for point in result.key_points]
    residual.bar(names, [100 * point.error for point in result.key_points], color=MEASURED, width=0.4)
    dress(residual, "", "Error (%)")
    return unit
