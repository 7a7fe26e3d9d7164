"""The equilibrium path of an uneven joint as exact nodes, and the line that a displacement-controlled test draws."""

import math

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.stages import END, STAGE_COLUMNS, bend_stages, flat_stages
from bondfit.solver.kernel.uneven import (
    ELASTIC_COLUMNS,
    LATEST,
    MEMORY_ROWS,
    REACHED,
    STILL,
    UnevenJoint,
    march,
    remember,
    traits,
)
from bondfit.support.arrays import Array
from bondfit.support.compiled import allocating, compiled, inlined, pasted

# Columns of a node. Each of the last four is followed by its derivative along the path.
POSITION, DISPLACEMENT, LOAD, FREE_SLIP, LOADED_SLIP = 0, 1, 3, 5, 7
MOST_NODES, NODE_COLUMNS = 700, 9
UNSEEN = 0.01
_MOST_PIECES = 32  # of a line, between two nodes
# Rows of a line: its vertices, and where each lies among the nodes.
ACROSS, UP, AMONG = range(3)
# Rows of a node's changes with the bond: D' dP - P' dD and, where there is room, F' dD - D' dF and F' dP - P' dF.
NORMAL, OF_DISPLACEMENT, OF_LOAD = range(3)


@inlined
def recorded(
    joint: Array, uneven: UnevenJoint, free_slip: float, slip: float, strain: float
) -> tuple[float, float, float]:
    """The displacement after a march, and its derivatives by the loaded end's slip and strain."""
    stretch = joint[column.COMPLIANCE] * joint[column.STIFFNESS]
    if joint[column.AT_FREE_END]:
        return free_slip + stretch * strain, 0.0, stretch
    displacement = joint[column.SIDES] * slip + stretch * strain
    reached = uneven.memory[LATEST, REACHED, -1] if uneven.memory.shape[2] else 0.0
    if reached > uneven.yield_strain:
        displacement += joint[column.FREE_LENGTH] * uneven.plasticity * (reached - uneven.yield_strain)
        stretch += joint[column.FREE_LENGTH] * uneven.plasticity * (strain == reached)
    return displacement, joint[column.SIDES], stretch


@pasted
def _node(
    joint: Array, uneven: UnevenJoint, position: float, node: Array, changes: Array, yielding: bool | None
) -> None:
    stiffness, length = joint[column.STIFFNESS], uneven.edges[-1]
    free_slip, separately = uneven.stages[0, END] * math.exp(position), len(changes) > 1 and position > STILL
    slip = strain = a = b = c = d = weight = 0.0
    for second in range(1 if separately else 0, -1, -1):
        c, d = a, b
        slip, strain, _, a, b, weight = march(
            uneven, position, length, second == 1, -STILL * separately, changes[second], None, yielding
        )
    node[DISPLACEMENT], sides, stretch = recorded(joint, uneven, free_slip, slip, strain)
    node[DISPLACEMENT + 1] = sides * a + stretch * b + joint[column.AT_FREE_END] * free_slip
    node[POSITION], node[LOAD], node[LOAD + 1] = position, stiffness * strain, stiffness * b
    node[FREE_SLIP], node[FREE_SLIP + 1], node[LOADED_SLIP], node[LOADED_SLIP + 1] = free_slip, free_slip, slip, a
    # Two solutions give two equations for ds and dv at the loaded end. Without curvature their Wronskian follows
    # from its first value, which the difference would lose to round-off.
    wronskian = a * d - b * c if joint[column.CURVATURE] else free_slip * free_slip / (length * weight)
    for index in range(changes.shape[1]):
        first = changes[NORMAL, index]
        changes[NORMAL, index] = sides * stiffness * first
        if separately:
            other = changes[1, index]
            strain_change = (d * first - b * other) / wronskian
            slip_change = (c * first - a * other) / wronskian
            changes[OF_DISPLACEMENT, index] = free_slip * (sides * slip_change + stretch * strain_change)
            changes[OF_LOAD, index] = free_slip * stiffness * strain_change
            changes[NORMAL, index] += joint[column.AT_FREE_END] * changes[OF_LOAD, index]
        elif len(changes) > 1:
            changes[OF_DISPLACEMENT, index] = changes[OF_LOAD, index] = 0.0


@pasted
def step_error(before: Array, after: Array, span: float, peak: float, tolerance: float) -> float:
    """Above 1 where a cubic between two nodes may miss the path: by the trapezium rule's error, or a long chord."""
    half = 0.5 * (after[POSITION] - before[POSITION])
    across, up = (after[DISPLACEMENT] - before[DISPLACEMENT]) / span, (after[LOAD] - before[LOAD]) / peak
    off_across = across - half * (after[DISPLACEMENT + 1] + before[DISPLACEMENT + 1]) / span
    off_up = up - half * (after[LOAD + 1] + before[LOAD + 1]) / peak
    chord = math.hypot(across, up) + 1e-12
    # The load is measured at a given displacement, so a steep chord must be followed more closely.
    aside = abs(off_up * across - off_across * up) / max(abs(across), 0.1 * chord)
    error = max(aside, 0.05 * math.hypot(off_across, off_up)) / (8.0 * tolerance)
    return float(max(error ** (1 / 3), max(22.0 * abs(across), 6.0 * abs(up))))


