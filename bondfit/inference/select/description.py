"""The reported family's law with the answer's peak stress and fracture energy, fitted and run forward."""

import dataclasses

import numpy as np

from bondfit.inference.assess.belief import Belief
from bondfit.inference.assess.draws import Drawn
from bondfit.inference.assess.verdict import objection
from bondfit.inference.solve.refinement import Candidate, improve
from bondfit.support.arrays import Array

_LEVELS = np.array([0.05, 0.5, 0.95])
# The fit is held at the medians to these shares of the 90 % intervals: of peak stress, energy, stiffness and stretch.
# Only a record that fixes them more firmly, as a clean one of an even joint does, keeps it elsewhere.
_FIRMNESS = np.array([0.012, 0.012, 0.06, 0.06])
# The firmest holds: on what is exactly as stated, and on what a network says, whose own precision this is.
_AS_STATED, _OF_A_NETWORK = np.array([0.0, 0.0, 1e-4, 1e-2]), np.array([0.005, 0.005, 0.005, 2.0])
_NEAR = 1.0  # in those units: a fit this close is left as it is


def describing(belief: Belief, best: Candidate, drawn: Drawn) -> Candidate:
    """The fit as it was, if no joint with such a law gives the record. `drawn` are of its own posterior."""
    objective = best.objective
    is_calibrated = bool(belief.shapes and best.variation.log_spread)
    setups = belief.setups if is_calibrated else drawn.setups()
    low, median, high = np.hstack([belief.answer.quantiles(_LEVELS), np.quantile(setups, _LEVELS, axis=0)])
    # An even joint leaves the solver little to mistake, and only the solver can say "exactly as stated".
    if not best.variation.log_spread and not belief.laboratory_tests:
        median[:2] = np.median(drawn.sample().sizes(), axis=0).clip(low[:2], high[:2])
    holds = _FIRMNESS * (high - low)
    if is_calibrated:
        holds = np.hypot(holds, _OF_A_NETWORK)
    else:
        holds = holds * [1, 1, *(np.abs(median[2:]) > _AS_STATED[2:])] + _AS_STATED

    holds[:2] = np.where(belief.seen, holds[:2], np.inf)

    def apart(rows: Array) -> Array:
        point = Drawn(objective, rows, np.zeros(len(rows)))
        return np.asarray((np.hstack([point.sample().sizes(), point.setups()]) - median) / holds)

    if np.abs(apart(best.point[None])).max() < _NEAR:
        return best
    held = dataclasses.replace(objective, prior=lambda rows: np.hstack([objective.broad_prior(rows), apart(rows)]))
    point = improve(held, best.point, best.variation, 16)
    found = dataclasses.replace(best, point=point, forward=held.linearise(point).forward)
    return best if objection(found) else found
