"""What a record leaves of the law once noise and unevenness are allowed for: Laplace's method, on a grid of both."""

import math
from dataclasses import dataclass

import numpy as np

from bondfit.inference.refine.noise import NOISE_MODELS, SOLVER_ERROR, Variation, models_for
from bondfit.inference.refine.objective import MODE_RANGE, Objective
from bondfit.solver.bond_map import log_spread
from bondfit.support.arrays import Array

# The unevenness is none, or lognormal about 15 %.
_SPREADS = np.append(0.0, np.geomspace(0.02, 0.38, 11))
_EVEN_CHANCE = 0.2
_SPREAD_PRIOR = np.exp(-0.5 * (np.log(_SPREADS[1:] / 0.15) / 0.55) ** 2)
_SPREAD_PRIOR = np.append(_EVEN_CHANCE, (1 - _EVEN_CHANCE) * _SPREAD_PRIOR / _SPREAD_PRIOR.sum())
# The noise is taken as if one more point had missed by this share of the peak, which steadies a sparse record.
_USUAL_NOISE = 0.002
# A fit absorbs the slowest part of correlated noise, which makes the rest look milder by about this much in variance.
_UNSURE_CORRELATION = 1.15


@dataclass(frozen=True, eq=False)
class Posterior:
    """A mixture of Student's distributions over the coordinates before the modes."""

    log_evidence: float
    """Of the probability of the record, given the family."""
    weights: Array
    means: Array
    covariances: Array
    freedom: float
    log_spreads: Array
    """Of the bond map, in each component."""
    likeliest: Variation
    unfinished: bool
    """Whether the linear model still promises a clearly better point."""

    def sample(self, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Coordinates inside the box, and each one's log spread. Mirrored pairs keep the sample centred."""
        half = (count + 1) // 2
        chosen = np.searchsorted(self.weights.cumsum()[:-1], (np.arange(half) + 0.5) / half)
        normal = random.standard_normal((half, self.means.shape[1], 1))
        normal *= np.sqrt(self.freedom / random.chisquare(self.freedom, (half, 1, 1)))
        steps = (square_roots(self.covariances)[chosen] @ normal)[..., 0]
        rows = np.stack([self.means[chosen] + steps, self.means[chosen] - steps], axis=1).reshape(2 * half, -1)
        return np.clip(rows[:count], 0.0, 1.0), self.log_spreads[chosen].repeat(2)[:count]

    def moments(self) -> tuple[Array, Array]:
        mean = self.weights @ self.means
        apart = self.means - mean
        within = np.tensordot(self.weights, self.covariances, 1) * self.freedom / max(self.freedom - 2, 1.0)
        return mean, within + (self.weights * apart.T) @ apart


def square_roots(covariances: Array) -> Array:
    sizes, directions = np.linalg.eigh(covariances)
    return np.asarray((directions * np.sqrt(sizes.clip(0.0))[..., None, :]) @ directions.swapaxes(-1, -2))


def weigh(objective: Objective, point: Array, variation: Variation, cov: float | None) -> Posterior:
    """About a point that was fitted with this variation. `cov` is the unevenness, where the user stated it."""
    found, known = objective.linearise(point), objective.first_mode
    models = np.union1d(models_for(len(objective.test.joint_loads)), variation.noise_model)
    spreads, chances = (_SPREADS, _SPREAD_PRIOR) if cov is None else (np.array([log_spread(cov)]), np.ones(1))

    points, tables = len(found.misses), [objective.surprises(found, model) for model in models]
    gram = np.array([table.T @ table for table, _ in tables]) + variation.noise**2 * found.ties.T @ found.ties
    # To the coordinates before the modes, the residual that an even joint would leave, and the modes' weights.
    change = np.eye(len(point) + 1)[:, [*range(known), len(point), *range(known, len(point))]]
    change[known:-1] /= MODE_RANGE
    change[known:-1, known] = 0.5 - point[known:]
    gram = change.T @ gram @ change
    strengths, directions = np.linalg.eigh(gram[:, known + 1 :, known + 1 :])
    coupling = (directions.swapaxes(1, 2) @ gram[:, known + 1 :, : known + 1])[:, None]
    strengths, prior = strengths.clip(0.0)[:, None], found.prior.T @ found.prior

    def solved(variances: Array, spreads: Array) -> tuple[Array, Array, Array, Array, Array, Array]:
        """With the modes integrated out: cost, step, curvature, ln det of the modes' part, misfit and freedom."""
        ratios = (spreads**2 / variances)[..., None]
        gains = ratios / (1 + strengths * ratios)
        left = gram[:, None, : known + 1, : known + 1] - coupling.swapaxes(2, 3) @ (gains[..., None] * coupling)
        system = left / variances[..., None, None] + prior
        curvature = system[..., :-1, :-1] + (1e-13 * np.einsum("...ii", system) + 1.0)[..., None, None] * np.eye(known)
        step = np.concatenate(
            [-np.linalg.solve(curvature, system[..., :-1, -1:]), np.ones((*variances.shape, 1, 1))], -2
        )
        cost = (step.swapaxes(2, 3) @ system @ step)[..., 0, 0]
        fitted_map = (gains / (1 + strengths * ratios) * (coupling @ step)[..., 0] ** 2).sum(axis=2)
        misfit = (step.swapaxes(2, 3) @ left @ step)[..., 0, 0] - fitted_map
        freedom = np.maximum(points - known - (strengths * gains).sum(axis=2), 0.0) + 1
        return cost, step[..., :-1, 0], curvature, np.log1p(strengths * ratios).sum(axis=2), misfit, freedom

    # The linear model may promise a gain that the descent could not reach; it is withheld from every component.
    own = int(np.searchsorted(models, variation.noise_model))
    least, own_step = (
        part[own, 0]
        for part in solved(np.full((len(models), 1), variation.noise**2), np.array(variation.log_spread))[:2]
    )
    weights = MODE_RANGE * (point[known:] - 0.5) / (variation.log_spread or 1.0)
    reached = np.concatenate([tables[own][0][:, -1] / variation.noise, found.ties[:, -1], found.prior[:, -1], weights])
    unreached = variation.noise**2 * max(float(reached @ reached) - least, 0.0)

    floor = points * SOLVER_ERROR**2 + _USUAL_NOISE**2 + unreached
    variances = np.full((len(models), len(spreads)), variation.noise**2)
    for _ in range(2):
        *_, misfit, freedom = solved(variances, spreads)
        variances = (misfit.clip(0.0) + floor) / freedom
    cost, steps, curvature, map_determinant, _, freedom = solved(variances, spreads)
    cost += floor / variances + (points + 1) * np.log(variances) + np.log(freedom) + map_determinant
    cost += np.array([[determinant] for _, determinant in tables]) + np.linalg.slogdet(curvature)[1]
    # A slow error of the load as large as a wrong law's misses is not believable.
    cost += (variances * NOISE_MODELS[models, 1:2] / objective.test.largest_drift**2) ** 2
    log_weights = np.log(NOISE_MODELS[models, 2:] * chances) - 0.5 * cost
    weights = np.exp(log_weights - log_weights.max())

    # The fit is of an even joint only if that is likelier than all uneven ones together.
    by_spread = weights.sum(axis=0)
    column = 0 if by_spread[0] >= 0.5 * by_spread.sum() else 1 + int(by_spread[1:].argmax())
    row = int(weights[:, column].argmax())
    kept = weights > 1e-3
    means, covariances = point[:known] + steps[kept] - own_step, np.linalg.inv(curvature[kept])
    covariances *= np.where(models[np.nonzero(kept)[0]] > 0, _UNSURE_CORRELATION, 1.0)[:, None, None]
    deviations = np.sqrt(np.diagonal(np.linalg.inv(curvature[row, column])))
    inside = sum(math.log(_share_inside(*pair)) for pair in zip(point[:known], deviations, strict=True))
    volume = 0.5 * np.linalg.slogdet(prior[:-1, :-1] + np.eye(known))[1]
    return Posterior(
        float(log_weights.max() + math.log(weights.sum()) + volume + inside),
        weights[kept] / weights[kept].sum(),
        means,
        covariances,
        max(float(freedom[row, column]), 3.0),
        np.broadcast_to(spreads, weights.shape)[kept],
        Variation(math.sqrt(variances[row, column]), int(models[row]), float(spreads[column])),
        unreached > 2 * variation.noise**2,
    )


def _share_inside(centre: float, deviation: float) -> float:
    return 0.5 * (math.erf(centre / (deviation * math.sqrt(2))) + math.erf((1 - centre) / (deviation * math.sqrt(2))))
