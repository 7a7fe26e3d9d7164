"""A polyline law on one joint as a table of stages, in each of which the stress is linear in slip and strain.

In a stage, g = GRADIENT + SLOPE (s - START) + FRICTION v, and it holds while s < END + SHIFT v.
"""

import math

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

START, GRADIENT, SLOPE, FRICTION, END, SHIFT = range(6)
PLATEAU, SOFTENING, RESIDUAL = 1, 2, 3

# A vertical drop is given this width, as a share of its slip, so that the stress is continuous.
_NARROWEST = 1e-8


@compiled
def stage_table(joint: Array, slips: Array, stresses: Array) -> Array:
    """One row per knot. On a curved substrate the knots are the four of the quadrilinear law."""
    stages = np.zeros((len(slips), 6))
    for knot in range(len(slips)):
        stages[knot, GRADIENT] = stresses[knot] * joint[column.PERIMETER] / joint[column.STIFFNESS]
        stages[knot, END] = math.inf
        if knot:
            before = stages[knot - 1, START]
            stages[knot, START] = stages[knot - 1, END] = max(slips[knot], before * (1.0 + _NARROWEST))
            rise = stages[knot, GRADIENT] - stages[knot - 1, GRADIENT]
            stages[knot - 1, SLOPE] = rise / (stages[knot, START] - before)
    curvature = joint[column.CURVATURE]
    if curvature != 0.0:
        # Coulomb friction moves the junctions and leaves both slopes (Yuan & Milani 2023, Buildings 13, 2579).
        friction, softening = joint[column.FRICTION] * curvature, stages[SOFTENING, SLOPE]
        residual = joint[column.RESIDUAL_FRICTION] * max(curvature, 0.0)
        stages[0, SHIFT] = stages[PLATEAU, SHIFT] = shift = friction / stages[0, SLOPE]
        stages[PLATEAU, FRICTION], stages[RESIDUAL, FRICTION] = friction, residual
        stages[SOFTENING, FRICTION] = friction - softening * shift
        if softening == 0.0:
            stages[PLATEAU, END] = math.inf
        else:
            stages[SOFTENING, SHIFT] = shift - (friction - residual) / softening
            if curvature < 0.0:
                # No residual stress on an intrados: softening runs on to zero.
                stages[SOFTENING, END] -= stages[RESIDUAL, GRADIENT] / softening
                stages[RESIDUAL, GRADIENT] = 0.0
    return stages


@compiled
def cap_strain(joint: Array, stages: Array) -> float:
    """Where phi_r > phi on an extrados, the strain from which the residual stress is held at the strength."""
    if joint[column.CURVATURE] <= 0.0 or stages[RESIDUAL, FRICTION] <= stages[PLATEAU, FRICTION]:
        return math.inf
    excess = stages[RESIDUAL, FRICTION] - stages[PLATEAU, FRICTION]
    return float((stages[PLATEAU, GRADIENT] - stages[RESIDUAL, GRADIENT]) / excess)


@compiled
def stage_changes(joint: Array, stages: Array, slip_changes: Array, stress_changes: Array) -> Array:
    """How each stage's terms in 1, s - START and v change as the knots move; one column per row of moves."""
    knots, scale = len(stages), joint[column.PERIMETER] / joint[column.STIFFNESS]
    changes = np.zeros((3 * knots, len(slip_changes)))
    for move in range(len(slip_changes)):
        for knot in range(knots):
            slope = stages[knot, SLOPE]
            changes[3 * knot, move] = scale * stress_changes[move, knot] - slope * slip_changes[move, knot]
            if knot < knots - 1:
                following = scale * stress_changes[move, knot + 1] - slope * slip_changes[move, knot + 1]
                width = stages[knot + 1, START] - stages[knot, START]
                changes[3 * knot + 1, move] = (following - changes[3 * knot, move]) / width
        if joint[column.CURVATURE] != 0.0:
            ratio = stages[SOFTENING, SLOPE] / stages[0, SLOPE]
            turn = changes[3 * SOFTENING + 1, move] - ratio * changes[1, move]
            changes[3 * SOFTENING + 2, move] = -stages[0, SHIFT] * turn
        if joint[column.CURVATURE] < 0.0:
            changes[3 * RESIDUAL, move] = 0.0
    return changes
