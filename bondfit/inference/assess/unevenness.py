"""Where a fitted joint's bond was strong and weak, and what that says of units and mortar."""

from dataclasses import dataclass

import numpy as np

from bondfit.inference.assess.spread import interval_of, limits_of
from bondfit.inference.model.blocks import Mortar
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.bond_map import BondMap
from bondfit.solver.law import Law

_MAPS = 300


@dataclass(frozen=True)
class Unevenness:
    """The bond map: the factor on the mean law's stress in each cell, from the loaded end, with its 90 % band."""

    cov: float
    """The bond's coefficient of variation along the joint, with the detail that the map cannot show; or as stated."""
    position_mm: tuple[float, ...]
    """The middle of each cell."""
    factor: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    edges_mm: tuple[float, ...]

    @property
    def bond_map(self) -> BondMap:
        """For `simulate`."""
        return BondMap(self.edges_mm, self.factor)


@dataclass(frozen=True)
class Masonry:
    """The mean law parted between the units and the mortar of the specimen's pattern. Intervals are 90 %."""

    unit_law: Law
    unit_peak_stress_interval_mpa: tuple[float, float]
    mortar_share: float
    """The mortar's bond stress over the units'."""
    mortar_share_interval: tuple[float, float]


def unevenness_of(candidate: Candidate, stated_cov: float | None) -> Unevenness:
    objective, fitted = candidate.objective, candidate.factors
    jacobian = objective.weighted(candidate.variation)(candidate.free_point)[1]
    root = np.linalg.cholesky(jacobian.T @ jacobian + (1 + 1e-12 * (jacobian**2).sum()) * np.eye(jacobian.shape[1]))
    rows = np.tile(candidate.point, (_MAPS, 1))
    rows[:, : len(root)] += np.linalg.solve(root.T, np.random.default_rng(0).standard_normal((len(root), _MAPS))).T
    maps, edges = objective.factors(rows.clip(0.0, 1.0)), objective.cells.edges
    cov = float(np.median(np.sqrt((maps - 1) ** 2 @ objective.cells.shares))) if candidate.is_uneven else 0.0
    lists = ((edges[1:] + edges[:-1]) / 2, fitted, *limits_of(maps, fitted), edges)
    return Unevenness(cov if stated_cov is None else stated_cov, *(tuple(values.tolist()) for values in lists))


def masonry_of(candidate: Candidate, peak_stress: tuple[float, float]) -> Masonry | None:
    """`peak_stress` is the interval of the mean law's."""
    objective = candidate.objective
    if not (found := objective.layout.find(Mortar)):
        return None
    rows = np.vstack(
        [candidate.point[: objective.first_mode], candidate.posterior.sample(1000, np.random.default_rng(0))[0]]
    )
    shares = found[0].shares(rows[:, found[1].start])
    gain = float(1 / (1 - (1 - shares[0]) * (objective.cells.mortar @ objective.cells.shares)))
    on_units = gain * peak_stress[0], gain * peak_stress[1]
    return Masonry(candidate.law.scaled(gain), on_units, float(shares[0]), interval_of(shares, shares[0]))
