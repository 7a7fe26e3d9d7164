"""A law as an OpenSees material, with a pull test of the specimen that uses it."""

from pathlib import Path
from typing import Any

import numpy as np

from bondfit.report.exports.request import USUAL_TAG, Request
from bondfit.report.templating import render
from bondfit.solver.simulation import simulate
from bondfit.support.arrays import Array

_TEMPLATES = Path(__file__).with_name("templates")
_LARGEST_PART = 0.1  # of the peak stress
_REMARKS = (
    "{name}_material defines a spring for a bonded area: perimeter times tributary length, which is half an element at "
    "either end. It needs OpenSees 3.7 or later. Beyond the last point the spring lets go.",
    "Each call takes the next {tags} material tags from {first_tag} on for its parts. Exported laws with the same "
    "first tag share the count, so several fit in one model. Give each a name of its own to have them side by side.",
    "The spring unloads towards the origin and never heals, in either direction. It is a bundle of bilinear parts, "
    "each of which breaks for good at its own slip. The law itself was found for rising slip only.",
)


def python_script(request: Request) -> str:
    return render(_TEMPLATES / "opensees.py.jinja", **_values(request))


def tcl_script(request: Request) -> str:
    return render(_TEMPLATES / "opensees.tcl.jinja", **_values(request))


def _in_small_steps(slips: Array, stresses: Array) -> tuple[Array, Array]:
    """A part that has begun to soften one way is still whole the other way, so no part may carry much."""
    knots = [0.0, slips[1]]
    for end in slips[2:]:
        while knots[-1] < end:
            start = knots[-1]
            trials = np.geomspace(start, end, 65)[1:]
            carried = np.interp(start, slips, stresses) - start * np.interp(trials, slips, stresses) / trials
            small = np.logical_and.accumulate(np.abs(carried) <= _LARGEST_PART * stresses.max())
            knots.append(end if small.all() else trials[max(small.sum() - 1, 0)])
    return np.array(knots), np.interp(knots, slips, stresses)


def _values(request: Request) -> dict[str, Any]:
    slips, stresses = _in_small_steps(*request.points())
    names = {"name": request.identifier, "first_tag": request.first_tag or USUAL_TAG}
    values: dict[str, Any] = {
        **names,
        "remarks": request.remarks("#", *(text.format(**names, tags=2 * (len(slips) - 1)) for text in _REMARKS)),
        "unit": request.stress_unit,
        "points": [(f"{slip:.10g}", f"{stress:.10g}") for slip, stress in zip(slips[1:], stresses[1:], strict=True)],
    }
    if request.specimen is None:
        return {**values, "test": None}
    specimen, elements = request.mesh()
    path = simulate(request.law, specimen.flat_joint())
    # Displacement control cannot follow a snap-back.
    end = (
        0.995 * path.snapback.slip_mm
        if path.snapback
        else min(path.slip_mm[-1], 3 * request.law.extent + path.peak.slip_mm)
    )
    limit, mode = specimen.rupture_load, "rupture"
    if specimen.yield_load and not specimen.plastic_compliance:
        limit, mode = specimen.yield_load, "yield"
    if limit and limit < path.load_n.max():
        rising = slice(int(np.argmax(path.load_n > limit)) + 1)
        # A little further, so that the script's own check ends the test.
        end = min(end, 1.02 * np.interp(limit, np.maximum.accumulate(path.load_n[rising]), path.slip_mm[rising]))
    numbers = {
        "limit": limit,
        "yield_load": specimen.yield_load if specimen.plastic_compliance else None,
        # Steel01's ratio of the slopes after and before yield. An elastic substrate is in series with both.
        "hardening": 1 / (1 + specimen.stiffness * specimen.plastic_compliance),
        "stiffness": specimen.stiffness,
        "perimeter": specimen.perimeter,
        "length": specimen.bond_length_mm,
        "end": end,
    }
    written = {name: value and repr(float(f"{value:.10g}")) for name, value in numbers.items()}
    # The test's own materials keep clear of the parts.
    first = 1 if (request.first_tag or USUAL_TAG) > 3 else USUAL_TAG
    materials = {"bar": first, "inner": first + 1, "end_spring": first + 2}
    return {**values, "test": {"elements": elements, "mode": mode, **materials, **written}}
