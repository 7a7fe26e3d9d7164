"""Estimators that learn nothing: they search for each curve's law through the solver."""

import dataclasses

import numpy as np

from bondfit.datasets.features import Features
from bondfit.inference.joint.miss import softened
from bondfit.inference.joint.objective import Objective
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.parametric import objective_for, restarted, rough_fit
from bondfit.inference.joint.priors import Priors
from bondfit.inference.joint.refinement import refine
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Constraints
from bondfit.solver import batch
from bondfit.solver.families import Family, Role
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.solver.law import Law, law_from_values
from bondfit.support.arrays import Array


def _even_joint(
    family: Family, test: Observation, constraints: Constraints | None = None
) -> tuple[Objective, FitSettings]:
    """With the specimen exactly as stated."""
    settings = FitSettings(family.name, constraints or Constraints(), unevenness=0.0)
    test = dataclasses.replace(test, priors=Priors())
    return objective_for(family, test, settings), settings


def refined(family: Family, test: Observation, start: Array) -> Law:
    """bondfit's own refinement on an even joint, restarts included, from any start."""
    objective, settings = _even_joint(family, test)
    point = objective.start(objective.space.coordinates(start[None])[0])
    return restarted(refine(*rough_fit(objective, point, 0.0, settings), 0.0), 0.0).law


def fixed_start(family: Family, features: Features) -> Array:
    """The same law for every curve, in units of its mean bond stress and its extent."""
    stress, slip, slips = 2 * features.stress_scale[0], features.slip_scale[0], family.columns(Role.SLIP)
    start = np.array(
        [{Role.STRENGTH: stress, Role.RESIDUAL: 0.15 * stress}.get(role, 0.5) for role in family.roles.values()]
    )
    start[slips] = slip * np.geomspace(0.1, 0.5, len(slips))
    return start


def by_differential_evolution(family: Family, test: Observation, seed: int, *, batched: bool = True) -> Law:
    """SciPy's default population and tolerance, polished by least squares.

    If `batched`, each generation is one call of the solver, which is faster than SciPy's default of one per law.
    """
    from scipy.optimize import differential_evolution

    stress, slip = test.features.stress_scale[0], test.features.slip_scale[0]
    ranges = {Role.STRENGTH: (0.2 * stress, 200 * stress), Role.SLIP: (2e-4 * slip, 5 * slip)}
    objective, _ = _even_joint(
        family, test, Constraints(bounds={name: ranges[role] for name, role in family.roles.items() if role in ranges})
    )

    def costs(columns: Array) -> Array:
        values = objective.values(np.atleast_2d(columns.T))
        loads = batch.records(family, values, test.joint, test.curve.displacement_mm, tolerance=1e-6)
        misses = softened((loads - test.joint_loads) / test.joint_loads.max(), 0.05)[0]
        return np.asarray((misses**2).sum(axis=1).squeeze())

    found = differential_evolution(
        costs, [(0.0, 1.0)] * objective.space.size, atol=1e-8, seed=seed, polish=False,
        vectorized=batched, updating="deferred" if batched else "immediate",
    )  # fmt: skip
    return refine(objective, objective.start(found.x), 0.0).law


def stepwise(test: Observation, steps: int) -> Law | None:
    """One stress per slip step, each matching the load there given those before it. Flat joints only."""
    from scipy.optimize import brentq

    if test.specimen.curvature:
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
        return float(batch.records(MULTILINEAR, values, joint, slips[count - 1 : count])[0, 0] - loads[count - 1])

    for _ in slips:
        stresses.append(
            least if excess(least) >= 0 else most if excess(most) <= 0 else brentq(excess, least, most, rtol=1e-4)
        )
    return law_from_values(MULTILINEAR, np.append(slips, stresses))
