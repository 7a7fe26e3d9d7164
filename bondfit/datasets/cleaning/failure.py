"""The end of a test: sudden drops of the load, and what is recorded after failure."""

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level, smoothed
from bondfit.support.arrays import Array

# A drop is sudden if it would take the whole peak within 4 % of the slip reached.
_SUDDEN_SLOPE = 25.0
# After a sudden drop, less than this share of the peak is debris and cables, not bond.
_SEPARATED = 0.12


def find_tail(slip: Array, load: Array) -> tuple[int, bool]:
    """Where the tail after failure starts, and whether the failure was sudden."""
    steady = smoothed(load)
    if steady.max() <= 0:
        return len(slip), False
    noise, steady = noise_level(load) / steady.max(), steady / steady.max()
    last = np.flatnonzero(steady > _SEPARATED)[-1]
    if last + 1 < len(slip):
        # A gauge may leap at failure, so no step counts as longer than the usual one.
        steps = np.diff(slip[: last + 2])
        advance = np.cumsum(np.append(0.0, np.minimum(steps, np.quantile(steps, 0.8))))
        corner = int(np.argmax(steady[: last + 1] + _SUDDEN_SLOPE * advance[:-1] / max(advance[-1], 1e-300)))
        drop = steady[corner] - steady[last + 1]
        if drop > 0.2 and (corner < last or drop > 3 * abs(steady[max(last - 1, 0)] - steady[last])):
            return corner + 1, True

    last = np.flatnonzero(steady > min(max(3 * noise, 0.005), _SEPARATED))[-1]
    if last + 1 == len(slip):
        return len(slip), False
    falling = steady[max(last - 3, 0)] - steady[last]
    if steady[last] > falling + 5 * noise + 0.01:
        return int(last) + 1, False
    # The load faded away: a little of the tail shows that no friction is left.
    return max(int(np.searchsorted(slip, slip[last] + 0.4 * (slip[last] - slip[0]))), int(last) + 3), False


def within_jumps(slip: Array, load: Array) -> Array:
    """Points caught between the top and the foot of a sudden drop, where the joint is not in equilibrium."""
    drops = -np.diff(load) / load.max()
    sudden = (drops > max(0.04, 6 * noise_level(load) / load.max())) & (
        drops * slip[1:] > 2 * _SUDDEN_SLOPE * np.diff(slip)
    )
    return np.concatenate([[False], sudden[:-1] & sudden[1:], [False]])
