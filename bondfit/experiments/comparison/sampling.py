"""Hamiltonian Monte Carlo for a least-squares posterior with unknown scales, and whether its chains agree."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array

_ACCEPTANCE, _FIRST_STEP = 0.7, 0.2
_LEAPS, _BOUNCES = 10, 20
_SCALE_STEP = 0.12  # in the logarithm


class Target(NamedTuple):
    """A density of exp(-|residuals|^2 / 2 - scale_cost) over a point of the unit box and the logarithms of scales."""

    linearised: Callable[[Array, Array], tuple[Array, Array]]
    """From a point and the scales to the residuals, and their derivatives by the point."""
    scale_cost: Callable[[Array], float]
    curvature: Callable[[Array], Array]
    """Laplace's, at these scales. It may be rough, but must not depend on the point."""


def chain(
    target: Target, centre: Array, log_scales: Array, warm_up: int, random: np.random.Generator
) -> Iterator[Array]:
    """Endless draws, each a point followed by the logarithms of the scales.

    It starts from a draw of Laplace's approximation, and tunes its step on `warm_up` draws that it does not give.
    The point moves by Hamiltonian dynamics, with the curvature as its mass. The scales move by Metropolis's rule.
    """
    point = centre + _root(target, log_scales) @ random.standard_normal(len(centre))
    point, step = point.clip(1e-6, 1 - 1e-6), _FIRST_STEP
    for count in itertools.count():
        # Now and then a far shorter step frees a chain where the ridge is narrower than at the centre.
        jitter = random.uniform(0.5, 1.5) * (0.25 if random.random() < 0.15 else 1.0)
        point, chance = _leap(target, point, log_scales, step * jitter, random)
        # Scales that followed a start far from the ridge would keep it wide.
        if count > warm_up // 4:
            log_scales = _rescaled(target, point, log_scales, random)
        if count < warm_up:
            step = min(step * math.exp((chance - _ACCEPTANCE) / math.sqrt(1 + count)), 0.5)
        else:
            yield np.append(point, log_scales)


def _root(target: Target, log_scales: Array) -> Array:
    """Times its own transpose, it is Laplace's covariance."""
    return np.linalg.inv(np.linalg.cholesky(target.curvature(log_scales))).T


def _energy(target: Target, point: Array, log_scales: Array) -> tuple[float, Array]:
    """With its gradient."""
    residuals, jacobian = target.linearised(point, log_scales)
    return 0.5 * float(residuals @ residuals), residuals @ jacobian


def _leap(
    target: Target, point: Array, log_scales: Array, step: float, random: np.random.Generator
) -> tuple[Array, float]:
    """The next point, and the chance that it moved. An inexact gradient lowers that chance, but leaves no bias."""
    root, momentum, moved = _root(target, log_scales), random.standard_normal(len(point)), point
    energy, gradient = _energy(target, point, log_scales)
    before = energy + 0.5 * momentum @ momentum
    for _ in range(_LEAPS):
        momentum = momentum - 0.5 * step * gradient @ root
        moved, momentum = _drift(moved, momentum, root, step)
        if not ((moved >= 0) & (moved <= 1)).all():
            return point, 0.0
        energy, gradient = _energy(target, moved, log_scales)
        momentum = momentum - 0.5 * step * gradient @ root
    gain = float(before - energy - 0.5 * momentum @ momentum)
    chance = math.exp(min(gain, 0.0)) if math.isfinite(gain) else 0.0
    return moved if random.random() < chance else point, chance


def _drift(point: Array, momentum: Array, root: Array, time: float) -> tuple[Array, Array]:
    """It bounces off the box's walls, where a sound loaded edge has its likeliest value."""
    for _ in range(_BOUNCES):
        velocity = root @ momentum
        times = np.divide((velocity > 0) - point, velocity, np.full(len(point), np.inf), where=velocity != 0)
        if not times[wall := int(times.argmin())] < time:
            return point + time * velocity, momentum
        point, time = point + times[wall] * velocity, time - times[wall]
        momentum = momentum - 2 * velocity[wall] / (root[wall] @ root[wall]) * root[wall]
    return np.full(len(point), np.nan), momentum


def _rescaled(target: Target, point: Array, log_scales: Array, random: np.random.Generator) -> Array:
    def cost(scales: Array) -> float:
        return _energy(target, point, scales)[0] + target.scale_cost(scales)

    here = cost(log_scales)
    for axis in np.tile(np.eye(len(log_scales)), (3, 1)):
        other = log_scales + _SCALE_STEP * random.standard_normal() * axis
        if (there := cost(other)) < here + random.exponential():
            log_scales, here = other, there
    return log_scales


def convergence(chains: Array) -> tuple[float, float]:
    """R-hat and the effective sample size of one quantity, from a row for each chain.

    Both are of the normal scores of its ranks, in chains split in half.
    """
    from scipy.special import ndtri
    from scipy.stats import rankdata

    length = chains.shape[1] // 2
    halves = np.vstack([chains[:, :length], chains[:, -length:]])
    scores = ndtri((rankdata(halves).reshape(halves.shape) - 0.375) / (halves.size + 0.25))
    spectrum = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariances = np.fft.irfft(spectrum)[:, :length].mean(axis=0) / (length - 1)
    # Chains that never moved have no variance within them.
    within = max(covariances[0], 1e-12)
    if not (between := scores.mean(axis=1).var(ddof=1)):
        return math.inf, 1.0
    total = within * (length - 1) / length + between
    # Geyer's rule: sums of neighbouring correlations count while they stay positive, and never rise.
    pairs = (1 - (within - covariances[: length // 2 * 2]) / total).reshape(-1, 2).sum(axis=1)
    memory = 2 * np.minimum.accumulate(pairs).clip(0.0).sum() - 1
    return math.sqrt(total / within), halves.size / max(memory, 1.0)
