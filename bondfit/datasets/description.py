"""Any bond-slip law as a few numbers, in which a normal distribution is a fair picture of what a test leaves open.

A law is one hump, times a slow hardening or wear. The hump has two sizes, and a shape: the slips at which it rises and
falls through fixed shares of its height, and its friction. The hardening is a factor at each of a few fixed slips.
"""

import numpy as np

from bondfit.solver.families.multilinear import softening_of
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

_RISES_THROUGH = np.array([0.15, 0.45, 0.75, 0.97])  # shares of the peak stress
_FALLS_THROUGH = np.array([0.97, 0.75, 0.5, 0.25, 0.1, 0.025])  # shares of the drop from there to the friction
HARDENING_MM = 0.055 * 2.2 ** np.arange(9)
"""The factor is 1 up to the first of these slips."""

# The columns of a description. Sizes, steps between the crossings and factors are logarithms.
SIZES = slice(0, 2)
STEPS = slice(2, 2 + len(_RISES_THROUGH) + len(_FALLS_THROUGH))
FRICTION = STEPS.stop
HARDENING = slice(FRICTION + 1, FRICTION + len(HARDENING_MM))
LAW_COLUMNS = HARDENING.stop

_LEAST_STEP = 1e-3  # in units of G / peak stress
# The friction is described by its square root, and none by a value just below zero, so that none has a chance too.
NO_FRICTION = -0.04


def stresses_at(slips: Array, knots: Array, stresses: Array) -> Array:
    """Rows of polylines at ascending slips, which may be one row for all."""
    slips = np.array(np.broadcast_to(slips, (len(knots), slips.shape[-1])), float, order="C")
    found = np.empty(slips.shape)
    _interpolate(slips, np.ascontiguousarray(knots), np.ascontiguousarray(stresses), found)
    return found


@compiled
def _interpolate(slips: Array, knots: Array, stresses: Array, found: Array) -> None:
    last = knots.shape[1] - 1
    for row in range(len(knots)):
        knot = 0
        for index in range(slips.shape[1]):
            slip = slips[row, index]
            while knot < last and knots[row, knot + 1] <= slip:
                knot += 1
            found[row, index] = stresses[row, knot]
            if knot < last:
                share = (slip - knots[row, knot]) / (knots[row, knot + 1] - knots[row, knot])
                found[row, index] += share * (stresses[row, knot + 1] - stresses[row, knot])


def described(slips: Array, stresses: Array, energies: Array) -> Array:
    """Rows of polylines from the origin, as humps without hardening.

    A crossing counts all the slip that is spent on one side of its level, so a second hump widens the first.
    """
    peak, knots = stresses.max(axis=1, keepdims=True), np.arange(slips.shape[1])
    apex = stresses.argmax(axis=1)[:, None]
    trough = np.where(knots >= apex, stresses, np.inf).argmin(axis=1)[:, None]
    friction = np.take_along_axis(stresses, trough, axis=1)
    rising, falling = np.diff(slips) * (knots[1:] <= apex), np.diff(slips) * (knots[1:] > apex) * (knots[1:] <= trough)
    lower, upper = np.minimum(stresses[:, 1:], stresses[:, :-1]), np.maximum(stresses[:, 1:], stresses[:, :-1])

    def slip_above(levels: Array, widths: Array) -> Array:
        shares = (upper[:, None] - levels[..., None]) / (upper - lower + 1e-12 * peak)[:, None]
        return np.asarray((shares.clip(0.0, 1.0) @ widths[..., None])[..., 0])

    up = -slip_above(peak * _RISES_THROUGH, rising)
    down = slip_above(friction + (peak - friction) * _FALLS_THROUGH, falling)
    crossings = rising.sum(axis=1, keepdims=True) + np.hstack([up, down])
    found = np.zeros((len(slips), LAW_COLUMNS))
    found[:, SIZES] = np.log(np.column_stack([peak, energies]).clip(1e-300))
    found[:, STEPS] = np.log(np.diff(crossings, prepend=0.0).clip(0.0) * peak / energies[:, None] + _LEAST_STEP)
    found[:, FRICTION] = np.where(friction > 1e-3 * peak, np.sqrt(friction / peak), NO_FRICTION)[:, 0]
    return found


def polylines_of(descriptions: Array, reach_mm: float) -> tuple[Array, Array]:
    """Rows of knot slips and stresses from the origin. Beyond `reach_mm` a law hardens no further."""
    slips, stresses = _humps(descriptions)
    places = np.append(HARDENING_MM[reach_mm > 1.2 * HARDENING_MM], reach_mm)
    return hardened(slips, stresses, places, descriptions[:, HARDENING].clip(-5.0, 5.0), HARDENING_MM)


def hardened(slips: Array, stresses: Array, places: Array, logs: Array, logs_at: Array) -> tuple[Array, Array]:
    """Humps with further knots at `places`, times factors whose `logs` belong to all but the first of `logs_at`."""
    count = len(slips)
    knots = np.sort(np.hstack([slips, np.tile(places, (count, 1))]), axis=1)
    along = np.log(np.minimum(knots, places[-1]).clip(logs_at[0]))
    factors = stresses_at(along, np.tile(np.log(logs_at), (count, 1)), np.pad(logs, ((0, 0), (1, 0))))
    return knots, stresses_at(knots, slips, stresses) * np.exp(factors)


def _humps(descriptions: Array) -> tuple[Array, Array]:
    count = len(descriptions)
    steps = np.maximum(np.exp(descriptions[:, STEPS].clip(-9.0, 4.0)) - _LEAST_STEP, 1e-5)
    rise, fall = np.split(steps.cumsum(axis=1), [len(_RISES_THROUGH)], axis=1)
    # The top starts and ends where the last straight pieces would meet it, or else midway between them.
    beyond, middle = 0.03 / 0.22, 0.5 * (rise[:, -1] + fall[:, 0])
    start = np.minimum(rise[:, -1] + beyond * (rise[:, -1] - rise[:, -2]), middle - 1e-6)
    edge = np.maximum(fall[:, 0] - beyond * (fall[:, 1] - fall[:, 0]), middle + 1e-6)
    end = fall[:, -1] + (fall[:, -1] - fall[:, -2]) / 3
    # Geometric means lie on any rise that is a power of the slip.
    between, levels = (np.sqrt(one[..., 1:3] * one[..., :2]) for one in (rise, _RISES_THROUGH))
    slips = np.column_stack([np.zeros(count), np.sort(np.hstack([rise, between]), axis=1), start, edge, fall, end])
    friction = descriptions[:, FRICTION, None].clip(0.0, 1.0) ** 2
    rising = np.tile([0.0, *np.sort([*_RISES_THROUGH, *levels]), 1.0, 1.0], (count, 1))
    stresses = np.hstack([rising, friction + (1 - friction) * np.append(_FALLS_THROUGH, 0.0)])
    # The fall is stretched to give the energy, which leaves the rise as sure as it was.
    top = rising.shape[1] - 1
    risen = np.trapezoid(stresses[:, :top], slips[:, :top], axis=1)
    stretch = np.maximum(1 - risen, 1e-3) / (softening_of(slips, stresses)[0] - risen)
    slips[:, top:] = start[:, None] + stretch[:, None] * (slips[:, top:] - start[:, None])
    stress, energy = np.exp(descriptions[:, SIZES]).T
    return slips * (energy / stress / np.maximum(risen + 1e-3, 1.0))[:, None], stresses * stress[:, None]
