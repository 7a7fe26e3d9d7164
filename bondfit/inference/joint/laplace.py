"""What a record leaves of the law once noise and unevenness are allowed for: Laplace's method, on a grid of both."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.inference.joint.as_stated import or_as_stated
from bondfit.inference.joint.noise import NOISE_MODELS, SOLVER_ERROR, Variation, models_for
from bondfit.inference.joint.objective import MODE_RANGE, Objective
from bondfit.solver.bond_map import log_spread
from bondfit.support.algebra import dot, solve
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

SPREADS = np.append(0.0, np.geomspace(0.02, 0.38, 11))
_FORGOTTEN = 1e-4  # a model of the noise with less than this share of the likeliest one's weight is not weighed again


@dataclass(frozen=True, eq=False)
class Laplace:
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
    promise: float
    """The log evidence that the linear model says is still to gain."""

    def sample(self, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Coordinates inside the box, and each one's log spread. Mirrored pairs keep the sample centred."""
        half = (count + 1) // 2
        chosen = np.searchsorted(self.weights.cumsum()[:-1], (np.arange(half) + 0.5) / half)
        normal = random.standard_normal((half, self.means.shape[1], 1))
        normal *= np.sqrt(self.freedom / random.chisquare(self.freedom, (half, 1, 1)))
        steps = (square_roots(self.covariances)[chosen] @ normal)[..., 0]
        rows = np.stack([self.means[chosen] + steps, self.means[chosen] - steps], axis=1).reshape(2 * half, -1)
        return np.clip(rows[:count], 0.0, 1.0), self.log_spreads[chosen].repeat(2)[:count]

    def log_spreads_for(self, count: int) -> Array:
        """So many equally likely ones, in no order."""
        chosen = np.searchsorted(self.weights.cumsum()[:-1], (np.arange(count) + 0.5) / count)
        return np.random.default_rng(0).permutation(self.log_spreads[chosen])

    def or_as_stated(self, objective: Objective) -> "Laplace":
        weights, means, covariances, parents = or_as_stated(objective, self.weights, self.means, self.covariances)
        spreads = self.log_spreads[parents]
        return dataclasses.replace(self, weights=weights, means=means, covariances=covariances, log_spreads=spreads)


def square_roots(covariances: Array) -> Array:
    sizes, directions = np.linalg.eigh(covariances)
    return np.asarray((directions * np.sqrt(sizes.clip(0.0))[..., None, :]) @ directions.swapaxes(-1, -2))


class _Solved(NamedTuple):
    """For each noise model (rows) and spread of the map (columns), with the map integrated out."""

    variances: Array
    costs: Array
    determinants: Array
    """Logarithms, of the map's and the other coordinates' curvatures together."""
    freedoms: Array
    steps: Array
    curvatures: Array


