"""A Gaussian mixture as a network writes it: the weights' logits, the means, and triangular roots of the precisions."""

from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array

# The diagonal of a root is exp(DIAGONAL_GAIN x output), so that sharp answers are within a few steps of training.
DIAGONAL_GAIN, LARGEST_EXPONENT = 2.0, 9.0


def output_count(components: int, size: int) -> int:
    return components * (1 + size + size * (size + 1) // 2)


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
        roots = np.tile(np.eye(size), (*parts.shape[:2], 1, 1))
        roots[..., np.tri(size, k=-1, dtype=bool)] = parts[..., 1 + 2 * size :]
        exponents = np.clip(DIAGONAL_GAIN * parts[..., 1 + size : 1 + 2 * size], -LARGEST_EXPONENT, LARGEST_EXPONENT)
        roots *= np.exp(exponents)[..., None] / scale
        return cls(softmax(parts[..., 0]), parts[..., 1 : 1 + size] * scale + centre, roots)

    def centre(self) -> Array:
        """The mean of the likeliest component. That of the whole mixture may lie between two answers."""
        return np.asarray(self.means[np.arange(len(self.means)), self.weights.argmax(axis=1)])

    def covariances(self) -> Array:
        inverses = np.linalg.inv(self.roots)
        found = inverses @ inverses.swapaxes(2, 3)
        # A briefly trained network's may be all but singular.
        return np.asarray(found + 1e-9 * found * np.eye(found.shape[-1]))

    def sample(self, count: int, random: np.random.Generator, size: int | None = None) -> Array:
        """[curve, draw, target], of all the targets or of the first `size`."""
        chosen = (self.weights.cumsum(axis=1)[:, None, :-1] < ((np.arange(count) + 0.5) / count)[:, None]).sum(axis=2)
        curves, means = np.arange(len(chosen))[:, None], self.means[..., :size]
        normal = random.standard_normal((count, means.shape[-1], 1))
        steps = np.linalg.inv(self.roots[..., :size, :size])[curves, chosen] @ normal
        return np.asarray(means[curves, chosen] + steps[..., 0])


def softmax(logits: Array) -> Array:
    odds = np.exp(logits.astype(np.float64) - logits.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
