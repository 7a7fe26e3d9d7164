"""A law and a bond map run forward over one test's points."""

import math
from typing import NamedTuple

import numpy as np

from bondfit.inference.refine.miss import MISS, PER_DISPLACEMENT, SHOWN, miss_changes, nearest
from bondfit.inference.refine.observation import Observation
from bondfit.solver.kernel.stages import stage_changes, stage_table
from bondfit.solver.kernel.trace import ACROSS, AMONG, FREE_SLIP, LOAD, MOST_NODES, UP, recorded_line, trace
from bondfit.solver.kernel.uneven import uneven_joint
from bondfit.support.arrays import Array

# A joint that fails does so within about this share of the displacement at which the model snaps back.
_FAILURE_SCATTER = 0.03
# Between two points, the load may pass the largest one measured by about this share of it.
_UNSEEN_PEAK = 0.05
_LOOK_AHEAD, _LOOK_AHEAD_FOR_FAILURE = 1.1, 1.4


class Moves(NamedTuple):
    """What a unit change of each coordinate does. The law's coordinates come first."""

    slips: Array  # [law coordinate, knot]
    stresses: Array
    log_factors: Array  # [cell, coordinate]
    compliance: Array  # mm per N of one joint's load
    zero: Array  # mm


class Forward(NamedTuple):
    misses: Array
    """Of the loads, then of any free-end slips, in shares of the peak and of the record's length."""
    joint_loads: Array
    """The model's, beside each point."""
    slopes: Array
    """Of the line at each point, in those shares."""
    free_end_slip_mm: float
    """The model's, at the last point."""
    snapback_mm: float
    """The displacement at the deepest snap-back in or just after the record; infinite if there is none."""
    table: Array
    """The misses' derivatives and, last, themselves."""
    ties: Array
    """The same, each in its own scatter, for a peak above all the points, and a snap-back long after a failure."""


def run_forward(
    test: Observation,
    joint: Array,
    polyline: tuple[Array, Array],
    edges: Array,
    factors: Array,
    shift: float = 0.0,
    moves: Moves | None = None,
) -> Forward:
    """Cells run from the loaded end. `shift` is taken off the recorded displacements."""
    displacements, span, peak = test.curve.displacement_mm - shift, test.span, test.peak / test.specimen.laps
    stages = stage_table(joint, *(np.ascontiguousarray(knots) for knots in polyline))
    uneven = uneven_joint(joint, stages, edges[-1] - edges[::-1], factors[::-1].copy())
    channels = [(LOAD, test.joint_loads, peak, test.slip_ratio, 1.0)]
    if test.curve.free_end_slip_mm is not None:
        channels.append((FREE_SLIP, test.curve.free_end_slip_mm, span / test.specimen.sides, 1.0, test.free_end_weight))
    changes = np.empty((MOST_NODES, len(channels), len(factors) + 3 * len(stages)) if moves else (MOST_NODES, 1, 0))
    reach = max(span - shift, 0.1 * span) * (_LOOK_AHEAD_FOR_FAILURE if test.failed else _LOOK_AHEAD)
    nodes = trace(joint, uneven, reach, span, peak, test.tolerance, changes)
    lines = [recorded_line(nodes, which, span, height, test.tolerance) for which, _, height, _, _ in channels]
    found = [
        nearest(line, displacements, measured, span, height, ratio)
        for line, (_, measured, height, ratio, _) in zip(lines, channels, strict=True)
    ]
    across, up, among = lines[0][[ACROSS, UP, AMONG]]
    drops = (up[:-1] - up[1:]) * (across[:-1] == across[1:])
    top = int(drops.argmax())
    snapback = float(across[top]) if drops[top] > 0.15 * peak else math.inf
    table = ties = np.empty((0, len(moves.zero) + 1 if moves else 1))
    if moves:
        mixing = np.zeros((changes.shape[2], len(moves.zero)))
        mixing[: len(factors)] = moves.log_factors[::-1]
        mixing[len(factors) :, : len(moves.slips)] = stage_changes(joint, stages, moves.slips, moves.stresses)
        blocks = []
        for channel, (which, _, height, _, weight) in enumerate(channels):
            node_changes = changes[: len(nodes), channel] @ mixing
            node_changes -= nodes[:, which + 1, None] * (nodes[:, LOAD, None] * moves.compliance)
            derivatives = miss_changes(found[channel], nodes, which, span, height, node_changes)
            derivatives += found[channel][PER_DISPLACEMENT, :, None] * moves.zero
            blocks.append(weight * np.column_stack([derivatives, found[channel][MISS]]))
            if which == LOAD:
                ties = _ties(
                    test, displacements, lines[0], nodes, node_changes, moves.zero, top if snapback < reach else None
                )
        table = np.concatenate(blocks)
    return Forward(
        np.concatenate([channel[MISS] for channel in found]),
        found[0][SHOWN],
        -span * found[0][PER_DISPLACEMENT],
        float(np.interp(np.interp(displacements[-1], across, among), np.arange(len(nodes)), nodes[:, FREE_SLIP])),
        snapback,
        table,
        ties,
    )


def _ties(
    test: Observation,
    displacements: Array,
    line: Array,
    nodes: Array,
    node_changes: Array,
    per_zero: Array,
    fold: int | None,
) -> Array:
    """`fold` is the vertex at which the line snaps back."""
    span, peak, rows = test.span, test.peak / test.specimen.laps, np.zeros((2, len(per_zero) + 1))

    def moved(vertex: int) -> Array:
        """The line's normal move at a vertex, in shares of the span and the peak."""
        place = np.array([[0.0], [1.0], [0.0], [line[AMONG, vertex]], [0.0]])
        return np.asarray(miss_changes(place, nodes, LOAD, span, peak, node_changes)[0])

    summit = int((line[UP] * (line[ACROSS] < displacements[-1])).argmax())
    after = int(np.searchsorted(displacements, line[ACROSS, summit]))
    # Of a peak in a range that was left out, the record says nothing.
    if line[UP, summit] > peak and after and displacements[after] - displacements[after - 1] < 0.1 * span:
        rows[0] = np.append(moved(summit), line[UP, summit] / peak - 1) / _UNSEEN_PEAK
    if test.failed:
        remaining = _LOOK_AHEAD_FOR_FAILURE - 1 if fold is None else (line[ACROSS, fold] - displacements[-1]) / span
        distance = max(remaining / _FAILURE_SCATTER, 1e-4)
        # Cauchy's loss, since a joint may also fail early for reasons outside the model.
        rows[1, -1] = math.sqrt(2 * math.log1p(distance**2 / 2))
        if fold is not None and remaining > 0:
            rows[1, :-1] = (
                (moved(fold) + per_zero / span) * distance / (rows[1, -1] * (1 + distance**2 / 2) * _FAILURE_SCATTER)
            )
    return rows
