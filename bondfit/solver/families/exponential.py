"""tau = 4 tau_m (exp(-B s) - exp(-2 B s)), with B = ln 2 / s_m (Dai, Ueda & Sato 2005); and the same with friction.

Friction builds up with the rising branch and then stays, so beyond the peak the stress falls to tau_r, not to zero.
"""

import functools

import numpy as np

from bondfit.solver.families.base import Family, Role, area_preserving
from bondfit.support.arrays import Array


def _bond(slip: Array) -> Array:
    return np.asarray(4 * (2.0**-slip - 4.0**-slip))


@functools.cache
def _unit_polyline(fine: bool) -> tuple[Array, Array, Array]:
    """Knots for tau_m = s_m = 1, crowded towards the origin, where long joints feel the slope; and what tau_r adds."""
    knots, last = (480, 24.0) if fine else (32, 16.0)
    spacing = np.linspace(0.0, 1.0, knots + 1)
    slips = last * spacing**2 * (0.35 + 0.65 * spacing**2)
    stresses = area_preserving(_bond, slips)
    stresses[-1] = 0.0
    return slips, stresses, np.where(slips > 1, 1 - stresses, 0.0)


def _polyline(values: Array, fine: bool) -> tuple[Array, Array]:
    slips, stresses, friction = _unit_polyline(fine)
    return values[:, 1:2] * slips, values[:, :1] * stresses + values[:, 2:].sum(axis=1, keepdims=True) * friction


def _fracture_energy(values: Array) -> Array:
    """With friction, up to the end of a straight fall that has the same area."""
    return np.asarray((2 * values[:, 0] + 1.5 * values[:, 2:].sum(axis=1)) * values[:, 1] / np.log(2))


def _sample(random: np.random.Generator, count: int) -> Array:
    return np.tile([1.0, 0.17], (count, 1))


def _like_trilinear(tau_m: Array, s_e: Array, s_s: Array, tau_r: Array) -> Array:
    energy = 0.5 * (tau_m * s_s + tau_r * (s_s - s_e))
    return np.column_stack([tau_m, energy * np.log(2) / (2 * tau_m + 1.5 * tau_r), tau_r])


_ROLES = {"tau_m": Role.STRENGTH, "s_m": Role.SLIP}
EXPONENTIAL = Family("exponential", _ROLES, _polyline, _fracture_energy, _sample)
EXPONENTIAL_FRICTION = Family(
    "exponential-friction",
    _ROLES | {"tau_r": Role.RESIDUAL},
    _polyline,
    _fracture_energy,
    like_trilinear=_like_trilinear,
)
