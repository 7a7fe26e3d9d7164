"""The law of fib Model Code 2010: a power-law rise, plateau, linear softening and friction."""

import numpy as np

from bondfit.solver.families.base import Family, Role, area_preserving, log_uniform, sample_residual
from bondfit.support.arrays import Array


def _polyline(values: Array, fine: bool) -> tuple[Array, Array]:
    tau_m, s_1, s_2, s_3, tau_r, alpha = values.T[:, :, None]
    # The slope is infinite at the origin, so the knots crowd there.
    rise = np.linspace(0.0, 1.0, 241) ** 5 if fine else np.linspace(0.0, 1.0, 21) ** 3.5
    stresses = tau_m * area_preserving(lambda ratio: ratio**alpha, rise)
    return np.hstack([s_1 * rise, s_2, s_3]), np.hstack([stresses, tau_m, tau_r])


def _fracture_energy(values: Array) -> Array:
    tau_m, s_1, s_2, s_3, tau_r, alpha = values.T
    return np.asarray(tau_m * (s_1 / (1 + alpha) + s_2 - s_1) + 0.5 * (tau_m + tau_r) * (s_3 - s_2))


def _sample(random: np.random.Generator, count: int) -> Array:
    s_1 = log_uniform(random, 0.01, 0.6, count)
    s_2 = s_1 + (1 - s_1) * 0.7 * random.random(count) ** 1.5
    ones = np.ones(count)
    return np.column_stack([ones, s_1, s_2, ones, sample_residual(random, count), random.uniform(0.15, 1.0, count)])


FIB = Family(
    "fib",
    {
        "tau_m": Role.STRENGTH,
        "s_1": Role.SLIP,
        "s_2": Role.SLIP,
        "s_3": Role.SLIP,
        "tau_r": Role.RESIDUAL,
        "alpha": Role.EXPONENT,
    },
    _polyline,
    _fracture_energy,
    _sample,
    starts_vertically=True,
)
