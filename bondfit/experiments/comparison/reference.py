"""The slow reference: MCMC on law, bond map, noise and unevenness, in place of Laplace's method.

It holds the solver's own priors and misses, in the family that it reported, with white noise and an uneven joint.
The specimen must be exact: along the bent ridge of law and set-up the chains do not converge.
"""

import itertools

import numpy as np

from bondfit.experiments.comparison.answers import QUANTITIES, REPORTED, Answer, limits_of_draws
from bondfit.experiments.comparison.sampling import Target, chain, convergence
from bondfit.experiments.comparison.whole_fit import answer_of
from bondfit.inference.joint.noise import Variation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.results.spread import Sample
from bondfit.inference.single.fitting import FittedTest
from bondfit.solver.families import family_named
from bondfit.solver.law import law_from_values
from bondfit.support.arrays import Array

# Chains have converged if both quantities reach these.
_R_HAT, _EFFECTIVE_DRAWS = 1.05, 100
_WARM_UP, _BETWEEN_CHECKS = 80, 150  # draws of each chain
_LEAST_FIRST_SPREAD = 0.03


def sampled(fitted: FittedTest, chains: int, most_draws: int, seed: int) -> Answer | None:
    """Drawn until the chains converge, with how far the fit's answer lies from theirs. A free-form law gets none."""
    if not (family := family_named(fitted.result.law.family)).roles:
        return None
    fit, random = fitted.fit, np.random.default_rng(seed)
    first = np.log([fit.variation.noise, max(fit.variation.log_spread, _LEAST_FIRST_SPREAD)])
    target = _target(fit, first)
    runs = [chain(target, fit.point, first, min(_WARM_UP, most_draws), random) for _ in range(chains)]
    rounds, drawn, converged = itertools.islice(zip(*runs, strict=True), most_draws), list[object](), False
    while not converged and len(drawn) < most_draws:
        drawn += itertools.islice(rounds, _BETWEEN_CHECKS)
        points = np.array(drawn).reshape(len(drawn) * chains, -1)
        quantities = np.exp(Sample(family, fit.objective.values(points), np.zeros(len(points))).sizes())
        r_hats, sizes = zip(*(convergence(column.reshape(-1, chains).T) for column in quantities.T), strict=True)
        converged = max(r_hats) < _R_HAT and min(sizes) > _EFFECTIVE_DRAWS
    diagnostics = {"R-hat": max(r_hats), "effective draws": min(sizes), "converged %": 100.0 * converged}
    medians, limits, own = np.median(quantities, axis=0), limits_of_draws(quantities), answer_of(fitted.result)
    assert own.limits is not None
    widths = np.diff(own.limits[REPORTED], axis=0)[0] / np.maximum(np.diff(limits[REPORTED], axis=0)[0], 1e-12)
    for name, apart, width in zip(QUANTITIES, own.quantities / medians - 1, widths, strict=True):
        diagnostics |= {f"fit's {name} apart %": 100 * abs(apart), f"fit's {name} width ratio": width}
    law = law_from_values(family, fit.objective.values(np.median(points, axis=0, keepdims=True))[0])
    return Answer(law, limits, medians, diagnostics)


def _target(fit: JointFit, first: Array) -> Target:
    """The scales are the noise, whose prior is flat in its logarithm, and the spread of the bond map."""
    objective, (_, usual, deviation) = fit.objective, fit.objective.test.priors.unevenness
    counts = np.array([len(objective.test.white), objective.size - objective.first_mode])

    def linearised(point: Array, log_scales: Array) -> tuple[Array, Array]:
        noise, spread = np.exp(log_scales).tolist()
        return objective.weighted(Variation(noise, 0, spread))(point)

    def scale_cost(log_scales: Array) -> float:
        return float(counts @ log_scales + 0.5 * ((log_scales[1] - np.log(usual)) / deviation) ** 2)

    # The curvature is a sum of three parts: over the noise squared, over the spread squared, and constant.
    def at(log_scales: Array) -> Array:
        jacobian = linearised(fit.point, log_scales)[1]
        return np.asarray(jacobian.T @ jacobian + np.eye(objective.size))

    here = at(first)
    parts = np.array([at(first - axis * np.log(2) / 2) - here for axis in np.eye(2)])
    return Target(linearised, scale_cost, lambda scales: here + np.tensordot(np.expm1(2 * (first - scales)), parts, 1))
