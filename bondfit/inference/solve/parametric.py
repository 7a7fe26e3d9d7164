"""One named family fitted to one test: where to start, and where to start again."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.assess.spread import Sample
from bondfit.inference.estimate.first_estimate import Estimate, first_estimate
from bondfit.inference.model.blocks import Steel, UnknownCompliance, Zero
from bondfit.inference.model.gauges import PLACE_ERROR_MM
from bondfit.inference.model.layout import setup_blocks
from bondfit.inference.model.noise import SOLVER_ERROR, Variation, slip_noise
from bondfit.inference.model.objective import Objective
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.priors import NOISE
from bondfit.inference.model.space import Constraints, ParametricSpace
from bondfit.inference.model.steel import may_yield, steel_values, with_steel
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.descent import by_differences, descend
from bondfit.inference.solve.posterior import Posterior
from bondfit.inference.solve.refinement import CLOSE, Candidate, best_start, first_variation, improve, refine, screened
from bondfit.solver.bond_map import log_spread
from bondfit.solver.families import Family, Role
from bondfit.solver.law import Law, values_of
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_COMPLIANCE_SHARES = (0.0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9)
_YIELD_SHARES = (1.0, 1.1, 1.22, 0.9)  # of the stated yield stress
# Rough fits are rivals if their squared misses are within this ratio, and their yield stresses this share apart.
_AS_CLOSE, _ANOTHER_YIELD = 2.0, 0.03
_RESTARTS, _SCREENED = 4, 16
# Below this estimate of the unevenness, a fit starts from an even joint.
_LOOKS_EVEN = 0.025
# Until the misses show the slip's noise, it is taken as this ratio to the load's.
_FIRST_SLIP_RATIO = 0.2
# Few points cannot show it, and points read off a figure are about as uncertain along either axis.
_DIGITISED_SLIP_RATIO = 0.5
# Shares of the largest strain. However steady a gauge is, the bond map is too coarse to follow it closer than this.
_FIRST_STRAIN_NOISE, _LEAST_STRAIN_NOISE = 0.03, 0.005


def objective_for(family: Family, test: Observation, others: Sequence[Observation], settings: FitSettings) -> Objective:
    """The tests of a series, `others`, all get the same coordinates for the law and the set-up."""
    constraints = without_intrados_friction(settings.constraints, family, [other.specimen for other in others])
    stress_scale, slip_scale = np.exp(np.log([other.scales for other in others]).mean(axis=0))
    space = ParametricSpace(family, constraints, stress_scale, slip_scale, test.priors.laws)
    return Objective(space, test, setup_blocks(others, settings.fit_compliance), mapped=settings.unevenness != 0)


def without_intrados_friction(constraints: Constraints, family: Family, specimens: Sequence[Specimen]) -> Constraints:
    """An intrados carries no residual stress, so it is held at zero unless the user says otherwise."""
    if any(specimen.curvature >= 0 for specimen in specimens):
        return constraints
    zero = {name: 0.0 for name, role in family.roles.items() if role is Role.RESIDUAL and name not in constraints.names}
    return dataclasses.replace(constraints, fixed={**zero, **constraints.fixed})


def estimated_start(objective: Objective, settings: FitSettings) -> tuple[Array, Estimate]:
    """An unknown compliance changes the curve that the network sees, so it is asked at several."""
    starts, estimates, space = [], [], objective.space
    for share in _COMPLIANCE_SHARES[: None if objective.layout.find(UnknownCompliance) else 1]:
        start = objective.start(np.zeros(space.size))
        objective.layout.of(UnknownCompliance, start)[:] = share
        seen = objective.as_fitted(start) if share else objective.test
        estimates.append(first_estimate(settings.model, space.family, seen.features, settings.constraints.fixed))
        start[: space.size] = space.coordinates(values_of(estimates[-1].law)[None])[0]
        starts.append(start)
    chosen = best_start(objective, starts)
    return starts[chosen], estimates[chosen]


def unrefined(objective: Objective, start: Array, estimate: Estimate, log_evidence: float) -> Candidate:
    """The network's answer as it is, with the network's own distribution."""
    laws = objective.space.coordinates(estimate.draws)
    means = np.hstack([laws, np.tile(start[objective.space.size : objective.first_mode], (len(laws), 1))])
    count, forward = len(means), objective.linearise(start).forward
    variation = Variation(float(np.sqrt(np.mean(forward.misses**2))) + SOLVER_ERROR, 0, 0.0)
    posterior = Posterior(
        log_evidence, np.full(count, 1 / count), means, np.zeros((count, *means.shape[1:] * 2)), 1e3,
        np.full(count, log_spread(estimate.cov or 0.0)), variation, 0.0,
    )  # fmt: skip
    return Candidate(objective, start, variation, posterior, forward)


def with_own_steel(family: Family, test: Observation, settings: FitSettings) -> Observation:
    """With the yield stress of the best of a few rough fits: the networks and the law's prior need it first."""
    if not may_yield(stated := test.specimen, test.joint_loads.max()):
        return test

    def yielding_at(stress: float) -> Observation:
        specimen = with_steel(stated, stated, stress, stated.hardening_modulus_mpa)
        return dataclasses.replace(test, specimen=specimen, stated=stated)

    found = []
    for share in _YIELD_SHARES:
        other = dataclasses.replace(yielding_at(share * (stated.yield_mpa or 0.0)), slip_ratio=_FIRST_SLIP_RATIO)
        objective = objective_for(family, other, [other], settings)
        point, _ = estimated_start(objective, settings)
        for _ in range(2):
            point = improve(objective, point, first_variation(objective, point, settings.unevenness))
        found.append((np.sum(objective.linearise(point).misses[:, -1] ** 2), objective, point))
    found.sort(key=lambda one: np.nan_to_num(one[0], nan=math.inf))
    # The knee of the curve may also pass for a brittle bond on stronger steel. Only the evidence can tell.
    rivals: dict[float, tuple[Objective, Array]] = {}
    for misses, objective, point in found:
        stress = steel_values(stated, objective.layout.of(Steel, point))[0]
        if not misses > _AS_CLOSE * found[0][0] and all(abs(stress / other - 1) > _ANOTHER_YIELD for other in rivals):
            rivals[stress] = objective, point
    if len(rivals) == 1:
        return yielding_at(*rivals)
    return yielding_at(max(rivals, key=lambda stress: refine(*rivals[stress], settings.unevenness).log_evidence))


