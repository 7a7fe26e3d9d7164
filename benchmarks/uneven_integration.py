"""An independent solver for uneven joints: each law from its formula, integrated by classical Runge-Kutta."""

import math

import numba
import numpy as np

from bondfit import Law, Specimen
from bondfit.support.arrays import Array

_LINES, _EXPONENTIAL, _FIB = range(3)


@numba.njit(cache=True, inline="always")
def _stress(shape: int, p: tuple[float, ...], slip: float, gain: float, intrados: bool) -> float:
    """`gain` is the normal stress times tan(phi)."""
    tau_m, first, second, third, tau_r, alpha = p
    if shape == _EXPONENTIAL:
        half = 2.0 ** (-slip / first)
        return 4 * tau_m * half * (1 - half)
    if shape == _FIB and slip < first:
        return tau_m * (max(slip, 0.0) / first) ** alpha
    falling = tau_m + gain + (tau_r - tau_m) / (third - second) * (slip - second - gain * first / tau_m)
    return min(tau_m * slip / first, tau_m + gain, max(falling, 0.0 if intrados else tau_r + gain))


@numba.njit(cache=True)
def _integrate(
    shape: int, p: tuple[float, ...], compliance: float, friction: float, length: float, pulls_out: bool,
    factors: Array, free_end_slips: Array,
) -> Array:  # fmt: skip
    ends, width, intrados = np.empty((2, len(free_end_slips))), length / len(factors), friction < 0
    for index, free_end_slip in enumerate(free_end_slips):
        slip, strain = free_end_slip, 0.0
        for cell in range(len(factors)):
            step = min(width, max((cell + 1) * width - pulls_out * free_end_slip, 0.0))
            scale = compliance * factors[-1 - cell]
            k1 = scale * _stress(shape, p, slip, friction * strain, intrados)
            v2 = strain + step / 2 * k1
            k2 = scale * _stress(shape, p, slip + step / 2 * strain, friction * v2, intrados)
            v3 = strain + step / 2 * k2
            k3 = scale * _stress(shape, p, slip + step / 2 * v2, friction * v3, intrados)
            v4 = strain + step * k3
            k4 = scale * _stress(shape, p, slip + step * v3, friction * v4, intrados)
            slip += step / 6 * (strain + 2 * v2 + 2 * v3 + v4)
            strain += step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        ends[0, index], ends[1, index] = slip, strain
    return ends


def integrate_uneven(law: Law, specimen: Specimen, factors: Array, free_end_slips: Array) -> tuple[Array, Array]:
    """Loaded-end slips and loads. One step is taken for each of the equal cells, which run from the loaded end."""
    given = law.parameters
    first = given.get("s_e") or given.get("s_1") or given["s_m"]
    p = (
        given["tau_m"], first, given.get("s_p", given.get("s_2", first)), given.get("s_s", given.get("s_3", 0.0)),
        given.get("tau_r", 0.0), given.get("alpha", 1.0),
    )  # fmt: skip
    compliance = specimen.perimeter / specimen.stiffness
    friction = math.tan(math.radians(specimen.friction_angle_deg)) * specimen.curvature / compliance
    shape = {"exponential": _EXPONENTIAL, "fib": _FIB}.get(law.family, _LINES)
    slips, strains = _integrate(
        shape, p, compliance, friction, specimen.bond_length_mm, specimen.pulls_out, factors, free_end_slips
    )
    return slips, specimen.stiffness * strains


def uneven_path(law: Law, specimen: Specimen, factors: Array, last_free_end_slip: float) -> tuple[Array, Array]:
    """The whole path, with points added until no chord is longer than 0.5 % of it."""
    free = last_free_end_slip * np.geomspace(1e-60, 1, 60)
    slips, loads = integrate_uneven(law, specimen, factors, free)
    for _ in range(14):
        long = np.flatnonzero(np.hypot(np.diff(slips) / slips.max(), np.diff(loads) / loads.max()) > 0.005)
        between = np.sqrt(free[long] * free[long + 1])
        added = (between, *integrate_uneven(law, specimen, factors, between))
        free, slips, loads = (
            np.insert(old, long + 1, new) for old, new in zip((free, slips, loads), added, strict=True)
        )
    return slips, loads
