"""A law as an OpenSees material, with a pull test of the specimen that uses it."""

from pathlib import Path
from typing import Any

import numpy as np

from bondfit.report.exports.pull_test import pull_test_values
from bondfit.report.exports.request import USUAL_TAG, Request
from bondfit.report.templating import render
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
_OF_AN_ANCHOR = (
    "{name}_anchor defines one joint's anchor as a spring of the same kind, with further tags for its parts."
)
_OF_A_MISMATCH = (
    "The pull test applies the mismatch strain first, and then zeroes its gauge. Where the load undoes a slip from "
    "beyond the law's straight start, the spring unloads towards the origin, while bondfit goes back along the law."
)
_MATERIALS = ("bar", "inner", "end_spring", "anchor", "substrate", "strained_bar")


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


def _written_points(slips: Array, values: Array) -> list[tuple[str, str]]:
    slips, values = _in_small_steps(slips, values)
    return [(f"{slip:.10g}", f"{value:.10g}") for slip, value in zip(slips[1:], values[1:], strict=True)]


def _values(request: Request) -> dict[str, Any]:
    points, anchor = _written_points(*request.points()), request.anchor_points()
    names = {"name": request.identifier, "first_tag": request.first_tag or USUAL_TAG}
    remarks = [*_REMARKS, _OF_AN_ANCHOR] if anchor else [*_REMARKS]
    if request.specimen and request.specimen.mismatch:
        remarks.append(_OF_A_MISMATCH)
    values: dict[str, Any] = {
        **names,
        "remarks": request.remarks("#", *(text.format(**names, tags=2 * len(points)) for text in remarks)),
        "unit": request.stress_unit,
        "points": points,
        "anchor_points": anchor and _written_points(*anchor),
    }
    if request.specimen is None:
        return {**values, "test": None}
    # The test's own materials keep clear of the parts.
    first = 1 if (request.first_tag or USUAL_TAG) > len(_MATERIALS) else USUAL_TAG
    materials = {name: first + number for number, name in enumerate(_MATERIALS)}
    return {**values, "test": {**materials, **pull_test_values(request)}}
