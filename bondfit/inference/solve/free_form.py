"""A free-form law: a polyline kept smooth by a prior on its bends, with hardening allowed."""

import dataclasses
import math

import numpy as np

from bondfit.inference.model.observation import Observation
from bondfit.inference.solve.refinement import Candidate, best_start, first_variation, improve, refine, screened
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array

_MOST_KNOTS = 14
# The usual change of slope from knot to knot, as a share of the strength.
_USUAL_BEND = 0.25
_ROUGHLY = 2.0  # of chi-squared
_PRICE_OF_SLIDING = 10.0  # in log evidence, which holding the knots wins back
_HEADROOM = 8.0  # the largest stress allowed, over the strength
_SLIDE = 0.45  # of the gap to the next knot
# Beyond this share of its length so little of a fibre is bonded that any stress would fit.
PULLED_OUT = 0.88
_NEIGHBOURS_ALIKE = 0.7  # correlation of two specimens' differences at neighbouring knots


class FreeFormSpace:
    """The stress at each knot; if `sliding`, also the place of each knot but the last between its neighbours."""

    family = MULTILINEAR

    def __init__(self, knots: Array, strength: float, sliding: bool = False) -> None:
        self.knots, self.strength, self.sliding = knots, strength, sliding
        self.size = len(knots) + sliding * (len(knots) - 1)

    def values(self, coordinates: Array) -> Array:
        count = len(self.knots)
        slips = self.knots[None].repeat(len(coordinates), axis=0)
        if self.sliding:
            gaps, moves = np.diff(self.knots, prepend=-self.knots[0]), 2 * coordinates[:, count:] - 1
            slips[:, :-1] += _SLIDE * moves * np.where(moves < 0, gaps[:-1], gaps[1:])
        stresses = self.strength * _HEADROOM * coordinates[:, :count]
        stresses[:, 0] += 1e-4 * self.strength  # a law needs some stiffness
        return np.hstack([slips, stresses])

    def coordinates(self, values: Array) -> Array:
        """Of the laws that agree with these polylines at the knots."""
        stresses = np.array(
            [np.interp(self.knots, *polyline) for polyline in zip(*MULTILINEAR.polyline(values, False), strict=True)]
        )
        shares = np.clip(stresses / (_HEADROOM * self.strength), 0.0, 1.0)
        return np.hstack([shares, np.full((len(values), self.size - len(self.knots)), 0.5)])

    def prior(self, coordinates: Array, values: Array) -> Array:
        shares = _HEADROOM * coordinates[:, : len(self.knots)]
        places = 3 * (coordinates[:, len(self.knots) :] - 0.5)
        return np.hstack([np.diff(shares, 2, axis=1) / _USUAL_BEND, (shares - 0.5) / 1.5, places])

    def scatter_axes(self, coordinates: Array) -> tuple[Array, Array]:
        slopes, places = np.gradient(coordinates, np.log(self.knots)), np.arange(self.size)
        alike = np.linalg.cholesky(_NEIGHBOURS_ALIKE ** np.abs(places[:, None] - places))
        return np.column_stack([coordinates, -slopes]), 0.5 * (coordinates + 0.1 * coordinates.max())[:, None] * alike


def fit_free_form(guide: Candidate, cov: float | None, to_beat: float = -math.inf) -> Candidate:
    """From a named law's fit: let the knots slide, then hold them and drop a constant tail.

    A rough fit is enough if its evidence falls short of `to_beat`.
    """
    test = guide.objective.as_fitted(guide.point)
    length, count = test.specimen.bond_length_mm, int(np.clip(len(test.joint_loads) // 3, 4, _MOST_KNOTS))
    knots = _knots(test, min(test.reach, PULLED_OUT * length) if test.specimen.pulls_out else test.reach, count)
    bonded = length - test.specimen.pulls_out * knots
    uniform = np.interp(knots, test.joint_slips, test.joint_loads) / (test.specimen.perimeter * bonded)
    guesses = [guide.law.stress(knots), uniform]
    strength = max(guess.max() for guess in guesses)

    def fitted(knots: Array, stresses: Array, source: Candidate, roughly: bool = False) -> Candidate:
        objective = dataclasses.replace(guide.objective, space=FreeFormSpace(knots, strength))
        start = source.carried_to(objective, objective.space.coordinates(np.append(knots, stresses)[None])[0])
        rough = screened(objective, start, cov, source.variation, to_beat) if roughly else None
        return rough or refine(objective, start, cov, source.variation, to_beat)

    if to_beat > -math.inf and (rough := fitted(knots, guesses[0], guide, True)).log_evidence < to_beat:
        return rough
    # The guide's map may stand for a shape that its law lacks, so the law first tries to do without one.
    objective = dataclasses.replace(guide.objective, space=FreeFormSpace(knots, strength, sliding=True))
    laws = objective.space.coordinates(np.array([np.append(knots, guess) for guess in guesses]))
    starts = [objective.whole(guide.carried_to(objective, law)[: objective.first_mode]) for law in laws]
    start = starts[best_start(objective, starts)]
    for _ in range(3):
        start = improve(objective, start, first_variation(objective, start, 0.0), 20, _ROUGHLY)
    if guide.follows_the_record:
        to_beat = max(to_beat, guide.log_evidence)
    loose = refine(objective, start, cov, to_beat=to_beat - _PRICE_OF_SLIDING)
    knots, stresses = np.split(loose.values, 2)
    best = fitted(knots, stresses, loose)
    stresses = np.split(best.values, 2)[1]
    kept = next(count for count in range(2, len(knots) + 1) if np.ptp(stresses[count - 1 :]) < 0.05 * stresses.max())
    # A stress that stays at its highest is a tail only if the whole joint got there, not just the loaded end.
    is_tail = stresses[-1] < 0.8 * stresses.max() or best.forward.last_slips_mm[0] > knots[kept - 1]
    if kept < len(knots) and is_tail:
        level = np.append(stresses[: kept - 1], stresses[kept - 1 :].mean())
        best = max(best, fitted(knots[:kept], level, best), key=lambda candidate: candidate.log_evidence)
    return best


def _knots(test: Observation, reach: float, count: int) -> Array:
    """From early on the rising branch to `reach`, spaced between evenly and geometrically."""
    first = float(np.clip(0.6 * test.joint_slips[test.first_reaching(0.45)], 1e-3 * reach, reach / count))
    slips = np.geomspace(first, reach, 200)
    progress = 0.65 * np.linspace(0.0, 1.0, 200) + 0.35 * (slips - first) / (reach - first)
    return np.asarray(np.interp(np.linspace(0.0, 1.0, count), progress, slips))
