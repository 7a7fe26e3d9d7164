"""tau = 4 tau_m (exp(-B s) - exp(-2 B s)), with B = ln 2 / s_m."""

import functools

import numpy as np

from bondfit.solver.families.base import Family, Role, area_preserving
from bondfit.support.arrays import Array


@functools.cache
def _unit_polyline(fine: bool) -> tuple[Array, Array]:
    """Knots for tau_m = s_m = 1, crowded towards the origin, where long joints feel the slope."""
    knots, last = (480, 24.0) if fine else (32, 16.0)
    spacing = np.linspace(0.0, 1.0, knots + 1)
    slips = last * spacing**2 * (0.35 + 0.65 * spacing**2)
    stresses = area_preserving(lambda slip: 4 * (2.0**-slip - 4.0**-slip), slips)
    stresses[-1] = 0.0
    return slips, stresses


def _polyline(values: Array, fine: bool) -> tuple[Array, Array]:
    slips, stresses = _unit_polyline(fine)
    return values[:, 1:] * slips, values[:, :1] * stresses


def _fracture_energy(values: Array) -> Array:
    return np.asarray(2 * values[:, 0] * values[:, 1] / np.log(2))


def _sample(random: np.random.Generator, count: int) -> Array:
    return np.tile([1.0, 0.17], (count, 1))


EXPONENTIAL = Family("exponential", {"tau_m": Role.STRENGTH, "s_m": Role.SLIP}, _polyline, _fracture_energy, _sample)
