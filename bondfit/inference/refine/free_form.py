"""A free-form law: a polyline kept smooth by a penalty on its bends, with hardening allowed."""

import dataclasses

import numpy as np

from bondfit.inference.refine.candidate import Candidate
from bondfit.inference.refine.descent import Solution, descend
from bondfit.inference.refine.objective import Objective
from bondfit.inference.refine.refinement import best_start
from bondfit.inference.trust.noise import effective_points
from bondfit.solver.families import Role
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.support.arrays import Array

_MOST_KNOTS = 14
# The change of slope from knot to knot, as a share of the strength, that costs as much as one point's noise.
_USUAL_BEND = 0.3
_HEADROOM = 8.0  # the largest stress allowed, over the strength
_SLIDE = 0.45  # of the gap to the next knot


class FreeFormSpace:
    """The stress at each knot; if `sliding`, also the place of each knot but the last between its neighbours."""

    family = MULTILINEAR

    def __init__(self, knots: Array, strength: float, noise: float, sliding: bool) -> None:
        self.knots, self.strength, self.noise, self.sliding = knots, strength, noise, sliding
        self.size = len(knots) + sliding * (len(knots) - 1)

    def values(self, coordinates: Array) -> Array:
        count = len(self.knots)
        slips = self.knots[None].repeat(len(coordinates), axis=0)
        if self.sliding:
            gaps, moves = np.diff(self.knots, prepend=-self.knots[0]), 2 * coordinates[:, count:] - 1
            slips[:, :-1] += _SLIDE * moves * np.where(moves < 0, gaps[:-1], gaps[1:])
        stresses = self.strength * _HEADROOM * coordinates[:, :count]
        stresses[:, 0] += 1e-9 * self.strength  # a law needs some strength
        return np.hstack([slips, stresses])

    def coordinates(self, stresses: Array) -> Array:
        shares = np.clip(stresses / (_HEADROOM * self.strength), 0.0, 1.0)
        return np.append(shares, np.full(self.size - len(shares), 0.5))

    def penalty(self, coordinates: Array) -> Array:
        count = len(self.knots)
        bends = np.diff(_HEADROOM * coordinates[:, :count], 2, axis=1) / _USUAL_BEND
        return np.asarray(self.noise * np.hstack([bends, 2 * (coordinates[:, count:] - 0.5)]))


def fit_free_form(guide: Candidate) -> Candidate:
    """From a parametric fit, which places the knots: let them slide, then hold them and drop a constant tail."""
    tests = guide.objective.settled(guide.solution.coordinates)
    set_up = guide.solution.coordinates[guide.objective.space.size :]
    reach = max(one.joint_slips[-1] for one in tests)
    knots = _knots(guide, reach, int(np.clip(guide.objective.points // 3, 4, _MOST_KNOTS)))
    slips, stresses = guide.family.polyline(guide.values[None], False)
    longest = max(tests, key=lambda one: one.joint_slips[-1])
    bonded = longest.specimen.bond_length_mm * (
        1 - longest.specimen.pulls_out * np.minimum(knots / longest.specimen.bond_length_mm, 0.9)
    )
    uniform = np.interp(knots, longest.joint_slips, longest.joint_loads) / (longest.specimen.perimeter * bonded)
    guesses = [np.interp(knots, slips[0], stresses[0]), uniform]
    strength = max(guess.max() for guess in guesses)

    def solve(knots: Array, guesses: list[Array], noise: float, sliding: bool) -> tuple[Objective, Solution]:
        space = FreeFormSpace(knots, strength, noise, sliding)
        objective = guide.objective.with_space(space)
        starts = np.array([np.append(space.coordinates(guess), set_up) for guess in guesses])
        return objective, descend(objective.residuals, starts[best_start(objective, starts)], 25, precision=1e-3)

    def noise_of(misfits: Array) -> float:
        return max(float(np.sqrt(misfits @ misfits / effective_points(misfits))), 1e-3)

    objective, solution = solve(knots, guesses, min(noise_of(guide.misfits), 0.01), True)
    knots, found = np.split(objective.values(solution.coordinates[None])[0], 2)
    noise, set_up = noise_of(solution.residuals[: objective.points]), solution.coordinates[objective.space.size :]
    objective, solution = solve(knots, [found], noise, False)
    found = np.split(objective.values(solution.coordinates[None])[0], 2)[1]
    kept = next(count for count in range(2, len(knots) + 1) if np.ptp(found[count - 1 :]) < 0.05 * found.max())
    if kept < len(knots):
        shorter = solve(knots[:kept], [np.append(found[: kept - 1], found[kept - 1 :].mean())], noise, False)
        if shorter[1].cost < solution.cost + 2 * (len(knots) - kept) * noise**2:
            objective, solution = shorter
    return dataclasses.replace(guide, objective=objective, solution=solution)


def _knots(guide: Candidate, reach: float, count: int) -> Array:
    """From half the guide's elastic slip to the last slip reached, spaced between evenly and geometrically."""
    elastic = guide.values[guide.family.columns(Role.SLIP)[0]]
    first = float(np.clip(0.5 * elastic, 1e-3 * reach, reach / count))
    slips = np.geomspace(first, reach, 200)
    progress = 0.65 * np.linspace(0.0, 1.0, 200) + 0.35 * (slips - first) / (reach - first)
    return np.asarray(np.interp(np.linspace(0.0, 1.0, count), progress, slips))