class RoughFit(NamedTuple):
    """Made before the noise of the slip was known."""

    objective: Objective
    point: Array
    estimate: Estimate

    def start_for(self, objective: Objective) -> Array:
        """The same test's zero may have more play by now."""
        own, zero = self.objective, self.objective.layout.find(Zero)
        point = objective.start(self.point[: zero[1].start if zero else own.first_mode])
        point[objective.first_mode :] = self.point[own.first_mode :]
        if zero:
            point[zero[1]] += 0.5 * zero[0].shift(self.point[zero[1]]) / objective.test.zero_play_mm
        return point


def with_noise(family: Family, test: Observation, settings: FitSettings) -> tuple[Observation, RoughFit | None]:
    """With the noise of its slip and of any strains to fit, from a rough fit. Every family is then judged alike."""
    objective = objective_for(family, dataclasses.replace(test, slip_ratio=_FIRST_SLIP_RATIO), [test], settings)
    start, estimate = estimated_start(objective, settings)
    point = improve(objective, start, first_variation(objective, start, settings.unevenness))
    forward = objective.linearise(point).forward
    # From distances back to misses of the load, and to the line's own slope.
    upright = 1 / np.sqrt(np.maximum(1 - (_FIRST_SLIP_RATIO * forward.slopes) ** 2, 1e-4))
    points = len(upright)
    ratio, size = slip_noise(forward.misses[:points] * upright, forward.slopes * upright, test.white[:points])
    # Beside a load that was smoothed or traced, any roughness of the slip would excuse every miss.
    ratio = max(min(ratio, size / NOISE), _DIGITISED_SLIP_RATIO * test.is_sparse)
    if settings.fits_strains and test.gauges:
        test = _with_strain_noise(objective, point, settings)
    rough = None if test.stated or _looks_even(estimate) else RoughFit(objective, point, estimate)
    return dataclasses.replace(test, slip_ratio=ratio, slip_noise_mm=size * test.span), rough


def _looks_even(estimate: Estimate) -> bool:
    return estimate.cov is not None and estimate.cov < _LOOKS_EVEN


def _with_strain_noise(objective: Objective, point: Array, settings: FitSettings) -> Observation:
    noise, test = _FIRST_STRAIN_NOISE, objective.test
    assert test.gauges is not None
    around = (test.gauges.positions_mm + PLACE_ERROR_MM * np.array([[-0.5], [0.5]])).clip(0, objective.cells.edges[-1])
    for _ in range(2):
        nearer, further = np.split(objective.strains_at(point, around.ravel()), 2, axis=1)
        test = dataclasses.replace(test, strain_noise=noise, misplaced_strains=nearer - further)
        objective = dataclasses.replace(objective, test=test)
        point = improve(objective, point, first_variation(objective, point, settings.unevenness))
        found = objective.linearise(point)
        misses = found.misses[len(found.forward.misses) :, -1] / objective.test.strain_weight
        noise = math.hypot(math.sqrt(np.mean(misses**2)), _LEAST_STRAIN_NOISE)
    return dataclasses.replace(test, strain_noise=noise)


