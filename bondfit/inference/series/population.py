"""Specimens as draws from a population: its mean law and its scatter, from what each record says of its own law."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.inference.model.objective import Objective, Prior
from bondfit.inference.solve.descent import by_differences
from bondfit.inference.solve.posterior import square_roots
from bondfit.inference.solve.refinement import Candidate
from bondfit.support.arrays import Array

# Believed beforehand, as means and deviations: the logarithms of the scatter in stress, in slip and in shape, and the
# inverse hyperbolic tangent of the correlation between the first two. Three or four specimens outweigh this.
_USUAL_SCATTER, _SCATTER_SPREAD = np.array([-2.3, -2.4, -2.1, 0.0]), np.array([1.1, 1.0, 0.9, 0.5])
_LEARNT_SPREAD = 0.45  # in place of the first two deviations, where a laboratory knows its scatter
_TRIALS = 400
_SHARED_ERROR = 0.7  # of the variance that a typical test leaves in its own strength
# A record that narrows a direction's variance by less than this factor says nothing about it.
_INFORMATIVE = 1.3


class LikelihoodSummary(NamedTuple):
    """What one record says of its own law x, with its prior taken out: values = matrix @ x + standard normal noise.

    Where the record leaves the law open the matrix has no row, so nothing is averaged in.
    """

    matrix: Array
    values: Array
    log_scale: float


@dataclass(frozen=True, eq=False)
class Population:
    """Over the shared coordinates of an objective: a mixture, with a component for each possible scatter."""

    weights: Array
    means: Array
    covariances: Array
    """Of the mean law."""
    scatters: Array
    """Covariances between specimens."""
    log_evidence: float

    @property
    def centre(self) -> Array:
        return np.asarray(np.clip(self.weights @ self.means, 0.0, 1.0))

    def sample(self, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Draws of the mean law, and of one more specimen's law."""
        chosen = np.searchsorted(self.weights.cumsum()[:-1], (np.arange(count // 2) + 0.5) / (count // 2))
        normal = random.standard_normal((2, count // 2, self.means.shape[1], 1))
        steps = (square_roots(np.stack([self.covariances[chosen], self.scatters[chosen]])) @ normal)[..., 0].cumsum(
            axis=0
        )
        rows = np.stack([self.means[chosen] + steps, self.means[chosen] - steps], axis=2).reshape(2, count, -1)
        return rows[0].clip(0.0, 1.0), rows[1].clip(0.0, 1.0)

    def as_prior(self, objective: Objective) -> Prior:
        """Wide enough for any member, and narrow enough to lead a vague one to where the others are."""
        centre = self.centre
        usual = _scatter_covariances(objective, centre, _USUAL_SCATTER[None])[0]
        covariance = 3 * (np.tensordot(self.weights, self.covariances + self.scatters, 1) + usual)
        root = np.linalg.inv(np.linalg.cholesky(covariance + 1e-10 * np.eye(len(centre))))
        return lambda rows: (rows - centre) @ root.T


def likelihood_summary(fit: Candidate) -> LikelihoodSummary:
    size = fit.objective.shared
    mean, covariance = fit.posterior.moments()
    root, centre = _as_normal(fit.objective.prior or fit.objective.broad_prior, fit.point[:size])
    variances, directions = np.linalg.eigh(root @ covariance[:size, :size] @ root.T)
    gains = np.where(variances * _INFORMATIVE < 1, 1 / np.maximum(variances, 1e-9), 1.0)
    sharpness = np.sqrt(gains - 1)
    shift = directions.T @ root @ (mean[:size] - centre) * gains / np.where(gains > 1, sharpness, np.inf)
    matrix = sharpness[:, None] * (directions.T @ root)
    return LikelihoodSummary(
        matrix, shift + matrix @ centre, fit.log_evidence + 0.5 * float(np.sum(shift**2 / gains + np.log(gains)))
    )


def pooled(fits: Sequence[Candidate]) -> Population:
    """The mean law is integrated out exactly. The scatter is sampled twice, the second time where it is likely."""
    objective, summaries = fits[0].objective, [likelihood_summary(fit) for fit in fits]
    size, random = objective.shared, np.random.default_rng(0)
    middle = np.median([fit.point[:size] for fit in fits], axis=0)
    root, centre = _as_normal(objective.broad_prior, middle)
    prior = np.column_stack([root, root @ (centre - middle)])
    likely, widths = np.zeros(len(_USUAL_SCATTER)), np.ones(len(_USUAL_SCATTER))
    usual, doubt = _USUAL_SCATTER.copy(), _SCATTER_SPREAD.copy()
    if objective.test.experience and objective.test.experience.scatter:
        usual[:2], doubt[:2] = np.log(objective.test.experience.scatter), _LEARNT_SPREAD
    for _ in range(2):
        normal = random.standard_normal((_TRIALS // 2, len(likely)))
        trials = likely + widths * (normal := np.vstack([normal, -normal]))
        scatters = _scatter_covariances(objective, middle, usual + doubt * trials)
        gram, costs = (
            np.tile(prior.T @ prior, (_TRIALS, 1, 1)),
            (trials**2 - normal**2).sum(axis=1) - 2 * np.log(widths).sum(),
        )
        for matrix, values, log_scale in summaries:
            spread, table = (
                np.eye(size) + matrix @ scatters @ matrix.T,
                np.column_stack([matrix, values - matrix @ middle]),
            )
            gram += table.T @ np.linalg.solve(spread, table[None])
            costs += np.linalg.slogdet(spread)[1] - 2 * log_scale
        covariances = np.linalg.inv(gram[:, :-1, :-1])
        steps = (covariances @ gram[:, :-1, -1:])[..., 0]
        costs += gram[:, -1, -1] - (steps * gram[:, :-1, -1]).sum(axis=1) - np.linalg.slogdet(covariances)[1]
        weights = np.exp(-0.5 * (costs - costs.min()))
        evidence = np.log(weights.mean()) - 0.5 * costs.min() + np.linalg.slogdet(root)[1]
        weights /= weights.sum()
        likely = weights @ trials
        widths = np.maximum(1.25 * np.sqrt(weights @ (trials - likely) ** 2), 0.15)
    return Population(weights, middle + steps, covariances + _shared_error(fits), scatters, float(evidence))


def _shared_error(fits: Sequence[Candidate]) -> Array:
    """Specimens share their masonry and workmanship, so what a map gets wrong of the strength does not average out."""
    size = fits[0].objective.shared
    own = [fit.posterior.moments()[1][:size, :size] * bool(fit.variation.log_spread) for fit in fits]
    typical = sorted(own, key=lambda covariance: covariance[:1, :1].sum())[len(own) // 2]
    return np.asarray(_SHARED_ERROR * typical[:, :1] @ typical[:1] / (typical[:1, :1] + 1e-300))


def _as_normal(prior: Prior, point: Array) -> tuple[Array, Array]:
    """The root of the precision, and the mean, of the normal distribution that a prior is like near this point."""
    residuals, jacobian = by_differences(prior)(point)
    precision = jacobian.T @ jacobian + np.eye(len(point))
    return np.linalg.cholesky(precision).T, point - np.linalg.solve(precision, residuals @ jacobian)


def _scatter_covariances(objective: Objective, point: Array, levels: Array) -> Array:
    """One for each row of levels. The machine's compliance does not scatter."""
    laws = objective.space.size
    sizes, shapes = objective.space.scatter_axes(point[:laws])
    stress, slip, shape = np.exp(levels[:, :3]).T[..., None, None]
    crossed = np.outer(sizes[:, 0], sizes[:, 1])
    covariances = np.zeros((len(levels), len(point), len(point)))
    covariances[:, :laws, :laws] = (
        stress**2 * np.outer(sizes[:, 0], sizes[:, 0])
        + slip**2 * np.outer(sizes[:, 1], sizes[:, 1])
        + stress * slip * np.tanh(levels[:, 3, None, None]) * (crossed + crossed.T)
        + shape**2 * shapes @ shapes.T
    )
    return covariances
