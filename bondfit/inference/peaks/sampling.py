"""Posterior draws under a standard normal prior, by tempering (Del Moral, Doucet & Jasra 2006, JRSS B 68, 411)."""

from collections.abc import Callable

import numpy as np

from bondfit.inference.joint.laplace import square_roots
from bondfit.support.arrays import Array

_MOVES, _MOST_STAGES = 6, 40


def posterior_draws(log_likelihood: Callable[[Array], Array], size: int, count: int) -> Array:
    """Each stage keeps half of the draws' worth, and then moves them by Metropolis steps."""
    random = np.random.default_rng(0)

    def likelihood(rows: Array) -> Array:
        return np.nan_to_num(log_likelihood(rows), nan=-1e12, neginf=-1e12)

    rows, heat = random.standard_normal((count, size)), 0.0
    logs = likelihood(rows)
    for _ in range(_MOST_STAGES):
        steps = (1 - heat) * np.geomspace(1e-9, 1, 120)
        weights = np.exp(steps[:, None] * (logs - logs.max()))
        step = np.flatnonzero(weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1) > count / 2).max(initial=0)
        chosen = np.searchsorted(weights[step].cumsum()[:-1], weights[step].sum() * (np.arange(count) + 0.5) / count)
        rows, logs, heat = rows[chosen], logs[chosen], heat + steps[step]
        root = square_roots(np.atleast_2d(np.cov(rows.T)))
        for _ in range(_MOVES):
            trials = rows + random.uniform(0.15, 1.0, (count, 1)) * random.standard_normal(rows.shape) @ root
            found = likelihood(trials)
            gain = heat * (found - logs) - 0.5 * (trials**2 - rows**2).sum(axis=1)
            taken = np.log(random.random(count)) < gain
            rows[taken], logs[taken] = trials[taken], found[taken]
        if step == len(steps) - 1:
            break
    return np.asarray(rows[random.permutation(count)])
