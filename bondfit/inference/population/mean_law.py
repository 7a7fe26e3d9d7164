"""The tests of a series or a laboratory pooled into one posterior, and the law of a family that describes it."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bondfit.inference.joint.anchors import as_far_as
from bondfit.inference.joint.free_form import FreeFormSpace, space_like
from bondfit.inference.joint.own_function import OwnSpace
from bondfit.inference.joint.parametric import space_for
from bondfit.inference.joint.resemblance import like_a_law, like_the_medians
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.sliding import Sliding, with_sliding
from bondfit.inference.joint.space import Space
from bondfit.inference.posterior.experience import Experience
from bondfit.inference.posterior.pooling import Pooled, pooled, with_usual_doubts
from bondfit.inference.posterior.posterior import laws_of
from bondfit.inference.results.records import Basis
from bondfit.inference.results.spread import Sample
from bondfit.inference.single.fitting import FittedTest
from bondfit.inference.single.law_summary import ReportedLaw
from bondfit.solver.anchor import Anchor
from bondfit.solver.families import FAMILIES, Family, family_named
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array

_LEAST_CHANCE = 1e-3  # so that no one test rules a family out


def pool(tests: Sequence[FittedTest], settings: FitSettings) -> Pooled:
    # A series is of one material on one rig, so a laboratory's model serves it only if it served most of its tests.
    served = 2 * sum(bool(test.result.laboratory_tests) for test in tests) > len(tests)
    experience = (settings.model.experience if served else None) or Experience()
    normals = with_usual_doubts([test.posterior.normal for test in tests], [test.given for test in tests])
    found = pooled(normals, experience.population)
    networks = {name: digest for test in tests for name, digest in test.result.networks.items()}
    basis: Basis = next((test.result.basis for test in tests if test.result.basis != "solver"), "solver")
    posterior = dataclasses.replace(found.posterior, basis=basis, networks=networks)
    return found._replace(posterior=experience.narrowed(posterior) or posterior)


def chances_of_all(tests: Sequence[FittedTest]) -> Array:
    """That each family describes the common law best. Tests of one kind err alike, so they count as their mean."""
    odds = np.exp(np.log([test.chances + _LEAST_CHANCE for test in tests]).mean(axis=0))
    return np.asarray(odds / odds.sum())


def family_of_all(tests: Sequence[FittedTest], settings: FitSettings) -> Family:
    """Free-form if over a third of the tests are; else the likeliest that any test was reported in."""
    if settings.pooled_as:
        return family_named(settings.pooled_as)
    reported, chances = [test.fit.family for test in tests], dict(zip(FAMILIES, chances_of_all(tests), strict=True))
    if 3 * reported.count(MULTILINEAR) > len(tests):
        return MULTILINEAR
    return max((family for family in reported if family.roles), key=lambda family: chances[family.name])


def mean_law(found: Pooled, family: Family, tests: Sequence[FittedTest], settings: FitSettings) -> ReportedLaw:
    rows, reach = found.posterior.sample(), reach_of(tests)
    spreads = np.concatenate([test.fit.laplace.log_spreads_for(20) for test in tests])
    laws = laws_of(rows, reach, np.random.default_rng(0).choice(spreads, len(rows)))
    median = laws_of(np.median(rows, axis=0)[None], reach)
    if not family.roles:
        laws, median = with_sliding(laws, median, [Sliding.of_fit(test.fit) for test in tests])
    space = _space(family, median, tests, settings)
    point = like_a_law(space, median, reach)
    if not isinstance(space, FreeFormSpace):
        point = like_the_medians(space, point, rows)
    reported = ReportedLaw(space, point, found.posterior, laws, rows, _anchor_of(median, tests))
    if found.posterior.basis == "solver" and family.roles:
        return reported._replace(
            laws=reported.in_its_family()[0]._replace(log_spreads=laws.log_spreads, anchors=laws.anchors)
        )
    return reported


def _anchor_of(median: Sample, tests: Sequence[FittedTest]) -> Anchor | None:
    if median.anchors is None:
        return None
    fits = [test.fit for test in tests if test.fit.test.anchor]
    reached = max(fit.forward.last_slips_mm[0] for fit in fits)
    return as_far_as(Anchor.of_knots(median.anchors[0]), reached, all(fit.test.failed for fit in fits))


def reach_of(tests: Sequence[FittedTest]) -> float:
    return max(test.fit.shown_mm for test in tests)


def _space(family: Family, median: Sample, tests: Sequence[FittedTest], settings: FitSettings) -> Space:
    if settings.own:
        return OwnSpace(settings.own, settings.constraints, reach_of(tests))
    if family.roles:
        return space_for(family, [test.fit.objective.test for test in tests], settings.constraints)
    return space_like(median)