@inlined
def _missed_summit(before: Array, after: Array, allowed: float) -> float:
    """Above 1 where the load passes both nodes by more than is `allowed`. Yielded reinforcement remembers its peak."""
    rise, fall = max(before[LOAD + 1], 0.0), max(-after[LOAD + 1], 0.0)
    missed = 0.5 * (after[POSITION] - before[POSITION]) * min(rise, fall) ** 2 / (rise + fall + 1e-300)
    return math.sqrt(missed / allowed)


def trace(
    joint: Array, uneven: UnevenJoint, reach: float, span: float, peak: float, tolerance: float, changes: Array,
    unseen: float = UNSEEN,
) -> Array:  # fmt: skip
    """Nodes from the origin until the displacement passes `reach` or, if that is infinite, the whole joint slides.

    `span` and `peak` are the sizes of displacement and load, of which `tolerance` is a share.
    `changes` has a row for each node, or no columns. What lies the share `unseen` behind a fold is followed roughly.
    """
    nodes = np.empty((MOST_NODES, NODE_COLUMNS))
    nodes[0] = changes[0] = 0.0
    yielding = bool(uneven.memory.size) or None
    return nodes[: _trace(joint, uneven, reach, span, peak, tolerance, changes, nodes, yielding, unseen)]


@compiled
def _trace(
    joint: Array, uneven: UnevenJoint, reach: float, span: float, peak: float, tolerance: float,
    changes: Array, nodes: Array, yielding: bool | None, unseen: float,
) -> int:  # fmt: skip
    first_slip, position = uneven.stages[0, END], uneven.elastic_end
    last = math.log(1.25 * uneven.stages[-2, END] / first_slip) if reach == math.inf else math.inf
    if uneven.pulls_out:
        last = math.log((1.0 - 1e-9) * uneven.edges[-1] / first_slip)
        position = min(position, last - 7.0)
    count, step, furthest, trial = 1, 0.3, 0.0, position
    for _ in range(3 * MOST_NODES):
        before, node, accepted = nodes[count - 1], nodes[count], True
        _node(joint, uneven, trial, node, changes[count], yielding)
        if count == 1:
            # Up to here the path is straight, which a unit step with the same derivatives says.
            before[POSITION] = position - 1.0
            for which in range(DISPLACEMENT, NODE_COLUMNS, 2):
                before[which + 1] = node[which]
        else:
            # A snap-back that was not recorded need only be followed well enough to find its end.
            hidden = max(before[DISPLACEMENT], node[DISPLACEMENT]) < furthest - unseen * span
            error = step_error(before, node, span, peak, 3e-3 if hidden else tolerance) * (0.5 if hidden else 1.0)
            if yielding is not None and before[LOAD] > uneven.yield_strain * joint[column.STIFFNESS]:
                error = max(error, _missed_summit(before, node, 0.02 * tolerance * peak))
            if not math.isfinite(node[LOAD] + node[DISPLACEMENT]):
                error = 10.0
            accepted = not error > 1.0 or trial - position < 1e-7 * (1.0 + abs(position))
            step = (trial - position) * (min(max(0.8 / error, 0.2), 3.0) if error > 0.0 else 3.0)
        if accepted:
            if yielding is not None:
                remember(uneven)
            position, furthest, count = trial, max(furthest, node[DISPLACEMENT]), count + 1
        if count == MOST_NODES or position >= last or furthest > reach:
            break
        trial = min(min(position + step, 0.4 * position + 0.7 if position < 0.0 else position + 1.5), last)
    return count


@inlined
def cubic(nodes: Array, node: int, which: int, share: float) -> float:
    """Hermite's cubic between a node and the next."""
    step, rise = nodes[node + 1, POSITION] - nodes[node, POSITION], nodes[node + 1, which] - nodes[node, which]
    bow = (1.0 - share) * (step * nodes[node, which + 1] - rise) - share * (step * nodes[node + 1, which + 1] - rise)
    return float(nodes[node, which] + share * (rise + (1.0 - share) * bow))


def recorded_line(
    nodes: Array, along: int, which: int, span: float, height: float, tolerance: float, retreat: float = 0.0
) -> Array:
    """The column `which` at the path's first crossing of each value of `along`, with a vertical at each snap-back.

    With an infinite `retreat` the line goes back with the path.
    """
    line = np.empty((3, (_MOST_PIECES + 1) * len(nodes) + 2))
    return line[:, : _draw(nodes, along, which, span, height, tolerance, retreat, line)].copy()


