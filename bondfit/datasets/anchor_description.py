"""Any anchor's force against slip as a few numbers: its capacity, where it rises and falls, and what is left.

Rows of knots are as `Anchor.knots` gives them.
"""

import numpy as np

from bondfit.support.arrays import Array

_RISES_THROUGH = np.array([0.5, 0.97])  # shares of the capacity
_FALLS_THROUGH = np.array([0.97, 0.7, 0.35, 0.08])  # shares of the drop from there to what is left
# The logarithms of the capacity, of the slip near it, and of the slip half-way up over that; the logarithms of the
# steps between the later crossings, in that slip; and the share of the capacity that is left.
CAPACITY, SLIP, HALF_WAY = range(3)
FALL = slice(3, 3 + len(_FALLS_THROUGH))
LEFT, ANCHOR_COLUMNS = FALL.stop, FALL.stop + 1
_LEAST_STEP = 0.02


def described_anchors(knots: Array) -> Array:
    """A crossing counts all the slip that is spent on one side of its level, so a second hump widens the first."""
    slips, forces = np.split(knots, 2, axis=1)
    capacity, left = forces.max(axis=1, keepdims=True).clip(1e-300), forces[:, -1:]
    before = np.arange(1, slips.shape[1]) <= forces.argmax(axis=1)[:, None]
    lower, upper = np.minimum(forces[:, 1:], forces[:, :-1]), np.maximum(forces[:, 1:], forces[:, :-1])

    def slip_above(levels: Array, widths: Array) -> Array:
        shares = (upper[:, None] - levels[..., None]) / (upper - lower + 1e-12 * capacity)[:, None]
        return np.asarray((shares.clip(0.0, 1.0) @ widths[..., None])[..., 0])

    rising, falling = np.diff(slips) * before, np.diff(slips) * ~before
    apex = rising.sum(axis=1, keepdims=True)
    half_way, near = (apex - slip_above(capacity * _RISES_THROUGH, rising)).clip(1e-9).T
    crossings = apex + slip_above(left + (capacity - left) * _FALLS_THROUGH, falling)
    steps = np.diff(crossings / near[:, None], prepend=1.0).clip(0.0) + _LEAST_STEP
    return np.column_stack([np.log(np.column_stack([capacity, near, half_way / near, steps])), left / capacity])


def anchor_knots(descriptions: Array) -> Array:
    """The rise is a power of the slip."""
    capacity, near = np.exp(descriptions[:, [CAPACITY, SLIP]]).T
    per_level = descriptions[:, HALF_WAY, None].clip(-4.0, -0.1) / np.log(_RISES_THROUGH[0] / _RISES_THROUGH[1])
    levels = np.array([0.0, 0.2, 0.5, 0.75, _RISES_THROUGH[1]])
    rise = (levels / levels[-1]) ** per_level
    fall = 1 + np.maximum(np.exp(descriptions[:, FALL].clip(None, 4.0)) - _LEAST_STEP, 0.002).cumsum(axis=1)
    top = np.minimum(levels[-1] ** -per_level[:, 0], (1 + fall[:, 0]) / 2)
    end = fall[:, -1] + 0.3 * (fall[:, -1] - fall[:, -2])
    left = descriptions[:, LEFT, None].clip(0.0, 1.0)
    slips = np.column_stack([rise, top, fall, end])
    forces = np.hstack([np.tile(levels, (len(left), 1)), left + (1 - left) * np.array([1.0, *_FALLS_THROUGH, 0.0])])
    return np.hstack([near[:, None] * slips, capacity[:, None] * forces])
