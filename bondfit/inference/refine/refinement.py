"""From the network's estimate to the best fit, with restarts."""

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.refine.descent import Solution, descend
from bondfit.inference.refine.objective import Objective
from bondfit.inference.refine.space import ParametricSpace
from bondfit.support.arrays import Array

_RESTARTS = 4
_SCREENED = 48
_EXACT_MISFIT = 1e-6


def refine(objective: Objective, space: ParametricSpace, start: Array) -> Solution:
    """Descend from the estimate, and from other starts while the residuals are more than noise."""
    best = descend(objective.residuals, start)
    random = np.random.default_rng(0)
    for attempt in range(_RESTARTS + 1):
        if _only_noise(best) or not space.size:
            break
        around = start if attempt % 2 else best.coordinates
        law = objective.values(around[None])[0]
        laws = space.scatter(law, 0.3 * attempt, random, _SCREENED) if attempt else space.truncations(law)
        if len(laws):
            trials = np.hstack([laws, np.tile(around[space.size :], (len(laws), 1))])
            best = min(
                best, descend(objective.residuals, trials[best_start(objective, trials)]), key=lambda found: found.cost
            )
    return best


def best_start(objective: Objective, starts: Array) -> int:
    return 0 if len(starts) == 1 else int((objective.residuals(starts) ** 2).sum(axis=1).argmin())


def _only_noise(solution: Solution) -> bool:
    misfit = np.sqrt(np.mean(solution.residuals**2))
    return bool(misfit < max(1.25 * noise_level(solution.residuals), _EXACT_MISFIT))
