"""What a displacement-controlled test records: the path's first crossing of each displacement."""

import numpy as np

from bondfit.solver.kernel.path import DISPLACEMENT, NODE_COLUMNS, POSITION, SPARE_NODES, STRAIN, is_fold, outline
from bondfit.solver.kernel.problem import TABLE_COLUMNS, Problem, prepare
from bondfit.solver.kernel.state import free_end_slip, loaded_end
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled


@compiled
def _cross(
    table: Array, problem: Problem, nodes: Array, targets: Array, tolerance: float, loads: Array, positions: Array
) -> None:
    """Solve for each ascending target by inverse quadratic interpolation inside its bracket.

    The last three points solved predict the next, so most targets cost one or two evaluations.
    """
    node = 0
    low = t0 = t1 = t2 = d0 = d1 = d2 = v1 = v2 = 0.0
    for index in range(len(targets)):
        target, before = targets[index], node
        while node < len(nodes) and nodes[node, DISPLACEMENT] < target:
            node += 1
        if node == 0 or node == len(nodes):
            loads[index], positions[index] = 0.0, nodes[min(node, len(nodes) - 1), POSITION]
            continue
        high = nodes[node, POSITION]
        if node != before:
            t1, d1, v1 = high, nodes[node, DISPLACEMENT], nodes[node, STRAIN]
            t2, d2, v2 = nodes[node - 1, POSITION], nodes[node - 1, DISPLACEMENT], nodes[node - 1, STRAIN]
            low, t0, d0 = t2, t1, d1
        for iteration in range(200):
            if abs(d2 - target) <= tolerance * target:
                break
            slope = (t2 - t1) / (d2 - d1)
            if d0 != d1:
                slope += (target - d1) * (slope - (t1 - t0) / (d1 - d0)) / (d2 - d0)
            position = t2 + slope * (target - d2)
            if not low < position < high or (iteration > 5 and iteration % 2 == 0):
                position = 0.5 * (low + high)
                if not low < position < high:
                    break
            t0, d0, t1, d1, v1, t2 = t1, d1, t2, d2, v2, position
            d2, v2 = loaded_end(table, problem, position)
            if d2 < target:
                low = position
            else:
                high = position
        weight = (target - d2) / (d1 - d2)
        if not abs(weight) <= 1.0:
            weight = 0.0
        loads[index] = problem.stiffness * max(v2 + weight * (v1 - v2), 0.0)
        positions[index] = t2 + weight * (t1 - t2)


@compiled
def record_batch(
    joints: Array, slips: Array, stresses: Array, targets: Array, tolerance: float,
    loads: Array, free_slips: Array, jumps: Array,
) -> None:  # fmt: skip
    """Loads at ascending displacements, one row per curve.

    `free_slips` and `jumps` are filled only where they have columns. A jump is the largest
    snap-back near the targets: its displacement and the load before and after; zeros if none.
    """
    table = np.empty((slips.shape[1], TABLE_COLUMNS))
    room = np.empty((slips.shape[1] + SPARE_NODES, NODE_COLUMNS))
    positions, beyond, landing = np.empty(targets.shape[1]), np.empty(1), np.empty(1)
    for row in range(len(joints)):
        problem = prepare(joints[row], slips[row], stresses[row], table)
        reach = max(targets[row, -1], 1e-300) * (1.25 if jumps.shape[1] else 1.0)
        nodes = room[: outline(table, problem, reach, room)]
        _cross(table, problem, nodes, targets[row], tolerance, loads[row], positions)
        for index in range(free_slips.shape[1]):
            free_slips[row, index] = free_end_slip(problem, positions[index])
        if jumps.shape[1]:
            jumps[row, 0] = jumps[row, 1] = jumps[row, 2] = furthest = 0.0
            for node in range(1, len(nodes) - 1):
                if is_fold(nodes, node) and nodes[node, DISPLACEMENT] > furthest:
                    furthest, top = nodes[node, DISPLACEMENT], problem.stiffness * nodes[node, STRAIN]
                    beyond[0] = furthest * (1.0 + 1e-12)
                    _cross(table, problem, nodes, beyond, tolerance, landing, positions)
                    if top - landing[0] > jumps[row, 1] - jumps[row, 2]:
                        jumps[row, 0], jumps[row, 1], jumps[row, 2] = furthest, top, landing[0]
