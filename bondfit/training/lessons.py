"""What a laboratory's tests teach: its rig, its laws, its noise, and how uneven and scattered its joints are."""

import collections
import dataclasses
import math
import statistics
from collections.abc import Sequence

import numpy as np

from bondfit.inference.assess.belief import Belief, shared_error
from bondfit.inference.assess.draws import Drawn, setup_at
from bondfit.inference.joint.priors import FREE_LENGTH_SD_MM, UNEVENNESS
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.space import levels
from bondfit.inference.population.agreement import Readings, between_specimens
from bondfit.inference.posterior.experience import Experience, LawRange
from bondfit.inference.results.spread import Z_90, energy_of
from bondfit.inference.select.families import summed_evidence
from bondfit.solver.families import FAMILIES, PARAMETRIC, Family
from bondfit.solver.law import Law
from bondfit.support.arrays import Array
from bondfit.training.laboratory import KNOWN_TO, LaboratoryTest, tolerances

_FEWEST_KNOWN = 3
# A compliance's error beyond the tests' scatter: a share of it, and mm of bare reinforcement. Without known laws it
# rests on the family's shape alone.
_ERROR_WITH_KNOWN_LAWS, _ERROR_WITHOUT = (0.05, 1.0), (0.15, FREE_LENGTH_SD_MM)
_LEAST_SHARED = 0.1  # of the variance of the shared error: later tests are never quite like those learnt from
# The next batch may differ from the last by this share of `tolerances`.
_BETWEEN_BATCHES = 0.8
_USUAL_WEIGHT = 3  # in tests
_FEWEST_REPLICATES, _LEAST_SCATTER = 8, 0.03


def learn(tests: Sequence[LaboratoryTest]) -> Experience:
    """The rig is found first. Default fits on it are then set beside the known laws."""
    family = _family(tests)
    rig = _rig(family, tests)
    fits = [test.fitted(family, rig) for test in tests]
    experience = dataclasses.replace(
        rig, noise=float(np.median([fit.variation.noise for fit in fits])), unevenness=_unevenness(fits)
    )
    beliefs = [test.belief(experience) for test in tests]
    error = _usual_error(beliefs, tests)
    draws = np.array([_levels_of(*one, error[0]) for one in zip(fits, beliefs, tests, strict=True)])
    return dataclasses.replace(
        experience,
        laws=_range_of(family, draws),
        scatter=_scatter(draws[..., :2], tests),
        tests=len(tests),
        error=tuple(np.ravel(error).tolist()) if sum(bool(test.known_law) for test in tests) >= _FEWEST_KNOWN else None,
    )


def _family(tests: Sequence[LaboratoryTest]) -> Family:
    typed = collections.Counter(test.typed_law.family for test in tests if test.typed_law)
    untyped = [test for test in tests if not test.typed_law]
    if typed.total() >= _FEWEST_KNOWN or not untyped:
        return FAMILIES[typed.most_common(1)[0][0]]
    evidence = summed_evidence([test.first_fits for test in untyped], [FAMILIES[name] for name in PARAMETRIC])
    return max(evidence, key=lambda family: evidence[family])


def _rig(family: Family, tests: Sequence[LaboratoryTest]) -> Experience:
    """From known laws if there are enough, since a curve alone hardly tells a soft rig from a soft bond."""
    usable = [test for test in tests if not test.typed_law or test.typed_law.family == family.name]
    known = [test for test in usable if test.known_law]
    used = known if len(known) >= _FEWEST_KNOWN else usable
    stated = statistics.mode(test.observation.specimen.machine_compliance_mm_per_kn for test in used)
    used, rows = [test for test in used if test.observation.specimen.machine_compliance_mm_per_kn == stated], []
    for test in used:
        fit, per_mm = test.first_fits.finished(family, None), 1 / test.observation.specimen.bare_mm_per_compliance
        draws = Drawn(fit.objective, *fit.laplace.sample(200, np.random.default_rng(0))).setups()[:, 1]
        rows.append((per_mm * setup_at(fit)[1], np.var(per_mm * draws), per_mm))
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


