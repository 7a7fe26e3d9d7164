"""What a laboratory's tests teach: its rig, its laws, its noise, and how uneven and scattered its joints are."""

import dataclasses
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.description import SIZES
from bondfit.datasets.records import STRETCH
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint.priors import UNEVENNESS, usual_stretch_mm
from bondfit.inference.posterior.experience import Experience, LawRange
from bondfit.inference.posterior.models import Model
from bondfit.inference.posterior.pooling import Pooled, pooled, stacked, with_usual_doubts
from bondfit.inference.posterior.posterior import POOLED_COLUMNS, Normal, Posterior
from bondfit.inference.single.fitting import fit_curve
from bondfit.solver.families import FAMILIES, PARAMETRIC, Family
from bondfit.support.arrays import Array
from bondfit.training.laboratory import KNOWN_TO, LaboratoryTest

_FEWEST_FOR_A_RIG, _FEWEST_LONG, _FEWEST_REPLICATES = 3, 6, 8
_REFINEMENTS = 2  # of a rig's compliance, until the known laws are met
# In usual stretches: the most that an ordinary rig has, and the largest doubt that the network has learnt from.
_BEYOND_THE_USUAL, _MOST_DOUBT = 2.0, 3.5
SURELY = 1.8
"""Deviations by which a stretch must exceed zero to be a rig's."""
# The next batch may differ from the last: the covariance of its ln peak stress and ln energy.
_BETWEEN_BATCHES = 0.055**2 * np.array([[1.0, 1.0], [1.0, 2.0]])
_USUAL_WEIGHT = 2  # of the prior of the unevenness, in tests
_SCATTER_SHOWN = 0.5 * ORDINARY.scatter_doubt  # once the tests have halved the doubt about its logarithm


class Lessons(NamedTuple):
    experience: Experience
    family: Family
    """That of most known laws, or else the likeliest."""
    chances: Array
    """That each of FAMILIES describes the laws best."""
    shown_scatter: tuple[bool, bool]
    """Whether that of the stresses, and that of the slips, rests on the tests and not on the prior."""


def learn(tests: Sequence[LaboratoryTest], model: Model, briefly: bool = False) -> Lessons:
    """The rig is found first. The network's posteriors on it are then pooled, with any known laws.

    `briefly` leaves out the unevenness, which takes a fit of each test and serves only the solver's bond map.
    """
    rig = _rig(tests, model.knowing(Experience()))
    estimates = [test.estimate(model.knowing(rig)) for test in tests]
    own = [one.posterior.normal for one in estimates]
    scatter, shown = _scatter(tests, normals := _with_usual_doubts(tests, own))
    family = _family(tests, chances := np.mean([one.chances for one in estimates], axis=0))
    experience = dataclasses.replace(
        rig,
        noise=float(np.median([test.plain.fit.variation.noise for test in tests])),
        unevenness=None if briefly else _unevenness(tests, family, model.knowing(rig)),
        scatter=scatter if any(shown) else None,
        tests=len(tests),
    )
    found = _pooled_with_known_laws(tests, normals)
    rig_error_mm = rig.compliance_error * np.median([test.specimen.bare_mm_per_compliance for test in tests])
    following = _next_specimen(found, rig_error_mm)
    experience = dataclasses.replace(experience, laws=LawRange.of_sizes(family, following)).expecting(following)
    return Lessons(experience.as_alike_as(own), family, chances, shown)


def _with_usual_doubts(tests: Sequence[LaboratoryTest], normals: Sequence[Normal]) -> list[Normal]:
    means, covariances = with_usual_doubts(normals, [test.specimen for test in tests])
    return list(map(Normal, means[:, :POOLED_COLUMNS], covariances[:, :POOLED_COLUMNS, :POOLED_COLUMNS]))


def _given_its_law(test: LaboratoryTest, normal: Normal) -> Normal:
    if not (known := np.flatnonzero(np.isfinite(test.known_sizes))).size:
        return normal
    measured = Normal(test.known_sizes[known], KNOWN_TO[np.ix_(known, known)])
    posterior = Posterior(np.ones(1), normal.mean[None], normal.covariance[None])
    return posterior.given(np.eye(len(normal.mean))[known], measured)[0].normal


def _pooled_with_known_laws(tests: Sequence[LaboratoryTest], normals: Sequence[Normal]) -> Pooled:
    return pooled(stacked(list(map(_given_its_law, tests, normals))), unmeasured=stacked(normals))


def _family(tests: Sequence[LaboratoryTest], chances: Array) -> Family:
    known = [test.known_law.family for test in tests if test.known_law and test.known_law.family in PARAMETRIC]
    likeliest = max(PARAMETRIC, key=dict(zip(FAMILIES, chances, strict=True)).__getitem__)
    return FAMILIES[statistics.mode(known) if 2 * len(known) > len(tests) else likeliest]


