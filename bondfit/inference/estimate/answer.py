"""The two numbers that mean the same in every family: peak stress and fracture energy, as one distribution."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from bondfit.inference.estimate.mixture import Mixture, weighted_moments
from bondfit.support.arrays import Array


class Answer(NamedTuple):
    """A mixture of normal distributions over (ln peak stress, ln fracture energy), in MPa and N/mm."""

    weights: Array
    means: Array
    covariances: Array

    @classmethod
    def of(cls, mixture: Mixture, offsets: Array, scales: Array) -> "Answer":
        """From a network's first two targets, which are the logarithms less `offsets`, over `scales`."""
        covariances = mixture.covariances()[0, :, :2, :2] * np.outer(scales, scales)
        return cls(mixture.weights[0], offsets + scales * mixture.means[0, :, :2], covariances)

    def moments(self) -> tuple[Array, Array]:
        return weighted_moments(*self)

    def quantiles(self, levels: Array) -> Array:
        """[level, quantity]"""
        deviations = np.sqrt(self.covariances[:, [0, 1], [0, 1]])
        places = np.sort((self.means + deviations * np.linspace(-4, 4, 33)[:, None, None]).reshape(-1, 2), axis=0)
        places = places[np.linspace(0, len(places) - 1, min(len(places), 300)).astype(int)]
        below = self.weights @ ndtr((places[:, None] - self.means) / deviations)
        return np.column_stack([np.interp(levels, below[:, which], places[:, which]) for which in range(2)])

    def draws(self, count: int, random: np.random.Generator) -> Array:
        chosen = random.choice(len(self.weights), count, p=self.weights)
        steps = np.linalg.cholesky(self.covariances)[chosen] @ random.standard_normal((count, 2, 1))
        return np.asarray(self.means[chosen] + steps[..., 0])

    def mixed_with(self, other: "Answer", share: float) -> "Answer":
        parts = self._replace(weights=(1 - share) * self.weights), other._replace(weights=share * other.weights)
        return Answer(*map(np.concatenate, zip(*parts, strict=True)))

    def widened(self, factors: Array) -> "Answer":
        """About its medians."""
        median = self.quantiles(np.array([0.5]))
        return Answer(
            self.weights, median + factors * (self.means - median), self.covariances * np.outer(factors, factors)
        )

    def root(self) -> Array:
        """Columns along which it varies independently: the energy with what follows from it, and the rest."""
        return np.linalg.cholesky(self.moments()[1][::-1, ::-1])[::-1]

    def deviations(self) -> Array:
        """Of the energy and the peak stress, in the order of those axes."""
        return np.asarray(np.sqrt(np.diag(self.moments()[1]))[::-1])

    def without(self, shared: Array, error: Array) -> "Answer":
        """Less the `shared` part of the doubt along each axis, which is taken as `error` deviations of its own."""
        mean, root = self.moments()[0], self.root()
        shrink = root * np.sqrt(1 - shared) @ np.linalg.inv(root)
        means = mean - root @ (np.sqrt(shared) * error) + (self.means - mean) @ shrink.T
        return Answer(self.weights, means, shrink @ self.covariances @ shrink.T)

    def given(self, mean: Array, covariance: Array) -> tuple["Answer", float]:
        """Times a normal density; and the logarithm of that product's integral."""
        totals, apart = self.covariances + covariance, (mean - self.means)[..., None]
        solved = np.linalg.solve(totals, apart)
        logs = np.log(self.weights + 1e-300) - 0.5 * ((apart * solved).sum(axis=(1, 2)) + np.linalg.slogdet(totals)[1])
        total = float(np.logaddexp.reduce(logs))
        covariances = self.covariances - self.covariances @ np.linalg.solve(totals, self.covariances)
        product = Answer(np.exp(logs - total), self.means + (self.covariances @ solved)[..., 0], covariances)
        return product, total - float(np.log(2 * np.pi))
