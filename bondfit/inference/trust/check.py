"""The forward check: the fitted law run through the solver, beside the measured points."""

from dataclasses import dataclass

import numpy as np

from bondfit.inference.refine.observation import Observation
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, values_of
from bondfit.support.arrays import StoredArray

# A point this close to the recomputed snap-back, as a fraction of the record's length, lies on the jump.
_ON_THE_JUMP = 0.005


@dataclass(frozen=True, eq=False)
class Check:
    nrmse: float
    """RMS misfit over the measured peak."""
    peak_error: float
    """Recomputed over measured peak, minus one."""
    slip_mm: StoredArray
    """Displacements of the points used, as the test records them, from its zero."""
    load_n: StoredArray
    """The recomputed load at each."""
    measured_load_n: StoredArray
    free_end_nrmse: float | None = None
    """RMS misfit of the free-end slip, over the largest slip, where it was recorded."""


def forward_check(law: Law, test: Observation) -> Check:
    displacements, measured = test.curve.displacement_mm, test.curve.load_n
    model = batch.records(
        family_named(law.family), values_of(law)[None], test.joint, displacements, fine=True, details=True
    )
    laps = test.specimen.laps
    loads, (at, top, bottom) = laps * model.loads[0], model.jumps[0]
    beside_jump = (at > 0) & (np.abs(displacements - at) <= _ON_THE_JUMP * test.span)
    on_jump = np.clip(measured, laps * bottom, laps * top)
    loads = np.where(beside_jump & (np.abs(on_jump - measured) < np.abs(loads - measured)), on_jump, loads)
    free_end = None
    if test.curve.free_end_slip_mm is not None:
        missed = (model.free_end_slips[0] - test.curve.free_end_slip_mm) * ~beside_jump
        free_end = float(np.sqrt(np.mean(missed**2)) * test.specimen.sides / test.span)
    return Check(
        nrmse=float(np.sqrt(np.mean((loads - measured) ** 2)) / test.peak),
        peak_error=float(loads.max() / test.peak - 1),
        slip_mm=displacements,
        load_n=loads,
        measured_load_n=measured,
        free_end_nrmse=free_end,
    )
