"""The strain of the reinforcement along the bond at recorded points, and how it depends on the bond."""

import math

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.stages import END
from bondfit.solver.kernel.trace import recorded
from bondfit.solver.kernel.uneven import (
    LOG_A,
    LOG_B,
    LOG_COLUMNS,
    LOG_COMPLIANCE,
    LOG_PLASTIC,
    LOG_STRAIN,
    LOG_WEIGHT,
    OF_PLASTICITY,
    OF_YIELD,
    UnevenJoint,
    march,
)
from bondfit.support.arrays import Array
from bondfit.support.compiled import allocating, inlined

# Columns of a state: the path position and loaded-end slip near it, and the displacement and load that were recorded.
NEAR_POSITION, NEAR_SLIP, RECORDED_DISPLACEMENT, RECORDED_LOAD = range(4)
# The strain is taken as nothing where the slip is below this share of the loaded end's.
_NEGLIGIBLE = 1e-4


@allocating
def gauge_strains(
    joint: Array,
    uneven: UnevenJoint,
    states: Array,
    scales: tuple[float, float],
    cells: Array,
    share: float,
    terms: int,
) -> tuple[Array, Array, Array, Array]:
    """At the path's nearest point to each state, distance being in the `scales` of displacement and load.

    Each gauge lies at the end of one of `cells`; -1 is the free end. `share` of v is the reinforcement's own strain.
    Returns [state, gauge] of the strain and of its change per mm of recorded displacement and per N; and, if there
    are `terms`, its changes with each of those of `march`. After the gauges comes the load, in N.
    """
    count, length, stiffness = len(uneven.factors), uneven.edges[-1], joint[column.STIFFNESS]
    strains, per_displacement, per_load = np.zeros((3, len(states), len(cells) + 1))
    changes, works = np.zeros((len(states), len(cells) + 1, terms)), np.empty((2, terms))
    logs, slip_changes, strain_changes = (
        np.empty((2, count, LOG_COLUMNS + max(terms - count, 0))),
        np.empty(terms),
        np.empty(terms),
    )
    for state in range(len(states)):
        position, first_slip = states[state, NEAR_POSITION], uneven.stages[0, END]
        depth = max(math.log(first_slip / (_NEGLIGIBLE * states[state, NEAR_SLIP] + 1e-300)), 0.0)
        logs[:] = 0.0
        slip = strain = a = b = 0.0
        for second in range(1 if terms else 0, -1, -1):
            slip, strain, _, a, b, _ = march(
                uneven, position, length, second == 1, depth, works[second], logs[second], True
            )
        free_slip = first_slip * math.exp(position)
        displacement, sides, stretch = recorded(joint, uneven, free_slip, slip, strain)
        along, up = sides * a + stretch * b + joint[column.AT_FREE_END] * free_slip, stiffness * b
        size = (along / scales[0]) ** 2 + (up / scales[1]) ** 2 + 1e-300
        along, up = along / (scales[0] ** 2 * size), up / (scales[1] ** 2 * size)
        step = along * (states[state, RECORDED_DISPLACEMENT] - displacement)
        step = min(max(step + up * (states[state, RECORDED_LOAD] - stiffness * strain), -0.05), 0.05)
        _moves(logs, works, count - 1, slip_changes, strain_changes)
        steps = -along * sides * slip_changes - (along * stretch + up * stiffness) * strain_changes
        strains[state, -1] = stiffness * (strain + b * step)
        per_displacement[state, -1], per_load[state, -1] = stiffness * b * along, stiffness * b * up
        for term in range(terms):
            changes[state, -1, term] = stiffness * (strain_changes[term] + b * steps[term])
        for gauge in range(len(cells)):
            if cells[gauge] >= 0 and logs[0, cells[gauge], LOG_WEIGHT]:
                here = logs[0, cells[gauge]]
                gain = share + here[LOG_COMPLIANCE]
                strains[state, gauge] = share * here[LOG_STRAIN] + here[LOG_PLASTIC] + gain * here[LOG_B] * step
                per_displacement[state, gauge] = gain * here[LOG_B] * along
                per_load[state, gauge] = gain * here[LOG_B] * up
                _moves(logs, works, cells[gauge], slip_changes, strain_changes)
                for term in range(terms):
                    changes[state, gauge, term] = gain * (strain_changes[term] + here[LOG_B] * steps[term])
                if terms and here[LOG_COMPLIANCE]:
                    changes[state, gauge, OF_YIELD] -= uneven.plasticity * uneven.yield_strain
                    changes[state, gauge, OF_PLASTICITY] += here[LOG_PLASTIC]
    return strains, per_displacement, per_load, changes


@inlined
def _moves(logs: Array, works: Array, cell: int, slip_changes: Array, strain_changes: Array) -> None:
    """ds and dv at a cell's end, from the two solutions' integrals up to there."""
    count, weight = logs.shape[1], logs[0, cell, LOG_WEIGHT]
    a, b, c, d = logs[0, cell, LOG_A], logs[0, cell, LOG_B], logs[1, cell, LOG_A], logs[1, cell, LOG_B]
    scale = 1.0 / (weight * (a * d - b * c)) if weight * (a * d - b * c) > 0.0 else 0.0
    for term in range(len(slip_changes)):
        first = second = 0.0
        if term >= count:
            first, second = logs[0, cell, LOG_COLUMNS + term - count], logs[1, cell, LOG_COLUMNS + term - count]
        elif term <= cell:
            first, second = works[0, term] * logs[0, -1, LOG_WEIGHT], works[1, term] * logs[0, -1, LOG_WEIGHT]
        slip_changes[term], strain_changes[term] = scale * (c * first - a * second), scale * (d * first - b * second)
