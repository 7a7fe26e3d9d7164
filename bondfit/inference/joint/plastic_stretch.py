"""How the plastic stretch of the free length moves with the unknowns."""

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.trace import DISPLACEMENT, LOAD
from bondfit.solver.kernel.uneven import OF_PLASTICITY, OF_YIELD, STEEL_TERMS, UnevenJoint
from bondfit.support.arrays import Array


def free_stretch(joint: Array, nodes: Array) -> Array:
    """How the free length's plastic stretch at each node changes with the logarithms of the steel."""
    excess = np.maximum.accumulate(nodes[:, LOAD]) / joint[column.STIFFNESS] - joint[column.YIELD_STRAIN]
    strains = np.zeros((len(nodes), STEEL_TERMS))
    strains[:, OF_YIELD], strains[:, OF_PLASTICITY] = -joint[column.YIELD_STRAIN] * (excess > 0), excess.clip(0.0)
    return np.asarray(joint[column.FREE_LENGTH] * joint[column.PLASTICITY] * strains)


def kept_stretch(joint: Array, uneven: UnevenJoint, nodes: Array, normal: Array) -> Array | float:
    """After the peak, how the plastic stretch that the free length keeps changes with the peak load."""
    summit = int(nodes[:, LOAD].argmax())
    strain = nodes[summit, LOAD] / joint[column.STIFFNESS]
    if strain <= uneven.yield_strain or nodes[summit, DISPLACEMENT + 1] <= 0 or joint[column.AT_FREE_END]:
        return 0.0
    strain_changes = normal[summit] / (nodes[summit, DISPLACEMENT + 1] * joint[column.STIFFNESS])
    after = np.arange(len(nodes)) > summit
    return np.asarray(joint[column.FREE_LENGTH] * uneven.plasticity * after[:, None] * strain_changes)
