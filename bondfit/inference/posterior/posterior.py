"""What is known of a law and its set-up, whoever found it: a network, the solver, or a pooling."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bondfit.datasets.anchor_description import anchor_knots, described_anchors
from bondfit.datasets.description import HARDENING, LAW_COLUMNS, SIZES, described, polylines_of
from bondfit.datasets.records import ANCHOR, COLUMNS, STIFFNESS, STRETCH
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.results.records import Basis
from bondfit.inference.results.spread import DRAWS, Sample, energies, peak_stresses
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array

SETUP = slice(STIFFNESS, STRETCH + 1)
SHARED = slice(SIZES.stop, SETUP.stop)
"""Shape and set-up, which the tests of a series have in common."""
POOLED_COLUMNS = SETUP.stop


class Normal(NamedTuple):
    """Both may have a first axis, for several."""

    mean: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class Posterior:
    """A mixture of normal distributions over the columns of `datasets.records`, in mm and MPa."""

    weights: Array
    means: Array
    covariances: Array
    basis: Basis = "solver"
    networks: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each that it rests on, by name."""
    laboratory_tests: int = 0
    """The number of earlier tests that narrowed it."""

    @staticmethod
    def rows_of(laws: Sample, setups: Array) -> Array:
        rows = np.zeros((len(setups), COLUMNS))
        rows[:, :LAW_COLUMNS], rows[:, SETUP] = description_of(laws), setups
        return rows if laws.anchors is None else np.hstack([rows, described_anchors(laws.anchors)])

    @classmethod
    def of_rows(cls, rows: Array) -> "Posterior":
        return cls(np.ones(1), rows.mean(axis=0)[None], np.cov(rows.T)[None] + 1e-10 * np.eye(rows.shape[1]))

    @functools.cached_property
    def normal(self) -> Normal:
        """With the same mean and covariance."""
        mean = self.weights @ self.means
        between = (self.weights * (self.means - mean).T) @ (self.means - mean)
        return Normal(mean, np.tensordot(self.weights, self.covariances, 1) + between)

    @property
    def centre(self) -> Array:
        """The mean of the likeliest component. That of the whole mixture may lie between two answers."""
        return np.asarray(self.means[self.weights.argmax()])

    def sample(self, count: int = DRAWS) -> Array:
        """Equally likely rows, always the same. Mirrored pairs keep them centred."""
        chosen = np.searchsorted(self.weights.cumsum()[:-1], (np.arange(count // 2) + 0.5) / (count // 2))
        normal, rows = _standard_normal(count // 2, self.means.shape[1]), np.empty((count, self.means.shape[1]))
        for component in np.unique(chosen):
            places = np.flatnonzero(chosen == component)
            steps = normal[places] @ np.linalg.cholesky(self.covariances[component]).T
            rows[2 * places], rows[2 * places + 1] = self.means[component] + steps, self.means[component] - steps
        return rows

    def given(self, matrix: Array, measured: Normal) -> tuple["Posterior", float]:
        """After `matrix @ row` was measured; and the logarithm of that measurement's density beforehand."""
        crossed, apart = self.covariances @ matrix.T, (measured.mean - self.means @ matrix.T)[..., None]
        totals = matrix @ crossed + measured.covariance
        solved = np.linalg.solve(totals, apart)
        costs = (apart * solved).sum(axis=(1, 2)) + np.linalg.slogdet(2 * np.pi * totals)[1]
        logs = np.log(self.weights + 1e-300) - 0.5 * costs
        total = float(np.logaddexp.reduce(logs))
        narrowed = self.covariances - crossed @ np.linalg.solve(totals, crossed.swapaxes(1, 2))
        means = self.means + (crossed @ solved)[..., 0]
        return dataclasses.replace(self, weights=np.exp(logs - total), means=means, covariances=narrowed), total


@functools.lru_cache(maxsize=8)
def _standard_normal(count: int, size: int) -> Array:
    """Each column has its values at evenly spaced probabilities, which steadies the quantiles."""
    from scipy.special import ndtri

    values = np.tile(ndtri((np.arange(count) + 0.5) / count), (size, 1))
    return np.asarray(np.random.default_rng(0).permuted(values, axis=1).T)


def description_of(laws: Sample) -> Array:
    return described(*laws.family.polyline(laws.values, False), energies(laws.family, laws.values).clip(1e-300))


def laws_of(rows: Array, reach_mm: float, log_spreads: Array | float = 0.0) -> Sample:
    """The free-form laws that these rows describe, as far as records of this reach can show them."""
    slips, stresses = polylines_of(rows, reach_mm)
    values, anchors = np.hstack([slips[:, 1:], stresses[:, 1:]]), None
    if rows.shape[1] > COLUMNS:
        anchors = anchor_knots(rows[:, ANCHOR])
    return Sample(MULTILINEAR, values, np.broadcast_to(log_spreads, len(rows)), anchors)


def sizes_of(laws: Sample, rows: Array) -> Array:
    """The logarithms of drawn laws' peak stress and energy. No slow hardening or wear counts in that energy."""
    return np.column_stack([np.log(peak_stresses(laws.family, laws.values)), rows[:, SIZES][:, 1]])


def own_variances() -> Array:
    """By which the specimens of a series differ in the pooled columns, apart from their sizes."""
    deviations = np.full(POOLED_COLUMNS, ORDINARY.shape_scatter)
    deviations[SIZES], deviations[HARDENING.start - 1 : HARDENING.stop] = 0.0, 0.25 * ORDINARY.shape_scatter
    deviations[SETUP] = ORDINARY.length_cov / 2, ORDINARY.bare_mm / 20
    return np.asarray(deviations**2)
