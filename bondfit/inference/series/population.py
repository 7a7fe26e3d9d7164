"""Specimens as draws from a population: its mean law and its scatter, from what each record says of its own law."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.inference.estimate.answer import Answer
from bondfit.inference.model.objective import Objective, Prior
from bondfit.inference.model.priors import Priors
from bondfit.inference.solve.as_stated import or_as_stated
from bondfit.inference.solve.descent import by_differences
from bondfit.inference.solve.posterior import square_roots
from bondfit.inference.solve.refinement import Candidate
from bondfit.support.algebra import dot, factorise, substitute
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

# Believed beforehand, as means and deviations: the logarithms of the scatter in stress, in slip and in shape, and the
# inverse hyperbolic tangent of the correlation between the first two. Three or four specimens outweigh this.
_USUAL_SCATTER, _SCATTER_SPREAD = np.array([-2.3, -2.4, -2.1, 0.0]), np.array([1.1, 1.0, 0.9, 0.5])
_LEARNT_SPREAD = 0.45  # in place of the first two deviations, where a laboratory knows its scatter
_TRIALS, _KEPT = 400, 60
# A record that narrows a direction's variance by less than this factor says nothing about it.
_INFORMATIVE = 1.3


class LikelihoodSummary(NamedTuple):
    """What one record says of its own law x, with its prior taken out: values = matrix @ x + standard normal noise.

    Where the record leaves the law open the matrix has no row, so nothing is averaged in.
    """

    matrix: Array
    values: Array
    log_scale: float


class ScatterAxes(NamedTuple):
    """Columns along which specimens differ."""

    sizes: Array
    """By factors of e in all stresses, and in all slips."""
    shapes: Array
    own: Array
    """The standard deviations that are taken as known: those of the set-up."""

    def covariances(self, levels: Array) -> Array:
        """One for each row of levels, which are as `_USUAL_SCATTER`."""
        (stress, slip, shape), (by_stress, by_slip) = np.exp(levels[:, :3]).T[..., None, None], self.sizes.T
        crossed = np.outer(by_stress, by_slip)
        return np.asarray(
            stress**2 * np.outer(by_stress, by_stress)
            + slip**2 * np.outer(by_slip, by_slip)
            + stress * slip * np.tanh(levels[:, 3, None, None]) * (crossed + crossed.T)
            + shape**2 * self.shapes @ self.shapes.T
            + np.diag(self.own**2)
        )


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

    def or_as_stated(self, objective: Objective) -> "Population":
        likely = self.weights > 1e-2 * self.weights.max()
        weights = self.weights[likely] / self.weights[likely].sum()
        *mixture, parents = or_as_stated(objective, weights, self.means[likely], self.covariances[likely])
        return Population(mixture[0], mixture[1], mixture[2], self.scatters[likely][parents], self.log_evidence)

    def as_prior(self, objective: Objective) -> Prior:
        """Wide enough for any member, and narrow enough to lead a vague one to where the others are."""
        centre = self.centre
        usual = _scatter_axes(objective, centre).covariances(_USUAL_SCATTER[None])[0]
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


def pooled(fits: Sequence[Candidate], common: Objective) -> Population:
    """Over the `common` coordinates of law and set-up, into which each fit's summary is carried."""
    points, summaries = [fit.objective.shared_in(common, fit.point[None])[0] for fit in fits], []
    for fit, point in zip(fits, points, strict=True):
        matrix, values, log_scale = likelihood_summary(fit)
        own, slopes = by_differences(functools.partial(common.shared_in, fit.objective))(point)
        summaries.append(LikelihoodSummary(matrix @ slopes, values - matrix @ (own - slopes @ point), log_scale))
    middle = np.median(points, axis=0)
    prior, axes = _as_normal(common.broad_prior, middle), _scatter_axes(common, middle)
    return pooled_summaries(summaries, middle, prior, axes, common.test.priors)


def pooled_answer(answers: Sequence[Answer], shared: Array, error: tuple[Array, Array], priors: Priors) -> Answer:
    """The mean peak stress and energy, from answers whose doubt is in part `shared`, so that it does not average out.

    That part comes of one shape and one set-up. `error` is its mean and variance beforehand. A short joint beside a
    long one reveals it, since it moves their answers by different amounts.
    """
    summaries = []
    for answer, share in zip(answers, shared, strict=True):
        root = answer.root()
        whitening = np.linalg.inv(root * np.sqrt(1 - share))
        matrix = whitening @ np.hstack([np.eye(2), root * np.sqrt(share)])
        summaries.append(LikelihoodSummary(matrix, whitening @ answer.moments()[0], 0.0))
    middle = np.append(np.median([answer.moments()[0] for answer in answers], axis=0), error[0])
    prior = np.diag(np.append([0.1, 0.1], error[1] ** -0.5)), middle
    axes = ScatterAxes(np.array([[1.0, 0], [1, 1], [0, 0], [0, 0]]), np.zeros((4, 0)), np.zeros(4))
    population = pooled_summaries(summaries, middle, prior, axes, priors)
    # A few equally likely components, from the narrowest to the widest, stand for them all.
    order = np.linalg.det(population.covariances[:, :2, :2]).argsort()
    kept = order[population.weights[order].cumsum()[:-1].searchsorted((np.arange(_KEPT) + 0.5) / _KEPT)]
    return Answer(np.full(_KEPT, 1 / _KEPT), population.means[kept, :2], population.covariances[kept, :2, :2])


