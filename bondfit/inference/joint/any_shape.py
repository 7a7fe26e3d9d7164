"""Laws of any shape, in the numbers that describe them to the network, with a normal prior."""

import numpy as np

from bondfit.datasets.description import FRICTION, LAW_COLUMNS, NO_FRICTION, SIZES
from bondfit.inference.posterior.posterior import description_of, laws_of
from bondfit.inference.results.spread import Sample
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array

_DEVIATIONS = 40.0  # that each coordinate spans
_FREE_SIZES = 0.5  # the deviation of their logarithms, as for any family
_LEAST_DOUBT = 1e-3  # about any column


def _with_plain_friction(descriptions: Array) -> Array:
    columns = descriptions[:, :LAW_COLUMNS].copy()
    columns[:, FRICTION] = columns[:, FRICTION].clip(0.0, 1.0) ** 2
    return columns


class AnyShapeSpace:
    """The friction is a plain share of the peak stress here, since its root hides the effect of a small one."""

    family = MULTILINEAR
    size = LAW_COLUMNS

    def __init__(self, likely: Array, reach_mm: float) -> None:
        """`likely` are equally likely descriptions, which give the prior."""
        columns = _with_plain_friction(likely)
        covariance = np.cov(columns.T) + _LEAST_DOUBT**2 * np.eye(LAW_COLUMNS)
        # The sizes are left to the record, so that what it says of them can be counted beside that prior.
        covariance[SIZES, SIZES] += _FREE_SIZES**2 * np.eye(2)
        self.mean, self.reach_mm = columns.mean(axis=0), reach_mm
        self.whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self.spans = _DEVIATIONS * np.sqrt(np.diag(covariance))
        self.lowest = self.mean - self.spans / 2
        self.lowest[FRICTION], self.spans[FRICTION] = 0.0, 1.0
        self.start = (self.mean - self.lowest) / self.spans

    def descriptions(self, coordinates: Array) -> Array:
        rows = self.lowest + self.spans * coordinates
        rows[:, FRICTION] = np.where(rows[:, FRICTION] > 0, np.sqrt(rows[:, FRICTION]), NO_FRICTION)
        return np.asarray(rows)

    def values(self, coordinates: Array) -> Array:
        return laws_of(self.descriptions(coordinates), self.reach_mm).values

    def coordinates(self, values: Array) -> Array:
        """Of the humps without hardening that are like these polylines."""
        rows = description_of(Sample(MULTILINEAR, values, np.zeros(len(values))))
        return np.asarray((_with_plain_friction(rows) - self.lowest) / self.spans).clip(0.0, 1.0)

    def prior(self, coordinates: Array, values: Array) -> Array:
        return np.asarray((self.lowest + self.spans * coordinates - self.mean) @ self.whitening)
