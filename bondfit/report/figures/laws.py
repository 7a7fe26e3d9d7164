"""The panels of a bond-slip law and of a bond map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bondfit.inference.results.records import FittedLaw, Result, SeriesResult
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.report.figures.lettering import literal, math_symbol, short_name
from bondfit.report.figures.style import (
    LOOKS,
    MEASURED,
    UNUSED,
    Look,
    drawn_before,
    dress,
    legend,
    look,
    reach,
    shade,
)
from bondfit.report.text.groups import replicates
from bondfit.report.text.labels import rounded
from bondfit.report.text.summary import parameters_of
from bondfit.solver.bond_map import mortar_cover
from bondfit.solver.families import family_named
from bondfit.solver.law import Law
from bondfit.solver.specimen import ENERGY_UNITS
from bondfit.support.errors import BondfitError

_OWN_LAWS = "Single tests"


def name_of(fitted: FittedLaw) -> str:
    """The user's own name for a series or a test, fit for a legend."""
    return literal(fitted.name, 32) if isinstance(fitted, SeriesResult) else short_name(fitted.title)


def draw_law(
    axes: Axes,
    law: Law,
    label: str,
    unit: str,
    extent: float | None = None,
    seen: float | None = None,
    own: Look = LOOKS[0],
) -> None:
    """Dotted beyond the slip that was `seen`."""
    (slips, stresses), extent = law.polyline(), extent or law.extent
    seen = min(seen or extent, extent)
    shown = np.append(slips[slips < seen], seen), np.append(stresses[slips < seen], law.stress(seen))
    style: Any = {"color": own.colour, "linewidth": 1.4, "zorder": 3}
    axes.plot(*shown, linestyle=own.dashes, label=label, gid=f"law-{drawn_before(axes, 'law')}", **style)
    if seen < extent:
        beyond = np.union1d(slips[(slips > seen) & (slips < extent)], [seen, extent])
        axes.plot(beyond, law.stress(beyond), ":", label=f"_{label}, not reached", **style | {"linewidth": 1})
        shared_key(axes, "Not reached", linestyle=":", linewidth=1)
    dress(axes, "Local slip s (mm)", f"Shear stress τ ({unit})")


def draw_fitted_law(axes: Axes, fitted: FittedLaw, members: bool = True, extent: float = 0.0) -> None:
    """With its band and, if `members`, each test's own law. Over other laws it takes the next look."""
    before, unit, band = drawn_before(axes, "law"), fitted.stress_unit, fitted.band
    _refuse_two_units(axes, {unit})
    own, name, extent = look(before), name_of(fitted), max(extent, band.slip_mm[-1])
    seen = None if fitted.tail_shown else fitted.slip_reached_mm
    remark = ", poor fit" * (fitted.status != "good")
    limits = axes.get_xlim(), axes.get_ylim()
    draw_law(axes, fitted.law, f"{name} ({literal(fitted.law_name, 30)}{remark})", unit, extent, seen, own)
    top = np.fmin(band.high_mpa, 2 * fitted.peak_stress_mpa).max()
    if fitted.intervals:
        shade(axes, band.slip_mm, band.low_mpa, band.high_mpa, f"_{name}, 90 % band", own.colour)
        band_key(axes)
    if isinstance(fitted, SeriesResult) and members and not before:
        for member in fitted.members:
            slips = np.union1d(member.own_law.polyline()[0], extent)
            # Its own law is arbitrary beyond the slips that it reached.
            end = min(extent, member.check.slip_mm.max() / member.specimen.sides)
            slips = np.append(slips[slips < end], end)
            stresses, label = member.own_law.stress(slips), f"_{short_name(member.file)}, own law"
            axes.plot(slips, stresses, color="#999999", linewidth=0.4, label=label, zorder=1.5)
            top = max(top, stresses.max())
        shared_key(axes, _OWN_LAWS, color="#999999", linewidth=0.4)
    axes.set(xlim=limits[0], ylim=limits[1])
    reach(axes, extent, min(1.08 * top, 2 * fitted.peak_stress_mpa), bool(before))


