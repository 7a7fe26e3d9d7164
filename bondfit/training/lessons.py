"""What a laboratory's tests teach: its rig, its laws, its noise, and how uneven and scattered its joints are."""

import dataclasses
import math
import statistics
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.description import SIZES
from bondfit.datasets.records import STRETCH
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint.priors import UNEVENNESS
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import levels
from bondfit.inference.population.agreement import Readings, between_specimens
from bondfit.inference.population.mean_law import mean_law, pool
from bondfit.inference.posterior.experience import Experience, LawRange
from bondfit.inference.posterior.pooling import Pooled, pooled, stacked
from bondfit.inference.posterior.posterior import POOLED_COLUMNS, Normal
from bondfit.inference.results.spread import Z_90
from bondfit.inference.single.fitting import FittedTest
from bondfit.solver.families import FAMILIES, Family
from bondfit.solver.families.quadrilinear import TRILINEAR
from bondfit.training.laboratory import LaboratoryTest, tolerances

_FEWEST_KNOWN = 3
# A compliance's error beyond the tests' scatter: a share of it, and mm of bare reinforcement. Without known laws it
# rests on the family's shape alone.
_ERROR_WITH_KNOWN_LAWS, _ERROR_WITHOUT = (0.05, 1.0), (0.15, ORDINARY.bare_mm)
# The next batch may differ from the last: the covariance of its ln peak stress and ln energy.
_BETWEEN_BATCHES = 0.055**2 * np.array([[1.0, 1.0], [1.0, 2.0]])
_USUAL_WEIGHT = 3  # in tests
_FEWEST_REPLICATES = 8


def learn(tests: Sequence[LaboratoryTest]) -> Experience:
    """The rig is found first. Default fits on it are then pooled, as a series is."""
    family = _family(tests)
    rig = _rig(family, tests)
    solved = [test.solved(family, rig).fit for test in tests]
    noise = float(np.median([fit.variation.noise for fit in solved]))
    experience = dataclasses.replace(rig, noise=noise, unevenness=_unevenness(solved))
    fits, settings = [test.fitted(experience) for test in tests], FitSettings(model=tests[0].settings.model)
    found = pool(fits, settings)
    laws = _range_of(family, found, fits, settings)
    experience = dataclasses.replace(experience, laws=laws, scatter=_scatter(fits, tests), tests=len(tests))
    return experience.expecting(_next_specimen(found))


def _family(tests: Sequence[LaboratoryTest]) -> Family:
    typed = [test.typed_law.family for test in tests if test.typed_law]
    names = typed if len(typed) >= _FEWEST_KNOWN else [test.family.name for test in tests]
    return FAMILIES[statistics.mode([name for name in names if FAMILIES[name].roles] or [TRILINEAR.name])]


def _rig(family: Family, tests: Sequence[LaboratoryTest]) -> Experience:
    """From known laws if there are enough, since a curve alone hardly tells a soft rig from a soft bond."""
    usable = [test for test in tests if not test.typed_law or test.typed_law.family == family.name]
    known = [test for test in usable if test.known_law]
    used = known if len(known) >= _FEWEST_KNOWN else usable
    stated = statistics.mode(test.observation.specimen.machine_compliance_mm_per_kn for test in used)
    used, rows = [test for test in used if test.observation.specimen.machine_compliance_mm_per_kn == stated], []
    for test in used:
        account, per_mm = test.solved(family, None), 1 / test.observation.specimen.bare_mm_per_compliance
        rows.append((per_mm * account.fit.setup[1], np.var(per_mm * account.rows[:, STRETCH]), per_mm))
    if len(rows) < _FEWEST_KNOWN:
        return Experience()
    values, variances, per_mm = np.array(rows).T
    apart = np.abs(values - np.median(values))
    # A test at no compliance at all lies at the edge of what a fit may reach, and seems surer than it is.
    readings = Readings(values, np.maximum(variances, 0.5 * np.median(variances)))
    mean, variance, deviation = between_specimens(readings.take(np.flatnonzero(apart <= 5 * np.median(apart)).tolist()))
    share, least_mm = _ERROR_WITH_KNOWN_LAWS if len(known) >= _FEWEST_KNOWN else _ERROR_WITHOUT
    error = math.hypot(math.sqrt(variance), deviation, share * mean, least_mm * np.median(per_mm))
    if mean > Z_90 * error:
        return Experience(None, mean, error, stated)
    return Experience(None, 0.0, math.hypot(mean, error) * (len(known) >= _FEWEST_KNOWN), stated)


