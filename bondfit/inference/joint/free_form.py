"""A free-form law: a polyline kept smooth by a prior on its bends, with hardening allowed."""

import dataclasses
import math

import numpy as np

from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit, best_start, first_variation, improve, refine
from bondfit.inference.results.spread import Sample
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array

_MOST_KNOTS = 14
# The usual change of slope from knot to knot, as a share of the strength.
_USUAL_BEND = 0.25
_ROUGHLY = 2.0  # of chi-squared
_HEADROOM = 8.0  # the largest stress allowed, over the strength
_SLIDE = 0.45  # of the gap to the next knot
_KNOTS_APART, _KNOTS_NEAR = 1.08, 1.5  # the least ratio of neighbouring slips, and that which is split
_RISE = 6  # knots, up to the top of a hump
_LEVEL, _STILL_HIGH = 0.015, 0.8  # of the strength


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


def space_like(law: Sample) -> FreeFormSpace:
    """With the knots that this free-form law needs: none close together, and none along a level tail."""
    slips, stresses = np.split(law.values[0], 2)
    is_level = np.maximum.accumulate(np.abs(stresses - stresses[-1])[::-1])[::-1] < _LEVEL * stresses.max()
    # A stress that stays near its highest is no tail, and the record may show it rising on.
    is_level[:-1] &= stresses[-1] < _STILL_HIGH * stresses.max()
    knots = [slips[0]]
    for slip in slips[1 : max(is_level.argmax(), 1) + 1]:
        knots += [slip] * bool(slip > _KNOTS_APART * knots[-1] or slip == slips[is_level.argmax()] > knots[-1])
    wide = np.flatnonzero(np.divide(knots[1:], knots[:-1]) > _KNOTS_NEAR)
    between = [math.sqrt(knots[gap] * knots[gap + 1]) for gap in wide if knots[gap] > slips[_RISE]]
    return FreeFormSpace(np.sort([*knots, *between]), stresses.max())


def fit_free_form(guide: JointFit, guess: Sample, cov: float | None) -> JointFit:
    """On the joint of a family's fit: let the knots slide, then hold them and drop a constant tail."""
    test = guide.test
    length, count = test.specimen.bond_length_mm, int(np.clip(len(test.joint_loads) // 3, 4, _MOST_KNOTS))
    knots = _knots(test, guide.shown_mm, count)
    bonded = length - test.specimen.pulls_out * knots
    uniform = np.interp(knots, test.joint_slips, test.joint_loads) / (test.specimen.perimeter * bonded)
    guesses = [guess.stresses(knots)[0], guide.law.stress(knots), uniform]
    strength = max(one.max() for one in guesses)

    def fitted(knots: Array, stresses: Array, source: JointFit) -> JointFit:
        objective = dataclasses.replace(guide.objective, space=FreeFormSpace(knots, strength))
        start = source.with_law(objective.space.coordinates(np.append(knots, stresses)[None])[0])
        return refine(objective, start, cov, source.variation)

    # The guide's map may stand for a shape that its law lacks, so the law first tries to do without one.
    objective = dataclasses.replace(guide.objective, space=FreeFormSpace(knots, strength, sliding=True))
    laws = objective.space.coordinates(np.array([np.append(knots, one) for one in guesses]))
    starts = [objective.whole(guide.with_law(law)[: objective.first_mode]) for law in laws]
    start = starts[best_start(objective, starts)]
    for _ in range(2):
        start = improve(objective, start, first_variation(objective, start, 0.0), 20, _ROUGHLY)
    loose = refine(objective, start, cov)
    knots, stresses = np.split(loose.values, 2)
    best = fitted(knots, stresses, loose)
    stresses = np.split(best.values, 2)[1]
    kept = next(count for count in range(2, len(knots) + 1) if np.ptp(stresses[count - 1 :]) < 0.05 * stresses.max())
    # A stress that stays at its highest is a tail only if the whole joint got there, not just the loaded end.
    is_tail = stresses[-1] < _STILL_HIGH * stresses.max() or best.forward.last_slips_mm[0] > knots[kept - 1]
    if kept < len(knots) and is_tail:
        level = np.append(stresses[: kept - 1], stresses[kept - 1 :].mean())
        best = max(best, fitted(knots[:kept], level, best), key=lambda fit: fit.log_evidence)
    return best


def _knots(test: Observation, reach: float, count: int) -> Array:
    """From early on the rising branch to `reach`, spaced between evenly and geometrically."""
    first = float(np.clip(0.6 * test.joint_slips[test.first_reaching(0.45)], 1e-3 * reach, reach / count))
    slips = np.geomspace(first, reach, 200)
    progress = 0.65 * np.linspace(0.0, 1.0, 200) + 0.35 * (slips - first) / (reach - first)
    return np.asarray(np.interp(np.linspace(0.0, 1.0, count), progress, slips))
