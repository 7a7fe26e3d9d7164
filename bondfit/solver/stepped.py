"""Joints with special ends on arrays: which they are, and their paths from the stepping kernel."""

import math
from typing import NamedTuple

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.chain import FREE, LOADED, REDUCED_ROWS, ROOM_ROWS, STRAIN, UNITS, Chain, Ends, settle
from bondfit.solver.kernel.stages import GRADIENT, START
from bondfit.solver.kernel.stepping import Limits, Spare, follow, heat
from bondfit.solver.kernel.trace import DISPLACEMENT, MOST_NODES, NODE_COLUMNS, POSITION, UNSEEN
from bondfit.support.arrays import Array

# The most decay lengths of the law that one cell may span. Beyond it the slips of a chain would zigzag.
_STIFFEST = 4.0
_DROP = 1.002  # A vertical drop of an anchor's force is widened to this ratio of slips.
_SLID = 1.25  # times the last knot's slip
_DEBONDED = 0.02  # of the fall from the law's peak to its tail
_MOST_DRAWN_IN = 0.995  # of a fibre's length
_TIE_BREAK = 1 - 1e-5  # Were both ends of a joint exactly alike, neither would go first.
_NODES_PER_CORNER = 24
_NO_CHANGES = np.empty((MOST_NODES, 1, 0))


class Steps(NamedTuple):
    nodes: Array
    states: Array
    """At each node, the true slip at each edge from the free end, and then the load over the stiffness."""

    @property
    def debonds_unloaded(self) -> bool:
        return not len(self.states)


def has_special_ends(joints: Array) -> bool:
    has_anchor = joints.shape[-1] > column.JOINT_COLUMNS
    return bool(has_anchor or joints[..., column.SUBSTRATE_SHARE : column.MISMATCH + 1].any())


def with_anchors(joints: Array, anchors: Array | None) -> Array:
    """The joints with these rows of `Anchor.knots` in place of any that they had. One joint may serve all the rows."""
    joints = joints[..., : column.JOINT_COLUMNS]
    if anchors is None:
        return joints
    slips, forces = np.split(anchors, 2, axis=-1)
    widening = _DROP ** np.arange(slips.shape[-1])
    slips = np.maximum.accumulate(slips / widening, axis=-1) * widening
    return np.concatenate([np.broadcast_to(joints, (*anchors.shape[:-1], column.JOINT_COLUMNS)), slips, forces], -1)


def anchors_of(joints: Array) -> tuple[Array, Array]:
    """Their knots' slips and forces; no columns where they have none."""
    middle = (column.JOINT_COLUMNS + joints.shape[-1]) // 2
    return joints[..., column.JOINT_COLUMNS : middle], joints[..., middle:]


def resolved(joints: Array, slips: Array, stresses: Array, widest_mm: Array | float) -> Array:
    """The slips of laws whose start is no steeper than cells of this width can follow."""
    per_stress = joints[..., column.PERIMETER] / joints[..., column.STIFFNESS] * (widest_mm / _STIFFEST) ** 2
    return np.asarray(np.maximum.accumulate(np.maximum(slips, stresses * per_stress[..., None]), axis=-1))


def chain_of(
    joint: Array,
    stages: Array,
    edges: Array,
    factors: Array,
    sizes: tuple[float, float],
    stretches: Array | None = None,
) -> tuple[Chain, Ends]:
    """Cells run from the free end, and may stretch the law's slips. `sizes` are those of displacement and load.

    The stages are those of a `resolved` law.
    """
    (span, peak), stiffness, reduced = sizes, joint[column.STIFFNESS], np.zeros((REDUCED_ROWS, 3))
    starts, gradients = stages[:, START], stages[:, GRADIENT]
    width = (starts[1:] - starts[:-1]) @ (gradients[1:] + gradients[:-1]) / gradients.max()
    reduced[UNITS] = min(span, width), span, peak / stiffness
    scales = np.ones(len(factors)) if stretches is None else 1 / stretches
    shrinks, room = joint[column.PULLS_OUT] / joint[column.LENGTH], np.zeros((ROOM_ROWS, len(edges)))
    slips, forces = anchors_of(joint)
    ends = Ends(joint[column.SUBSTRATE_SHARE] * _TIE_BREAK, joint[column.MISMATCH], slips.copy(), forces / stiffness)
    return Chain(stages, edges[1:] - edges[:-1], factors.copy(), scales, shrinks, room, reduced), ends


