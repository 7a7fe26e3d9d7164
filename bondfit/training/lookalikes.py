"""Synthetic curves that resemble a laboratory's, for the network to learn from."""

from collections.abc import Sequence

import numpy as np

from bondfit.datasets.cleaning.signals import running_median
from bondfit.datasets.features import Features, decode, encode
from bondfit.datasets.synthetic import POINTS, LabelledCurves, failure_slips
from bondfit.datasets.unevenness import autoregressive
from bondfit.inference.assess.check import forward_check
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver import batch
from bondfit.solver.families import Family, Role
from bondfit.solver.kernel import problem as column
from bondfit.support.arrays import Array

_LARGEST_RESIDUAL = 0.2
# Beyond a laboratory's own scatter, so that a few specimens still give a range: of logarithms, and of ratios.
_LEAST_SPREAD, _LEAST_RATIO_SPREAD = 0.15, 0.04


class Lookalikes:
    """The range of laws and geometries in some tests, and the character of their residuals."""

    def __init__(self, family: Family, tests: Sequence[Candidate]) -> None:
        self.family, observations = family, [fit.test for fit in tests]
        self.values = np.array([fit.values for fit in tests])
        self.joints = np.array([batch.joint_row(one.specimen) for one in observations])
        self.joints[:, column.YIELD_STRAIN :] = 0.0
        ends = np.array([one.joint_slips[-1] for one in observations])
        self.stops = ends / failure_slips(family, self.values, self.joints)
        self.grids = np.array([_resampled(one.joint_slips) for one in observations]) / ends[:, None]
        self.drifts, self.noises, self.correlations = map(np.array, zip(*map(_residual_character, tests), strict=True))

    def curves(self, count: int, random: np.random.Generator) -> LabelledCurves:
        like = random.integers(len(self.values), size=count)
        values, joints = self._laws(like, random), self.joints[like]
        joints[:, [column.LENGTH, column.STIFFNESS, column.CURVATURE]] *= np.exp(
            _LEAST_SPREAD * random.standard_normal((count, 3))
        )
        values[:, self.family.columns(Role.RESIDUAL)] *= joints[:, [column.CURVATURE]] >= 0
        # A test that ran up to its snap-back must do so here too, not past it.
        stops = self.stops[like] * np.exp(0.1 * random.standard_normal(count))
        stops = np.where(np.abs(self.stops[like] - 1) < 0.05, np.minimum(stops, 1 - 0.01 * random.random(count)), stops)
        ends = stops * failure_slips(self.family, values, joints)
        ends = np.where(joints[:, column.PULLS_OUT] > 0, np.minimum(ends, joints[:, column.LENGTH]), ends)
        slips = ends[:, None] * self.grids[like]
        loads = batch.records(self.family, values, joints, slips, tolerance=1e-4)

        mean, others = self.drifts.mean(axis=0), random.integers(len(self.values), size=count)
        drift = mean + random.standard_normal((count, len(self.drifts))) @ (self.drifts - mean) / np.sqrt(
            len(self.drifts)
        )
        noise = self.noises[others, None] * autoregressive(
            random.standard_normal((count, POINTS)), self.correlations[others]
        )
        loads += loads.max(axis=1, keepdims=True) * (drift + random.uniform(0.5, 1.4, (count, 1)) * noise)
        return LabelledCurves(slips.astype(np.float32), loads.astype(np.float32), values, joints, np.zeros(count))

    def _laws(self, like: Array, random: np.random.Generator) -> Array:
        """Scattered about single tests' laws as the laboratory's laws scatter about their mean."""

        def unscaled(count: int) -> Features:
            return Features(np.empty(0), np.ones(count), np.ones(count))

        coded = encode(self.family, self.values, unscaled(len(self.values)))
        least = [
            _LEAST_SPREAD if role in (Role.STRENGTH, Role.SLIP) else _LEAST_RATIO_SPREAD
            for role in self.family.roles.values()
        ]
        covariance = 0.5 * np.cov(coded, rowvar=False) + np.diag(np.square(least))
        drawn = coded[like] + random.standard_normal((len(like), len(least))) @ np.linalg.cholesky(covariance).T
        slips = self.family.columns(Role.SLIP)
        drawn[:, slips] = np.sort(drawn[:, slips], axis=1)
        return decode(self.family, drawn, unscaled(len(like)))


def _resampled(values: Array) -> Array:
    return np.asarray(np.interp(np.linspace(0, len(values) - 1, POINTS), np.arange(len(values)), values))


def _residual_character(fit: Candidate) -> tuple[Array, float, float]:
    """The slow part of measured minus modelled load over the peak; and the size and correlation of the rest."""
    check = forward_check(fit.law, fit.test)
    # A snap-back in the wrong place is no property of the laboratory.
    residuals = np.clip((check.measured_load_n - check.load_n) / fit.test.peak, -_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
    slow = running_median(residuals, len(residuals) // 5 | 1, True)
    fast = _resampled(residuals - slow)
    correlation = np.clip(fast[1:] @ fast[:-1] / max(fast @ fast, 1e-12), 0.0, 0.95)
    return _resampled(slow), float(fast.std()), float(correlation)
