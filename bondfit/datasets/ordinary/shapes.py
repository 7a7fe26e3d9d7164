"""Bond-slip laws of any shape with one hump, and a few numbers that describe such a shape."""

import numpy as np

from bondfit.solver.families import family_named
from bondfit.solver.families.base import log_uniform
from bondfit.solver.families.multilinear import softening_of
from bondfit.support.arrays import Array

KNOTS = 40
_RISE = np.array([0.06, 0.13, 0.21, 0.3, 0.4, 0.5, 0.6, 0.7, 0.79, 0.87, 0.93, 0.97, 0.992, 1.0])
_FALL = np.array([0.996, 0.985, 0.965, 0.93, 0.88, 0.82, 0.75, 0.67, 0.58, 0.5, 0.42, 0.34, 0.27, 0.2, 0.145, 0.1])
_FALL = np.append(_FALL, [0.07, 0.045, 0.028, 0.016, 0.009, 0.005, 0.002])
# A shape is described by the slips at which it rises through these shares of its peak, and falls through those shares
# of its drop; and by its friction.
_RISES_THROUGH, _FALLS_THROUGH = np.array([0.35, 0.75, 0.97]), np.array([0.97, 0.7, 0.35, 0.1])
DESCRIPTORS = len(_RISES_THROUGH) + len(_FALLS_THROUGH) + 1


def open_shapes(random: np.random.Generator, friction: Array) -> tuple[Array, Array]:
    """Rows of knot slips and stresses with a peak of 1: any rise, roundness, plateau and fall, warped at random."""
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
    return slips, np.column_stack([rising, friction[:, None] + (1 - friction[:, None]) * levels])


def named_shapes(name: str, random: np.random.Generator, friction: Array) -> tuple[Array, Array]:
    """The same for a family, which takes the friction if it has any."""
    family = family_named(name)
    assert family.sample is not None
    values = family.sample(random, len(friction))
    if "tau_r" in family.roles:
        values[:, list(family.roles).index("tau_r")] = friction
    slips, stresses = family.polyline(values, False)
    beyond = slips[:, -1:] * (1 + 1e-3 * np.arange(1, KNOTS + 1 - slips.shape[1]))
    return np.hstack([slips, beyond]), np.hstack([stresses, stresses[:, -1:] * np.ones(beyond.shape)])


def described(slips: Array, stresses: Array) -> Array:
    """Logarithms of the steps between the slips of those crossings, in units of G / peak stress; then the friction."""
    peak, tail = stresses.max(axis=1, keepdims=True), stresses[:, -1:]
    after = np.arange(slips.shape[1]) > stresses.argmax(axis=1)[:, None]
    progress = np.where(after, 1 + (peak - stresses) / np.maximum(peak - tail, 1e-9 * peak), stresses / peak)
    progress, rows, found = np.maximum.accumulate(progress, axis=1), np.arange(len(slips)), []
    for level in np.append(_RISES_THROUGH, 2 - _FALLS_THROUGH):
        knot = np.minimum((progress < level).sum(axis=1), slips.shape[1] - 1)
        share = (level - progress[rows, knot - 1]) / np.maximum(progress[rows, knot] - progress[rows, knot - 1], 1e-12)
        found.append(slips[rows, knot - 1] + share.clip(0.0, 1.0) * (slips[rows, knot] - slips[rows, knot - 1]))
    steps = np.diff(np.transpose(found), prepend=0.0) * peak / softening_of(slips, stresses)[0][:, None]
    return np.column_stack([np.log(steps + 1e-3), tail / peak])


def laws_described_by(descriptors: Array) -> Array:
    """Rows of multilinear values, each with a peak stress and a fracture energy of 1."""
    crossings = np.cumsum(np.maximum(np.exp(descriptors[:, :-1].clip(-9, 4)) - 1e-3, 1e-5), axis=1)
    rise, fall = np.split(crossings, [len(_RISES_THROUGH)], axis=1)
    # The apex lies where the rise would reach the peak, or else midway across the top.
    apex = np.minimum(rise[:, -1] + 0.3 * (rise[:, -1] - rise[:, -2]), 0.5 * (rise[:, -1] + fall[:, 0]))
    last, before = (fall[:, -1] - fall[:, -2]) / 0.25, (fall[:, -2] - fall[:, -3]) / 0.35
    end = fall[:, -1] + _FALLS_THROUGH[-1] * last * np.clip(last / before, 1.0, 3.0)
    # A law without friction is learnt as one with a little either way.
    friction = np.where(descriptors[:, -1:] < 0.012, 0.0, descriptors[:, -1:].clip(0.0, 0.95))
    slips = np.column_stack([np.zeros(len(end)), rise, apex, fall, end])
    rising = np.tile([0.0, *_RISES_THROUGH, 1.0], (len(end), 1))
    stresses = np.hstack([rising, friction + (1 - friction) * np.append(_FALLS_THROUGH, 0.0)])
    return np.hstack([slips[:, 1:] / softening_of(slips, stresses)[0][:, None], stresses[:, 1:]])
