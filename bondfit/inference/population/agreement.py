"""How the specimens of a series agree: their scatter, any that do not belong, and any trend with the bond length."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array

# With few specimens their own scatter says little, so it is pooled with this one, as if from so many more.
_USUAL_SCATTER, _USUAL_WEIGHT = 0.09, 4
BETWEEN_LENGTHS = 0.04  # what the loads of replicates share: they were made together, and the law's shape is not exact
# The chance, for each quantity, of naming a specimen or a trend in a series that has none.
_FALSE_ALARM = 0.005
# A smaller difference, in logarithms, is not worth naming however sure it is.
_NOTABLE_OUTLIER, _NOTABLE_TREND = 0.25, 0.15
# Of a test's own variance: what is common to replicates, and no number of them averages away.
_SHARED = 0.3


class Readings(NamedTuple):
    """One quantity's value for each specimen, and the variance that each test leaves in it."""

    values: Array
    variances: Array

    @property
    def known(self) -> list[int]:
        """The specimens whose test determines it."""
        return [int(place) for place in np.flatnonzero(np.isfinite(self.variances))]

    def take(self, rows: Array | list[int]) -> "Readings":
        return Readings(self.values[rows], self.variances[rows])


def between_specimens(readings: Readings) -> tuple[float, float, float]:
    """The mean, its variance, and the standard deviation beyond the tests' own (Paule & Mandel 1982)."""
    values, own = readings.values, readings.variances + 1e-18 * readings.values.max() ** 2 + 1e-100
    low, high = 0.0, float(values.var(ddof=1)) if len(values) > 1 else 0.0
    for _ in range(30):
        variance = (low + high) / 2
        weights = 1 / (variance + own)
        mean = float(weights @ values / weights.sum())
        low, high = (variance, high) if weights @ (values - mean) ** 2 > len(values) - 1 else (low, variance)
    return mean, float(1 / weights.sum()), math.sqrt(low)


def outliers_among(logs: Readings) -> dict[int, float]:
    """Each one's value over the others'. The most extreme are set aside in turn, so that two cannot hide each other."""
    kept, aside, found = logs.known, dict[int, float](), dict[int, float]()
    for _ in range(max(len(kept) // 4, len(kept) > 2)):
        scores = np.abs(logs.values[kept] - np.median(logs.values[kept])) / np.sqrt(
            _USUAL_SCATTER**2 + logs.variances[kept]
        )
        suspect = kept.pop(int(scores.argmax()))
        others = logs.take(kept)
        mean, _, scatter = between_specimens(others)
        variance, freedom = with_usual(scatter**2, len(kept) - 1)
        error = variance + logs.variances[suspect] + 1 / np.sum(1 / (variance + others.variances))
        apart = float(logs.values[suspect] - mean)
        aside[suspect] = math.exp(apart)
        if abs(apart) > _NOTABLE_OUTLIER and (len(kept) + 1) * _chance(apart, error, freedom) < 2 * _FALSE_ALARM:
            found = dict(aside)
    return found


def trend_with_length(logs: Readings, lengths: Sequence[float]) -> float | None:
    """The value at the longest bond length over that at the shortest, if that is no accident."""
    places, logs = np.log(lengths)[logs.known], logs.take(logs.known)
    if len(places) < 3 or np.ptp(places) < 0.1:
        return None
    variance, design = _USUAL_SCATTER**2, np.column_stack([np.ones(len(places)), places])
    for _ in range(3):
        weights = 1 / (variance + logs.variances)
        covariance = np.linalg.inv((design.T * weights) @ design)
        line = covariance @ (design.T * weights) @ logs.values
        excess = variance * weights @ (logs.values - design @ line) ** 2 / (len(places) - 2)
        variance, freedom = with_usual(float(excess), len(places) - 2)
    change = float(line[1] * np.ptp(places))
    doubt = covariance[1, 1] * np.ptp(places) ** 2 + 2 * _SHARED * logs.variances.mean()
    notable = abs(change) > _NOTABLE_TREND and _chance(change, doubt, freedom) < _FALSE_ALARM
    return math.exp(change) if notable else None


def with_usual(variance: float, freedom: int) -> tuple[float, int]:
    """A variance pooled with the usual one, and its degrees of freedom."""
    return (freedom * variance + _USUAL_WEIGHT * _USUAL_SCATTER**2) / (freedom + _USUAL_WEIGHT), freedom + _USUAL_WEIGHT


def _chance(difference: float, variance: float, freedom: int) -> float:
    """Of so large a difference either way, by Student's t."""
    from scipy.special import stdtr

    return float(2 * stdtr(freedom, -abs(difference) / math.sqrt(variance)))