class _LinearModel:
    """The objective near one point, under several noise models, in the directions of the map that it separates."""

    def __init__(self, objective: Objective, point: Array, variation: Variation) -> None:
        found, known = objective.linearise(point), objective.first_mode
        if (others := variation.other_models) is None:
            others = tuple(models_for(len(objective.test.joint_loads)).tolist())
        self.models = sorted({*others, variation.noise_model})
        self.own, self.points = self.models.index(variation.noise_model), len(found.misses)
        tables = np.empty((len(self.models), self.points + len(found.penalties), len(point) + 1))
        tables[:, self.points :] = variation.noise * found.penalties
        self.noise_determinants = np.array(
            [[objective.surprises(found, model, tables[row, : self.points])] for row, model in enumerate(self.models)]
        )
        gram, prior = tables.swapaxes(1, 2) @ tables, found.prior[:, [*range(known), -1]]
        self.prior, weights = prior.T @ prior, MODE_RANGE * (point[known:] - 0.5) / (variation.log_spread or 1.0)
        self.cost_here = float(gram[self.own, -1, -1] / variation.noise**2 + self.prior[-1, -1] + weights @ weights)

        # To the coordinates before the modes, and the residual that an even joint would leave.
        change = np.eye(len(point) + 1, known + 1)
        change[known:-1, known], change[-1, known] = 0.5 - point[known:], 1.0
        changed = gram @ change
        strengths, directions = np.linalg.eigh(gram[:, known:-1, known:-1] / MODE_RANGE**2)
        self.even, self.strengths = change.T @ changed, strengths.clip(0.0)
        self.coupling = changed[:, known:-1].swapaxes(1, 2) @ directions / MODE_RANGE

    def solved(
        self, variance: float, spreads: Array, floor: float = 0.0, spare: float = 0.0, rounds: int = 1
    ) -> _Solved:
        """Each round after the first takes the noise's variance from the squared misses left and their `floor`.

        `spare` is the number of points, less those that the law and the set-up use up.
        """
        shape, known = (len(self.models), len(spreads)), len(self.prior) - 1
        scalars, steps, curvatures = (
            np.empty((4, *shape)),
            np.empty((*shape, known + 1)),
            np.empty((*shape, known, known)),
        )
        scalars[0], rooms = variance, (np.empty((2, known + 1, known + 1)), np.empty((2, self.strengths.shape[1])))
        _integrate(
            self.even, self.coupling, self.strengths, self.prior, spreads, spare, floor, rounds,
            scalars, steps, curvatures, *rooms,
        )  # fmt: skip
        return _Solved(scalars[0], scalars[1], scalars[2], scalars[3], steps[..., :-1], curvatures)


@compiled
def _integrate(
    even: Array, coupling: Array, strengths: Array, prior: Array, spreads: Array, spare: float, floor: float,
    rounds: int, scalars: Array, steps: Array, curvatures: Array, squares: Array, lines: Array,
) -> None:  # fmt: skip
    """Fill the fields of _Solved. `squares` and `lines` are room to work in."""
    known, left, system, gains, gained = len(prior) - 1, squares[0], squares[1], lines[0], lines[1]
    for cell in range(len(even) * len(spreads) * rounds):
        model, column = cell // (rounds * len(spreads)), cell // rounds % len(spreads)
        variance, step, coupled = scalars[0, model, column], steps[model, column], coupling[model]
        ratio, determinant, box = spreads[column] * spreads[column] / variance, 0.0, 1.0
        for mode in range(len(gains)):
            gains[mode] = ratio / (1.0 + strengths[model, mode] * ratio)
        for i in range(known + 1):
            for mode in range(len(gains)):
                gained[mode] = gains[mode] * coupled[i, mode]
            for j in range(i + 1):
                left[i, j] = left[j, i] = even[model, i, j] - dot(gained, coupled[j])
                system[i, j] = left[i, j] / variance + prior[i, j]
            box += 1e-13 * system[i, i]
        for i in range(known):
            # The unit box acts as a wide prior, which keeps directions that nothing sees finite.
            system[i, i], step[i] = system[i, i] + box, -system[known, i]
            for j in range(i + 1):
                curvatures[model, column, i, j] = curvatures[model, column, j, i] = system[i, j]
        solve(system, 1.0, step[:known])
        step[known], misfit, cost = 1.0, 0.0, 0.0
        for i in range(known + 1):
            misfit, cost = misfit + step[i] * dot(step, left[i]), cost + step[i] * dot(step, prior[i])
        freedom = max(spare - dot(gains, strengths[model]), 0.0) + 1.0
        scalars[1, model, column], scalars[3, model, column] = cost + misfit / variance, freedom
        if cell % rounds < rounds - 1:
            for mode in range(len(gains)):
                weight = 0.0
                for i in range(known + 1):
                    weight += coupled[i, mode] * step[i]
                misfit -= gains[mode] * (1.0 - strengths[model, mode] * gains[mode]) * weight * weight
            scalars[0, model, column] = (max(misfit, 0.0) + floor) / freedom
        else:
            for i in range(known):
                determinant += 2.0 * math.log(system[i, i])
            for mode in range(len(gains)):
                determinant += math.log(1.0 + strengths[model, mode] * ratio)
            scalars[2, model, column] = determinant


