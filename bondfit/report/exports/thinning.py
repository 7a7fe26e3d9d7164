"""The best table of a few points for a law."""

import numpy as np

from bondfit.solver.families.multilinear import softening_of
from bondfit.support.arrays import Array


def thinned(slips: Array, stresses: Array, most: int, energy: float) -> tuple[Array, Array]:
    """At most `most` points, three or more, with the same peak stress and the same fracture `energy`."""
    if len(slips) <= most:
        return slips, stresses
    peak = int(stresses.argmax())
    kept = _best_knots(_costs(slips, stresses, peak), most)
    few, own = slips[kept], stresses[kept]
    # The chords cut off some area, which is made up by stretching what follows the peak, or else the whole.
    has_friction = np.trapezoid(stresses, slips) > 1.01 * energy  # whose work is no part of the energy
    found = softening_of(few[None], own[None])[0][0] if has_friction else np.trapezoid(own, few)
    start = kept.index(peak)
    before = np.trapezoid(own[: start + 1], few[: start + 1])
    if before > 0.9 * min(energy, found):
        start, before = 0, 0.0
    few[start:] = few[start] + (few[start:] - few[start]) * (energy - before) / (found - before)
    return few, own


def _costs(slips: Array, stresses: Array, peak: int) -> Array:
    """The integral of the squared miss of the chord between each two points. None may pass under the peak."""
    costs = np.full((len(slips), len(slips)), np.inf)
    weights = np.gradient(slips)
    for first in range(len(slips) - 1):
        end = peak + 1 if first < peak else len(slips)
        run, rise = slips[first + 1 : end] - slips[first], stresses[first + 1 : end] - stresses[first]
        slope, own = rise / run, weights[first + 1 : end]
        costs[first, first + 1 : end] = (
            np.cumsum(own * rise**2) - 2 * slope * np.cumsum(own * rise * run) + slope**2 * np.cumsum(own * run**2)
        )
    return costs


def _best_knots(costs: Array, count: int) -> list[int]:
    """By dynamic programming (Bellman 1961)."""
    totals, before = costs[0], []
    for _ in range(count - 2):
        through = totals[:, None] + costs
        before.append(through.argmin(axis=0))
        totals = through.min(axis=0)
    knots = [len(costs) - 1]
    for earlier in reversed(before):
        knots.append(int(earlier[knots[-1]]))
    return [0, *reversed(knots)]
