"""Which family fits best, allowing for correlated residuals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.refine.candidate import Candidate, fit_parametric
from bondfit.inference.refine.free_form import fit_free_form
from bondfit.inference.refine.observation import Observation
from bondfit.inference.settings import AUTO, FitSettings
from bondfit.inference.trust.noise import SOLVER_ERROR, effective_points
from bondfit.solver import batch
from bondfit.solver.families.quadrilinear import TRILINEAR

# A named law that misses by less than this, beyond noise, is worth more to a reader than a free-form one.
_CLOSE_ENOUGH = 0.01


@dataclass(frozen=True)
class Rank:
    family: str
    parameters: int
    """Fitted ones; for a free-form law, their effective number."""
    misfit: float
    """RMS of the residuals that the fit minimises, over the peak."""
    criterion: float
    """BIC on the effective number of points, above the lowest. Lower is better."""


def best_candidate(tests: Sequence[Observation], settings: FitSettings) -> tuple[Candidate, tuple[Rank, ...]]:
    """The family to report, and the table of all that were tried, best first."""
    joints, families = np.array([one.joint for one in tests]), settings.families
    if settings.law == AUTO:
        families = [family for family in families if batch.is_defined(family, joints)] or families
    batch.require_defined(families[0], joints)
    named = {family.name: fit_parametric(family, tests, settings) for family in families if family.roles}
    candidates = list(named.values())
    if not families[-1].roles:
        candidates.append(fit_free_form(named.get(TRILINEAR.name) or fit_parametric(TRILINEAR, tests, settings)))
    if len(candidates) == 1:
        return candidates[0], ()

    misfits = [float(np.sqrt(np.mean(one.misfits**2))) for one in candidates]
    closest = candidates[int(np.argmin(misfits))]
    points = max(effective_points(closest.misfits), min(12, len(closest.misfits)))
    counts = [_parameters(one) for one in candidates]
    scores = np.array(
        [
            points * math.log(misfit**2 + SOLVER_ERROR**2) + count * math.log(points)
            for misfit, count in zip(misfits, counts, strict=True)
        ]
    )
    # Rounding lets the simpler family win where two are the same law.
    order = np.argsort((scores - scores.min()).round(1), kind="stable").tolist()
    best_named = next(index for index in order if candidates[index].family.roles)
    if misfits[best_named] ** 2 - noise_level(candidates[best_named].misfits) ** 2 < _CLOSE_ENOUGH**2:
        order.insert(0, order.pop(order.index(best_named)))
    table = [Rank(candidates[i].family.name, counts[i], misfits[i], float(scores[i] - scores.min())) for i in order]
    return candidates[order[0]], tuple(table)


def _parameters(candidate: Candidate) -> int:
    space = candidate.objective.space
    if candidate.family.roles:
        return space.size
    # The trace of the hat matrix; the knots' places count half, since they may move only a little.
    jacobian = candidate.solution.jacobian[:, : space.size]
    data = jacobian[: candidate.objective.points]
    return round(1.5 * float(np.trace(np.linalg.pinv(jacobian.T @ jacobian) @ data.T @ data)))
