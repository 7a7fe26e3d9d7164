"""The noise behind a fit's misses: white noise in load and slip, plus a slow AR(1) process."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

# Smooth laws are polylines in the solver, so no miss below this share of the peak means anything.
SOLVER_ERROR = 3e-4

_CORRELATED = [*itertools.product((0.5, 0.7, 0.82, 0.92), (0.6, 1.0)), (0.97, 0.7)]
# Rows of (lag-one correlation, share of the variance that is correlated, prior weight). White noise comes first.
NOISE_MODELS = np.array([(0.0, 0.0, 0.85), *((*pair, 0.15 / len(_CORRELATED)) for pair in _CORRELATED)])
_SLIP_RATIOS = np.array([0.0, 0.01, 0.02, 0.04, 0.08, 0.15, 0.25, 0.4, 0.65, 1.0, 1.6, 2.5, 4.0])
# Beyond this many deviations a miss counts linearly instead of squared.
_WILD = 5.0
_MOST_SLIP_NOISE = 0.015  # of the record's length


class Variation(NamedTuple):
    """How much of a record is put down to noise, and how much to uneven bond."""

    noise: float
    """Standard deviation, as a share of the peak."""
    noise_model: int
    """A row of NOISE_MODELS."""
    log_spread: float
    """Standard deviation of the logarithm of the bond map. Zero is an even joint."""
    other_models: tuple[int, ...] | None = None
    """The rows of NOISE_MODELS that are still worth weighing; None for all."""


def models_for(points: int) -> Array:
    """The rows of NOISE_MODELS whose memory is short beside a record of so many points."""
    return np.flatnonzero(NOISE_MODELS[:, 0] < math.exp(-6 / points))


@compiled
def whiten(columns: Array, white: Array, correlation: float, share: float, room: Array, surprises: Array) -> float:
    """Fill columns Z with Z' Z = X' C^-1 X, and return ln det C, by a Kalman filter. C has about unit variance.

    `white` is each point's relative variance of white noise, and `room` a row to work in.
    """
    variance, log_determinant = share, 0.0
    for index in range(len(room)):
        room[index] = 0.0
    for point in range(len(columns)):
        own = (1.0 - share) * white[point]
        total = variance + own
        log_determinant += math.log(total)
        gain, scale = variance / total, 1.0 / math.sqrt(total)
        for index in range(len(room)):
            surprise = columns[point, index] - room[index]
            room[index] = correlation * (room[index] + gain * surprise)
            surprises[point, index] = scale * surprise
        variance = correlation * correlation * gain * own + share * (1.0 - correlation * correlation)
    return log_determinant


@compiled
def soften(table: Array, noise: float) -> None:
    """Make the last column's squares the soft-L1 loss, and the other columns its derivatives, in units of `noise`.

    Without a noise they keep their units, and wild is judged by their own size.
    """
    size, unit = noise, 1.0 / noise if noise else 1.0
    if not noise:
        for point in range(len(table)):
            size += table[point, -1] * table[point, -1]
        size = math.sqrt(size / len(table)) + SOLVER_ERROR
    for point in range(len(table)):
        error, wildness = table[point, -1], table[point, -1] / (_WILD * size)
        root = math.sqrt(1.0 + wildness * wildness)
        shrink = math.sqrt(2.0 / (1.0 + root))
        slope = unit / (root * shrink)
        for index in range(table.shape[1]):
            table[point, index] *= slope
        table[point, -1] = error * shrink * unit


def slip_noise(load_misses: Array, slopes: Array, white: Array) -> tuple[float, float]:
    """The ratio of slip noise to load noise, and the slip noise, each as a share of its axis.

    Slip noise shows as misses that are rougher where the curve is steep. Second differences keep a law of the wrong
    shape from passing for it.
    """
    bends = np.diff(load_misses, 2) ** 2 + 6 * SOLVER_ERROR**2
    variances = white * (1 + (_SLIP_RATIOS[:, None] * slopes) ** 2)
    variances = variances[:, :-2] + 4 * variances[:, 1:-1] + variances[:, 2:]
    # Student's t with 4 degrees of freedom, so that one point beside a jump does not decide.
    levels = np.median(bends / variances, axis=1, keepdims=True) / 0.455
    for _ in range(4):
        levels = np.mean(5 * bends / variances / (4 + bends / variances / levels), axis=1, keepdims=True)
    costs = (np.log(levels * variances) + 5 * np.log1p(bends / variances / levels / 4)).sum(axis=1)
    sizes = _SLIP_RATIOS * np.sqrt(levels[:, 0])
    # Neighbouring differences share points, and a slip without noise is the simpler account.
    best = int(np.argmin(0.6 * costs + 4.0 * (_SLIP_RATIOS > 0) + 1e6 * (sizes > _MOST_SLIP_NOISE)))
    return float(_SLIP_RATIOS[best]), float(sizes[best])
