"""Trust-region least squares in the unit box (Levenberg-Marquardt as in Moré 1978, with an active set).

SciPy's least_squares finds the same minima, but on problems this small its own overhead is most of a fit's time.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

_STEP = 2e-7
_FIRST_RADIUS = 0.04


class Solution(NamedTuple):
    coordinates: Array
    residuals: Array
    jacobian: Array

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)


def descend(
    residuals: Callable[[Array], Array], start: Array, evaluations: int = 60, precision: float = 2e-5
) -> Solution:
    """The local minimum, to a relative `precision` in the cost. `residuals` takes rows, so a Jacobian is one call."""
    point, radius = start, _FIRST_RADIUS
    here = residuals(point[None])[0]
    if not len(start):
        return Solution(start, here, np.empty((len(here), 0)))

    def differentiate() -> Array:
        steps = np.where(point > 0.5, -_STEP, _STEP)
        return np.asarray((residuals(point + np.diag(steps)) - here).T / steps)

    jacobian, cost = differentiate(), here @ here
    for _ in range(evaluations):
        trial, promised, length = _proposal(jacobian.T @ jacobian, here @ jacobian, point, radius)
        if not promised > precision * cost * min(1.0, 30 * radius) + 1e-16 or length < 1e-9:
            break
        there = residuals(trial[None])[0]
        gain = cost - there @ there
        radius = (
            0.3 * length
            if not gain > 0.25 * promised
            else max(radius, 2.5 * length)
            if gain > 0.7 * promised
            else radius
        )
        if gain > 0:
            point, here, cost = trial, there, cost - gain
            jacobian = differentiate()
    return Solution(point, here, jacobian)


@compiled
def _proposal(curvature: Array, gradient: Array, point: Array, radius: float) -> tuple[Array, float, float]:
    """The next point, the fall in cost that the linear model promises there, and the step's length."""
    size = len(point)
    step, damping = np.zeros(size), 1e-13 * np.trace(curvature) + 1e-300
    for _ in range(60):
        _bounded_step(curvature, gradient, point, damping, step)
        length = math.sqrt((step * step).sum())
        if length <= radius:
            break
        damping *= 2.0 if length < 2.0 * radius else 6.0
    promised = 0.0
    for i in range(size):
        promised -= step[i] * (2.0 * gradient[i] + (curvature[i] * step).sum())
    return np.minimum(np.maximum(point + step, 0.0), 1.0), promised, length


@compiled
def _bounded_step(curvature: Array, gradient: Array, point: Array, damping: float, step: Array) -> None:
    """Solve the damped normal equations, holding each coordinate that would leave the box at its wall."""
    size = len(point)
    held, system = np.zeros(size, np.bool_), np.empty((size, size + 1))
    for i in range(size):
        step[i] = 0.0
        held[i] = (point[i] <= 0.0 and gradient[i] > 0.0) or (point[i] >= 1.0 and gradient[i] < 0.0)
    for _ in range(size + 1):
        for i in range(size):
            for j in range(size):
                system[i, j] = 0.0 if held[i] else curvature[i, j]
            system[i, i] += 1.0 if held[i] else damping
            system[i, size] = step[i] if held[i] else -gradient[i]
        for pivot in range(size):
            for i in range(size):
                factor = system[i, pivot] / system[pivot, pivot] if i != pivot else 0.0
                for j in range(pivot, size + 1):
                    system[i, j] -= factor * system[pivot, j]
        first, share = -1, 1.0
        for i in range(size):
            if not held[i]:
                step[i] = system[i, size] / system[i, i]
                room = 1.0 - point[i] if step[i] > 0.0 else point[i]
                if room < share * abs(step[i]):
                    first, share = i, room / abs(step[i])
        if first < 0:
            return
        held[first], step[first] = True, step[first] * share
