"""The forward check: the fitted law and bond map run through the solver, beside the measured points."""

from dataclasses import dataclass, field

import numpy as np

from bondfit.datasets.curve import FREE_END, LOADED_END
from bondfit.inference.model.forward import Forward, mesh_of, run_forward
from bondfit.inference.model.miss import MISS, SHOWN, nearest, nearest_anywhere
from bondfit.inference.model.observation import Observation
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, values_of
from bondfit.support.arrays import StoredArray

# A point that lies 1 % of the record's length beside an upright part of the line misses it by 10 % of the peak.
# Points that were read off a figure lie further to the side.
_SIDEWAYS, _SIDEWAYS_IF_SPARSE, _SIDEWAYS_OF_ONE_POINT = 0.1, 0.5, 0.2


@dataclass(frozen=True, eq=False)
class FreeEndCheck:
    """The free end's points, where they were measured beside the loaded end's, and the model's beside each."""

    measured_slip_mm: StoredArray = field(repr=False)
    measured_load_n: StoredArray = field(repr=False)
    slip_mm: StoredArray = field(repr=False)
    load_n: StoredArray = field(repr=False)


@dataclass(frozen=True, eq=False)
class Check:
    nrmse: float
    """RMS miss over the measured peak."""
    peak_error: float
    """Recomputed over measured peak, minus one."""
    slip_mm: StoredArray = field(repr=False)
    """Displacements of the points used, as the test records them, from its zero. They go back in a snap-back."""
    load_n: StoredArray = field(repr=False)
    """The recomputed load at each, with the bond map."""
    measured_load_n: StoredArray = field(repr=False)
    free_end_nrmse: float | None = None
    """RMS miss of the free-end slip, over the largest slip; for a list with loads of its own, as for the loaded end."""
    miss: StoredArray | None = field(default=None, repr=False)
    """Each point's, over the measured peak; positive where the model carries more."""
    mean_law_load_n: StoredArray | None = field(default=None, repr=False)
    """What an even joint with the law would carry, where the fitted joint is uneven."""
    slip_at: str = LOADED_END
    free_end: FreeEndCheck | None = None

    @property
    def misses(self) -> StoredArray:
        """Results of version 1 hold only the loads."""
        return (self.load_n - self.measured_load_n) / self.measured_load_n.max() if self.miss is None else self.miss


def forward_check(law: Law, test: Observation) -> Check:
    """Of a law on an even joint."""
    polyline = family_named(law.family).polyline(values_of(law)[None], False)
    mesh = mesh_of(test, np.array([0.0, test.specimen.bond_length_mm]))
    return check_from(run_forward(test, test.joint, (polyline[0][0], polyline[1][0]), mesh, np.ones(1)), test)


def check_of(candidate: Candidate) -> Check:
    test, mean_law = candidate.test, None
    if candidate.is_uneven:
        mean_law = forward_check(candidate.law, test).load_n
    return check_from(candidate.forward, test, mean_law)


def check_from(forward: Forward, test: Observation, mean_law: StoredArray | None = None, strict: bool = False) -> Check:
    """The line of a forward run, measured against the points with the same ruler whatever the fit made of the noise."""
    curve, laps = test.curve, test.specimen.laps
    sideways = (_SIDEWAYS_OF_ONE_POINT if strict else _SIDEWAYS_IF_SPARSE) if test.is_sparse else _SIDEWAYS
    ruler = test.span, test.peak / laps, sideways
    found = nearest(forward.lines[0], curve.displacement_mm, test.joint_loads, *ruler)
    misses, loads = np.where(curve.saturated, np.minimum(found[MISS], 0.0), found[MISS]), laps * found[SHOWN]
    peak_error = float(loads.max() / test.peak - 1)
    if back := curve.returned:
        found = nearest_anywhere(forward.lines[1], back.displacement_mm - curve.zero_mm, back.load_n / laps, *ruler)
        misses = curve.along_path(misses, np.copysign(found[MISS], laps * found[SHOWN] - back.load_n))
        loads = curve.along_path(loads, laps * found[SHOWN])
    (slips, measured), free_end = curve.path(), forward.misses[len(loads) :]
    return Check(
        nrmse=float(np.sqrt(np.mean(misses**2))),
        peak_error=min(peak_error, 0.0) if curve.saturation_n else peak_error,
        slip_mm=slips,
        load_n=loads,
        measured_load_n=measured,
        free_end_nrmse=float(np.sqrt(np.mean(free_end**2))) if len(free_end) else None,
        miss=misses,
        mean_law_load_n=mean_law,
        slip_at=FREE_END if test.at_free_end else LOADED_END,
        free_end=_free_end(forward, test),
    )


def _free_end(forward: Forward, test: Observation) -> FreeEndCheck | None:
    curve, laps = test.curve, test.specimen.laps
    if curve.free_end_slip_mm is None or forward.free_end is None:
        return None
    if curve.free_end_load_n is None:
        return FreeEndCheck(curve.free_end_slip_mm, curve.load_n, forward.free_end, laps * forward.joint_loads)
    return FreeEndCheck(curve.free_end_slip_mm, curve.free_end_load_n, curve.free_end_slip_mm, laps * forward.free_end)
