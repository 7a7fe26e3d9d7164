"""The panels of load against slip, and of the misses: for a test, and for a series by groups of replicates."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bondfit.datasets.curve import BOND_STRESS, FORCE, FREE_END
from bondfit.inference.results.records import FittedLaw, Result, SeriesResult
from bondfit.report.figures.lettering import literal, short_name
from bondfit.report.figures.stresses import in_stress
from bondfit.report.figures.style import (
    FREE,
    LIMIT,
    MEAN_LAW,
    MEASURED,
    UNUSED,
    Look,
    caption,
    drawn_before,
    dress,
    legend,
    load_unit,
    look,
    mark_load,
    shade,
)
from bondfit.report.text.groups import Group, Test, peak_of, replicates, tests_of
from bondfit.report.text.labels import LOADS
from bondfit.support.arrays import Array

_NEARLY = 0.9  # a test that came this near a yield or rupture load shows it
_POINTS = "#b0b0b0"  # light, so that the line over them shows in grey too
_MOST_NAMED = 3  # outliers


def draw_curves(axes: Axes, fitted: FittedLaw, load_as: str = FORCE) -> None:
    fitted = fitted if load_as == FORCE else in_stress(fitted, load_as)
    tests, (name, unit, _), size = tests_of(fitted), LOADS[load_as], 1.0
    if load_as == FORCE:
        unit, size = load_unit(max(map(peak_of, tests)), axes)
    elif load_as == BOND_STRESS:
        unit = fitted.stress_unit
    if before := drawn_before(axes, "curve"):
        axes.autoscale()
    keys: dict[str, Any] = {}
    if isinstance(fitted, SeriesResult):
        keys = _draw_series(axes, fitted, size, before)
    elif isinstance(fitted, Result):
        (_draw_key_points if fitted.key_points else _draw_test)(axes, fitted, size, before)
    mark_limits(axes, tests if load_as == FORCE else (), size)
    for limit, verb in (("yield", "Yielded"), ("rupture", "Ruptured"), ("saturation", "Saturated")):
        if checks := [test.check for test in tests if test.limited_by == limit]:
            tops = [check.measured_load_n.argmax() if limit == "saturation" else -1 for check in checks]
            slips, loads = np.transpose(
                [(check.slip_mm[top], check.measured_load_n[top]) for check, top in zip(checks, tops, strict=True)]
            )
            axes.plot(slips, loads / size, "^", color=LIMIT, markersize=6, label=f"{verb}: a lower bound", zorder=4)
    dress(axes, _slip_label(tests), f"{name.capitalize()} ({unit})")
    keys = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True)) | keys
    legend(axes, handles=list(keys.values()), labels=list(keys))


def _slip_label(tests: Sequence[Test]) -> str:
    if any(derived := [test.check.slip_derived for test in tests]):
        return f"Slip, {'' if all(derived) else 'partly '}derived from the strains (mm)"
    return "Free-end slip (mm)" if all(test.check.slip_at == FREE_END for test in tests) else "Slip (mm)"


def envelope(curves: Iterable[tuple[Array, Array]]) -> tuple[Array, Array, Array]:
    """Slips, and the least and greatest load at each among the (slips, loads) curves that reach it."""
    rising = [(np.maximum.accumulate(slips), loads) for slips, loads in curves]
    landmarks = [slips[index] for slips, loads in rising for index in (0, loads.argmax(), -1)]
    # The steps are finer near the origin, where the curves are steep.
    at = np.union1d(landmarks, max(landmarks) * np.linspace(0, 1, 200) ** 1.5)
    table = np.array([np.interp(at, slips, loads, left=np.nan, right=np.nan) for slips, loads in rising])
    reached = ~np.isnan(table).all(axis=0)
    return at[reached], np.nanmin(table[:, reached], axis=0), np.nanmax(table[:, reached], axis=0)


def mark_limits(axes: Axes, tests: Sequence[Test], size: float) -> None:
    """The yield and rupture loads that were reached."""
    levels = {
        (test.specimen.laps * load, name)
        for test in tests
        for name, load in (("Yield", test.specimen.yield_load), ("Rupture", test.specimen.rupture_load))
        if load and test.check.measured_load_n.max(initial=0) > _NEARLY * test.specimen.laps * load
    }
    for load, name in sorted(levels):
        mark_load(axes, load / size, name)


def draw_misses(axes: Axes, fitted: FittedLaw) -> None:
    if isinstance(fitted, SeriesResult):
        for index, group in enumerate(replicates(fitted.members)):
            if usual := [test.check for test in group.tests if test.file not in fitted.outliers]:
                misses = envelope((check.slip_mm, 100 * check.misses) for check in usual)
                shade(axes, *misses, f"_{group.label}", look(index).colour)
        # Beyond the series law's snap-back a stronger specimen is missed by its whole load.
        axes.set_ylim(*np.clip(axes.get_ylim(), -35, 35))
        dress(axes, _slip_label(fitted.members), "Law − test\n(% of peak)")
    elif isinstance(fitted, Result) and fitted.key_points:
        names = [point.name.rpartition("_")[0].replace("_", " ") for point in fitted.key_points]
        axes.bar(names, [100 * point.error for point in fitted.key_points], color=MEASURED, width=0.4)
        dress(axes, "", "Error (%)")
    elif isinstance(fitted, Result):
        check = fitted.check
        axes.plot(check.slip_mm, 100 * check.misses, ".", color=MEASURED, markersize=2, label="_Miss")
        also = "" if check.free_end_nrmse is None else f"; free end {check.free_end_nrmse:.2%}"
        caption(axes, f"Fit − test: RMS {check.nrmse:.2%}{also}")
        dress(axes, _slip_label([fitted]), "% of peak")
    axes.axhline(0, color=MEASURED, linewidth=0.6)


def _draw_test(axes: Axes, result: Result, size: float, before: int) -> None:
    """A test that joins others on the axes takes the next look, and one line in the legend."""
    check, record, own = result.check, result.record, look(before)
    hidden, uneven = "_" * bool(before), check.mean_law_load_n is not None
    measured = check.slip_mm, check.measured_load_n / size
    points: Any = {"color": own.colour if before else _POINTS, "markersize": 4, "markeredgewidth": 0}
    what = "measured load" if check.slip_derived else "measured"
    axes.plot(*measured, "o", label=f"{hidden}{short_name(result.file)}, {what}", alpha=0.25 if before else 1, **points)
    label = short_name(result.file) if before else "Recomputed" + ", bond map" * uneven
    style: Any = {"color": own.colour, "linestyle": own.dashes, "linewidth": 1.2, "gid": f"curve-{before}"}
    axes.plot(check.slip_mm, check.load_n / size, label=label, **style)
    if before:
        return
    if check.mean_law_load_n is not None:
        even = check.slip_mm, check.mean_law_load_n / size
        axes.plot(*even, "--", color=MEAN_LAW, linewidth=1, label="Mean law, even bond")
    if free := check.free_end:
        measured = free.measured_slip_mm, free.measured_load_n / size
        axes.plot(*measured, "+", color=FREE, markersize=4, markeredgewidth=0.6, label="Free end, measured", zorder=1.5)
        axes.plot(free.slip_mm, free.load_n / size, "-.", color=FREE, linewidth=1, label="Free end, recomputed")
    for index, ends in enumerate(record.left_out_mm if record else ()):
        low, high = np.array(ends) - (record.zero_mm if record else 0.0)
        axes.axvspan(low, high, color=LIMIT, alpha=0.12, linewidth=0, label="_" * bool(index) + "Loaded, not fitted")
    if record and (result.cleaning or check.slip_derived):
        slips, loads = record.slip_mm - record.zero_mm, (record.load_n - record.tare_n) / size
        label = "Trapezium rule between gauges" if check.slip_derived else "As recorded"
        axes.plot(slips, loads, "x", color=UNUSED, markersize=2, markeredgewidth=0.4, label=label, zorder=1)
        # A wild spike or a long tail must not squeeze the curve.
        span = max(check.slip_mm.max(), free.measured_slip_mm.max() if free else 0)
        span = max([span, *(0.52 * (high - record.zero_mm) for _, high in record.left_out_mm)])
        peak = max(check.measured_load_n.max(), loads.max() * bool(record.left_out_mm)) / size
        axes.set_xlim(max(axes.get_xlim()[0], -0.3 * span), min(axes.get_xlim()[1], 2 * span))
        axes.set_ylim(max(axes.get_ylim()[0], -0.2 * peak), min(axes.get_ylim()[1], 1.6 * peak))


def _draw_key_points(axes: Axes, result: Result, size: float, before: int) -> None:
    measured, own = np.array([point.measured for point in result.key_points]), look(before)
    style: Any = {"color": own.colour, "linestyle": own.dashes, "gid": f"curve-{before}"}
    axes.plot(result.check.slip_mm, result.check.load_n / size, label="Recomputed", **style)
    axes.plot(measured[::2], measured[1::2] / size, own.marker, color=MEASURED, label="Measured key points")


def _draw_series(axes: Axes, series: SeriesResult, size: float, before: int) -> dict[str, Any]:
    """Returns the legend's keys to what all groups share."""
    groups = replicates(series.members)
    for index, group in enumerate(groups, start=before):
        name = f"{literal(series.name, 32)}, " * bool(before) + group.label
        _draw_group(axes, group._replace(label=name), series.outliers, size, index)
    outliers = [member for member in series.members if member.file in series.outliers]
    for index, member in enumerate(outliers):
        label = f"Outlier: {short_name(member.file)}"
        if len(outliers) > _MOST_NAMED:
            label = f"_{label}" if index else f"Outliers ({len(outliers)})"
        style: Any = {"color": MEASURED, "linewidth": 0.5, "marker": "x+1"[index * (len(outliers) <= _MOST_NAMED)]}
        measured = member.check.slip_mm, member.check.measured_load_n / size
        axes.plot(*measured, markevery=0.08, markersize=4, markeredgewidth=0.6, label=label, **style)
    axes.set(xlim=(0, None), ylim=(0, None))
    keys: dict[str, Any] = {
        "Range of tests": Patch(facecolor="#dddddd", edgecolor="#888888", linewidth=0.35),
        "Measured peak": Line2D([], [], linestyle="", **peak_style(Look(MEASURED, "-", "o"))),
        "Series law": Line2D([], [], color=MEASURED, linewidth=1.3),
    }
    if all(len(group.tests) == 1 for group in groups):
        del keys["Range of tests"]
        keys["Test"] = Line2D([], [], color=MEASURED, linewidth=0.5)
    if any(member.check.free_end for member in series.members):
        keys["Free end"] = Line2D([], [], color=MEASURED, linewidth=0.6, marker="+", markersize=3, markeredgewidth=0.4)
    return keys


