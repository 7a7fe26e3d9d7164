"""One joint and one polyline law, arranged for the kernels."""

import math
from typing import NamedTuple

from bondfit.support.arrays import Array
from bondfit.support.compiled import inlined, pasted

# Columns of a joint row. COMPLIANCE is in mm per N of one joint's load.
LENGTH, STIFFNESS, PERIMETER, CURVATURE, FRICTION, RESIDUAL_FRICTION = range(6)
PULLS_OUT, SIDES, COMPLIANCE = range(6, 9)
# Only the uneven kernel reads these, and zero is their usual value. Beyond YIELD_STRAIN the reinforcement gains a
# plastic strain of PLASTICITY times the excess, in its FREE_LENGTH too, and loses the share BOND_LOSS of its bond for
# good. AT_FREE_END puts the slip gauge there.
YIELD_STRAIN, PLASTICITY, FREE_LENGTH, AT_FREE_END, BOND_LOSS = range(9, 14)
# Only the stepping kernel reads these. The slips and then the forces of any anchor's knots follow the last column.
SUBSTRATE_SHARE, MISMATCH, JOINT_COLUMNS = range(14, 17)

# Columns of the knot table. SLOPE (dg/ds) and RATE (its root) belong to the segment that follows.
SLIP, GRADIENT, SLOPE, RATE = range(4)
TABLE_COLUMNS = 4

# A segment narrower than this fraction of its slip is a vertical drop.
VERTICAL = 1e-10


class Problem(NamedTuple):
    length: float
    stiffness: float
    pulls_out: bool
    sides: float
    stretch: float  # displacement outside the joint per unit strain, mm
    curvature: float
    friction: float  # tan(phi) / R, 1/mm
    residual_friction: float
    first_slip: float  # end of the law's first segment
    gamma: float  # decay rate of that segment, 1/mm
    beta: float  # friction / gamma; from 1 upwards the first stage never ends
    elastic_end: float  # path position at which the loaded end leaves the first segment
    last_slip: float  # free-end slip from which the whole joint slides


@pasted
def fill_table(joint: Array, slip: Array, stress: Array, table: Array) -> None:
    knots = len(slip)
    for knot in range(knots):
        table[knot, SLIP] = slip[knot]
        table[knot, GRADIENT] = stress[knot] * joint[PERIMETER] / joint[STIFFNESS]
        table[knot, SLOPE] = table[knot, RATE] = 0.0
    for knot in range(knots - 1):
        width = slip[knot + 1] - slip[knot]
        if width > VERTICAL * slip[knot + 1]:
            table[knot, SLOPE] = (table[knot + 1, GRADIENT] - table[knot, GRADIENT]) / width
            table[knot, RATE] = math.sqrt(abs(table[knot, SLOPE]))


@inlined
def prepare(joint: Array, slip: Array, stress: Array, table: Array) -> Problem:
    """Fill the knot table and gather the scalars."""
    fill_table(joint, slip, stress, table)
    curvature, gamma, last_slip = joint[CURVATURE], table[0, RATE], slip[-1]
    friction = joint[FRICTION] * curvature
    beta = friction / gamma if friction != 0.0 else 0.0
    if curvature < 0.0 and table[2, SLOPE] < 0.0:
        # No residual stress on an intrados: softening runs on to zero.
        last_slip -= table[3, GRADIENT] / table[2, SLOPE]
    pulls_out = joint[PULLS_OUT] != 0.0
    return Problem(
        joint[LENGTH],
        joint[STIFFNESS],
        pulls_out,
        joint[SIDES],
        joint[COMPLIANCE] * joint[STIFFNESS],
        curvature,
        friction,
        joint[RESIDUAL_FRICTION] * max(curvature, 0.0),
        slip[1],
        gamma,
        beta,
        _elastic_end(joint[LENGTH], pulls_out, slip[1], gamma, beta),
        last_slip,
    )


@inlined
def _elastic_end(length: float, pulls_out: bool, first_slip: float, gamma: float, beta: float) -> float:
    """ln(s0 / s_e) at the elastic limit: s0 = s_e / (cosh(gamma L) - beta sinh(gamma L))."""
    position, bonded = 0.0, length
    for _ in range(60 if pulls_out else 1):
        span = gamma * bonded
        scaled = 1.0 + 0.5 * (1.0 + beta) * math.expm1(-2.0 * span)
        position = min(-span - math.log(scaled), 0.0) if scaled > 0.0 else 0.0
        remaining = max(length - first_slip * math.exp(position), 0.0)
        if remaining == bonded:
            break
        bonded = remaining
    return min(position, math.log(length / first_slip)) if pulls_out else position
