"""A Gaussian mixture as a network writes it: the weights' logits, the means, and triangular roots of the precisions."""

from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array

# The diagonal of a root is exp(DIAGONAL_GAIN x output), so that sharp answers are within a few steps of training.
DIAGONAL_GAIN, LARGEST_EXPONENT = 2.0, 9.0
_BLUR = 0.002


def output_count(components: int, size: int) -> int:
    return components * (1 + size + size * (size + 1) // 2)


def weighted_moments(weights: Array, means: Array, covariances: Array) -> tuple[Array, Array]:
    """The mean and the covariance of one mixture."""
    mean = weights @ means
    return mean, np.tensordot(weights, covariances, 1) + (weights * (means - mean).T) @ (means - mean)


class Mixture(NamedTuple):
    """One per curve. A component's density is that of a standard normal in roots @ (target - means)."""

    weights: Array  # [curve, component]
    means: Array  # [curve, component, target]
    roots: Array  # [curve, component, target, target]

    @classmethod
    def from_outputs(cls, outputs: Array, centre: Array, scale: Array) -> "Mixture":
        """`centre` and `scale` are those by which the targets were standardised."""
        size = len(centre)
        parts = outputs.astype(np.float64).reshape(len(outputs), -1, output_count(1, size))
        weights = np.exp(parts[..., 0] - parts[..., 0].max(axis=1, keepdims=True))
        roots = np.tile(np.eye(size), (*weights.shape, 1, 1))
        roots[..., np.tri(size, k=-1, dtype=bool)] = parts[..., 1 + 2 * size :]
        exponents = np.clip(DIAGONAL_GAIN * parts[..., 1 + size : 1 + 2 * size], -LARGEST_EXPONENT, LARGEST_EXPONENT)
        roots *= np.exp(exponents)[..., None] / scale
        return cls(weights / weights.sum(axis=1, keepdims=True), parts[..., 1 : 1 + size] * scale + centre, roots)

    def centre(self) -> Array:
        """The mean of the likeliest component. That of the whole mixture may lie between two answers."""
        return np.asarray(self.means[np.arange(len(self.means)), self.weights.argmax(axis=1)])

    def covariances(self) -> Array:
        return np.linalg.inv(self.roots.swapaxes(2, 3) @ self.roots)

    def given(self, column: int, values: Array) -> "Mixture":
        """Conditioned on one target's value for each curve, to within the blur of the training labels."""
        covariances = self.covariances()
        variances, apart = covariances[..., column, column] + _BLUR**2, values[:, None] - self.means[..., column]
        gains = covariances[..., column] / variances[..., None]
        log_weights = np.log(self.weights + 1e-300) - 0.5 * (apart**2 / variances + np.log(variances))
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
        precisions = self.roots.swapaxes(2, 3) @ self.roots
        precisions[..., column, column] += _BLUR**-2
        roots = np.linalg.cholesky(precisions).swapaxes(2, 3)
        return Mixture(weights / weights.sum(axis=1, keepdims=True), self.means + gains * apart[..., None], roots)

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """[curve, draw, target]."""
        chosen = (self.weights.cumsum(axis=1)[:, None, :-1] < ((np.arange(count) + 0.5) / count)[:, None]).sum(axis=2)
        curves = np.arange(len(chosen))[:, None]
        normal = random.standard_normal((count, self.means.shape[-1], 1))
        return np.asarray(self.means[curves, chosen] + (np.linalg.inv(self.roots)[curves, chosen] @ normal)[..., 0])