def step_through(
    joint: Array,
    chain: Chain,
    ends: Ends,
    reach: float,
    tolerance: float,
    changes: Array = _NO_CHANGES,
    unseen: float = UNSEEN,
    last_slip: float | None = None,
) -> Steps:
    """As `trace`. Where a `last_slip` is given, the path ends once the whole joint has passed that."""
    most = (
        len(changes) if changes.size else MOST_NODES + _NODES_PER_CORNER * (len(ends.anchor_slips) + len(chain.stages))
    )
    nodes, states = np.empty((most, NODE_COLUMNS)), np.empty((most, len(chain.widths) + 2))
    nodes[:2] = states[0] = 0.0
    span, peak = chain.reduced[UNITS, LOADED], chain.reduced[UNITS, STRAIN] * joint[column.STIFFNESS]
    closeness = 0.03 * math.sqrt(tolerance)
    size = heat(chain, ends, states[0], STRAIN, closeness)
    if size and not (ends.mismatch and _has_let_go(chain, states[0])):
        if last_slip is None:
            last_slip = math.inf if reach < math.inf else _SLID * ends.anchor_slips.max(initial=chain.stages[-1, START])
        last_slip = min(last_slip, _MOST_DRAWN_IN / chain.shrinks) if chain.shrinks else last_slip
        limits = Limits(*map(float, (reach, span, peak, tolerance, unseen, last_slip, closeness)))
        spare = Spare(np.empty(3), np.empty(states.shape[1]), *np.empty((2, 2, changes.shape[2])))
        if (count := follow(joint, chain, ends, size, limits, nodes, states, changes, spare)) > 1:
            return Steps(nodes[:count], states[:count])
    # It slides under no load.
    nodes[:2], changes[:2] = 0.0, 0.0
    nodes[1, POSITION], nodes[1, DISPLACEMENT], nodes[:2, DISPLACEMENT + 1] = 1.0, span, span
    return Steps(nodes[:2], states[:0])


def _has_let_go(chain: Chain, state: Array) -> bool:
    """Of an even joint. A weak edge of another may well come off, while the rest holds."""
    if np.ptp(chain.factors):
        return False
    starts, gradients, slip = chain.stages[:, START], chain.stages[:, GRADIENT], np.abs(state[:-1]).max()
    left = np.interp(slip, starts, gradients) - gradients[-1]
    return bool(slip > starts[gradients.argmax()] and left < _DEBONDED * (gradients.max() - gradients[-1]))


def settled(chain: Chain, ends: Ends, near: Array) -> Array:
    """The state of the path beside one that is nearly on it."""
    for held in (LOADED, FREE, STRAIN):
        state = near.copy()
        if (
            settle(chain, ends, state, held, 1e-7)
            and (np.abs(state - near)[-2:] < 1e-3 * chain.reduced[UNITS, 1:]).all()
        ):
            return state
    return near


def strains_along(joint: Array, edges: Array, states: Array) -> tuple[Array, Array]:
    """Shares of the bonded length from the free end, and at each the reinforcement's force over the stiffness."""
    bonded = 1 - joint[column.PULLS_OUT] * states[:, :1] / edges[-1]
    slopes = np.diff(states[:, :-1]) / (bonded * np.diff(edges))
    inner = slopes - joint[column.MISMATCH] + joint[column.SUBSTRATE_SHARE] * states[:, -1:]
    slips, forces = anchors_of(joint)
    held = np.sign(states[:, 0]) * np.interp(np.abs(states[:, 0]), slips, forces) if len(slips) else 0 * states[:, 0]
    places = np.concatenate([[0.0], (edges[1:] + edges[:-1]) / 2, edges[-1:]]) / edges[-1]
    return places, np.column_stack([held / joint[column.STIFFNESS], inner, states[:, -1]])
