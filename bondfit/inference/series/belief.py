"""What is believed of a series' mean law, from what is believed of each of its tests."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bondfit.inference.assess.belief import Belief, in_the_laboratory, shared_error
from bondfit.inference.assess.spread import ENERGY, PEAK_STRESS
from bondfit.inference.estimate.answer import Answer
from bondfit.inference.estimate.experience import Experience
from bondfit.inference.estimate.open_law import SHAPE
from bondfit.inference.fitting import FittedTest
from bondfit.inference.series.population import pooled_answer
from bondfit.inference.settings import FitSettings
from bondfit.solver.families import Family
from bondfit.support.arrays import Array

_MOST_SHARED = 0.9


def series_belief(solver: Belief, tests: Sequence[FittedTest], settings: FitSettings) -> Belief:
    """The solver's own pooling stands where no test was calibrated."""
    beliefs, priors = [test.belief for test in tests], tests[0].fits.test.priors
    # A series is of one material on one rig, so a laboratory's model serves it only if it served most of its tests.
    settings = (
        settings
        if 2 * sum(bool(one.laboratory_tests) for one in beliefs) > len(tests)
        else settings.without_laboratory()
    )
    seen = any(one.seen[0] for one in beliefs), any(one.seen[1] for one in beliefs)
    if not (calibrated := [belief for belief in beliefs if belief.shapes]):
        notices = tuple(
            {one.code: one for belief in beliefs for one in belief.notices if one.code == "uncalibrated"}.values()
        )
        return in_the_laboratory(
            dataclasses.replace(solver, basis=beliefs[0].basis, notices=notices, seen=seen), settings
        )

    # The tests have one shape and one set-up, so those that show them best speak for all.
    surest = min(calibrated, key=lambda one: np.diag(one.shapes.moments()[1])[SHAPE].prod() if one.shapes else np.inf)
    share = float(np.mean([one.open_share for one in calibrated]))
    surest = dataclasses.replace(surest, open_share=share, laboratory_tests=0, notices=(), seen=seen)
    spreads = np.array([one.setups.var(axis=0) for one in beliefs])
    best = [beliefs[place].setups[:400, column] for column, place in enumerate(spreads.argmin(axis=0))]
    setups = np.column_stack(best) - np.median(best, axis=1) + common_setup(tests)
    answers, shared = _as_far_as_shown(tests), np.array([shared_error(one.own, settings) for one in beliefs])
    # As far as the law has no family's shape, that shape makes the error, and every replicate has it.
    shared = np.maximum(shared, [[min(one.open_share, _MOST_SHARED)] for one in beliefs])
    answer = pooled_answer(answers, shared, Experience().usual_error, priors)
    alone = dataclasses.replace(surest, solver=solver.solver, own=answer, answer=answer, setups=setups)
    if not (experience := settings.model.experience) or not experience.laws:
        return alone
    own = pooled_answer(answers, shared, (experience.usual_error[0], np.full(2, 1e-6)), priors)
    moves = np.median([one.own.root() * np.sqrt(share) for one, share in zip(beliefs, shared, strict=True)], axis=0)
    return in_the_laboratory(alone, settings, (own, moves))


def among_its_tests(belief: Belief, tests: Sequence[FittedTest], family: Family) -> Belief:
    """Moved so that the law lies within its tests' range.

    Free-form laws peak at different slips, so their mean has a lower peak than any. It gets the mean of their peaks.
    """
    sizes = np.log([(test.result.peak_stress_mpa, test.result.fracture_energy_n_per_mm) for test in tests])
    median = belief.answer.quantiles(np.array([0.5]))[0]
    wanted = median.clip(sizes.min(axis=0), sizes.max(axis=0))
    if not family.roles and belief.seen[0]:
        wanted[0] = sizes[:, 0].mean()
    if (wanted == median).all() or belief.laboratory_tests:
        return belief
    answer = belief.answer._replace(means=belief.answer.means + wanted - median)
    return dataclasses.replace(belief, answer=answer)


def _as_far_as_shown(tests: Sequence[FittedTest]) -> list[Answer]:
    """What a test leaves open is only its prior's guess, which has no weight beside a test that shows the value."""
    unseen = np.array([[key in test.result.undetermined for key in (PEAK_STRESS, ENERGY)] for test in tests])
    unseen &= ~unseen.all(axis=0)
    return [
        test.belief.own._replace(covariances=test.belief.own.covariances + np.diag(row))
        for test, row in zip(tests, unseen, strict=True)
    ]


def common_setup(tests: Sequence[FittedTest]) -> Array:
    """The mean of the tests' own, each by how well it is known."""
    own = np.array([test.setup for test in tests])
    weights = np.array([1 / (test.belief.setups.var(axis=0) + np.square([0.01, 1.0])) for test in tests])
    return np.asarray((weights * own).sum(axis=0) / weights.sum(axis=0))
