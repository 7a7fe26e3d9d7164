"""A law as LS-DYNA's *MAT_COHESIVE_GENERAL. It follows the keyword manual and has not been run in LS-DYNA."""

import dataclasses

import numpy as np

from bondfit.report.exports.request import Request

# Of the law's last slip. LS-DYNA resamples a curve evenly, so a long tail would blur its peak.
_FRICTION_REACH = 5
_SAMPLES = 5001
_MASS = 1e-9  # t/mm^2: an adhesive layer of about 1 mm


def cohesive_material(request: Request) -> str:
    slips, stresses = request.points()
    if has_friction := stresses[-1] > 1e-3 * stresses.max():
        most = request.most_points and max(request.most_points - 2, 3)
        reach = request.largest_slip_mm or _FRICTION_REACH * slips[-2]
        slips, stresses = dataclasses.replace(request, most_points=most, largest_slip_mm=reach).points()
        slips, stresses = np.append(slips, 1.05 * slips[-1]), np.append(stresses, 0.0)
    else:
        slips, stresses = slips[:-1], np.append(stresses[:-2], 0.0)
    # LS-DYNA finds the last slip as GIIC / (S x the area under the scaled curve).
    strength, energy = stresses.max(), float(np.trapezoid(stresses, slips))
    normal_strength = request.normal_strength_mpa or strength
    normal_energy = request.normal_energy_n_per_mm or energy * normal_strength / strength
    remarks = ["Written from the LS-DYNA manual and not run in LS-DYNA: check it on one element first."]
    if has_friction:
        remarks.append(f"This material cannot keep friction, which here ends at {slips[-2]:.4g} mm. GIIC includes it.")
    if not (request.normal_strength_mpa and request.normal_energy_n_per_mm):
        remarks.append(
            "WARNING: a shear test fixes neither T nor GIC. Those that you did not give are placeholders, taken from "
            "shear. Export again with the normal strength and energy, unless the joint never opens."
        )
    remarks.append("Opening follows the same scaled curve. RO is a mass per area, in t/mm^2: set it for your adhesive.")
    lines = [
        request.remarks("$", *remarks),
        "*KEYWORD",
        "*MAT_COHESIVE_GENERAL",
        *_card(MID=1, RO=_MASS, ROFLG=1, INTFAIL=4, TES=0, TSLC=1, GIC=float(normal_energy), GIIC=energy),
        *_card(XMU=1.0, T=float(normal_strength), S=float(strength), STFSF=0.0, TSLC2=0),
        "*DEFINE_CURVE",
        *_card(LCID=1, SIDR=0, SFA=1.0, SFO=1.0, OFFA=0.0, OFFO=0.0, DATTYP=0, LCINT=_SAMPLES),
        *(f"{x:20.12E}{y:20.12E}" for x, y in zip(slips / slips[-1], stresses / strength, strict=True)),
        "*END",
    ]
    return "\n".join(lines) + "\n"


def _card(**fields: float) -> list[str]:
    """Names and values, in fields of ten characters."""
    values = (f"{value:10d}" if isinstance(value, int) else f"{value:10.4E}" for value in fields.values())
    return ["$" + "".join(f"{name:>10}" for name in fields)[1:], "".join(values)]
