"""Random numbers for a batch of tests, of which those of one laboratory may share theirs."""

from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array
from bondfit.support.compiled import allocating

Numbers = Array | float


class Draws(NamedTuple):
    """Each method gives one number for each test."""

    random: np.random.Generator
    owners: Array
    """Ascending. The tests of one owner get the same number."""

    def uniform(self, low: Numbers = 0.0, high: Numbers = 1.0) -> Array:
        return np.asarray(low + (high - low) * self.random.random(self.owners[-1] + 1)[self.owners])

    def log_uniform(self, low: Numbers, high: Numbers) -> Array:
        """Zero where both ends are."""
        return np.asarray(low * np.divide(high, np.where(low == 0, 1.0, low)) ** self.uniform())

    def normal(self) -> Array:
        return np.asarray(self.random.standard_normal(self.owners[-1] + 1)[self.owners])

    def happens(self, chance: Numbers) -> Array:
        return np.asarray(self.uniform() < chance)

    def choice(self, weights: Array) -> Array:
        """An index, by one row of weights for all tests or by a row for each."""
        sums = np.cumsum(weights, axis=-1)
        return np.asarray((self.uniform()[:, None] * sums[..., -1:] >= sums).sum(axis=1))


@allocating
def autoregressive(white: Array, correlations: Array) -> Array:
    """Rows of AR(1) noise of unit variance from white noise, given each point's correlation with the one before."""
    noise = white.copy()
    for row in range(len(noise)):
        for point in range(1, noise.shape[1]):
            kept = correlations[row, point % correlations.shape[1]]
            noise[row, point] = kept * noise[row, point - 1] + np.sqrt(1.0 - kept * kept) * white[row, point]
    return noise