def draw_many_laws(axes: Axes, tests: Sequence[Result]) -> None:
    """Too many to name: a fine line for each, as far as it was measured, in the look of its group of replicates.

    A poor fit could not be told from the others, so it is only counted.
    """
    _refuse_two_units(axes, {test.stress_unit for test in tests})
    if poor := sum(test.status != "good" for test in tests):
        some_good = poor < len(tests)
        shared_key(axes, f"Not drawn: {poor} poor" if some_good else "All are poor fits", linestyle="")
        tests = [test for test in tests if test.status == "good" or not some_good]
    for index, group in enumerate(replicates(tests)):
        style: Any = {"color": look(index).colour, "linestyle": look(index).dashes, "linewidth": 0.6}
        for test in (test for test in tests if test in group.tests):
            slips = np.union1d(test.law.polyline()[0], [test.slip_reached_mm, test.band.slip_mm[-1]])
            slips = slips[slips <= test.band.slip_mm[-1]]
            slips = slips[test.tail_shown | (slips <= test.slip_reached_mm)]
            axes.plot(slips, test.law.stress(slips), label=f"_{short_name(test.file)}", **style)
        axes.plot(
            [], [], label=f"{group.label} (n = {len(group.tests)})", gid=f"laws-{index}", **style | {"linewidth": 1.2}
        )
    dress(axes, "Local slip s (mm)", f"Shear stress τ ({tests[0].stress_unit})")
    axes.set(xlim=(0, None), ylim=(0, None))


def _refuse_two_units(axes: Axes, units: set[str]) -> None:
    if len(units | {unit for unit in ENERGY_UNITS if f"τ ({unit})" in axes.get_ylabel()}) > 1:
        raise BondfitError("Laws in MPa and in N/mm cannot share axes. Draw them in a panel each.")


def law_legend(axes: Axes, **options: Any) -> None:
    """The laws first, then the keys that they share."""
    handles, labels = axes.get_legend_handles_labels()
    order = sorted(range(len(handles)), key=lambda index: not handles[index].get_gid())
    legend(axes, handles=[handles[index] for index in order], labels=[labels[index] for index in order], **options)


def parameter_note(fitted: FittedLaw) -> str:
    """The peak stress, the fracture energy and a named law's other parameters by their symbols, two to a line."""
    unit = fitted.stress_unit
    shown = [("tau_max", fitted.peak_stress_mpa, unit, PEAK_STRESS)]
    if family_named(fitted.law.family).roles:
        shown = [(one.key, one.value, one.unit, one.key) for one in parameters_of(fitted.law, unit)]
    shown.insert(1, ("G_f", fitted.fracture_energy_n_per_mm, ENERGY_UNITS[unit], ENERGY))
    parts = [
        f"{math_symbol(symbol)} = {rounded(value, 3)} {own_unit}".rstrip() + "*" * (key in fitted.undetermined)
        for symbol, value, own_unit, key in shown
    ]
    parts += ["* not determined"] * any(part.endswith("*") for part in parts)
    return "\n".join(",  ".join(parts[start : start + 2]) for start in range(0, len(parts), 2))


def draw_bond_map(axes: Axes, result: Result) -> None:
    if not (cells := result.unevenness):
        raise BondfitError(f"{result.file} has no bond map: only the refined fit of a whole curve gives one.")
    before, edges = drawn_before(axes, "map"), np.array(cells.edges_mm)
    own, name, (bottom, top) = look(before), name_of(result), axes.get_ylim() if before else (0.5, 1.5)
    right = max(edges[-1], axes.get_xlim()[1] * bool(before))
    factor, low, high = ([*values, values[-1]] for values in (cells.factor, cells.low, cells.high))
    label = f"{name}: " + (f"CoV {100 * cells.cov:.0f} %" if cells.cov else "even")
    style: Any = {"color": own.colour, "linestyle": own.dashes, "linewidth": 1.2, "drawstyle": "steps-post"}
    axes.plot(edges, factor, label=label, gid=f"map-{before}", **style)
    shade(axes, edges, low, high, f"_{name}, 90 % band", own.colour, steps=True)
    band_key(axes)
    for count, cell in enumerate(np.flatnonzero(mortar_cover(edges, result.specimen) > 0.5)):
        label = "_" * bool(count or before) + "Mortar"
        axes.axvspan(edges[cell], edges[cell + 1], facecolor="none", edgecolor=UNUSED, hatch="////", lw=0, label=label)
    axes.axhline(1, color=MEASURED, linestyle=":", linewidth=0.6)
    dress(axes, "Distance from the loaded end (mm)", "Bond / mean")
    axes.set(xlim=(0, right), ylim=(min(bottom, 0.9 * min(low)), max(top, 1.05 * max(high))))


def shared_key(axes: Axes, label: str, **style: Any) -> None:
    """A legend's line that several laws share."""
    if label not in axes.get_legend_handles_labels()[1]:
        style.setdefault("color", MEASURED)
        axes.plot([], [], label=label, **style)


def band_key(axes: Axes) -> None:
    shared_key(axes, "90 % band", linewidth=6, alpha=0.17, solid_capstyle="butt")
