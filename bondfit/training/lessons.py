"""What a laboratory's tests teach: its rig, its laws, its noise, and how uneven and scattered its joints are."""

import dataclasses
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.description import SIZES
from bondfit.datasets.records import SLIGHT_UNEVENNESS, STRETCH, UNEVENNESS
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint.priors import usual_stretch_mm
from bondfit.inference.posterior.estimate import Estimate
from bondfit.inference.posterior.experience import Experience, LawRange
from bondfit.inference.posterior.models import Model
from bondfit.inference.posterior.network import POOLING
from bondfit.inference.posterior.pooling import Pooled, corrected, evidence_of, pooled, stacked
from bondfit.inference.posterior.posterior import POOLED_COLUMNS, Normal, Posterior
from bondfit.solver.families import FAMILIES, PARAMETRIC, Family
from bondfit.support.arrays import Array
from bondfit.training.laboratory import KNOWN_TO, LaboratoryTest

_FEWEST_FOR_A_RIG, _FEWEST_REPLICATES = 3, 8
_REFINEMENTS, _DOUBT = 2, 2.0  # the second is of a rig's estimate, in usual stretches
SURELY = 1.8
"""Deviations by which a stretch must exceed zero to be a rig's."""
# The next batch may differ from the last: the covariance of its ln peak stress and ln energy.
_BETWEEN_BATCHES = 0.055**2 * np.array([[1.0, 1.0], [1.0, 2.0]])
_LOOKS_EVEN = 0.02  # as a coefficient of variation
# The tests have shown a quantity once its logarithm is this sure. Beforehand both are about twice as doubtful.
_UNEVENNESS_SHOWN, _SCATTER_SHOWN = 0.35, 0.5 * ORDINARY.scatter_doubt


class Lessons(NamedTuple):
    experience: Experience
    family: Family
    """That of most known laws, or else the likeliest."""
    chances: Array
    """That each of FAMILIES describes the laws best."""
    shown_scatter: tuple[bool, bool]
    """Whether that of the stresses, and that of the slips, rests on the tests and not on the prior."""


def learn(tests: Sequence[LaboratoryTest], model: Model) -> Lessons:
    """The rig is found first. The network's posteriors on it are then pooled, as those of a series are."""
    rig = _rig(tests, model.knowing(Experience()))
    estimates = [test.estimate(model.knowing(rig)) for test in tests]
    normals = [one.posterior.normal for one in estimates]
    scatter, shown = _scatter(tests, normals)
    experience = dataclasses.replace(
        rig,
        noise=float(np.median([test.plain.fit.variation.noise for test in tests])),
        unevenness=_unevenness(estimates),
        scatter=scatter if any(shown) else None,
        tests=len(tests),
    )
    found = _pooled_with_known_laws(tests, normals)
    if not any(test.known_law for test in tests):
        lengths = np.array(
            [(one.specimen.bond_length_mm, one.specimen.stiffness / one.specimen.perimeter) for one in tests]
        )
        evidence = evidence_of([one.posterior for one in estimates], [one.chances for one in estimates], lengths)
        found = corrected(found, evidence, model.network(POOLING))
    following, chances = _next_specimen(found), np.mean([one.chances for one in estimates], axis=0)
    family = _family(tests, chances)
    experience = dataclasses.replace(experience, laws=LawRange.of_sizes(family, following)).expecting(following)
    return Lessons(experience.as_alike_as(normals), family, chances, shown)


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
    if added < max(SURELY * error, usual):
        return Experience()
    # The usual prior holds a soft rig's estimate back. It is sought again without that, and then about itself.
    added = max(added, _compliance(tests, model, soft_machine=True)[0])
    for _ in range(_REFINEMENTS):
        further, error = _compliance(tests, model.knowing(Experience(None, added, _DOUBT * usual, stated)))
        added = max(added + further, 0.0)
    return Experience(None, added, min(error, _DOUBT * usual), stated)


def _compliance(tests: Sequence[LaboratoryTest], model: Model, soft_machine: bool = False) -> tuple[float, float]:
    """What the rig adds beyond all that the model takes off, and its deviation, in mm/kN."""
    # A rig's compliance is the same for all, and amounts to more bare reinforcement the stiffer that is.
    usual_mm, normals = float(np.median([test.specimen.bare_mm_per_compliance for test in tests])), []
    for test in tests:
        mean, covariance = test.estimate(model, soft_machine).posterior.normal
        scales = np.where(np.arange(len(mean)) == STRETCH, usual_mm / test.specimen.bare_mm_per_compliance, 1.0)
        normals.append(Normal(mean * scales, covariance * np.outer(scales, scales)))
    mean, covariance = _pooled_with_known_laws(tests, normals).posterior.normal
    return float(mean[STRETCH]) / usual_mm, math.sqrt(covariance[STRETCH, STRETCH]) / usual_mm


def _next_specimen(found: Pooled) -> Normal:
    mean, covariance = found.posterior.normal
    covariance = covariance[:POOLED_COLUMNS, :POOLED_COLUMNS].copy()
    covariance[SIZES, SIZES] += np.tensordot(found.weights, found.scatters, 1) + _BETWEEN_BATCHES
    return Normal(mean[:POOLED_COLUMNS], covariance)


def _unevenness(estimates: Sequence[Estimate]) -> tuple[float, float, float] | None:
    """From the tests that show it, which a short joint's curve does not."""
    drawn = [one.posterior.sample(200)[:, UNEVENNESS] for one in estimates]
    if len(shown := [logs for logs in drawn if logs.std() < _UNEVENNESS_SHOWN]) < len(drawn) / 3:
        return None
    covs = np.exp(np.concatenate(shown)) - SLIGHT_UNEVENNESS
    logs = np.log(covs.clip(_LOOKS_EVEN))
    even = float(np.mean(covs < _LOOKS_EVEN).clip(0.05, 0.95))
    return even, math.exp(np.median(logs)), max(float(logs.std()), _UNEVENNESS_SHOWN)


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
