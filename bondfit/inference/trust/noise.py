"""The noise behind a fit's residuals: white noise plus an AR(1) process, averaged over what the data allow."""

import itertools
import math

import numpy as np

from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

# Smooth laws are polylines in the solver, so no misfit below this share of the peak means anything.
SOLVER_ERROR = 3e-4

# Rows of (lag-one correlation, share of the variance that is correlated, prior weight). White noise comes first.
_CORRELATED = list(itertools.product((0.35, 0.55, 0.7, 0.8, 0.87, 0.93, 0.97, 0.99), (0.3, 0.65, 0.9, 1.0)))
_MODELS = np.array([(0.0, 0.0, 0.9), *((*pair, 0.1 / len(_CORRELATED)) for pair in _CORRELATED)])


def effective_points(residuals: Array) -> float:
    """How many independent points the residuals are worth: n (1 - rho) / (1 + rho) for AR(1)."""
    power = residuals @ residuals + len(residuals) * SOLVER_ERROR**2
    correlation = float(np.clip(residuals[1:] @ residuals[:-1] / power, 0.0, 0.99))
    return max(len(residuals) * (1 - correlation) / (1 + correlation), 1.0)


def projected_noise(jacobian: Array, residuals: Array, counts: Array) -> Array:
    """J' C J, where C is the covariance of the noise. `counts` are the recorded points averaged into each.

    Each noise model is weighted by its restricted likelihood (Patterson & Thompson 1971), which allows for the
    part of the noise that the fit has absorbed.
    """
    basis, sizes, turn = np.linalg.svd(jacobian, full_matrices=False)
    rank = min(int((sizes > 1e-7 * sizes[0]).sum()), len(residuals) - 3)
    white = 1 / counts
    columns = np.column_stack([basis[:, :rank], residuals])
    grams, log_determinants, projections = _under_each_model(columns, white / white.mean(), _MODELS)
    grams[:, -1, -1] += len(residuals) * (SOLVER_ERROR / 3) ** 2
    pivots = np.diagonal(np.linalg.cholesky(grams), axis1=1, axis2=2)
    freedom = len(residuals) - rank
    likelihood = -0.5 * log_determinants - np.log(pivots[:, :-1]).sum(axis=1) - freedom * np.log(pivots[:, -1])
    weights = _MODELS[:, 2] * np.exp(likelihood - likelihood.max())
    variances = weights / weights.sum() * pivots[:, -1] ** 2 / (freedom - 2)
    # Smooth residuals have small steps, but the noise is at least as large as they are.
    variances *= max(1.0, residuals @ residuals / freedom / variances.sum())
    back = sizes[:rank, None] * turn[:rank]
    return np.asarray(back.T @ np.tensordot(variances, projections[:, :-1, :-1], 1) @ back)


@compiled
def _under_each_model(columns: Array, white: Array, models: Array) -> tuple[Array, Array, Array]:
    """X' C^-1 X and ln det C by a Kalman filter, and X' C X, for each unit-variance model C."""
    points, width = columns.shape
    grams, projections = np.zeros((len(models), width, width)), np.zeros((len(models), width, width))
    log_determinants, surprise = np.zeros(len(models)), np.empty(width)
    for model in range(len(models)):
        correlation, share = models[model, 0], models[model, 1]
        predicted, earlier, variance = np.zeros(width), np.zeros(width), share
        for point in range(points):
            own = (1.0 - share) * white[point]
            total = variance + own
            log_determinants[model] += math.log(total)
            for i in range(width):
                surprise[i] = columns[point, i] - predicted[i]
            for i in range(width):
                here, scaled = columns[point, i], surprise[i] / total
                for j in range(width):
                    grams[model, i, j] += scaled * surprise[j]
                    crossed = here * earlier[j] + earlier[i] * columns[point, j]
                    projections[model, i, j] += (own + share) * here * columns[point, j] + share * crossed
            for i in range(width):
                predicted[i] = correlation * (predicted[i] + variance / total * surprise[i])
                earlier[i] = correlation * (earlier[i] + columns[point, i])
            variance = correlation**2 * variance * own / total + share * (1.0 - correlation**2)
    return grams, log_determinants, projections
