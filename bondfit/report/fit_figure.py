"""One figure per fit: measured and recomputed curves, residual, and the law with its band."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bondfit.inference.results.records import FittedLaw, Result, SeriesResult
from bondfit.report.style import MEASURED, MODEL, SERIES, UNUSED, dress, literal, load_unit
from bondfit.report.summary import parameter_lines
from bondfit.solver.families import family_named
from bondfit.solver.law import Law

_FULL_PAGE_WIDTH = (7.5, 4.0)  # inches; 190 mm


def fit_figure(fitted: FittedLaw, title: bool) -> Figure:
    figure = Figure(figsize=(10.5, 5) if title else _FULL_PAGE_WIDTH, layout="constrained")
    panels = figure.subplot_mosaic([["curve", "law"], ["residual", "law"]], height_ratios=[3, 1], width_ratios=[3, 2])
    curve, residual, law = panels["curve"], panels["residual"], panels["law"]
    if isinstance(fitted, SeriesResult):
        unit = _draw_series(fitted, curve, residual, law)
    else:
        assert isinstance(fitted, Result)
        unit = (_draw_key_points if fitted.key_points else _draw_test)(fitted, curve, residual)
    if title:
        figure.suptitle(literal(f"{fitted.title}: {fitted.status} fit"))
    dress(curve, "Slip (mm)", f"Load ({unit})")
    curve.legend(frameon=False, fontsize="small")
    residual.axhline(0, color=MODEL, linewidth=0.8)

    lines = parameter_lines(fitted.law, fitted.undetermined) if family_named(fitted.law.family).roles else []
    draw_law(law, fitted.law, "\n".join([f"{fitted.law.family} law", *lines]))
    if fitted.intervals:
        band = fitted.band
        law.fill_between(
            band.slip_mm, band.low_mpa, band.high_mpa, color=MODEL, alpha=0.2, linewidth=0, label="90 % band"
        )
    law.legend(edgecolor="none", loc="upper right", fontsize="small")
    return figure


def draw_law(axes: Axes, law: Law, label: str) -> None:
    slips, stresses = law.polyline()
    shown = np.append(slips[slips < law.extent], law.extent)
    axes.plot(shown, np.append(stresses[slips < law.extent], law.stress(law.extent)), color=MODEL, label=label)
    dress(axes, "Local slip (mm)", "Shear stress (MPa)")
    axes.set(xlim=(0, law.extent), ylim=(0, 1.45 * stresses.max()))


def _draw_test(result: Result, curve: Axes, residual: Axes) -> str:
    check, record = result.check, result.record
    unit, size = load_unit(check.measured_load_n.max())
    curve.plot(check.slip_mm, check.measured_load_n / size, ".", color=MEASURED, markersize=4, label="Measured, used")
    curve.plot(check.slip_mm, check.load_n / size, color=MODEL, label="Recomputed")
    if record and result.cleaning:
        slips, loads = record.slip_mm - record.zero_mm, (record.load_n - record.tare_n) / size
        curve.plot(slips, loads, ".", color=UNUSED, markersize=3, label="As recorded", zorder=1)
        # A wild spike or a long tail must not squeeze the curve.
        span, peak = check.slip_mm[-1], check.measured_load_n.max() / size
        curve.set_xlim(max(curve.get_xlim()[0], -0.3 * span), min(curve.get_xlim()[1], 2 * span))
        curve.set_ylim(max(curve.get_ylim()[0], -0.2 * peak), min(curve.get_ylim()[1], 1.6 * peak))
    residual.sharex(curve)
    misfit = 100 * (check.load_n - check.measured_load_n) / check.measured_load_n.max()
    residual.plot(check.slip_mm, misfit, ".", color=MEASURED, markersize=3)
    dress(residual, f"Recomputed minus measured: RMS {check.nrmse:.2%}", "% of peak")
    return unit


def _draw_series(series: SeriesResult, curve: Axes, residual: Axes, law: Axes) -> str:
    unit, size = load_unit(max(member.check.measured_load_n.max() for member in series.members))
    residual.sharex(curve)
    for index, member in enumerate(series.members):
        check, colour = member.check, SERIES[index % len(SERIES)]
        label = literal(member.file) if index < len(SERIES) else None
        curve.plot(check.slip_mm, check.measured_load_n / size, ".", color=colour, markersize=3, label=label)
        curve.plot(
            check.slip_mm,
            check.load_n / size,
            color=MODEL,
            linewidth=1.2,
            label=None if index else "Joint law",
            zorder=3,
        )
        misfit = 100 * (check.load_n - check.measured_load_n) / check.measured_load_n.max()
        residual.plot(check.slip_mm, misfit, ".", color=colour, markersize=2)
        slips = np.union1d(member.own_law.polyline()[0], series.law.extent)
        law.plot(
            slips,
            member.own_law.stress(slips),
            "--",
            color=colour,
            linewidth=0.9,
            label=None if index else "Each test's own",
        )
    dress(residual, "Recomputed minus measured", "% of peak")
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
