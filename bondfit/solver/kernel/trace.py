"""The equilibrium path of an uneven joint as exact nodes, and the line that a displacement-controlled test draws."""

import math

import numpy as np

from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.stages import END, START, stage_table
from bondfit.solver.kernel.uneven import STILL, UnevenJoint, march, uneven_joint
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

# Columns of a node. Each of the last three is followed by its derivative along the path.
POSITION, DISPLACEMENT, LOAD, FREE_SLIP = 0, 1, 3, 5
MOST_NODES = 700
# Rows of a line: its vertices, and where each lies among the nodes.
ACROSS, UP, AMONG = range(3)


@compiled
def _node(joint: Array, uneven: UnevenJoint, position: float, node: Array, changes: Array) -> None:
    """Fill one node and, for the load and perhaps the free-end slip y, the changes of D' dy - y' dD with the bond."""
    stiffness, sides = joint[column.STIFFNESS], joint[column.SIDES]
    stretch, length = joint[column.COMPLIANCE] * stiffness, uneven.edges[-1]
    follows_free_end = len(changes) == 2 and position > STILL
    slip, strain, _, a, b = march(uneven, position, length, (1.0, 0.0), not follows_free_end, changes[0])
    node[POSITION], node[LOAD], node[LOAD + 1] = position, stiffness * strain, stiffness * b
    node[DISPLACEMENT], node[DISPLACEMENT + 1] = sides * slip + stretch * strain, sides * a + stretch * b
    node[FREE_SLIP] = node[FREE_SLIP + 1] = uneven.stages[0, END] * math.exp(position)
    if follows_free_end:
        # Two solutions give two equations for ds and dv at the loaded end.
        _, _, _, c, d = march(uneven, position, length, (0.0, 1.0), False, changes[1])
        # Without curvature their Wronskian keeps its first value, which the difference would lose to round-off.
        scale = -node[FREE_SLIP] / (a * d - b * c) if joint[column.CURVATURE] else -length / node[FREE_SLIP]
        for index in range(changes.shape[1]):
            moved = (sides * c + stretch * d) * changes[0, index] - node[DISPLACEMENT + 1] * changes[1, index]
            changes[1, index] = scale * moved
    elif len(changes) == 2:
        changes[1] = 0.0
    for index in range(changes.shape[1]):
        changes[0, index] *= sides * stiffness


@compiled
def _step_error(before: Array, after: Array, span: float, peak: float, tolerance: float) -> float:
    """Above 1 where a cubic between two nodes may miss the path: by the trapezium rule's error, or a long chord."""
    half = 0.5 * (after[POSITION] - before[POSITION])
    across, up = (after[DISPLACEMENT] - before[DISPLACEMENT]) / span, (after[LOAD] - before[LOAD]) / peak
    off_across = across - half * (after[DISPLACEMENT + 1] + before[DISPLACEMENT + 1]) / span
    off_up = up - half * (after[LOAD + 1] + before[LOAD + 1]) / peak
    chord = math.hypot(across, up) + 1e-12
    # The load is measured at a given displacement, so a steep chord must be followed more closely.
    aside = abs(off_up * across - off_across * up) / max(abs(across), 0.1 * chord)
    error = max(aside, 0.05 * math.hypot(off_across, off_up)) / (8.0 * tolerance)
    return float(max(error ** (1 / 3), 22.0 * abs(across), 6.0 * abs(up)))


@compiled
def trace(
    joint: Array, uneven: UnevenJoint, reach: float, span: float, peak: float, tolerance: float, changes: Array
) -> Array:
    """Nodes from the origin until the displacement passes `reach` or, if that is infinite, the whole joint slides.

    `span` and `peak` are the sizes of displacement and load, of which `tolerance` is a share.
    `changes` has a row for each node, or no columns.
    """
    nodes, first_slip = np.zeros((MOST_NODES, 7)), uneven.stages[0, END]
    last = math.log(1.25 * max(uneven.stages[-1, START], first_slip) / first_slip) if reach == math.inf else math.inf
    position = uneven.elastic_end
    if uneven.pulls_out:
        last = math.log((1.0 - 1e-9) * uneven.edges[-1] / first_slip)
        position = min(position, last - 7.0)
    _node(joint, uneven, position, nodes[1], changes[1])
    # Up to here the path is straight, which a unit step with the same derivatives says.
    nodes[0, POSITION], changes[0] = position - 1.0, 0.0
    for which in (DISPLACEMENT, LOAD, FREE_SLIP):
        nodes[0, which + 1] = nodes[1, which]
    count, step, furthest = 2, 0.3, nodes[1, DISPLACEMENT]
    for _ in range(3 * MOST_NODES):
        if count == MOST_NODES or position >= last or furthest > reach:
            break
        trial = min(position + step, 0.4 * position + 0.7 if position < 0.0 else position + 1.5, last)
        _node(joint, uneven, trial, nodes[count], changes[count])
        # A test records nothing of a snap-back, which need only be followed well enough to find its end.
        hidden = max(nodes[count - 1, DISPLACEMENT], nodes[count, DISPLACEMENT]) < furthest - 0.01 * span
        error = _step_error(nodes[count - 1], nodes[count], span, peak, 3e-3 if hidden else tolerance)
        error *= 0.5 if hidden else 1.0
        if not math.isfinite(nodes[count, LOAD] + nodes[count, DISPLACEMENT]):
            error = 10.0
        accepted = not error > 1.0 or trial - position < 1e-7 * (1.0 + abs(position))
        step = (trial - position) * (min(max(0.8 / error, 0.2), 3.0) if error > 0.0 else 3.0)
        if accepted:
            position, furthest, count = trial, max(furthest, nodes[count, DISPLACEMENT]), count + 1
    return nodes[:count]


