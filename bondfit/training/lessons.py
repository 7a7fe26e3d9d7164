"""What a laboratory's tests teach: its rig, its laws, its noise, and how uneven and scattered its joints are."""

import collections
import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.assess.spread import Z_90
from bondfit.inference.estimate.experience import Experience, LawRange
from bondfit.inference.model.priors import UNEVENNESS
from bondfit.inference.model.space import levels
from bondfit.inference.series.agreement import Readings, between_specimens
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.families import FAMILIES, PARAMETRIC, Family
from bondfit.support.arrays import Array
from bondfit.training.laboratory import LaboratoryTest, tolerances

_FEWEST_KNOWN = 3
# A compliance is believed if it gains this much in log evidence, in all and for each test.
_WORTH_A_COMPLIANCE, _PER_TEST = 5.0, 0.3
# Its error beyond the tests' scatter, as a share of it. Without known laws it rests on the family's shape alone.
_ERROR_WITH_KNOWN_LAWS, _ERROR_WITHOUT = 0.02, 0.15
# Alone, each test pays for a family's further parameter, by up to this much in log evidence.
_PRICE_OF_A_PARAMETER, _OUTCLASSED = 3.0, 10.0
# The next batch may differ from the last by this share of `tolerances`.
_BETWEEN_BATCHES = 0.8
_USUAL_WEIGHT = 3  # in tests
_FEWEST_REPLICATES, _LEAST_SCATTER = 8, 0.03


class _Lesson(NamedTuple):
    experience: Experience
    fits: list[Candidate]
    log_evidence: float


def learn(tests: Sequence[LaboratoryTest]) -> Experience:
    """For each likely family the rig is found first, and then the rest from the tests refitted on that rig."""
    families = _contenders(tests)
    lessons = [_lesson(family, tests) for family in families]
    if len(lessons) > 1:
        lessons = [_with_own_laws(lesson, tests) for lesson in lessons]
    experience, fits, _ = max(lessons, key=lambda lesson: lesson.log_evidence)
    return dataclasses.replace(
        experience,
        noise=float(np.median([fit.variation.noise for fit in fits])),
        unevenness=_unevenness(fits),
        scatter=_scatter(fits, tests),
        tests=len(tests),
    )


def _contenders(tests: Sequence[LaboratoryTest]) -> list[Family]:
    typed = collections.Counter(test.typed_law.family for test in tests if test.typed_law)
    untyped = [test for test in tests if not test.typed_law]
    if typed.total() >= _FEWEST_KNOWN or not untyped:
        return [FAMILIES[typed.most_common(1)[0][0]]]
    families = [FAMILIES[name] for name in PARAMETRIC]
    evidence = {one.name: sum(test.first_fits.best_of(one).log_evidence for test in untyped) for one in families}
    best = max(families, key=lambda family: evidence[family.name])

    def hope(family: Family) -> float:
        return evidence[family.name] + _PRICE_OF_A_PARAMETER * len(untyped) * (len(family.roles) == len(best.roles) + 1)

    return [family for family in families if hope(family) > evidence[best.name] - _OUTCLASSED]


def _lesson(family: Family, tests: Sequence[LaboratoryTest]) -> _Lesson:
    def on(rig: Experience) -> _Lesson:
        fits = [test.fitted(family, rig) for test in tests]
        price = (_WORTH_A_COMPLIANCE + _PER_TEST * len(fits)) * bool(rig.compliance_mm_per_kn)
        return _Lesson(rig, fits, sum(fit.log_evidence for fit in fits) - price)

    lesson = max(map(on, dict.fromkeys([Experience(), _rig(family, tests)])), key=lambda lesson: lesson.log_evidence)
    return lesson._replace(experience=dataclasses.replace(lesson.experience, laws=_range_of(lesson.fits)))


def _with_own_laws(lesson: _Lesson, tests: Sequence[LaboratoryTest]) -> _Lesson:
    """Its evidence once the range of laws is known, less Schwarz's price for the numbers that describe that range."""
    family = lesson.fits[0].family
    gain = sum(
        test.fitted(family, lesson.experience).log_evidence - fit.log_evidence
        for test, fit in zip(tests, lesson.fits, strict=True)
    )
    size = len(family.roles)
    return lesson._replace(log_evidence=lesson.log_evidence + gain - size * (size + 3) / 4 * math.log(len(tests)))


