"""One named family fitted to one test: where to start, and where to start again."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.joint.blocks import Zero
from bondfit.inference.joint.gauges import PLACE_ERROR_MM
from bondfit.inference.joint.layout import setup_blocks
from bondfit.inference.joint.noise import SOLVER_ERROR, slip_noise
from bondfit.inference.joint.objective import Objective
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.priors import NOISE
from bondfit.inference.joint.refinement import JointFit, best_start, first_variation, improve, refine
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Constraints, ParametricSpace
from bondfit.solver.families import Family, Role
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_RESTARTS, _SCREENED = 4, 16
_ROUGHLY = 2.0  # of chi-squared
# Until the misses show the slip's noise, it is taken as this ratio to the load's.
_FIRST_SLIP_RATIO = 0.2
# Few points cannot show it, and points read off a figure are about as uncertain along either axis.
_DIGITISED_SLIP_RATIO = 0.5
# Shares of the largest strain. However steady a gauge is, the bond map is too coarse to follow it closer than this.
_FIRST_STRAIN_NOISE, _LEAST_STRAIN_NOISE = 0.03, 0.005


def space_for(family: Family, tests: Sequence[Observation], constraints: Constraints) -> ParametricSpace:
    constraints = without_intrados_friction(constraints, family, [test.specimen for test in tests])
    stress_scale, slip_scale = np.exp(np.log([test.scales for test in tests]).mean(axis=0))
    return ParametricSpace(family, constraints, stress_scale, slip_scale, tests[0].priors.laws)


def objective_for(family: Family, test: Observation, settings: FitSettings) -> Objective:
    space = space_for(family, [test], settings.constraints)
    return Objective(space, test, setup_blocks(test, settings.fit_compliance), mapped=settings.unevenness != 0)


def without_intrados_friction(constraints: Constraints, family: Family, specimens: Sequence[Specimen]) -> Constraints:
    """An intrados carries no residual stress, so it is held at zero unless the user says otherwise."""
    if any(specimen.curvature >= 0 for specimen in specimens):
        return constraints
    zero = {name: 0.0 for name, role in family.roles.items() if role is Role.RESIDUAL and name not in constraints.names}
    return dataclasses.replace(constraints, fixed={**zero, **constraints.fixed})


def rough_fit(objective: Objective, start: Array, cov: float | None, settings: FitSettings) -> tuple[Objective, Array]:
    """The objective with the noise of its slip and of any strains to fit, and a point near its optimum."""
    test = objective.test
    if test.curve.slip_derived:  # which has neither noise nor a zero
        test, point = _with_strain_noise(objective, start, settings)
        return dataclasses.replace(objective, test=test), point
    rough = dataclasses.replace(objective, test=dataclasses.replace(test, slip_ratio=_FIRST_SLIP_RATIO))
    point = improve(rough, start, first_variation(rough, start, cov), worthwhile=_ROUGHLY)
    forward = rough.linearise(point).forward
    # From distances back to misses of the load, and to the line's own slope.
    upright = 1 / np.sqrt(np.maximum(1 - (_FIRST_SLIP_RATIO * forward.slopes) ** 2, 1e-4))
    points = len(upright)
    ratio, size = slip_noise(forward.misses[:points] * upright, forward.slopes * upright, test.white[:points])
    # Beside a load that was smoothed or traced, any roughness of the slip would excuse every miss.
    ratio = _DIGITISED_SLIP_RATIO if test.is_sparse else min(ratio, size / NOISE)
    if settings.fits_strains and test.gauges:
        test, _ = _with_strain_noise(rough, point, settings)
    found = dataclasses.replace(
        objective, test=dataclasses.replace(test, slip_ratio=ratio, slip_noise_mm=size * test.span)
    )
    # The zero may have more play by now.
    zero = rough.layout.find(Zero)
    start = found.start(point[: zero[1].start if zero else rough.first_mode])
    start[found.first_mode :] = point[rough.first_mode :]
    if zero:
        start[zero[1]] += 0.5 * zero[0].shift(point[zero[1]]) / found.test.zero_play_mm
    return found, start


def _with_strain_noise(objective: Objective, point: Array, settings: FitSettings) -> tuple[Observation, Array]:
    noise, test = _FIRST_STRAIN_NOISE, objective.test
    assert test.gauges is not None
    around = (test.gauges.positions_mm + PLACE_ERROR_MM * np.array([[-0.5], [0.5]])).clip(0, objective.cells.edges[-1])
    objective = dataclasses.replace(objective, test=dataclasses.replace(test, strain_noise=noise))
    for _ in range(2):
        nearer, further = np.split(objective.strains_at(point, around.ravel()), 2, axis=1)
        test = dataclasses.replace(test, strain_noise=noise, misplaced_strains=nearer - further)
        objective = dataclasses.replace(objective, test=test)
        point = improve(objective, point, first_variation(objective, point, settings.unevenness))
        found = objective.linearise(point)
        misses = found.misses[len(found.forward.misses) :, -1] / objective.test.strain_weight
        noise = math.hypot(math.sqrt(np.mean(misses**2)), _LEAST_STRAIN_NOISE)
    return dataclasses.replace(test, strain_noise=noise), point


def restarted(best: JointFit, cov: float | None) -> JointFit:
    """From other laws, with an even joint, while the misses are more than noise or the map is a large one."""
    objective, random = best.objective, np.random.default_rng(0)
    space = objective.space
    assert isinstance(space, ParametricSpace)
    for attempt in range(_RESTARTS if space.size else 0):
        # A law of no family's shape leaves a little that no restart removes, so each must be wanted more than the last.
        noise = max(noise_level(best.misses), SOLVER_ERROR / 3)
        if best.misfit < (1.25 + attempt) * noise and best.variation.log_spread < 0.3 + 0.1 * attempt:
            break
        laws = space.scatter(best.values, 0.25 * (1 + attempt), random, _SCREENED)
        if attempt == 0:
            laws = np.vstack([space.truncations(best.values, objective.test.reach), laws])
        starts = [objective.start(np.append(law, best.point[space.size : objective.shared])) for law in laws]
        start = starts[best_start(objective, starts)]
        start = improve(objective, start, first_variation(objective, start, 0.0), 25)
        other = refine(objective, start, cov, to_beat=best.log_evidence)
        best = max(best, other, key=lambda fit: fit.log_evidence)
    return best