@compiled
def _draw(
    nodes: Array, along: int, which: int, span: float, height: float, tolerance: float, retreat: float, line: Array
) -> int:
    line[ACROSS, 0] = line[UP, 0] = line[AMONG, 0] = 0.0
    count, behind, earlier, earlier_up = 1, False, 0.0, 0.0
    for node in range(len(nodes) - 1):
        across = (nodes[node + 1, along] - nodes[node, along]) / span
        up, bow = (nodes[node + 1, which] - nodes[node, which]) / height, 0.0
        for end in range(node, node + 2):
            bow += abs(nodes[end, which + 1] / height * across - nodes[end, along + 1] / span * up)
        bow *= (nodes[node + 1, POSITION] - nodes[node, POSITION]) / (8.0 * max(max(abs(across), 0.1 * abs(up)), 1e-12))
        pieces = 1 + int(min(math.sqrt(2.0 * bow / tolerance), _MOST_PIECES - 1.0)) if bow > 0.0 else 1
        for piece in range(1, pieces + 1):
            share = piece / pieces
            here, value = cubic(nodes, node, along, share), max(cubic(nodes, node, which, share), 0.0)
            furthest = line[ACROSS, count - 1] - retreat
            if here > furthest:
                if behind:
                    back = (here - furthest) / (here - earlier)
                    line[ACROSS, count], line[UP, count] = furthest, value + back * (earlier_up - value)
                    line[AMONG, count] = node + share - back / pieces
                    count += 1
                line[ACROSS, count], line[UP, count], line[AMONG, count] = here, value, node + share
                count += 1
            behind, earlier, earlier_up = not here > furthest, here, value
    line[ACROSS, count], line[UP, count], line[AMONG, count] = line[ACROSS, count - 1], earlier_up, len(nodes) - 1.0
    return count + behind


@allocating
def line_batch(
    joints: Array, slips: Array, stresses: Array, factors: Array, scales: Array, targets: Array,
    edges: Array, tolerance: float, yielding: bool | None, loads: Array, marks: Array,
) -> None:  # fmt: skip
    """Loads at ascending displacements, one row per curve. `edges` are shares of the length, from the free end.

    A row of `scales` is the reach, span and peak of `trace`, and a displacement up to which to find the largest load.
    A row of `marks` gets that load, the largest of all and its displacement, and that of the deepest snap-back or NaN.
    """
    nothing, nodes = np.empty((MOST_NODES, 1, 0)), np.zeros((MOST_NODES, NODE_COLUMNS))
    line, elastic = np.empty((3, (_MOST_PIECES + 1) * MOST_NODES + 2)), np.zeros((len(edges), ELASTIC_COLUMNS))
    stages, room = np.empty((slips.shape[1], STAGE_COLUMNS)), np.empty((3, slips.shape[1]))
    along, which = int(DISPLACEMENT), int(LOAD)  # as bare constants they would have _draw compiled once more
    for row in range(len(joints)):
        joint, (reach, span, peak, within) = joints[row], scales[row]
        flat_stages(joint, slips[row], stresses[row], stages)
        if joint[column.CURVATURE] != 0.0:
            bend_stages(joint, stresses[row], stages, room)
        own = edges * joint[column.LENGTH]
        memory = np.zeros((2, MEMORY_ROWS, len(edges) if joint[column.YIELD_STRAIN] else 0))
        scalars = traits(joint, stages, own, factors[row], elastic)
        uneven = UnevenJoint(stages, own, factors[row], elastic, memory, nothing[0], *scalars)
        count = _trace(joint, uneven, reach, span, peak, tolerance, nothing, nodes, yielding, UNSEEN)
        count = _draw(nodes[:count], along, which, span, peak, tolerance, 0.0, line)
        read_line(line[ACROSS, :count], line[UP, :count], targets[row], within, loads[row], marks[row])


@compiled
def read_line(across: Array, up: Array, targets: Array, within: float, loads: Array, marks: Array) -> None:
    """Fill one row of the loads and the marks of `line_batch`."""
    vertex = 1
    for index in range(len(targets)):
        target = min(max(targets[index], 0.0), across[-1])
        while across[vertex] < target:
            vertex += 1
        share = (target - across[vertex - 1]) / (across[vertex] - across[vertex - 1])
        within_line = up[vertex - 1] + share * (up[vertex] - up[vertex - 1])
        loads[index] = up[-1] if targets[index] > across[-1] else within_line
    supported, summit, fold, deepest = 0.0, 0, math.nan, 0.0
    for vertex in range(1, len(across)):
        rise, width = up[vertex] - up[vertex - 1], across[vertex] - across[vertex - 1]
        summit = vertex if up[vertex] > up[summit] * (1.0 + 1e-9) else summit
        if across[vertex - 1] < within:
            supported = max(supported, up[vertex - 1] + rise * min((within - across[vertex - 1]) / width, 1.0))
        if width == 0.0 and -rise > deepest:
            fold, deepest = across[vertex], -rise
    marks[0], marks[1], marks[2], marks[3] = supported, up[summit], across[summit], fold
