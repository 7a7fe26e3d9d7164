"""The slip that strains along the bond add up to, where none was measured.

Between sparse gauges that sum is biased, and it lacks the free end's slip. It only orders a record and starts a fit.
"""

import numpy as np

from bondfit.support.arrays import Array

FEWEST_STATIONS = 3


def integral_of(positions_mm: Array, strains: Array) -> Array:
    """Of each row of [point, station], by the trapezium rule. A missing reading is bridged; a row of them gives NaN."""
    order = np.argsort(positions_mm, kind="stable")
    positions, slips = positions_mm[order], np.full(len(strains), np.nan)
    for point, row in enumerate(strains[:, order]):
        if (known := np.isfinite(row)).any():
            slips[point] = np.trapezoid(np.interp(positions, positions[known], row[known]), positions)
    return slips


def slip_as_read(positions_mm: Array, strains: Array) -> Array:
    """Before the specimen is known: between the first and the last gauge, from the first reading on and positive."""
    slips = integral_of(positions_mm, strains)
    if not len(known := slips[np.isfinite(slips)]):
        return slips
    return np.asarray((slips - known[0]) * np.sign(np.median(known - known[0]) or 1.0))
