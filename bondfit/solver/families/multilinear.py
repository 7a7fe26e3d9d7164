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


MULTILINEAR = Family("multilinear", {}, _polyline, _fracture_energy)
