"""The tests of a series, refitted in one family on common coordinates."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from bondfit.inference.fitting import FittedTest
from bondfit.inference.model.layout import setup_blocks
from bondfit.inference.model.objective import Objective
from bondfit.inference.series.population import Population, pooled
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.parametric import estimated_start, objective_for, unrefined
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
    population: Population

    @property
    def family(self) -> Family:
        return self.fits[0].family

    @property
    def point(self) -> Array:
        return self.population.centre


def summed_evidence(members: Sequence[FittedTest], settings: FitSettings) -> dict[str, float]:
    """By family."""
    families = settings.families
    return {family.name: sum(member.fits.best_of(family).log_evidence for member in members) for family in families}


def family_of_all(members: Sequence[FittedTest], series: int, settings: FitSettings) -> str:
    """The one family for the series of a study. Each series pays for a further parameter once."""
    evidence = summed_evidence(members, settings)
    named = [family for family in settings.families if family.roles]
    if not named or 3 * sum(member.result.law.family == MULTILINEAR.name for member in members) > len(members):
        return MULTILINEAR.name
    refund = _REFUND * (len(members) - series)
    return max(named, key=lambda family: evidence[family.name] + refund * len(family.roles)).name


def poolings(members: Sequence[FittedTest], settings: FitSettings) -> list[Pooling]:
    """One for each family that may be the series', the likeliest first. Free-form, if over a third of the tests are."""
    evidence = summed_evidence(members, settings)
    named = [family for family in settings.families if family.roles]
    free_form = sum(member.result.law.family == MULTILINEAR.name for member in members)
    if settings.pooled_as:
        contenders = [family_named(settings.pooled_as)]
    elif MULTILINEAR.name in evidence and (not named or 3 * free_form > len(members)):
        contenders = [MULTILINEAR]
    else:
        best = max(named, key=lambda family: evidence[family.name])
        contenders = [
            family
            for family in named
            if evidence[family.name]
            + _PRICE_OF_A_PARAMETER * len(members) * max(len(family.roles) - len(best.roles), 0)
            > evidence[best.name] - _OUTCLASSED
        ]
    found = [_pooling(family, members, settings) for family in contenders]
    # A slight toll on each parameter lets the simpler family win where two are the same law.
    found.sort(key=lambda pooling: -pooling.population.log_evidence + 0.3 * len(pooling.family.roles))
    found[0] = _together(found[0], settings) if settings.refine else found[0]
    return [Pooling(fits, population.or_as_stated(fits[0].objective)) for fits, population in found]


def _pooling(family: Family, members: Sequence[FittedTest], settings: FitSettings) -> Pooling:
    alone, tests = [member.fits.best_of(family) for member in members], [member.fits.test for member in members]
    if family.roles:
        common = objective_for(family, tests[0], tests, settings)
    else:
        furthest = max(alone, key=lambda candidate: candidate.test.reach).objective
        common = dataclasses.replace(furthest, setup=setup_blocks(tests, settings.fit_compliance))
    fits = [_refitted(fit, dataclasses.replace(common, test=fit.objective.test), settings) for fit in alone]
    return Pooling(fits, pooled(fits))


def _refitted(fit: Candidate, objective: Objective, settings: FitSettings) -> Candidate:
    if not settings.refine:
        return unrefined(objective, *estimated_start(objective, settings), fit.log_evidence)
    start = fit.carried_to(objective, objective.space.coordinates(fit.values[None])[0])
    found = refine(objective, start, settings.unevenness, fit.variation)
    found = scanned(found) if objective.prior else found
    objective.forget()
    return found


def _together(pooling: Pooling, settings: FitSettings) -> Pooling:
    """Each test once more, led by the others: what it says is then worked out where the population really lies."""
    fits, population = pooling
    for _ in range(3 if settings.fit_compliance else 1):
        prior = population.as_prior(fits[0].objective)
        fits = [_refitted(fit, dataclasses.replace(fit.objective, prior=prior), settings) for fit in fits]
        population = pooled(fits)
    # The first evidence is kept, since only that was found in the same way for every family.
    return Pooling(fits, dataclasses.replace(population, log_evidence=pooling.population.log_evidence))