def _sizes_of(law: Law) -> Array:
    return np.log([law.peak_stress, energy_of(law)])


def _usual_error(beliefs: Sequence[Belief], tests: Sequence[LaboratoryTest]) -> tuple[Array, Array]:
    """The mean and variance of the error that fits of these tests share. Only known laws show it."""
    precision, total = np.ones(2), np.zeros(2)
    for belief, test in zip(beliefs, tests, strict=True):
        if test.known_law and belief.shapes:
            inverse, shared = np.linalg.inv(belief.own.root()), shared_error(belief.own, test.settings)
            errors = inverse @ (belief.own.moments()[0] - _sizes_of(test.known_law))
            variance = 1 - shared + np.diag(inverse @ KNOWN_TO @ inverse.T)
            precision, total = precision + shared / variance, total + np.sqrt(shared) * errors.clip(-4, 4) / variance
    return total / precision, np.maximum(1 / precision, _LEAST_SHARED)


def _levels_of(fit: JointFit, belief: Belief, test: LaboratoryTest, error: Array) -> Array:
    """Draws of the test's law: the family's proportions, with the known or the calibrated stress and energy."""
    random = np.random.default_rng(0)
    sample = Drawn(fit.objective, *fit.laplace.sample(200, random)).sample()
    if test.known_law:
        sizes = random.multivariate_normal(_sizes_of(test.known_law), KNOWN_TO, 200)
    else:
        shared = shared_error(belief.own, test.settings)
        sizes = (belief.own.without(shared, error) if belief.shapes else belief.own).draws(200, random)
    return levels(fit.family, sample.resized(sizes - sample.sizes()).values)


def _range_of(family: Family, draws: Array) -> LawRange:
    """The scatter includes what each test leaves open, so that nothing unseen becomes certain by being repeated."""
    count, size, centres = len(draws), len(family.roles), np.median(draws, axis=1)
    between = np.cov(centres, rowvar=False) * (1 + 4 / count)
    # Few tests show correlations that are not there.
    between += size / (count + size) * (np.diag(np.diag(between)) - between)
    return LawRange.of(family, centres.mean(axis=0), between + np.diag((_BETWEEN_BATCHES * tolerances(family)) ** 2))


def _unevenness(fits: Sequence[JointFit]) -> tuple[float, float, float]:
    weights = np.concatenate([fit.laplace.weights for fit in fits])
    spreads = np.concatenate([fit.laplace.log_spreads for fit in fits])
    even, median, deviation = UNEVENNESS
    chance = (weights[spreads == 0].sum() + _USUAL_WEIGHT * even) / (len(fits) + _USUAL_WEIGHT)
    logs = np.append(np.log(spreads[spreads > 0]), math.log(median) + deviation * np.array([-1, 1]))
    shares = np.append(weights[spreads > 0], [_USUAL_WEIGHT / 2] * 2)
    mean = np.average(logs, weights=shares)
    return float(chance), math.exp(mean), math.sqrt(np.average((logs - mean) ** 2, weights=shares))


def _scatter(draws: Array, tests: Sequence[LaboratoryTest]) -> tuple[float, float] | None:
    series = collections.defaultdict(list)
    for own_draws, test in zip(draws, tests, strict=True):
        series[(test.series or "").casefold()].append(own_draws)
    if (freedom := len(tests) - len(series)) < _FEWEST_REPLICATES:
        return None
    squares = sum(len(members) * np.mean(members, axis=1).var(axis=0) for members in series.values())
    own = np.median(draws.var(axis=1), axis=0)
    stress, slip = np.sqrt(np.maximum(squares / freedom - own, _LEAST_SCATTER**2)).tolist()
    return stress, slip


def in_words(experience: Experience) -> list[str]:
    assert experience.laws is not None
    assert experience.unevenness is not None
    (stress, slip), covariance = experience.laws.mean[:2], np.array(experience.laws.covariance)[:2, :2]
    # The fracture energy is half the product of those two.
    centres, deviations = np.array([stress, stress + slip - math.log(2)]), np.sqrt([covariance[0, 0], covariance.sum()])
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