def _next_specimen(found: Pooled) -> Normal:
    mean, covariance = found.posterior.normal
    covariance = covariance[:POOLED_COLUMNS, :POOLED_COLUMNS].copy()
    covariance[SIZES, SIZES] += np.tensordot(found.weights, found.scatters, 1) + _BETWEEN_BATCHES
    return Normal(mean[:POOLED_COLUMNS], covariance)


def _range_of(family: Family, found: Pooled, fits: Sequence[FittedTest], settings: FitSettings) -> LawRange:
    """Of one more specimen, in the family's terms."""
    reported = mean_law(found, family, fits, settings)
    moves = (found.new_specimens(reported.rows) - reported.rows)[:, SIZES]
    drawn = levels(family, reported.in_its_family()[0].resized(moves).values)
    return LawRange.of(family, drawn.mean(axis=0), np.cov(drawn.T) + np.diag(tolerances(family) ** 2))


def _unevenness(fits: Sequence[JointFit]) -> tuple[float, float, float]:
    weights = np.concatenate([fit.laplace.weights for fit in fits])
    spreads = np.concatenate([fit.laplace.log_spreads for fit in fits])
    even, median, deviation = UNEVENNESS
    chance = (weights[spreads == 0].sum() + _USUAL_WEIGHT * even) / (len(fits) + _USUAL_WEIGHT)
    logs = np.append(np.log(spreads[spreads > 0]), math.log(median) + deviation * np.array([-1, 1]))
    shares = np.append(weights[spreads > 0], [_USUAL_WEIGHT / 2] * 2)
    mean = np.average(logs, weights=shares)
    return float(chance), math.exp(mean), math.sqrt(np.average((logs - mean) ** 2, weights=shares))


def _scatter(fits: Sequence[FittedTest], tests: Sequence[LaboratoryTest]) -> tuple[float, float] | None:
    """Within a series. Each is moved to the mean sizes of all, and then they are pooled."""
    names, series = np.unique([(test.series or "").casefold() for test in tests], return_inverse=True)
    if (freedom := len(tests) - len(names)) < _FEWEST_REPLICATES:
        return None
    means, covariances = stacked([fit.posterior.normal for fit in fits])
    centres = np.array([means[series == one, SIZES].mean(axis=0) for one in range(len(names))])
    means[:, SIZES] += means[:, SIZES].mean(axis=0) - centres[series]
    found = pooled(Normal(means, covariances))
    (stress, _), (_, energy) = np.tensordot(found.weights, found.scatters, 1) * (len(tests) - 1) / freedom
    return math.sqrt(stress), math.sqrt(energy - stress)


def in_words(experience: Experience) -> list[str]:
    assert experience.laws is not None
    assert experience.unevenness is not None
    centres, deviations = np.array(experience.next_mean)[SIZES], np.sqrt(np.diag(experience.next_covariance))[SIZES]
    (weak, brittle), (strong, tough) = np.exp([centres - Z_90 * deviations, centres + Z_90 * deviations])
    added, error = experience.compliance_mm_per_kn, Z_90 * experience.compliance_error
    even, spread, _ = experience.unevenness
    lines = [
        f"The rig adds {added:.2g} mm/kN to the slip (90 %: {max(added - error, 0):.2g} to {added + error:.2g})."
        if added
        else "The tests show no compliance of the rig, beyond any that was stated.",
        f"The laws are best described as {experience.laws.family_name}. Nine in ten have a peak stress of "
        f"{weak:.3g} to {strong:.3g} MPa and a fracture energy of {brittle:.3g} to {tough:.3g} N/mm.",
        "Most joints fit as even." if even > 0.5 else f"The bond varies along a joint by about {spread:.0%}.",
        f"The records are noisy by about {experience.noise:.2%} of the peak load.",
    ]
    if experience.scatter:
        lines.append("Replicates scatter by {:.0%} in stress and {:.0%} in slip.".format(*experience.scatter))
    return lines