def fit_parametric(
    objective: Objective,
    start: Array,
    estimate: Estimate,
    settings: FitSettings,
    leader: Candidate | None,
    unlikely: bool = False,
) -> Candidate:
    """From the network's estimate or, where that is nearer, from the best account so far in another family.

    An `unlikely` family is given up at once, unless it promises to come close.
    """
    looks_even, to_beat = _looks_even(estimate), leader.log_evidence if leader else -math.inf
    stated, trials, found = settings.unevenness, [], []
    # The leader's map may stand for something that this family has, such as friction. So may its steel.
    if not leader or (looks_even and leader.variation.log_spread) or objective.test.stated:
        trials.append((start, 0.0 if looks_even else estimate.cov))
    if leader:
        alike = _nearest_law(objective, start, leader.law)
        starts = [leader.carried_to(objective, law) for law in (alike, start[: objective.space.size])]
        rough = unlikely and not trials and screened(objective, starts[0], stated, leader.variation, to_beat - CLOSE)
        if rough:
            return rough
        starts += [start] * (not leader.is_ordinary)
        trials.append((starts[best_start(objective, starts)], leader.variation.log_spread))
    for point, cov in trials:
        variation = first_variation(objective, point, cov if stated is None else stated)
        if leader and leader.is_ordinary:
            variation = variation._replace(other_models=leader.posterior.likeliest.other_models)
        found.append(refine(objective, point, stated, variation, to_beat))
    return max(found, key=lambda candidate: candidate.log_evidence)


def restarted(best: Candidate, estimate: Estimate, cov: float | None) -> Candidate:
    """From other laws, with an even joint, while the misses are more than noise or the map is a large one."""
    objective, random = best.objective, np.random.default_rng(0)
    space = objective.space
    assert isinstance(space, ParametricSpace)
    for attempt in range(_RESTARTS if space.size else 0):
        # A law of no family's shape leaves a little that no restart removes, so each must be wanted more than the last.
        noise = max(noise_level(best.misses), SOLVER_ERROR / 3)
        if best.misfit < (1.25 + attempt) * noise and best.variation.log_spread < 0.3 + 0.1 * attempt:
            break
        if attempt == 0:
            laws = np.vstack(
                [space.truncations(best.values, objective.test.reach), space.coordinates(estimate.draws[::25])]
            )
        else:
            laws = space.scatter(
                values_of(estimate.law) if attempt % 2 else best.values, 0.35 * attempt, random, _SCREENED
            )
        starts = [objective.start(np.append(law, best.point[space.size : objective.shared])) for law in laws]
        start = starts[best_start(objective, starts)]
        start = improve(objective, start, first_variation(objective, start, 0.0), 25)
        other = refine(objective, start, cov, to_beat=best.log_evidence)
        best = max(best, other, key=lambda candidate: candidate.log_evidence)
    return best


def run_on(candidate: Candidate, cov: float | None) -> Candidate | None:
    """Where softening ends shortly before the record does, the rival account in which it goes on beyond it."""
    objective, family, values = candidate.objective, candidate.family, candidate.values
    slips, residuals, reach = family.columns(Role.SLIP), family.columns(Role.RESIDUAL), objective.test.reach
    ends_early = residuals and not family.fades and 0.5 * reach < values[slips[-1]] < 1.05 * reach
    if not ends_early or values[residuals[0]] < 0.1 * values[0]:
        return None
    stretch = min(values[0] / max(values[0] - values[residuals[0]], 1e-9 * values[0]), 10.0)
    values[slips[-1]] = max(values[slips[-2]] + stretch * (values[slips[-1]] - values[slips[-2]]), 1.2 * reach)
    values[residuals] = 0.02 * values[0]
    start = candidate.carried_to(objective, objective.space.coordinates(values[None])[0])
    rival = refine(objective, start, cov, candidate.variation, candidate.log_evidence)
    return rival if rival.values[slips[-1]] > reach else None


def _nearest_law(objective: Objective, start: Array, law: Law) -> Array:
    """Coordinates of the family's law that is most like `law` over the slips that the record reached."""
    space, slips = objective.space, min(law.extent, objective.test.reach) * np.linspace(0.0, 1.0, 25)[1:] ** 2
    peak = (wanted := law.stress(slips)).max()

    def differences(rows: Array) -> Array:
        stresses = Sample(space.family, space.values(rows), np.zeros(len(rows))).stresses(slips)
        # A slight pull to the start holds what the slips do not reach.
        return np.concatenate([(stresses - wanted) / peak, 0.02 * (rows - start[: space.size])], axis=1)

    return descend(by_differences(differences), start[: space.size], 8, 1e-4).coordinates
