"""Estimators that learn nothing: they search for each curve's law through the solver."""

import numpy as np

from bondfit.inference.refine.candidate import without_intrados_friction
from bondfit.inference.refine.descent import descend
from bondfit.inference.refine.objective import Objective
from bondfit.inference.refine.observation import Observation
from bondfit.inference.refine.refinement import refine
from bondfit.inference.refine.space import Constraints, ParametricSpace
from bondfit.solver import batch
from bondfit.solver.families import Family, Role
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.solver.law import Law, law_from_values
from bondfit.support.arrays import Array


def _problem(
    family: Family, test: Observation, constraints: Constraints | None = None
) -> tuple[Objective, ParametricSpace]:
    limits = without_intrados_friction(constraints or Constraints(), family, [test.specimen])
    space = ParametricSpace(family, limits, test.features.stress_scale[0], test.features.slip_scale[0])
    return Objective(space, [test]), space


def refined(family: Family, test: Observation, start: Array) -> Law:
    """bondfit's own refinement, restarts included, from any start."""
    objective, space = _problem(family, test)
    solution = refine(objective, space, np.append(space.coordinates(start[None])[0], objective.set_up()))
    return law_from_values(family, objective.values(solution.coordinates[None])[0])


def from_fixed_start(family: Family, test: Observation) -> Law:
    """The start is the same for every curve, in units of its mean bond stress and its extent."""
    stress, slip, slips = 2 * test.features.stress_scale[0], test.features.slip_scale[0], family.columns(Role.SLIP)
    start = np.array(
        [{Role.STRENGTH: stress, Role.RESIDUAL: 0.15 * stress}.get(role, 0.5) for role in family.roles.values()]
    )
    start[slips] = slip * np.geomspace(0.1, 0.5, len(slips))
    return refined(family, test, start)


def by_differential_evolution(family: Family, test: Observation, seed: int, *, batched: bool = True) -> Law:
    """SciPy's default population and tolerance, polished by least squares.

    If `batched`, each generation is one call of the solver, which is faster than SciPy's default of one per law.
    """
    from scipy.optimize import differential_evolution

    stress, slip = test.features.stress_scale[0], test.features.slip_scale[0]
    ranges = {Role.STRENGTH: (0.2 * stress, 200 * stress), Role.SLIP: (2e-4 * slip, 5 * slip)}
    objective, _ = _problem(
        family, test, Constraints(bounds={name: ranges[role] for name, role in family.roles.items() if role in ranges})
    )

    def costs(columns: Array) -> Array:
        return np.asarray((objective.residuals(np.atleast_2d(columns.T)) ** 2).sum(axis=1).squeeze())

    found = differential_evolution(
        costs, [(0.0, 1.0)] * objective.size, atol=1e-8, seed=seed, polish=False,
        vectorized=batched, updating="deferred" if batched else "immediate",
    )  # fmt: skip
    return law_from_values(family, objective.values(descend(objective.residuals, found.x).coordinates[None])[0])


def stepwise(test: Observation, steps: int) -> Law | None:
    """One stress per slip step, each matching the load there given those before it. Flat joints only."""
    from scipy.optimize import brentq

    if not batch.is_defined(MULTILINEAR, test.joint):
        return None
    joint, slips = batch.joint_row(test.specimen), test.joint_slips[-1] * np.linspace(0.0, 1.0, steps + 1)[1:] ** 2
    # Each load is averaged over its step, which tames the noise that this method amplifies.
    edges = np.concatenate([[0.5 * slips[0]], 0.5 * (slips[1:] + slips[:-1]), slips[-1:]])
    loads = np.interp(np.linspace(edges[:-1], edges[1:], 9), test.joint_slips, test.joint_loads).mean(axis=0)
    least, most = np.array([1e-6, 1e3]) * test.features.stress_scale[0]
    stresses: list[float] = []

    def excess(stress: float) -> float:
        count = len(stresses) + 1
        values = np.array([[*slips[:count], *stresses, stress]])
        return float(batch.records(MULTILINEAR, values, joint, slips[count - 1 : count]).loads[0, 0] - loads[count - 1])

    for _ in slips:
        stresses.append(
            least if excess(least) >= 0 else most if excess(most) <= 0 else brentq(excess, least, most, rtol=1e-4)
        )
    return law_from_values(MULTILINEAR, np.append(slips, stresses))
