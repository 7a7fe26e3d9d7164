"""A law as COMBIN39 springs in ANSYS' APDL. It follows the element reference and has not been run in ANSYS."""

import dataclasses

from bondfit.report.exports.request import Request
from bondfit.support.errors import BondfitError

_USUAL_PAIRS, _MOST_PAIRS = 20, 250  # in any release; from 2024
_PER_COMMAND = 6


def nonlinear_springs(request: Request) -> str:
    if (request.most_points or 0) > _MOST_PAIRS:
        raise BondfitError(f"ANSYS takes at most {_MOST_PAIRS} points. Ask for fewer.")
    if not request.most_points and len(request.points()[0]) > _USUAL_PAIRS + 1:
        request = dataclasses.replace(request, most_points=_USUAL_PAIRS)
    specimen, elements = request.mesh()
    spacing = request.element_length_mm or specimen.bond_length_mm / elements
    slips, stresses = (values[1:] for values in request.points())
    usage = (
        f"For springs along x, one every {spacing:.6g} mm, each for a perimeter of {specimen.perimeter:.6g} mm. "
        "Give the two end springs the real constants 2, and the others 1. Each pair is a slip and a force. "
        "The springs are elastic: they unload along the law, so they suit only rising slip."
    )
    untested = "Written from the ANSYS manuals and not run in ANSYS: check it on one element first."
    lines = [
        request.remarks("!", untested, usage),
        "/PREP7",
        "ET,1,COMBIN39",
        "KEYOPT,1,1,0",
        "KEYOPT,1,2,0",
        "KEYOPT,1,3,1",
    ]
    for number, share in ((1, 1.0), (2, 0.5)):
        forces = stresses * share * spacing * specimen.perimeter
        values = [f"{value:.10g}" for pair in zip(slips, forces, strict=True) for value in pair]
        for start in range(0, len(values), _PER_COMMAND):
            lines.append(",".join(["RMORE" if start else f"R,{number}", *values[start : start + _PER_COMMAND]]))
    return "\n".join(lines) + "\n"