def weigh(objective: Objective, point: Array, variation: Variation, cov: float | None) -> Laplace:
    """About a point that was fitted with this variation. `cov` is the unevenness, where the user stated it."""
    linear, known = _LinearModel(objective, point, variation), objective.first_mode
    usual = _spread_chances(*objective.test.priors.unevenness)
    spreads, chances = (SPREADS, usual) if cov is None else (np.array([log_spread(cov)]), np.ones(1))
    models = np.array(linear.models)

    # The linear model may promise a gain that the descent could not reach; it is withheld from every component.
    promised = linear.solved(variation.noise**2, np.array([variation.log_spread], float))
    unreached = variation.noise**2 * max(linear.cost_here - promised.costs[linear.own, 0], 0.0)
    floor = linear.points * SOLVER_ERROR**2 + objective.test.priors.noise**2 + unreached
    # An unknown uses up a point only as far as the record fixes it, and not its prior (MacKay 1992). A hook or a
    # free-form law may have more knots than a digitised curve has points.
    by_prior = np.trace(np.linalg.solve(promised.curvatures[linear.own, 0], linear.prior[:-1, :-1]))
    solved = linear.solved(variation.noise**2, spreads, floor, linear.points - known + float(by_prior), 3)
    variances = solved.variances
    costs = solved.costs + floor / variances + (linear.points + 1) * np.log(variances) + np.log(solved.freedoms)
    costs += solved.determinants + linear.noise_determinants
    # A slow error of the load as large as a wrong law's misses is not believable.
    costs += (variances * NOISE_MODELS[models, 1:2] / objective.test.largest_drift**2) ** 2
    log_weights = np.log(NOISE_MODELS[models, 2:] * chances) - 0.5 * costs
    weights = np.exp(log_weights - log_weights.max())

    # The fit is of an even joint only if that is likelier than all uneven ones together.
    by_spread = weights.sum(axis=0)
    column = 0 if by_spread[0] >= 0.5 * by_spread.sum() else 1 + int(by_spread[1:].argmax())
    row = int(weights[:, column].argmax())
    kept = weights > 1e-3
    means = point[:known] + solved.steps[kept] - promised.steps[linear.own, 0]
    covariances = np.linalg.inv(solved.curvatures[kept])
    deviations = np.sqrt(np.diagonal(np.linalg.inv(solved.curvatures[row, column])))
    inside = sum(math.log(_share_inside(*pair)) for pair in zip(point[:known], deviations, strict=True))
    volume = 0.5 * np.linalg.slogdet(linear.prior[:-1, :-1] + np.eye(known))[1]
    others = (0, *models[weights.max(axis=1) > _FORGOTTEN].tolist())
    squares = variances[row, column] * solved.freedoms[row, column]
    return Laplace(
        float(log_weights.max() + math.log(weights.sum()) + volume + inside),
        weights[kept] / weights[kept].sum(),
        means,
        covariances,
        max(float(solved.freedoms[row, column]), 3.0),
        np.broadcast_to(spreads, weights.shape)[kept],
        Variation(math.sqrt(variances[row, column]), int(models[row]), float(spreads[column]), others),
        -0.5 * linear.points * math.log(max(1 - unreached / squares, 1e-9)),
    )


@functools.lru_cache(maxsize=8)
def _spread_chances(even: float, median: float, deviation: float) -> Array:
    uneven = np.exp(-0.5 * (np.log(SPREADS[1:] / median) / deviation) ** 2) + 1e-12
    return np.append(even, (1 - even) * uneven / uneven.sum())


def _share_inside(centre: float, deviation: float) -> float:
    return 0.5 * (math.erf(centre / (deviation * math.sqrt(2))) + math.erf((1 - centre) / (deviation * math.sqrt(2))))
