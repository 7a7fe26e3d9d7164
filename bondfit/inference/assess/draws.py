"""Laws and set-ups drawn from the solver's posterior, and the same laws moved to a calibrated answer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.assess.spread import DRAWS, Z_90, Sample
from bondfit.inference.estimate.answer import Answer
from bondfit.inference.model.blocks import Stiffness, Stretch
from bondfit.inference.model.objective import Objective
from bondfit.inference.solve.posterior import square_roots
from bondfit.inference.solve.refinement import Candidate
from bondfit.support.arrays import Array


class Drawn(NamedTuple):
    """Draws of an objective's first coordinates."""

    objective: Objective
    rows: Array
    log_spreads: Array

    def setups(self) -> Array:
        """Columns: the logarithm of fitted over stated stiffness, and further stretch in mm of bare reinforcement."""
        layout, test, found = self.objective.layout, self.objective.test, np.zeros((len(self.rows), 2))
        if stiffness := layout.find(Stiffness):
            found[:, :1] = stiffness[0].logs(self.rows[:, stiffness[1]], test)
        if stretch := layout.find(Stretch):
            found[:, 1:] = stretch[0].added(self.rows[:, stretch[1]], test) * test.specimen.bare_mm_per_compliance
        return found

    def sample(self, random: np.random.Generator | None = None) -> Sample:
        """With `random`, each law also has a bond length of its own, which no curve tells from the stiffness."""
        sample = Sample(self.objective.space.family, self.objective.values(self.rows), self.log_spreads)
        priors = self.objective.test.priors
        if random is None or not priors.length:
            return sample
        share = (priors.length / priors.stiffness_per_length) ** 2
        longer = priors.length * np.sqrt(1 - share) * random.standard_normal(len(self.rows))
        return sample.scaled(np.exp(share * self.setups()[:, 0] - longer), 1.0)

    def move_to(self, setups: Array) -> Array:
        """What the rows gain on average from learning that the set-up is like these draws of it."""
        own = self.setups()
        joint = np.cov(own.T, self.rows.T)
        doubt = joint[:2, :2] + np.diag(0.1 * setups.var(axis=0) + 1e-9)
        return np.asarray(joint[2:, :2] @ np.linalg.solve(doubt, np.median(setups, axis=0) - own.mean(axis=0)))

    def axes(self) -> tuple[tuple[float, ...], ...]:
        """Parameters at the 90 % limits, either way along independent directions."""
        if not (size := self.objective.space.size):
            return ()
        steps = Z_90 * square_roots(np.atleast_2d(np.cov(self.rows[:, :size].T)))
        limits = np.median(self.rows[:, :size], axis=0) + np.stack([steps, -steps], axis=1).reshape(-1, size)
        return tuple(map(tuple, self.objective.values(limits.clip(0.0, 1.0)).tolist()))


def setup_at(fit: Candidate) -> Array:
    return np.asarray(Drawn(fit.objective, fit.point[None], np.zeros(1)).setups()[0])


def draw_counts(probabilities: Array) -> list[int]:
    """The reported account, which comes first, keeps enough draws for its own parameters' intervals."""
    counts = np.round(DRAWS * probabilities / 10).astype(int) * 10
    return [max(int(counts[0]), DRAWS // 5), *counts[1:].tolist()]


def normal_answer(samples: Sequence[Sample]) -> Answer:
    """About the median, with the deviations that the 90 % intervals imply."""
    sizes = np.concatenate([sample.sizes() for sample in samples])
    low, median, high = np.quantile(sizes, [0.05, 0.5, 0.95], axis=0)
    covariance = np.cov(sizes.T) + 1e-10 * np.eye(2)
    scales = ((high - low) / (2 * Z_90) + 1e-5) / np.sqrt(np.diag(covariance))
    return Answer(np.ones(1), median[None], (covariance * np.outer(scales, scales))[None])


def moves_to(answer: Answer, sample: Sample) -> Array:
    """What each law's `sizes` must gain to keep its rank in the answer's distribution."""
    sizes = sample.sizes()
    wanted = answer.quantiles((np.arange(len(sizes)) + 0.5) / len(sizes))
    return np.asarray(np.take_along_axis(wanted, sizes.argsort(axis=0).argsort(axis=0), axis=0) - sizes)
