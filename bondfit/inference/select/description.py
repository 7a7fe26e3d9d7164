"""The reported family's law with the answer's peak stress and fracture energy, fitted and run forward like any other."""

import dataclasses

import numpy as np

from bondfit.inference.assess.spread import Z_90, Sample
from bondfit.inference.assess.verdict import objection
from bondfit.inference.estimate.answer import Answer
from bondfit.inference.solve.refinement import Candidate, improve
from bondfit.support.arrays import Array

# The law is held at the answer's medians to this share of its deviations. Only a record that pins it more firmly, as a
# clean one of an even joint does, keeps it elsewhere.
_FIRMNESS = 0.04
_NEAR = 0.03  # of the 90 % intervals: a law this close is left as it is


def describing(answer: Answer, best: Candidate) -> Candidate:
    """The fit as it was, if no joint with such a law gives the record."""
    objective, (low, median, high) = best.objective, answer.quantiles(np.array([0.05, 0.5, 0.95]))

    if (np.abs(Sample(best.family, best.values[None], np.zeros(1)).sizes() - median) < _NEAR * (high - low)).all():
        return best

    def prior(rows: Array) -> Array:
        values = objective.values(rows)
        apart = Sample(best.family, values, np.zeros(len(rows))).sizes() - median
        return np.hstack([objective.broad_prior(rows, values), apart * 2 * Z_90 / (_FIRMNESS * (high - low))])

    held = dataclasses.replace(objective, prior=prior)
    point = improve(held, best.point, best.variation, 16)
    found = dataclasses.replace(best, point=point, forward=held.linearise(point).forward)
    return best if objection(found) else found