def pooled_summaries(
    summaries: Sequence[LikelihoodSummary],
    middle: Array,
    normal_prior: tuple[Array, Array],
    axes: ScatterAxes,
    priors: Priors,
) -> Population:
    """The mean is integrated out exactly. The scatter is sampled twice, the second time where it is likely."""
    (root, centre), size, random = normal_prior, len(middle), np.random.default_rng(0)
    prior = np.column_stack([root, root @ (centre - middle)])
    likely, widths = np.zeros(len(_USUAL_SCATTER)), np.ones(len(_USUAL_SCATTER))
    usual, doubt = _USUAL_SCATTER.copy(), _SCATTER_SPREAD.copy()
    if priors.scatter:
        usual[:2], doubt[:2] = np.log(priors.scatter), _LEARNT_SPREAD
    for _ in range(2):
        normal = random.standard_normal((_TRIALS // 2, len(likely)))
        trials = likely + widths * (normal := np.vstack([normal, -normal]))
        scatters = axes.covariances(usual + doubt * trials)
        gram = np.tile(prior.T @ prior, (_TRIALS, 1, 1))
        costs = (trials**2 - normal**2).sum(axis=1) - 2 * np.log(widths).sum()
        for matrix, values, log_scale in summaries:
            table = np.column_stack([matrix, values - matrix @ middle])[matrix.any(axis=1)]
            _add_record(table, scatters, gram, costs, np.empty((len(table) + size + 2,) * 2))
            costs -= 2 * log_scale
        covariances = np.linalg.inv(gram[:, :size, :size])
        steps = (covariances @ gram[:, :-1, -1:])[..., 0]
        costs += gram[:, -1, -1] - (steps * gram[:, :-1, -1]).sum(axis=1) - np.linalg.slogdet(covariances)[1]
        weights = np.exp(-0.5 * (costs - costs.min()))
        evidence = np.log(weights.mean()) - 0.5 * costs.min() + np.linalg.slogdet(root)[1]
        weights /= weights.sum()
        likely = weights @ trials
        widths = np.maximum(1.25 * np.sqrt(weights @ (trials - likely) ** 2), 0.15)
    return Population(weights, middle + steps, covariances, scatters, float(evidence))


@compiled
def _add_record(table: Array, scatters: Array, grams: Array, costs: Array, room: Array) -> None:
    """For each scatter S, add T' C^-1 T and ln det C, where T = [M, values] and C = I + M S M'."""
    rows, size = len(table), scatters.shape[1]
    whitened, line, root = room[: size + 1, :rows], room[size + 1, :size], room[size + 2 :]
    for trial in range(len(scatters)):
        for i in range(rows):
            for j in range(size):
                line[j] = dot(scatters[trial, j], table[i])
            for j in range(i + 1):
                root[i, j] = dot(line, table[j]) + (i == j)
        factorise(root, 1.0, rows)
        for i in range(rows):
            costs[trial] += 2.0 * math.log(root[i, i])
        for i in range(size + 1):
            for j in range(rows):
                whitened[i, j] = table[j, i]
            substitute(root, whitened[i])
            for j in range(i + 1):
                grams[trial, i, j] = grams[trial, j, i] = grams[trial, i, j] + dot(whitened[i], whitened[j])


def _as_normal(prior: Prior, point: Array) -> tuple[Array, Array]:
    """The root of the precision, and the mean, of the normal distribution that a prior is like near this point."""
    residuals, jacobian = by_differences(prior)(point)
    precision = jacobian.T @ jacobian + np.eye(len(point))
    return np.linalg.cholesky(precision).T, point - np.linalg.solve(precision, residuals @ jacobian)


def _scatter_axes(objective: Objective, point: Array) -> ScatterAxes:
    laws, own = objective.space.size, np.zeros(objective.shared)
    for block, where in objective.layout.setup:
        own[where] = block.scatter
    sizes, shapes = (
        np.pad(axes, ((0, len(own) - laws), (0, 0))) for axes in objective.space.scatter_axes(point[:laws])
    )
    return ScatterAxes(sizes, shapes, own)
