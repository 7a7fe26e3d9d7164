"""How the plastic stretch that a test records moves with the unknowns."""

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.trace import DISPLACEMENT, LOAD
from bondfit.solver.kernel.uneven import KEPT, STRETCH, UnevenJoint
from bondfit.support.arrays import Array


def free_stretch(joint: Array, nodes: Array) -> Array:
    """How the free length's plastic stretch at each node changes with the two logarithms of the steel."""
    excess = np.maximum.accumulate(nodes[:, LOAD]) / joint[column.STIFFNESS] - joint[column.YIELD_STRAIN]
    strains = np.column_stack([-joint[column.YIELD_STRAIN] * (excess > 0), excess.clip(0.0)])
    return np.asarray(joint[column.FREE_LENGTH] * joint[column.PLASTICITY] * strains)


def kept_stretch(joint: Array, uneven: UnevenJoint, nodes: Array, normal: Array) -> Array | float:
    """After the peak, how the plastic stretch that the reinforcement keeps changes with the peak load.

    The yielded zone is taken to have an even bond stress. That is near enough for a derivative.
    """
    summit = int(nodes[:, LOAD].argmax())
    strain = nodes[summit, LOAD] / joint[column.STIFFNESS]
    if strain <= uneven.yield_strain or nodes[summit, DISPLACEMENT + 1] <= 0 or joint[column.AT_FREE_END]:
        return 0.0
    bonded = uneven.memory[KEPT, STRETCH].sum() * (2 / (strain - uneven.yield_strain) - 1 / strain)
    per_strain = joint[column.SIDES] * bonded + joint[column.FREE_LENGTH] * uneven.plasticity
    strain_changes = normal[summit] / (nodes[summit, DISPLACEMENT + 1] * joint[column.STIFFNESS])
    return np.asarray(
        per_strain * ((np.arange(len(nodes)) > summit) & (nodes[:, LOAD + 1] < 0))[:, None] * strain_changes
    )