def peak_style(own: Look) -> dict[str, Any]:
    return {
        "marker": own.marker, "color": own.colour, "markerfacecolor": "white", "markersize": 3.6,
        "markeredgewidth": 0.8, "zorder": 3.5,
    }  # fmt: skip


def _draw_group(axes: Axes, group: Group, outliers: Sequence[str], size: float, index: int) -> None:
    own, name, checks = look(index), group.label, [test.check for test in group.tests]
    curves = [test for test in group.tests if getattr(test, "has_curve", True)]
    if usual := [test.check for test in curves if test.file not in outliers]:
        shade(
            axes, *envelope((one.slip_mm, one.measured_load_n / size) for one in usual), f"_{name}, tests", own.colour
        )
    peaks = [(one.slip_mm[one.measured_load_n.argmax()], one.measured_load_n.max() / size) for one in checks]
    axes.plot(*np.transpose(peaks), linestyle="", label=f"_{name}, measured peaks", **peak_style(own))
    for free in filter(None, (one.free_end for one in checks)):
        measured = free.measured_slip_mm, free.measured_load_n / size
        axes.plot(*measured, "+", color=own.colour, markersize=2, markeredgewidth=0.3, label=f"_{name}, free end")
    longest = max(checks, key=lambda one: (bool(one.free_end), len(one.slip_mm) > 2, one.slip_mm[-1]))
    line: Any = {"color": own.colour, "linestyle": own.dashes, "linewidth": 1.3, "zorder": 3}
    axes.plot(longest.slip_mm, longest.load_n / size, label=f"_{name}, series law", gid=f"curve-{index}", **line)
    if end := longest.free_end:
        reached = end.slip_mm <= end.measured_slip_mm.max()  # a weaker law snaps back, across the whole panel
        free_end = end.slip_mm[reached], end.load_n[reached] / size
        axes.plot(*free_end, label=f"_{name}, series law, free end", **line | {"linewidth": 0.6})
    axes.plot([], [], label=f"{name} (n = {len(checks)})", **line | peak_style(own))
