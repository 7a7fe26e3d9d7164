"""What is believed of a test's law in the end: the solver's posterior, calibrated, and narrowed by a laboratory's."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bondfit.inference.assess.calibration import beyond_range, calibrated, open_view, reading_of
from bondfit.inference.assess.draws import Drawn, draw_counts, moves_to, normal_answer
from bondfit.inference.assess.fitted_steel import doubt_after_yield
from bondfit.inference.assess.identifiability import passes_the_peak, reaches_the_tail
from bondfit.inference.assess.spread import DRAWS, Sample
from bondfit.inference.assess.verdict import objection
from bondfit.inference.estimate.answer import Answer
from bondfit.inference.estimate.network import CALIBRATION
from bondfit.inference.estimate.open_law import OpenEstimate
from bondfit.inference.model.noise import SOLVER_ERROR
from bondfit.inference.results.notices import Notice
from bondfit.inference.select.ranking import Choice
from bondfit.inference.settings import AUTO, FitSettings
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array

_HIDDEN_PEAK = 0.15  # of the logarithm of the bond stress, where a saturated load leaves the peak to the family's shape
Basis = Literal["solver", "network", "solver and network"]


@dataclass(frozen=True, eq=False)
class Belief:
    solver: Answer
    own: Answer
    """From the records alone."""
    answer: Answer
    setups: Array
    """Draws, as `Drawn.setups` gives them."""
    basis: Basis = "solver"
    shapes: OpenEstimate | None = None
    open_share: float = 0.0
    """Of the laws to draw from `shapes`."""
    laboratory_tests: int = 0
    notices: tuple[Notice, ...] = ()
    seen: tuple[bool, bool] = (True, True)
    """Whether the records passed the law's peak, and reached its tail."""

    @property
    def overrules_solver(self) -> bool:
        return self.answer is not self.solver

    def resized(self, sample: Sample, moves: Array) -> Sample:
        """Only by what was seen: scaling a law by a guess at its unseen end would spoil the part that was measured."""
        stress = moves[:, 0] * self.seen[0]
        return sample.resized(np.column_stack([stress, moves[:, 1] if self.seen[1] else stress]))

    def with_open_shapes(self, samples: Sequence[Sample], random: np.random.Generator) -> list[Sample]:
        """The first family keeps enough draws for its own parameters."""
        if not self.shapes or (count := 10 * round(min(self.open_share, 0.8) * DRAWS / 10)) == 0:
            return list(samples)
        kept = [sample.some(random, 1 - count / DRAWS) for sample in samples]
        laws = Sample(MULTILINEAR, self.shapes.laws(count, random), random.choice(samples[0].log_spreads, count))
        return [*(sample for sample in kept if len(sample.values)), laws]

    def samples(self, samples: Sequence[Sample], random: np.random.Generator) -> list[Sample]:
        """The laws that all intervals rest on, from the solver's."""
        if not self.overrules_solver:
            return list(samples)
        return [self.resized(one, moves_to(self.answer, one)) for one in self.with_open_shapes(samples, random)]


def drawn_from(choice: Choice, random: np.random.Generator, refined: bool = True) -> list[Drawn]:
    counts = zip(choice.candidates, draw_counts(choice.probabilities), strict=True)
    return [
        Drawn(
            one.objective,
            *(one.posterior.or_as_stated(one.objective) if refined else one.posterior).sample(count, random),
        )
        for one, count in counts
        if count
    ]


def samples_of(drawn: Sequence[Drawn], settings: FitSettings, random: np.random.Generator) -> list[Sample]:
    return [draws.sample(None if settings.constraints.hold_a_size else random) for draws in drawn]


def solver_belief(drawn: Sequence[Drawn], samples: Sequence[Sample]) -> Belief:
    answer = normal_answer(samples)
    return Belief(answer, answer, answer, np.concatenate([draws.setups() for draws in drawn]))


