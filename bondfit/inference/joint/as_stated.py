"""A prior that mixes "just as stated" with "somewhat off", so that an exact record keeps an exact answer.

A fit uses only the second part, which is smooth. The first follows from its normal posterior, by the ratio of
posterior to prior density at the stated value (Dickey 1971, Ann. Math. Statist. 42, 204).
"""

import math

import numpy as np
from scipy.special import log_ndtr

from bondfit.inference.joint.objective import Objective
from bondfit.support.arrays import Array

_NEGLIGIBLE = 1e-3  # of the largest weight


def or_as_stated(
    objective: Objective, weights: Array, means: Array, covariances: Array
) -> tuple[Array, Array, Array, Array]:
    """The new mixture, and last the old component that each of its own comes from."""
    parents = np.arange(len(weights))
    for block, where in objective.layout.blocks:
        if not block.as_stated or where.start >= means.shape[1]:
            continue
        column, stated = where.start, np.array(block.start(objective.test))
        deviations = np.sqrt(covariances[:, column, column])
        slopes, apart = covariances[:, column] / deviations[:, None], (means[:, column] - stated) / deviations
        along = slopes[:, :, None] * slopes[:, None]
        steepness = abs(float(block.prior(stated + 1e-6))) / 1e-6
        exact = math.log(block.as_stated / steepness) - 0.5 * apart**2 - np.log(deviations)
        off, shift, lost = np.full(len(apart), math.log1p(-block.as_stated)), np.zeros(len(apart)), 0 * apart
        if not stated:
            # It can be off only one way: the moments of a truncated normal distribution.
            shift = np.exp(-0.5 * apart**2 - log_ndtr(apart)) / math.sqrt(2 * math.pi)
            off, lost = off + math.log(2) + log_ndtr(apart), np.minimum(shift * (shift + apart), 1.0)
        logs = np.log(weights + 1e-300) + np.array([exact, off])
        weights = np.exp(logs - logs.max()).ravel()
        kept = weights > _NEGLIGIBLE
        weights, parents = weights[kept] / weights[kept].sum(), np.tile(parents, 2)[kept]
        means = np.vstack([means - slopes * apart[:, None], means + slopes * shift[:, None]])[kept]
        covariances = np.vstack([covariances - (1 - 1e-9) * along, covariances - lost[:, None, None] * along])[kept]
    return weights, means, covariances, parents
