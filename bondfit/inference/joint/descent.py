"""Damped least squares in the unit box (Levenberg-Marquardt, with an active set).

SciPy's least_squares finds the same minima, but on problems this small its own overhead is most of a fit's time.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bondfit.support.algebra import dot, solve, substitute
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled, pasted

_STEP = 2e-7
_FIRST_RADIUS = 0.04
# The solver's own error roughens the cost, so a step that fails with less than this multiple of what is worthwhile at
# stake ends the descent.
_ROUGHNESS = 4.0

# Coordinates to residuals and their Jacobian.
Linearised = Callable[[Array], tuple[Array, Array]]


class Solution(NamedTuple):
    coordinates: Array
    cost: float
    """The sum of the squared residuals."""


def nudged(point: Array) -> tuple[Array, Array]:
    """The point, then a row for a small step along each axis towards the box's middle; and those steps."""
    steps, rows = np.copysign(_STEP, 0.5 - point), point[None].repeat(len(point) + 1, axis=0)
    rows.ravel()[len(point) :: len(point) + 1] += steps
    return rows, steps


def by_differences(residuals: Callable[[Array], Array]) -> Linearised:
    """For a function that takes rows of coordinates, so that its Jacobian is one call."""

    def linearised(point: Array) -> tuple[Array, Array]:
        rows, steps = nudged(point)
        found = residuals(rows)
        return found[0], (found[1:] - found[0]).T / steps

    return linearised


def descend(linearised: Linearised, start: Array, evaluations: int = 60, worthwhile: float = 0.0) -> Solution:
    """The local minimum. The descent ends where it promises to lower the cost by less than `worthwhile`."""
    point, radius = start, _FIRST_RADIUS
    here, jacobian = linearised(point)
    cost, curvature, gradient = float(here @ here), jacobian.T @ jacobian, here @ jacobian
    for _ in range(evaluations if len(start) else 0):
        trial, promised, length = proposal(curvature, gradient, point, radius)
        if not promised > (worthwhile + 2e-5 * cost) * min(1.0, 100 * radius) + 1e-16 or length < 1e-9:
            break
        there, jacobian = linearised(trial)
        gain = cost - float(there @ there)
        if gain > 0:
            point, cost, curvature, gradient = trial, cost - gain, jacobian.T @ jacobian, there @ jacobian
        if not gain > 0.25 * promised:
            if promised < _ROUGHNESS * worthwhile * min(1.0, 500 * radius):
                break
            radius = 0.35 * length
        elif gain > 0.6 * promised:
            radius = max(radius, 2.0 * length)
    return Solution(point, cost)


def proposal(curvature: Array, gradient: Array, point: Array, radius: float) -> tuple[Array, float, float]:
    """The next point, the fall in cost that the linear model promises there, and the step's length."""
    room = np.empty((len(point) + 3, len(point)))
    return room[0], *_propose(curvature, gradient, point, radius, room)


@compiled
def _propose(curvature: Array, gradient: Array, point: Array, radius: float, room: Array) -> tuple[float, float]:
    size, step, damping, length = len(point), room[0], 1e-300, 0.0
    for i in range(size):
        damping += 1e-14 * curvature[i, i]
    for _ in range(30):
        shortening = _bounded_step(curvature, gradient, point, damping, room)
        length = math.sqrt(dot(step, step))
        if not length > 1.2 * radius:
            break
        # Newton's step on 1 / length (Moré 1978).
        newton = max((length / radius - 1.0) * length * length / shortening, 0.2 * damping)
        # That overshoots where the walls took most of the step.
        damping += min(newton, 5.0 * damping + 0.02 * math.sqrt(dot(gradient, gradient)) / radius)
    promised = 0.0
    for i in range(size):
        promised -= step[i] * (2.0 * gradient[i] + dot(curvature[i], step))
    for i in range(size):
        step[i] = min(max(point[i] + step[i], 0.0), 1.0)
    return promised, length


@pasted
def _bounded_step(curvature: Array, gradient: Array, point: Array, damping: float, room: Array) -> float:
    """Solve the damped normal equations into room[0], holding each coordinate that would leave the box at its wall.

    Returns how fast half the step's squared length falls with the damping.
    """
    size, step, held, free, root = len(point), room[0], room[1], room[2], room[3:]
    for i in range(size):
        step[i] = 0.0
        held[i] = (point[i] <= 0.0 and gradient[i] > 0.0) or (point[i] >= 1.0 and gradient[i] < 0.0)
    for _ in range(size + 1):
        for i in range(size):
            free[i] = 0.0 if held[i] else -gradient[i]
            for j in range(size):
                root[i, j] = 0.0 if held[i] + held[j] else curvature[i, j]
                free[i] -= held[j] * (1.0 - held[i]) * curvature[i, j] * step[j]
            root[i, i] += damping
        solve(root, damping, free)
        first, share = -1, 1.0
        for i in range(size):
            if not held[i]:
                step[i] = free[i]
                space = 1.0 - point[i] if step[i] > 0.0 else point[i]
                if space < share * abs(step[i]):
                    first, share = i, space / abs(step[i])
        if first < 0:
            break
        held[first], step[first] = 1.0, step[first] * share
    substitute(root, free)
    return dot(free, free) + 1e-300