def _rig(tests: Sequence[LaboratoryTest], model: Model) -> Experience:
    """A compliance that is to be taken off the slip. A slighter one stays among the pooled columns."""
    stated = statistics.mode(test.specimen.machine_compliance_mm_per_kn for test in tests)
    tests = [one for one in tests if one.specimen.machine_compliance_mm_per_kn == stated]
    if len(tests := [one for one in tests if not one.observation.at_free_end]) < _FEWEST_FOR_A_RIG:
        return Experience()
    usual = float(np.median([usual_stretch_mm(one.specimen) / one.specimen.bare_mm_per_compliance for one in tests]))
    added, error = _compliance(tests, model)
    is_measured = sum(bool(test.known_law) for test in tests) >= _FEWEST_FOR_A_RIG
    if added < max(SURELY * error, usual * (1 if is_measured else _BEYOND_THE_USUAL)):
        return Experience()
    # The usual prior holds the estimate of a soft rig back.
    if not is_measured:
        added, error = _compliance(tests, model, soft_machine=True)
    for _ in range(_REFINEMENTS if is_measured else 0):
        added = max(
            added + _compliance(tests, model.knowing(Experience(None, added, _MOST_DOUBT * usual, stated)))[0], 0.0
        )
    return Experience(None, added, min(error, _MOST_DOUBT * usual), stated)


def _compliance(tests: Sequence[LaboratoryTest], model: Model, soft_machine: bool = False) -> tuple[float, float]:
    """What the rig adds beyond all that the model takes off, and its deviation, in mm/kN."""
    # A rig's compliance is the same for all, and amounts to more bare reinforcement the stiffer that is.
    usual_mm, normals = float(np.median([test.specimen.bare_mm_per_compliance for test in tests])), []
    for test in tests:
        mean, covariance = test.estimate(model, soft_machine).posterior.normal
        scales = np.where(np.arange(len(mean)) == STRETCH, usual_mm / test.specimen.bare_mm_per_compliance, 1.0)
        normals.append(Normal(mean * scales, covariance * np.outer(scales, scales)))
    mean, covariance = _pooled_with_known_laws(tests, _with_usual_doubts(tests, normals)).posterior.normal
    return float(mean[STRETCH]) / usual_mm, math.sqrt(covariance[STRETCH, STRETCH]) / usual_mm


def _next_specimen(found: Pooled, rig_error_mm: float = 0.0) -> Normal:
    mean, covariance = found.posterior.normal
    # A rig that was taken off was found from these same tests, so they cannot then confirm it.
    with_stretch, variance = covariance[STRETCH] / covariance[STRETCH, STRETCH], covariance[STRETCH, STRETCH]
    covariance = covariance + max(rig_error_mm**2 - variance, 0.0) * np.outer(with_stretch, with_stretch)
    covariance[SIZES, SIZES] += np.tensordot(found.weights, found.scatters, 1) + _BETWEEN_BATCHES
    return Normal(mean, covariance)


def _unevenness(
    tests: Sequence[LaboratoryTest], family: Family, on_its_rig: Model
) -> tuple[float, float, float] | None:
    """From the solver's own bond maps of long joints. A short one's curve does not show its map."""
    long = [one for one in tests if one.specimen.bond_length_mm > one.plain.result.effective_length_mm]
    alone = {"law": family.name, "model": on_its_rig, "calibrate": False}
    fitted = [fit_curve(one.curve, one.specimen, dataclasses.replace(one.settings, **alone)) for one in long]  # type: ignore[arg-type]
    if len(fits := [one.fit for one in fitted if one.result.status == "good"]) < _FEWEST_LONG:
        return None
    weights = np.concatenate([fit.laplace.weights for fit in fits])
    spreads = np.concatenate([fit.laplace.log_spreads for fit in fits])
    even, median, deviation = UNEVENNESS
    chance = (weights[spreads == 0].sum() + _USUAL_WEIGHT * even) / (len(fits) + _USUAL_WEIGHT)
    logs = np.append(np.log(spreads[spreads > 0]), math.log(median) + deviation * np.array([-1, 1]))
    shares = np.append(weights[spreads > 0], [_USUAL_WEIGHT / 2] * 2)
    mean = np.average(logs, weights=shares)
    return float(chance), math.exp(mean), math.sqrt(np.average((logs - mean) ** 2, weights=shares))


def _scatter(
    tests: Sequence[LaboratoryTest], normals: Sequence[Normal]
) -> tuple[tuple[float, float] | None, tuple[bool, bool]]:
    """Within a series, and whether each is shown. The series are moved to the mean sizes of all, and then pooled."""
    names, series = np.unique([(test.series or "").casefold() for test in tests], return_inverse=True)
    if (freedom := len(tests) - len(names)) < _FEWEST_REPLICATES:
        return None, (False, False)
    means, covariances = stacked(list(map(_given_its_law, tests, normals)))
    centres = np.array([means[series == one, SIZES].mean(axis=0) for one in range(len(names))])
    means[:, SIZES] += means[:, SIZES].mean(axis=0) - centres[series]
    found = pooled(Normal(means, covariances))
    of_stress, of_energy = found.scatters[:, 0, 0], found.scatters[:, 1, 1]
    logs = 0.5 * np.log(np.column_stack([of_stress, of_energy - of_stress]) * (len(tests) - 1) / freedom)
    stress, slip = np.exp(centre := found.weights @ logs).tolist()
    shown = np.sqrt(found.weights @ (logs - centre) ** 2) < _SCATTER_SHOWN
    return (stress, slip), (bool(shown[0]), bool(shown[1]))
