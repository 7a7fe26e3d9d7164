"""The tests of a series, in one family and on common coordinates."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from bondfit.inference.fitting import FittedTest
from bondfit.inference.model.layout import setup_blocks
from bondfit.inference.model.objective import Objective
from bondfit.inference.select.families import summed_evidence
from bondfit.inference.series.population import Population, pooled
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.parametric import objective_for
from bondfit.inference.solve.refinement import Candidate, refine
from bondfit.inference.solve.scan import scanned
from bondfit.solver.families import Family, family_named
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array

# Alone, each test pays for a family's further parameter, by up to this much in log evidence; a series pays once.
_PRICE_OF_A_PARAMETER, _OUTCLASSED = 3.0, 10.0
_REFUND = 0.5  # what a test pays for a parameter that it does not need is more than this


class Pooling(NamedTuple):
    fits: list[Candidate]
    common: Objective
    """Whose coordinates the population has."""
    population: Population

    @property
    def family(self) -> Family:
        return self.fits[0].family

    @property
    def point(self) -> Array:
        return self.population.centre


def _contenders(members: Sequence[FittedTest], settings: FitSettings) -> dict[Family, float]:
    """With their summed evidence. Free-form alone, if over a third of the tests are."""
    named = [family for family in settings.families if family.roles]
    if not named or 3 * sum(member.result.law.family == MULTILINEAR.name for member in members) > len(members):
        return {MULTILINEAR: 0.0}
    return summed_evidence([member.fits for member in members], named)


def family_of_all(members: Sequence[FittedTest], series: int, settings: FitSettings) -> str:
    """The one family for the series of a study. Each series pays for a further parameter once."""
    evidence, refund = _contenders(members, settings), _REFUND * (len(members) - series)
    return max(evidence, key=lambda family: evidence[family] + refund * len(family.roles)).name


def poolings(members: Sequence[FittedTest], settings: FitSettings) -> list[Pooling]:
    """One for each family that may be the series', the likeliest first."""
    evidence = {family_named(settings.pooled_as): 0.0} if settings.pooled_as else _contenders(members, settings)
    best = max(evidence, key=lambda family: evidence[family])
    found = [
        _pooling(family, members, settings)
        for family, summed in evidence.items()
        if summed + _PRICE_OF_A_PARAMETER * len(members) * max(len(family.roles) - len(best.roles), 0)
        > evidence[best] - _OUTCLASSED
    ]
    # A slight toll on each parameter lets the simpler family win where two are the same law.
    found.sort(key=lambda pooling: -pooling.population.log_evidence + 0.3 * len(pooling.family.roles))
    # Calibrated tests give a series its stress and energy, and leave the solver only the law's proportions.
    calibrated = found[0].family.roles and any(member.belief.shapes for member in members)
    if settings.refine and (settings.fit_compliance or not calibrated):
        found[0] = _together(found[0], settings)
    return [one._replace(population=one.population.or_as_stated(one.common)) for one in found]


def _pooling(family: Family, members: Sequence[FittedTest], settings: FitSettings) -> Pooling:
    tests = [member.fits.test for member in members]
    if family.roles:
        fits = [member.fits.finished(family, settings.unevenness) for member in members]
        common = objective_for(family, tests[0], tests, settings)
    else:
        # Each test has knots of its own, so it is fitted again on those that reach furthest.
        fits = [member.fits.best_of(family) for member in members]
        furthest = max(fits, key=lambda candidate: candidate.test.reach).objective
        common = dataclasses.replace(furthest, test=tests[0], setup=setup_blocks(tests, settings.fit_compliance))
        fits = [_refitted(fit, common, settings) for fit in fits]
    return Pooling(fits, common, pooled(fits, common))


def _refitted(fit: Candidate, common: Objective, settings: FitSettings) -> Candidate:
    objective = dataclasses.replace(common, test=fit.objective.test)
    start = fit.carried_to(objective, objective.space.coordinates(fit.values[None])[0])
    found = scanned(refine(objective, start, settings.unevenness, fit.variation))
    objective.forget()
    return found


def _together(pooling: Pooling, settings: FitSettings) -> Pooling:
    """Each test once more, led by the others: what it says is then worked out where the population really lies."""
    fits, common, population = pooling
    for _ in range(3 if settings.fit_compliance else 1):
        led = dataclasses.replace(common, prior=population.as_prior(common))
        fits = [_refitted(fit, led, settings) for fit in fits]
        population = pooled(fits, common)
    # The first evidence is kept, since only that was found in the same way for every family.
    return Pooling(fits, common, dataclasses.replace(population, log_evidence=pooling.population.log_evidence))
