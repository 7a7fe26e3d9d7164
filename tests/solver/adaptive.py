"""One state of an even joint, to eleven digits: the law written out as in the method, and SciPy's adaptive steps."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.integrate import solve_ivp

from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array


def shear_stress(law: Law, specimen: Specimen, slip: float, normal_stress: float) -> float:
    if law.family == "multilinear":
        return float(np.interp(slip, [0, *law.parameters["slip"]], [0, *law.parameters["tau"]]))
    p: Mapping[str, float] = law.parameters
    if law.family == "exponential":
        return 4 * p["tau_m"] * (2 ** (-slip / p["s_m"]) - 4 ** (-slip / p["s_m"]))
    if law.family == "fib":
        if slip < p["s_1"]:
            return p["tau_m"] * math.pow(max(slip, 0) / p["s_1"], p["alpha"])
        return float(np.interp(slip, [p["s_2"], p["s_3"]], [p["tau_m"], p["tau_r"]]))
    s_p, tau_r = p.get("s_p", p["s_e"]), p.get("tau_r", 0.0)
    rising = p["tau_m"] / p["s_e"]
    gain = normal_stress * math.tan(math.radians(specimen.friction_angle_deg))
    strength, plateau_end = p["tau_m"] + gain, s_p + gain / rising
    residual = tau_r + normal_stress * math.tan(math.radians(specimen.residual_friction_angle_deg))
    if specimen.curvature < 0:
        residual = 0.0
    if slip <= plateau_end:
        return min(rising * slip, strength)
    if p["s_s"] == s_p:
        return min(residual, strength)
    softening = (tau_r - p["tau_m"]) / (p["s_s"] - s_p)
    return min(strength, max(strength + softening * (slip - plateau_end), residual))


def integrate(law: Law, specimen: Specimen, free_end_slip: float) -> tuple[float, float]:
    """Loaded-end slip and load."""
    stiffness, perimeter = specimen.stiffness, specimen.perimeter
    length = specimen.bond_length_mm - specimen.pulls_out * free_end_slip

    def slope(_: float, state: Array) -> tuple[float, float]:
        normal = stiffness * state[1] * specimen.curvature / perimeter
        return state[1], perimeter / stiffness * shear_stress(law, specimen, state[0], normal)

    solution = solve_ivp(
        slope, (0, length), (free_end_slip, 0.0), method="DOP853", rtol=1e-11, atol=1e-14 * free_end_slip,
        max_step=length / 200,
    )  # fmt: skip
    return solution.y[0, -1], stiffness * solution.y[1, -1]