@compiled
def _cubic(nodes: Array, node: int, which: int, share: float) -> float:
    """Hermite's cubic between a node and the next."""
    step, rise = nodes[node + 1, POSITION] - nodes[node, POSITION], nodes[node + 1, which] - nodes[node, which]
    bow = (1.0 - share) * (step * nodes[node, which + 1] - rise) - share * (step * nodes[node + 1, which + 1] - rise)
    return float(nodes[node, which] + share * (rise + (1.0 - share) * bow))


@compiled
def recorded_line(nodes: Array, which: int, span: float, height: float, tolerance: float) -> Array:
    """The column `which` at the path's first crossing of each displacement, with a vertical at each snap-back."""
    line = np.zeros((3, 33 * len(nodes) + 2))
    count, behind, earlier, earlier_up = 1, False, 0.0, 0.0
    for node in range(len(nodes) - 1):
        across = (nodes[node + 1, DISPLACEMENT] - nodes[node, DISPLACEMENT]) / span
        up, bow = (nodes[node + 1, which] - nodes[node, which]) / height, 0.0
        for end in (node, node + 1):
            bow += abs(nodes[end, which + 1] / height * across - nodes[end, DISPLACEMENT + 1] / span * up)
        bow *= (nodes[node + 1, POSITION] - nodes[node, POSITION]) / (8.0 * max(abs(across), 0.1 * abs(up), 1e-12))
        pieces = 1 + int(min(math.sqrt(2.0 * bow / tolerance), 31.0)) if bow > 0.0 else 1
        for piece in range(1, pieces + 1):
            share = piece / pieces
            here, value = _cubic(nodes, node, DISPLACEMENT, share), max(_cubic(nodes, node, which, share), 0.0)
            furthest = line[ACROSS, count - 1]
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
    return line[:, : count + behind].copy()


@compiled
def line_batch(
    joints: Array, slips: Array, stresses: Array, factors: Array, scales: Array, targets: Array,
    edges: Array, tolerance: float, loads: Array, marks: Array,
) -> None:  # fmt: skip
    """Loads at ascending displacements, one row per curve. `edges` are shares of the length, from the free end.

    A row of `scales` is the reach, span and peak of `trace`, and a displacement up to which to find the largest load.
    A row of `marks` gets that load, the largest of all, and the displacement at the deepest snap-back (else NaN).
    """
    nothing = np.empty((MOST_NODES, 1, 0))
    for row in range(len(joints)):
        joint, (reach, span, peak, within) = joints[row], scales[row]
        stages = stage_table(joint, slips[row], stresses[row])
        uneven = uneven_joint(joint, stages, edges * joint[column.LENGTH], factors[row])
        line = recorded_line(trace(joint, uneven, reach, span, peak, tolerance, nothing), LOAD, span, peak, tolerance)
        across, up, vertex = line[ACROSS], line[UP], 1
        for index in range(targets.shape[1]):
            target = min(max(targets[row, index], 0.0), across[-1])
            while across[vertex] < target:
                vertex += 1
            share = (target - across[vertex - 1]) / (across[vertex] - across[vertex - 1])
            loads[row, index] = up[vertex - 1] + share * (up[vertex] - up[vertex - 1])
        supported, largest, fold, deepest = 0.0, 0.0, math.nan, 0.0
        for vertex in range(1, len(across)):
            rise, width = up[vertex] - up[vertex - 1], across[vertex] - across[vertex - 1]
            largest = max(largest, up[vertex])
            if across[vertex - 1] < within:
                supported = max(supported, up[vertex - 1] + rise * min((within - across[vertex - 1]) / width, 1.0))
            if width == 0.0 and -rise > deepest:
                fold, deepest = across[vertex], -rise
        marks[row, 0], marks[row, 1], marks[row, 2] = supported, largest, fold
