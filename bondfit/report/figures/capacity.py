"""The panel of capacity against bond length, with the measured peaks."""

import dataclasses
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bondfit.inference.population.capacity import believable_laws, bond_capacity
from bondfit.inference.population.reinforcement import reinforcement_limit
from bondfit.inference.results.records import FittedLaw
from bondfit.report.figures.curves import mark_limits, peak_style
from bondfit.report.figures.laws import band_key, law_legend, name_of, shared_key
from bondfit.report.figures.style import LIMIT, MEASURED, Look, drawn_before, dress, load_unit, look, reach, shade
from bondfit.report.text.groups import Test, alike_but_for_length, peak_of, tests_of
from bondfit.support.arrays import Array

_SHORTEST = 0.05  # of the next length that is solved


def draw_capacity(axes: Axes, fitted: FittedLaw) -> None:
    """A curve for each kind of specimen, of the capacity and band that `predict` gives."""
    tests, before = tests_of(fitted), drawn_before(axes, "capacity")
    unit, size = load_unit(max(map(peak_of, tests)), axes)
    longest = max(test.specimen.bond_length_mm for test in tests)
    right = max(1.2 * longest, min(1.3 * fitted.effective_length_mm, 2 * longest))
    limits, tops = (axes.get_xlim(), axes.get_ylim()), [peak_of(test) for test in tests]
    for index, group in enumerate(alike_but_for_length(tests), start=before):
        own = look(index)
        name = ", ".join(filter(None, (name_of(fitted), group.label, "poor fit" * (fitted.status != "good"))))
        lengths, loads, low, high = _capacities(fitted, group.tests, right)
        line: Any = {"color": own.colour, "linestyle": own.dashes, "linewidth": 1.3}
        axes.plot(lengths, loads / size, label=name, gid=f"capacity-{index}", **line)
        if believable_laws(fitted):
            shade(axes, lengths, low / size, high / size, f"_{name}, 90 % band", own.colour)
            band_key(axes)
        tops.append(min(high.max(), 1.5 * loads.max()))
        if whole := [test for test in group.tests if not test.limited_by]:
            axes.plot(*_points(whole, size), linestyle="", label=f"_{name}, measured peaks", **peak_style(own))
            shared_key(axes, "Measured peak", linestyle="", **peak_style(Look(MEASURED, "-", "o")))
    if limited := [test for test in tests if test.limited_by]:
        axes.plot(*_points(limited, size), "^", color=LIMIT, markersize=5, label="A lower bound", zorder=4)
    axes.set(xlim=limits[0], ylim=limits[1])
    reach(axes, right, 1.08 * max(tops) / size, bool(before))
    mark_limits(axes, tests, size)
    dress(axes, "Bond length L (mm)", f"Capacity ({unit})")
    law_legend(axes)


def _capacities(fitted: FittedLaw, group: list[Test], right: float) -> tuple[Array, Array, Array, Array]:
    """Bond lengths, and the capacity with its band. It is solved mostly where it bends, and interpolated between."""
    from scipy.interpolate import PchipInterpolator

    specimen, bend = group[len(group) // 2].specimen, min(right, 1.4 * fitted.effective_length_mm)
    tested = np.quantile([test.specimen.bond_length_mm for test in group], [0, 0.5, 1], method="nearest")
    solved = np.unique([*np.linspace(0, bend, 9)[1:], *np.linspace(bend, right, 4), *tested])
    # An anchor carries load at any length, so its curve does not start from zero.
    solved = np.append(_SHORTEST * solved[0], solved) if specimen.free_end_anchor else solved
    bonds = [bond_capacity(fitted, dataclasses.replace(specimen, bond_length_mm=length))[:3] for length in solved]
    lengths = np.union1d(solved, np.linspace(0, right, 100))
    at_zero = bonds[0] if specimen.free_end_anchor else (0, 0, 0)
    loads = PchipInterpolator([0, *solved], [at_zero, *bonds])(lengths)
    limit = reinforcement_limit(fitted, specimen).load
    supported, low, high = np.minimum(loads, [limit.fractile(share) for share in (0.5, 0.05, 0.95)]).T
    return lengths, supported, low, high


def _points(tests: list[Test], size: float) -> tuple[list[float], list[float]]:
    return [test.specimen.bond_length_mm for test in tests], [peak_of(test) / size for test in tests]
