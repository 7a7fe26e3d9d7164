"""Random bond-slip laws with one hump: of each family, and of none."""

import numpy as np

from bondfit.solver.families import Family, Role
from bondfit.solver.families.base import log_uniform
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.support.arrays import Array

KNOTS = 46
_RISE = np.array([0.06, 0.13, 0.21, 0.3, 0.4, 0.5, 0.6, 0.7, 0.79, 0.87, 0.93, 0.97, 0.992, 1.0])
_FALL = np.array([0.996, 0.985, 0.965, 0.93, 0.88, 0.82, 0.75, 0.67, 0.58, 0.5, 0.42, 0.34, 0.27, 0.2, 0.145, 0.1])
_FALL = np.append(_FALL, [0.07, 0.045, 0.028, 0.016, 0.009, 0.005, 0.002])


def open_shapes(random: np.random.Generator, friction: Array) -> tuple[Array, Array]:
    """Rows of knot slips and stresses with a peak of 1: any rise, top and fall, and now and then a second hump."""
    count = len(friction)

    def either(share: float, usual: float, low: float, high: float) -> Array:
        return np.where(random.random((count, 1)) < share, usual, random.uniform(low, high, (count, 1)))

    def warped(slips: Array) -> Array:
        steps, places = np.diff(slips, prepend=0.0), np.linspace(0.0, 1.0, slips.shape[1])
        waves = sum(random.standard_normal((count, 1)) / n * np.cos(n * np.pi * places) for n in (1, 2, 3))
        kink = either(0.8, 0.0, -0.7, 1.8) * (places > random.uniform(0.3, 0.75, (count, 1)))
        return np.asarray(np.cumsum(steps * np.exp(either(0.4, 0.0, 0.0, 0.4) * waves + kink), axis=1))

    # tau = (1 - (1 - x)^b)^a up to the peak, and then (1 - k y^c)^(1 / k): linear at k = 1, exponential at 0, and
    # a power of the slip below that.
    rounded = random.random((count, 1)) < 0.5
    bluntness = np.where(rounded, random.uniform(1.5, 3.0, (count, 1)), either(0.75, 1.0, 1.0, 2.0))
    rise = warped(1 - (1 - _RISE ** (1 / either(0.35, 1.0, 0.25, 1.2))) ** (1 / bluntness))
    roundness = np.where(rounded, random.uniform(1.4, 2.5, (count, 1)), either(0.75, 1.0, 1.0, 2.0))
    tail = roundness * random.uniform(-0.52, 0.5, (count, 1))
    tail = np.where(~rounded & (random.random((count, 1)) < 0.4), random.uniform(0.4, 1.15, (count, 1)), tail)
    fall = warped(((1 - _FALL**tail) / tail) ** (1 / roundness))
    fall = np.column_stack([np.zeros(count), fall, fall[:, -1] + 0.5 * (fall[:, -1] - fall[:, -2])])
    levels = np.concatenate([[1.0], _FALL, [0.0]])
    fall /= 2 * np.trapezoid(levels * np.ones((count, 1)), fall, axis=1)[:, None]
    usual = random.random(count) < 0.75
    peak_slip = np.where(usual, log_uniform(random, 0.1, 0.8, count), log_uniform(random, 0.04, 1.5, count))[:, None]
    slips = np.column_stack([np.zeros(count), peak_slip * rise / rise[:, -1:], peak_slip + fall])
    slips[:, len(_RISE) + 1 :] += either(0.8, 1e-4, 0.0, 0.6)
    rising = np.tile(np.append(0.0, _RISE), (count, 1))
    # Friction either builds up as the bond falls, or is a floor that the fall meets.
    floor = friction[:, None]
    falling = np.where(random.random((count, 1)) < 0.6, floor + (1 - floor) * levels, np.maximum(levels, floor))
    second = either(0.94, 0.0, 0.15, 0.45) * np.exp(-(((levels - random.uniform(0.1, 0.3, (count, 1))) / 0.09) ** 2))
    return slips, np.column_stack([rising, falling + second * (floor == 0) * np.minimum(20 * levels, 1.0)])


def family_values(family: Family, random: np.random.Generator, friction: Array) -> Array:
    """Rows of parameters with a peak stress of 1. The family takes the friction if it has any."""
    sample = family.sample or TRILINEAR.sample
    assert sample is not None
    values = sample(random, len(friction))
    if family.like_trilinear:
        values = family.like_trilinear(values[:, 0], values[:, 1], values[:, 2], friction)
        values[:, family.columns(Role.EXPONENT)] = random.uniform(0.15, 1.0, (len(values), 1))
    for column, shape in zip(family.columns(Role.SHAPE), family.shapes.values(), strict=True):
        factors = np.exp(min(shape.spread, 0.5) * random.standard_normal(len(values)))
        values[:, column] = np.clip(values[:, column] * factors, 1.5 * shape.low, shape.high)
    values[:, family.columns(Role.RESIDUAL)] = friction[:, None]
    return values


def padded(slips: Array, stresses: Array) -> tuple[Array, Array]:
    """The same polylines with KNOTS knots each."""
    beyond = slips[:, -1:] * (1 + 1e-3 * np.arange(1, KNOTS + 1 - slips.shape[1]))
    return np.hstack([slips, beyond]), np.hstack([stresses, stresses[:, -1:] * np.ones(beyond.shape)])
