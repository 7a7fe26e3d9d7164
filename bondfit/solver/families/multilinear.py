"""Any polyline from the origin, constant after its last point. Values: the slips, then the stresses."""

import numpy as np

from bondfit.solver.families.base import Family
from bondfit.support.arrays import Array


def _polyline(values: Array, fine: bool = False) -> tuple[Array, Array]:
    points = values.shape[1] // 2
    slips, stresses = np.zeros((2, len(values), points + 1))
    # A stress at zero slip is a rigid start, which a very steep first segment stands for.
    slips[:, 1:] = np.maximum(values[:, :points], 1e-10 * values[:, points - 1 : points])
    stresses[:, 1:] = values[:, points:]
    return slips, stresses


def _fracture_energy(values: Array) -> Array:
    slips, stresses = _polyline(values)
    return np.asarray(np.trapezoid(stresses, slips, axis=1))


def softening_of(slips: Array, stresses: Array) -> tuple[Array, Array]:
    """For rows of knots from the origin: the fracture energy as every family means it, and where softening ends.

    That end is the one of a straight fall with the same area above the friction, so the energy does not depend on
    how slowly a law nears its friction, or on where its last knot happens to lie.
    """
    rows, edge = np.arange(len(slips)), slips.shape[1] - 1 - stresses[:, ::-1].argmax(axis=1)
    # What the stress regains after it has fallen is friction, not fracture.
    falling = np.arange(slips.shape[1]) >= edge[:, None]
    stresses = np.where(falling, np.minimum.accumulate(np.where(falling, stresses, np.inf), axis=1), stresses)
    tail = stresses[:, -1]
    areas = np.diff(slips) * 0.5 * (stresses[:, 1:] + stresses[:, :-1])
    start, drop = slips[rows, edge], np.maximum(stresses[rows, edge] - tail, 1e-300)
    excess = (areas * falling[:, :-1]).sum(axis=1) - tail * (slips[:, -1] - start)
    end = np.minimum(start + 2 * np.clip(excess, 0.0, 1e6 * drop) / drop, slips[:, -1])
    return areas.sum(axis=1) - tail * (slips[:, -1] - end), end


MULTILINEAR = Family("multilinear", {}, _polyline, _fracture_energy)
