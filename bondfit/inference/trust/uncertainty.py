"""The 90 % limits of a fit: a sandwich covariance, followed by profiles wherever that is too wide to trust."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from bondfit.inference.refine.candidate import Candidate
from bondfit.inference.refine.descent import descend
from bondfit.inference.refine.objective import Objective
from bondfit.inference.refine.observation import Observation
from bondfit.inference.trust.noise import SOLVER_ERROR, projected_noise
from bondfit.inference.trust.profile import levels, profile_edges
from bondfit.inference.trust.spread import Z_90, Spread
from bondfit.support.arrays import Array

# Half-widths beyond this, in the units of `levels`, bend with the model and are followed by a profile.
_WIDE = 0.3


class Limits(NamedTuple):
    """Coordinates of the axes and edges of a Spread."""

    axes: Array
    edges: Array

    def spread(self, objective: Objective) -> Spread:
        return Spread.of(objective.values(self.axes), objective.values(self.edges))


def find_limits(candidate: Candidate, suspect: list[int]) -> Limits:
    """`suspect` are the columns of parameters that the record does not reach, which are always profiled."""
    objective, best = candidate.objective, candidate.solution
    edges = np.empty((0, objective.size))
    if not objective.size:
        return Limits(edges, edges)
    covariance, variance = _covariance(candidate)
    sizes, directions = np.linalg.eigh(covariance)
    steps = Z_90 * (directions * np.sqrt(sizes.clip(0.0))).T
    steps = np.stack([steps, -steps], axis=1).reshape(-1, objective.size)
    axes = np.clip(best.coordinates + steps, 0.0, 1.0)
    if candidate.family.roles:
        moved = levels(candidate.family, objective.values(axes)) - levels(candidate.family, candidate.values[None])
        widths = np.sqrt(0.5 * (moved**2).sum(axis=0))
        if weak := sorted(
            {*np.flatnonzero(widths > _WIDE).tolist(), *(column for column in suspect if widths[column])}
        ):
            axes = _within_reach(candidate, steps, variance)
            edges = profile_edges(candidate, {column: widths[column] for column in weak}, Z_90**2 * variance)
    return Limits(np.vstack([axes, *_material_axes(candidate)]), edges)


def _covariance(candidate: Candidate) -> tuple[Array, float]:
    """Of the coordinates; and the variance of white noise that would give about the same."""
    objective, (_, residuals, jacobian) = candidate.objective, candidate.solution
    noise = np.zeros((objective.size, objective.size))
    pulls = np.zeros((len(objective.observations), objective.size))
    for test, rows in objective.blocks:
        noise += projected_noise(jacobian[rows], residuals[rows], objective.observations[test].curve.counts)
        pulls[test] += jacobian[rows].T @ residuals[rows]
    if len(pulls) > 1:
        from scipy.special import stdtrit

        # Specimens differ by more than their noise: the cluster-robust term (Liang & Zeger 1986), with Student's t.
        count, pulls = len(pulls), pulls - pulls.mean(axis=0)
        noise += pulls.T @ pulls * count / (count - 1) * (stdtrit(count - 1, 0.95) / Z_90) ** 2
    data, penalty = jacobian[: objective.points], jacobian[objective.points :]
    information = data.T @ data
    inverse = np.linalg.pinv(information, rcond=1e-12, hermitian=True)
    variance = max(np.trace(inverse @ noise) / max(np.trace(inverse @ information), 1.0), (SOLVER_ERROR / 3) ** 2)
    # The unit box acts as a wide prior, which keeps directions that the data do not see finite.
    prior = penalty.T @ penalty + (4 * variance + 1e-14 * np.trace(information)) * np.eye(objective.size)
    bread = np.linalg.inv(information + prior)
    return bread @ (noise + variance * prior) @ bread, float(variance)


def _within_reach(candidate: Candidate, steps: Array, variance: float) -> Array:
    """Each axis, shortened until its law really fits as well as the linear model promises."""
    best = candidate.solution
    allowed = 2 * np.maximum(((steps @ best.jacobian.T) ** 2).sum(axis=1), Z_90**2 * variance)
    steps, pending = steps.copy(), np.arange(len(steps))
    for _ in range(8):
        residuals = candidate.objective.residuals(np.clip(best.coordinates + steps[pending], 0.0, 1.0))
        pending = pending[((residuals - best.residuals) ** 2).sum(axis=1) > allowed[pending]]
        if not len(pending):
            break
        steps[pending] *= 0.5
    return np.asarray(np.clip(best.coordinates + steps, 0.0, 1.0))


def _material_axes(candidate: Candidate) -> list[Array]:
    """The fit repeated with the axial stiffness at either end of its own 90 % interval."""
    objective = candidate.objective
    spreads = [
        math.hypot(one.specimen.modulus_cov or 0, one.specimen.thickness_cov or 0) for one in objective.observations
    ]
    axes = []
    for side in (Z_90, -Z_90) if any(spreads) else ():
        tests = [
            Observation(
                one.curve,
                dataclasses.replace(one.specimen, modulus_mpa=one.specimen.modulus_mpa * math.exp(side * spread)),
            )
            for one, spread in zip(objective.observations, spreads, strict=True)
        ]
        other = Objective(objective.space, tests, objective.fit_compliance)
        axes.append(descend(other.residuals, candidate.solution.coordinates).coordinates)
    return axes
