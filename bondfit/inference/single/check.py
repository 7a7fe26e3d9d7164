"""The forward check: the fitted law and bond map run through the solver, beside the measured points."""

import dataclasses

import numpy as np

from bondfit.datasets.curve import FREE_END, LOADED_END
from bondfit.inference.joint.forward import Forward, mesh_of, run_forward
from bondfit.inference.joint.miss import MISS, SHOWN, nearest, nearest_anywhere
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.results.parts import Check, FreeEndCheck
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, values_of

# A point that lies 1 % of the record's length beside an upright part of the line misses it by 10 % of the peak.
# Points that were read off a figure lie further to the side.
_SIDEWAYS, _SIDEWAYS_IF_SPARSE, _SIDEWAYS_OF_ONE_POINT = 0.1, 0.5, 0.2


def forward_check(law: Law, test: Observation) -> Check:
    """Of a law on an even joint."""
    test = dataclasses.replace(test, anchor=law.anchor) if test.specimen.free_end_anchor else test
    polyline = family_named(law.family).polyline(values_of(law)[None], False)
    mesh = mesh_of(test, np.array([0.0, test.specimen.bond_length_mm]))
    return check_from(run_forward(test, test.joint, (polyline[0][0], polyline[1][0]), mesh, np.ones(1)), test)


def check_of(fit: JointFit) -> Check:
    """With the bond map, and beside that of the same law on an even joint."""
    check = check_from(fit.forward, fit.test)
    if not fit.is_uneven:
        return dataclasses.replace(check, mean_law_nrmse=check.nrmse)
    even = forward_check(fit.law, fit.test)
    return dataclasses.replace(check, mean_law_load_n=even.load_n, mean_law_nrmse=even.nrmse)


def check_from(forward: Forward, test: Observation, strict: bool = False) -> Check:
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
        slip_at=FREE_END if test.at_free_end else LOADED_END,
        free_end=_free_end(forward, test),
        slip_derived=curve.slip_derived,
    )


def _free_end(forward: Forward, test: Observation) -> FreeEndCheck | None:
    curve, laps = test.curve, test.specimen.laps
    if curve.free_end_slip_mm is None or forward.free_end is None:
        return None
    if curve.free_end_load_n is None:
        return FreeEndCheck(curve.free_end_slip_mm, curve.load_n, forward.free_end, laps * forward.joint_loads)
    return FreeEndCheck(curve.free_end_slip_mm, curve.free_end_load_n, curve.free_end_slip_mm, laps * forward.free_end)
