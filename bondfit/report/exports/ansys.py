"""A law as COMBIN39 springs in ANSYS' APDL. It follows the element reference and has not been run in ANSYS."""

import dataclasses

from bondfit.report.exports.request import Request
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

# Theory Reference 18.2, 13.39: at most 20 pairs, whose deflections are 1e-7 of their range apart. The curve is
# mirrored, which doubles that range, and a tenth more allows for rounding.
_MOST_PAIRS, _LEAST_GAP = 20, 2.2e-7
_MOST_SHIFT = 0.01  # of the slip at the peak, by which points may be moved apart
_PER_COMMAND = 6


def nonlinear_springs(request: Request) -> str:
    # The origin is no pair, and the flat end is one more.
    if (request.most_points or len(request.points()[0]) - 1) > _MOST_PAIRS:
        request = dataclasses.replace(request, most_points=_MOST_PAIRS)
    specimen, elements = request.mesh()
    spacing = request.element_length_mm or specimen.bond_length_mm / elements
    slips, stresses, remarks = request.points_with_finite_slope()
    (element_type, inner, end, anchored), definitions = _numbers(request)
    area = spacing * specimen.perimeter
    springs = {inner: (slips, stresses * area), end: (slips, stresses * area / 2)}
    fewest = min(request.most_points or _MOST_PAIRS, _MOST_PAIRS)
    if anchor := dataclasses.replace(request, most_points=fewest).anchor_points():
        remarks.append(f"The anchor is one more such spring at the free end, with the real constants {anchored}.")
        springs[anchored] = anchor
    caution = " These replace any of the same numbers in your model." if request.first_tag else ""
    usage = (
        f"For springs along x, one every {spacing:.6g} mm, each for a perimeter of {specimen.perimeter:.6g} mm. "
        f"Their element type is {element_type}. Give the two end springs the real constants {end}, and the others "
        f"{inner}.{caution} Each pair is a slip and a force, and ANSYS takes at most {_MOST_PAIRS}. "
        "The springs are elastic: they unload along the law, so they suit only rising slip."
    )
    untested = "Written from the ANSYS manuals and not run in ANSYS: check it on one element first."
    lines = [request.remarks("!", untested, usage, *remarks), "/PREP7", *definitions, f"ET,{element_type},COMBIN39"]
    lines += [f"KEYOPT,{element_type},{option}" for option in ("1,0", "2,0", "3,1")]
    for number, (slips, forces) in springs.items():
        if not request.largest_slip_mm:  # ANSYS continues the last slope, so the flat end may be short
            slips[-1] = 2 * slips[-2]
        pairs = zip(_spaced(slips, forces)[1:], forces[1:], strict=True)
        values = [f"{value:.10g}" for pair in pairs for value in pair]
        for start in range(0, len(values), _PER_COMMAND):
            lines.append(",".join(["RMORE" if start else f"R,{number}", *values[start : start + _PER_COMMAND]]))
    return "\n".join(lines) + "\n"


def _numbers(request: Request) -> tuple[list[str], list[str]]:
    """The element type's and the three sets' numbers, and the commands that define them: by default the next free."""
    if first := request.first_tag:
        return [str(first), str(first), str(first + 1), str(first + 2)], []
    names = [f"{request.identifier.upper()}_{part}" for part in ("TYPE", "INNER", "END", "ANCH")]
    element_type, inner, end, anchored = names
    return names, [
        "! The next free numbers of your model.",
        f"*GET,{element_type},ETYP,0,NUM,MAX",
        f"*GET,{inner},RCON,0,NUM,MAX",
        f"{element_type}={element_type}+1",
        f"{inner}={inner}+1",
        f"{end}={inner}+1",
        *([f"{anchored}={inner}+2"] if request.law.anchor else []),
    ]


def _spaced(slips: Array, stresses: Array) -> Array:
    """With those that are too close moved apart."""
    spaced = slips.copy()
    for knot in range(1, len(slips)):
        spaced[knot] = max(slips[knot], spaced[knot - 1] + _LEAST_GAP * slips[-1])
    if (spaced - slips).max() > _MOST_SHIFT * max(slips[stresses.argmax()], _MOST_SHIFT * slips[-2]):
        raise BondfitError(
            f"ANSYS cannot tell this law's points apart in a table that reaches {slips[-1]:.4g} mm. Leave out the "
            "largest slip: ANSYS continues the last stress."
        )
    return spaced
