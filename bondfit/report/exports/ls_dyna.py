"""A law as LS-DYNA's *MAT_COHESIVE_GENERAL. It follows the keyword manual and has not been run in LS-DYNA."""

import dataclasses

import numpy as np

from bondfit.report.exports.request import USUAL_TAG, Request
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_UNTESTED = "Written from the LS-DYNA manual and not run in LS-DYNA: check it on one element first."
# Of the law's last slip. LS-DYNA resamples a curve evenly, so a long tail would blur its peak.
_FRICTION_REACH = 5
_FEWEST_SAMPLES, _MOST_SAMPLES, _SAMPLES_TO_THE_PEAK = 5001, 50_001, 20
_FEWEST_WITH_FRICTION = 5  # the origin, the peak, both ends of the friction, and zero
_MASS = 1e-9  # t/mm^2: an adhesive layer of about 1 mm


def cohesive_material(request: Request) -> str:
    slips, stresses, samples, remarks = _curve(request)
    number = int(request.first_tag or USUAL_TAG)
    # LS-DYNA finds the last slip as GIIC / (S x the area under the scaled curve).
    strength, energy = stresses.max(), float(np.trapezoid(stresses, slips))
    normal_strength = request.normal_strength_mpa or strength
    normal_energy = request.normal_energy_n_per_mm or energy * normal_strength / strength
    remarks += [
        f"The material and its curve both have the number {number}, which nothing else in your model may have: for a "
        "second law, export with another first tag.",
        f"The first slope, {stresses[1] / slips[1]:.4g} {request.stress_unit} per mm, sets an explicit time step.",
    ]
    if not (request.normal_strength_mpa and request.normal_energy_n_per_mm):
        remarks.append(
            "WARNING: a shear test fixes neither T nor GIC. Those that you did not give are placeholders, taken from "
            "shear. Export again with the normal strength and energy, unless the joint never opens."
        )
    remarks.append("Opening follows the same scaled curve. RO is a mass per area, in t/mm^2: set it for your adhesive.")
    lines = [
        request.remarks("$", *request.warn_of_lost_anchor("table"), _UNTESTED, *remarks),
        "*KEYWORD",
        "*MAT_COHESIVE_GENERAL",
        *_card(MID=number, RO=_MASS, ROFLG=1, INTFAIL=4, TES=0, TSLC=number, GIC=float(normal_energy), GIIC=energy),
        *_card(XMU=1.0, T=float(normal_strength), S=float(strength), STFSF=0.0, TSLC2=0),
        "*DEFINE_CURVE",
        *_card(LCID=number, SIDR=0, SFA=1.0, SFO=1.0, OFFA=0.0, OFFO=0.0, DATTYP=0, LCINT=samples),
        *(f"{x:20.12E}{y:20.12E}" for x, y in zip(slips / slips[-1], stresses / strength, strict=True)),
        "*END",
    ]
    return "\n".join(lines) + "\n"


def _curve(request: Request) -> tuple[Array, Array, int, list[str]]:
    """Slips and stresses that end at zero, the number of even samples that resolve them, and remarks."""
    slips, stresses, remarks = request.points_with_finite_slope()
    if stresses[-1] > 1e-3 * stresses.max():
        if (most := request.most_points) and most < _FEWEST_WITH_FRICTION:
            raise BondfitError(f"LS-DYNA needs {_FEWEST_WITH_FRICTION} points for a law with friction. Ask for more.")
        reach = request.largest_slip_mm or _FRICTION_REACH * slips[-2]
        ending = dataclasses.replace(request, most_points=most and most - 2, largest_slip_mm=reach)
        slips, stresses, remarks = ending.points_with_finite_slope()
        remarks.append(f"This material cannot keep friction, which here ends at {slips[-1]:.4g} mm. GIIC includes it.")
        slips, stresses = np.append(slips, 1.05 * slips[-1]), np.append(stresses, 0.0)
    else:
        slips, stresses = slips[:-1], np.append(stresses[:-2], 0.0)
    samples = int(np.clip(_SAMPLES_TO_THE_PEAK * slips[-1] / slips[stresses.argmax()], _FEWEST_SAMPLES, _MOST_SAMPLES))
    # A rigid start is as steep as the samples allow.
    slips[1] = max(slips[1], min(slips[-1] / samples, slips[2] / 2))
    return slips, stresses, samples, remarks


def _card(**fields: float) -> list[str]:
    """Names and values, in fields of ten characters."""
    values = (f"{value:10d}" if isinstance(value, int) else f"{value:10.4E}" for value in fields.values())
    return ["$" + "".join(f"{name:>10}" for name in fields)[1:], "".join(values)]
