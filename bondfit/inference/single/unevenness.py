"""Where a fitted joint's bond was strong and weak, and what that says of units and mortar."""

import numpy as np

from bondfit.inference.joint.blocks import Mortar
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.results.parts import Masonry, Unevenness
from bondfit.inference.results.spread import interval_of, limits_of

_MAPS = 300


def unevenness_of(fit: JointFit, stated_cov: float | None) -> Unevenness:
    objective, fitted = fit.objective, fit.factors
    jacobian = objective.weighted(fit.variation)(fit.free_point)[1]
    root = np.linalg.cholesky(jacobian.T @ jacobian + (1 + 1e-12 * (jacobian**2).sum()) * np.eye(jacobian.shape[1]))
    rows = np.tile(fit.point, (_MAPS, 1))
    rows[:, : len(root)] += np.linalg.solve(root.T, np.random.default_rng(0).standard_normal((len(root), _MAPS))).T
    maps, edges = objective.factors(rows.clip(0.0, 1.0)), objective.cells.edges
    cov = float(np.median(np.sqrt((maps - 1) ** 2 @ objective.cells.shares))) if fit.is_uneven else 0.0
    lists = ((edges[1:] + edges[:-1]) / 2, fitted, *limits_of(maps, fitted), edges)
    return Unevenness(cov if stated_cov is None else stated_cov, *(tuple(values.tolist()) for values in lists))


def masonry_of(fit: JointFit, peak_stress: tuple[float, float]) -> Masonry | None:
    """`peak_stress` is the interval of the mean law's."""
    objective = fit.objective
    if not (found := objective.layout.find(Mortar)):
        return None
    rows = np.vstack([fit.point[: objective.first_mode], fit.laplace.sample(1000, np.random.default_rng(0))[0]])
    shares = found[0].shares(rows[:, found[1].start])
    gain = float(1 / (1 - (1 - shares[0]) * (objective.cells.mortar @ objective.cells.shares)))
    on_units = gain * peak_stress[0], gain * peak_stress[1]
    return Masonry(fit.law.scaled(gain), on_units, float(shares[0]), interval_of(shares, shares[0]))