def belief_of(
    choice: Choice,
    drawn: Sequence[Drawn],
    samples: Sequence[Sample],
    settings: FitSettings,
    random: np.random.Generator,
) -> Belief:
    best, tail = choice.reported, reaches_the_tail(choice.reported.law, choice.reported.reach)
    belief = dataclasses.replace(
        solver_belief(drawn, samples), seen=(tail or passes_the_peak(best.law, best.reach), tail)
    )
    # No interval means anything beside a curve that is not matched.
    if not settings.calibrate or (settings.refine and objection(best)):
        return belief
    reasons = beyond_range(best, settings)
    shapes = None if reasons else open_view(best, settings)
    if not settings.refine:
        if shapes and not shapes.unfamiliar and settings.law == AUTO:
            belief = dataclasses.replace(belief, own=shapes.answer, answer=shapes.answer, shapes=shapes, open_share=0.5)
        return dataclasses.replace(belief, basis="network")
    if shapes and not (reasons := shapes.unfamiliar):
        found = calibrated(settings.model, reading_of(choice, drawn, belief.solver, shapes, settings), random)
        answer, share = found.answer, found.open_share if settings.law == AUTO else 0.0
        if not best.variation.log_spread:
            # Even joints are rare among the simulated ones, so the calibration has only half the say on them. The rest
            # is the solver's or, as far as its misses follow a pattern, the open-law network's.
            patterned = bool(share) * best.patterned_miss**2 / (best.misfit**2 + SOLVER_ERROR**2)
            answer = answer.mixed_with(belief.solver.mixed_with(shapes.answer, patterned), 0.5)
            share = max(share, 0.5 * patterned)
        elif best.forward.snapback_mm < best.test.span and share:
            # What follows a snap-back pins the family's shape, and the calibration follows that even where it is wrong.
            answer = answer.mixed_with(shapes.answer, share)
        belief = dataclasses.replace(
            belief, own=answer, answer=answer, setups=found.setups, basis="solver and network",
            shapes=shapes, open_share=share,
        )  # fmt: skip
    else:
        text = (
            f"The network that calibrates the intervals has not learnt from tests with {' or '.join(reasons)}. They "
            "come from the solver alone, and are too narrow if the law has none of the fitted shapes."
        )
        belief = dataclasses.replace(belief, notices=(Notice("uncalibrated", text),))
        if doubt := doubt_after_yield(best.test) + _HIDDEN_PEAK * bool(best.test.curve.saturation_n):
            answer = belief.solver._replace(covariances=belief.solver.covariances + doubt**2)
            belief = dataclasses.replace(belief, own=answer, answer=answer)
    return in_the_laboratory(belief, settings)


def shared_error(answer: Answer, settings: FitSettings) -> Array:
    """The shares of a test's doubt that its laboratory's other tests have too, along the axes of `Answer.root`.

    They grow with the doubt: a vague answer leans on the prior, which misleads all those tests alike.
    """
    deviations, shares = settings.model.network(CALIBRATION)[0].tensors["shared_error"].astype(float)
    return np.array([np.interp(*one) for one in zip(answer.deviations(), deviations, shares, strict=True)])


def in_the_laboratory(belief: Belief, settings: FitSettings, pooled: tuple[Answer, Array] | None = None) -> Belief:
    """Narrowed by what a retrained model knows, as far as the records are like its laboratory's.

    A series gives its answer without that laboratory's usual error, and how that error moves its tests' answers.
    """
    experience = settings.model.experience
    if not experience or not experience.laws or settings.constraints.hold_a_size:
        return belief
    own, unsettled = belief.own, np.zeros((2, 2))
    if belief.shapes:
        shared, (error, variance) = shared_error(own, settings), experience.usual_error
        own, moves = pooled or (own.without(shared, error), own.root() * np.sqrt(shared))
        unsettled = moves * variance @ moves.T
    answer, chance = experience.narrowed(own, unsettled, belief.own)
    if chance > 0.5:
        # A range that no known law has checked only repeats the errors of the fits behind it.
        answer = answer if experience.error else belief.answer
        return dataclasses.replace(belief, answer=answer, laboratory_tests=experience.tests)
    text = "This law is unlike the laboratory's own, so it was fitted without their range of laws."
    return dataclasses.replace(belief, notices=(Notice("unlike-laboratory", text), *belief.notices))
