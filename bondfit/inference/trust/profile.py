"""Profile likelihood: how far one parameter can be pushed, with the others refitted, before the fit suffers."""

import math

import numpy as np

from bondfit.inference.refine.candidate import Candidate
from bondfit.inference.refine.descent import descend
from bondfit.solver.families import Family, Role
from bondfit.support.arrays import Array

# A parameter is pushed by a factor of 20 at most. By then it counts as undetermined.
_FURTHEST = math.log(20)


def levels(family: Family, values: Array) -> Array:
    """Parameters on scales where a step of 1 is large for each: logarithms, and residual over a third of strength."""
    scaled = np.log(np.maximum(values, 1e-300))
    scaled[:, family.columns(Role.RESIDUAL)] = 3 * values[:, family.columns(Role.RESIDUAL)] / values[:, :1]
    return np.asarray(scaled)


def profile_edges(candidate: Candidate, widths: dict[int, float], allowance: float) -> Array:
    """Coordinates at which the cost has risen by `allowance`, either way along each parameter in `widths`."""
    return np.array(
        [
            _edge(candidate, column, side * min(max(width, 0.05), 0.4), allowance)
            for column, width in widths.items()
            for side in (1, -1)
        ]
    )


def _edge(candidate: Candidate, column: int, step: float, allowance: float) -> Array:
    objective, best = candidate.objective, candidate.solution

    def level(coordinates: Array) -> Array:
        return levels(candidate.family, objective.values(coordinates))[:, column : column + 1]

    def held(coordinates: Array) -> Array:
        return np.hstack([objective.residuals(coordinates), stiffness * (level(coordinates) - origin - step)])

    inside, inside_rise, origin = best.coordinates, 0.0, level(best.coordinates[None])
    while True:
        stiffness = 6 * math.sqrt(allowance) / abs(step)
        found = descend(held, inside, 10, precision=0.05 * allowance / (best.cost + allowance))
        rise = math.sqrt(max(found.cost - found.residuals[-1] ** 2 - best.cost, 0.0) / allowance)
        if rise > 1:
            return np.asarray(inside + (found.coordinates - inside) * (1 - inside_rise) / (rise - inside_rise))
        at_a_bound = abs(found.residuals[-1] / stiffness) > 0.4 * abs(step)
        if at_a_bound or abs(step) >= _FURTHEST:
            return found.coordinates
        inside, inside_rise, step = found.coordinates, rise, math.copysign(min(2.5 * abs(step), _FURTHEST), step)
