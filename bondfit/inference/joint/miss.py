"""The one measure of a miss: a measured point's distance from the line that the model would record.

Distance is in shares of the peak load. Slip counts in it as far as the slip is noisy, so that on a steep branch, or
beside a snap-back, a point misses by how far it lies to the side, and no cliff stands in an optimiser's way.
"""

import math

import numpy as np

from bondfit.solver.kernel.trace import ACROSS, AMONG, UP
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled, inlined

# Where the load falls, a miss of 1 % of the record's length counts as at most 10 % of the peak.
_FALLING_SLIP_RATIO = 0.1
# A point this close to a snap-back, as a share of the record's length, is shown as lying on the jump.
_ON_THE_JUMP = 0.005
# Rows of what `nearest` returns: the miss; its change per unit of the path's normal move, and of the displacement;
# where the nearest point lies among the nodes; and the line's value to show beside the point.
MISS, PER_NORMAL, PER_DISPLACEMENT, PLACE, SHOWN = range(5)


def nearest(line: Array, displacements: Array, measured: Array, span: float, height: float, slip_ratio: float) -> Array:
    """For ascending displacements. `slip_ratio` is the noise of displacement / span over that of value / height."""
    found = np.zeros((5, len(measured)))
    _nearest(line, displacements, measured, span, height, slip_ratio, found)
    return found


@compiled
def _nearest(
    line: Array, displacements: Array, measured: Array, span: float, height: float, slip_ratio: float, found: Array
) -> None:
    across, up, last = line[ACROSS], line[UP], line.shape[1] - 1
    home, widest = 0, max(slip_ratio, _FALLING_SLIP_RATIO)
    for point in range(len(measured)):
        x, y = displacements[point], measured[point]
        while home < last - 1 and across[home + 1] < x:
            home += 1
        # Before the origin and after its end the line is level.
        share = min(max((x - across[home]) / max(across[home + 1] - across[home], 1e-300), 0.0), 1.0)
        found[SHOWN, point] = up[home] + share * (up[home + 1] - up[home])
        found[MISS, point] = (found[SHOWN, point] - y) / height
        best = math.inf if across[0] <= x <= across[last] else abs(found[MISS, point])
        for direction in range(1, -2, -2):
            piece = home if direction == 1 else home - 1
            while 0 <= piece < last and max(across[piece] - x, x - across[piece + 1]) < best * widest * span:
                best = _try_piece(line, piece, x, y, span, height, slip_ratio, best, found, point)
                piece += direction


def nearest_anywhere(
    line: Array, displacements: Array, measured: Array, span: float, height: float, slip_ratio: float
) -> Array:
    """As `nearest`, for a line that goes back and points in any order."""
    found = np.zeros((5, len(measured)))
    _nearest_anywhere(line, displacements, measured, span, height, max(slip_ratio, _FALLING_SLIP_RATIO), found)
    found[SHOWN] = np.interp(found[PLACE], line[AMONG], line[UP])
    return found


@compiled
def _nearest_anywhere(
    line: Array, displacements: Array, measured: Array, span: float, height: float, slip_ratio: float, found: Array
) -> None:
    for point in range(len(measured)):
        x, y, best = displacements[point], measured[point], math.inf
        for piece in range(line.shape[1] - 1):
            best = _try_piece(line, piece, x, y, span, height, slip_ratio, best, found, point)


@inlined
def _try_piece(
    line: Array, piece: int, x: float, y: float, span: float, height: float, slip_ratio: float, best: float,
    found: Array, point: int,
) -> float:  # fmt: skip
    """The lesser of `best` and the distance from this piece, which is noted in `found` if it is the nearer."""
    run = (line[ACROSS, piece + 1] - line[ACROSS, piece]) / span
    rise = (line[UP, piece + 1] - line[UP, piece]) / height
    ratio = max(slip_ratio, _FALLING_SLIP_RATIO if rise < 0.0 or run == 0.0 else 1e-7)
    aside, above = (line[ACROSS, piece] - x) / span, (line[UP, piece] - y) / height
    square = run * run + ratio * ratio * rise * rise
    share = min(max(-(aside * run + ratio * ratio * above * rise) / max(square, 1e-300), 0.0), 1.0)
    wide, high = (aside + share * run) / ratio, above + share * rise
    distance = math.sqrt(wide * wide + high * high)
    if distance < best and square > 0.0:
        best, length = distance, math.sqrt(square)
        found[MISS, point] = math.copysign(distance, above * run - aside * rise)
        found[PER_NORMAL, point] = math.sqrt(run * run + rise * rise) / length
        found[PER_DISPLACEMENT, point] = -rise / (length * span)
        # A jump moves with its top.
        found[PLACE, point] = line[AMONG, piece] + share * (run != 0.0) * (line[AMONG, piece + 1] - line[AMONG, piece])
        if run == 0.0 and abs(aside) < _ON_THE_JUMP:
            found[SHOWN, point] = line[UP, piece] + share * rise * height
    return best


@compiled
def miss_table(
    found: Array, nodes: Array, along: int, which: int, span: float, height: float, node_changes: Array, table: Array
) -> None:
    """Fill a row for each miss: its derivatives, from those of D' dy - y' dD at the nodes, and last itself."""
    for point in range(len(table)):
        node = min(int(found[PLACE, point]), len(nodes) - 2)
        share, scale = found[PLACE, point] - node, found[PER_NORMAL, point]
        first = scale * (1.0 - share) / speed_at(nodes[node], along, which, span, height)
        second = scale * share / speed_at(nodes[node + 1], along, which, span, height)
        for index in range(node_changes.shape[1]):
            table[point, index] = first * node_changes[node, index] + second * node_changes[node + 1, index]
        table[point, -1] = found[MISS, point]


@inlined
def speed_at(node: Array, along: int, which: int, span: float, height: float) -> float:
    """Of the path, in shares of the span and the height, times both."""
    across, up = node[along + 1] * height, node[which + 1] * span
    return math.sqrt(across * across + up * up) + 1e-300


@compiled
def landmarks(line: Array, end: float) -> tuple[int, float, int, float]:
    """The vertex of the deepest snap-back and its drop; the highest before `end`; and its place among the nodes."""
    top, deepest, summit, place = 0, 0.0, 0, 0.0
    for vertex in range(line.shape[1] - 1):
        run, drop = line[ACROSS, vertex + 1] - line[ACROSS, vertex], line[UP, vertex] - line[UP, vertex + 1]
        if run == 0.0 and drop > deepest:
            top, deepest = vertex, drop
        if line[ACROSS, vertex] <= end:
            share = min((end - line[ACROSS, vertex]) / run, 1.0) if run > 0.0 else 1.0
            place = line[AMONG, vertex] + share * (line[AMONG, vertex + 1] - line[AMONG, vertex])
        if line[ACROSS, vertex + 1] < end and line[UP, vertex + 1] > line[UP, summit]:
            summit = vertex + 1
    return top, deepest, summit, place


def softened(errors: Array, knee: float) -> tuple[Array, Array]:
    """Errors whose squares are the soft-L1 loss, growing as a root beyond the knee; and their derivatives."""
    root = np.sqrt(1.0 + (errors / knee) ** 2)
    shrink = np.sqrt(2.0 / (1.0 + root))
    return errors * shrink, 1.0 / (root * shrink)