def _rig(family: Family, tests: Sequence[LaboratoryTest]) -> Experience:
    """From known laws if there are enough, since a curve alone hardly tells a soft rig from a soft bond."""
    usable = [test for test in tests if not test.typed_law or test.typed_law.family == family.name]
    known = [test for test in usable if test.typed_law or test.settings.fits_strains]
    used, rows = known if len(known) >= _FEWEST_KNOWN else usable, []
    stated = collections.Counter(test.observation.specimen.machine_compliance_mm_per_kn for test in used).most_common(1)
    for test in used:
        if test.observation.specimen.machine_compliance_mm_per_kn == stated[0][0]:
            fit = test.first_fits.best_of(family)
            draws = fit.objective.compliances(fit.posterior.sample(200, np.random.default_rng(0))[0])
            rows.append((fit.test.specimen.machine_compliance_mm_per_kn - stated[0][0], draws.var()))
    if len(rows) < _FEWEST_KNOWN:
        return Experience()
    values, variances = np.array(rows).T
    apart = np.abs(values - np.median(values))
    # A test at no compliance at all lies at the edge of what a fit may reach, and seems surer than it is.
    readings = Readings(values, np.maximum(variances, 0.5 * np.median(variances)))
    mean, variance, deviation = between_specimens(readings.take(np.flatnonzero(apart <= 5 * np.median(apart)).tolist()))
    if mean <= 0:
        return Experience()
    share = _ERROR_WITH_KNOWN_LAWS if used is known else _ERROR_WITHOUT
    return Experience(None, mean, math.hypot(math.sqrt(variance), deviation, share * mean), stated[0][0])


def _levels_of(fit: Candidate) -> Array:
    return levels(fit.family, fit.objective.values(fit.posterior.sample(200, np.random.default_rng(0))[0]))


def _range_of(fits: Sequence[Candidate]) -> LawRange:
    """What each test leaves open is added to the scatter, so that nothing unseen becomes certain by being repeated."""
    family, draws = fits[0].family, np.array([_levels_of(fit) for fit in fits])
    count, size, centres = len(fits), len(family.roles), np.median(draws, axis=1)
    between = np.cov(centres, rowvar=False) * (1 + (size + 2) / count)
    # Few tests show correlations that are not there.
    between += size / (count + size) * (np.diag(np.diag(between)) - between)
    within = np.diag(np.median(draws.var(axis=1), axis=0))
    return LawRange.of(
        family, centres.mean(axis=0), between + within + np.diag((_BETWEEN_BATCHES * tolerances(family)) ** 2)
    )


def _unevenness(fits: Sequence[Candidate]) -> tuple[float, float, float]:
    weights = np.concatenate([fit.posterior.weights for fit in fits])
    spreads = np.concatenate([fit.posterior.log_spreads for fit in fits])
    even, median, deviation = UNEVENNESS
    chance = (weights[spreads == 0].sum() + _USUAL_WEIGHT * even) / (len(fits) + _USUAL_WEIGHT)
    logs = np.append(np.log(spreads[spreads > 0]), math.log(median) + deviation * np.array([-1, 1]))
    shares = np.append(weights[spreads > 0], [_USUAL_WEIGHT / 2] * 2)
    mean = np.average(logs, weights=shares)
    return float(chance), math.exp(mean), math.sqrt(np.average((logs - mean) ** 2, weights=shares))


def _scatter(fits: Sequence[Candidate], tests: Sequence[LaboratoryTest]) -> tuple[float, float] | None:
    series = collections.defaultdict(list)
    for fit, test in zip(fits, tests, strict=True):
        series[(test.series or "").casefold()].append(_levels_of(fit)[:, :2])
    if (freedom := len(fits) - len(series)) < _FEWEST_REPLICATES:
        return None
    squares = sum(len(members) * np.mean(members, axis=1).var(axis=0) for members in series.values())
    own = np.median([draws.var(axis=0) for members in series.values() for draws in members], axis=0)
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
        f"The laws are {experience.laws.family_name}. Nine in ten have a peak stress of {weak:.3g} to {strong:.3g} MPa "
        f"and a fracture energy of {brittle:.3g} to {tough:.3g} N/mm.",
        "Most joints fit as even." if even > 0.5 else f"The bond varies along a joint by about {spread:.0%}.",
        f"The records are noisy by about {experience.noise:.2%} of the peak load.",
    ]
    if experience.scatter:
        lines.append("Replicates scatter by {:.0%} in stress and {:.0%} in slip.".format(*experience.scatter))
    return lines
