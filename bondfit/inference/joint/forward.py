"""A law and a bond map run forward over one test's points."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondfit.inference.joint.miss import (
    MISS,
    PER_DISPLACEMENT,
    PLACE,
    SHOWN,
    landmarks,
    miss_table,
    nearest,
    nearest_anywhere,
    speed_at,
)
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.plastic_stretch import free_stretch, kept_stretch
from bondfit.solver import batch, stepped
from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel import trace as node
from bondfit.solver.kernel.gauges import gauge_strains
from bondfit.solver.kernel.stages import stage_changes, stage_table
from bondfit.solver.kernel.trace import ACROSS, AMONG, DISPLACEMENT, FREE_SLIP, LOAD, UP, recorded_line, trace
from bondfit.solver.kernel.uneven import STEEL_TERMS, uneven_joint
from bondfit.support.arrays import Array

# A joint that fails does so within about this share of the displacement at which the model snaps back.
_FAILURE_SCATTER = 0.03
# Between two points, the load may pass the largest one measured by about this share of it.
_UNSEEN_PEAK = 0.05
_LOOK_AHEAD, _LOOK_AHEAD_FOR_FAILURE = 1.1, 1.4
# The least ratio of slip noise to load noise with which a point is placed on a curve that may rise upright.
_LEAST_SLIP_RATIO = 0.1


class Mesh(NamedTuple):
    """The solver's cells, from the free end."""

    edges: Array
    """mm."""
    parents: Array
    """The cell of the bond map that each lies in."""
    gauges: Array | None
    """The cell at whose end each gauge lies."""


@dataclass(slots=True)
class Joint:
    """The joint at one point of a fit, and what a unit change of each coordinate does to it."""

    row: Array
    factors: Array
    log_factors: Array  # [cell, coordinate]
    compliance: Array  # mm per N of one joint's load
    log_stiffness: Array
    log_steel: Array  # [the kernel's steel term, coordinate]; yield strain and plasticity come first
    shift: float = 0.0  # taken off the recorded displacements, mm
    zero: tuple[int, float] = (0, 0.0)  # the coordinate that moves the shift, and by how many mm
    anchor: Array | None = None  # [each knot's force in N and then the logarithm of all slips, coordinate]


class Moves(NamedTuple):
    laws: tuple[Array, Array]
    """Rows of knot slips and stresses: the law's own, and then after a step of each of the first coordinates."""
    steps: Array
    joint: Joint


class Forward(NamedTuple):
    misses: Array
    """Of the loads, then of any returned and any free-end points, in shares of the peak and of the record's length."""
    joint_loads: Array
    """The model's, beside each point."""
    slopes: Array
    """Of the line at each point, in those shares."""
    free_end: Array | None
    """Beside each free-end point, the model's slip or, for a list with loads of its own, the model's load."""
    strains: Array | None
    """The model's, beside those of the gauges."""
    last_slips_mm: tuple[float, float]
    """The model's at the last point: of the free end and of the loaded end."""
    snapback_mm: float
    """The displacement at the deepest snap-back in or just after the record; infinite if there is none."""
    table: Array
    """The misses' derivatives and, last, themselves; after them come those of any strains in the fit."""
    penalties: Array
    """The same, each in its own scatter, for a peak above all the points, and a snap-back long after a failure."""
    lines: tuple[Array, ...]
    """Of load against displacement: as a test draws it, and the way back from its fold where that was recorded."""
    derived_slips: Array | None = None
    """Where none was measured: the model's at each point."""


class _Channel(NamedTuple):
    """Measured points, and the columns of a node that they are points of."""

    along: int
    which: int
    across: Array
    measured: Array
    span: float
    height: float
    slip_ratio: float
    weight: float
    returns: bool = False


def mesh_of(test: Observation, edges: Array, gauges_mm: Array | None = None) -> Mesh:
    """For a bond map's `edges`. They and the gauges are measured from the loaded end."""
    places = None if gauges_mm is None else gauges_mm / edges[-1]
    fewest = 2 * test.cell_count if test.specimen.special_ends else 0
    shares, parents = batch.solver_cells(edges / edges[-1], test.joint, places, fewest)
    gauges = None if places is None else np.abs(1 - shares[:, None] - places).argmin(axis=0) - 1
    return Mesh(edges[-1] * shares, parents, gauges)


def run_forward(
    test: Observation,
    joint: Array,
    polyline: tuple[Array, Array],
    mesh: Mesh,
    factors: Array,
    moves: Moves | None = None,
) -> Forward:
    """`factors` run from the loaded end."""
    shift = moves.joint.shift if moves else 0.0
    displacements, span, peak = test.curve.displacement_mm - shift, test.span, test.peak / test.specimen.laps
    slips, stresses = np.ascontiguousarray(polyline[0]), np.ascontiguousarray(polyline[1])
    if is_stepped := stepped.has_special_ends(joint):
        widest = np.diff(mesh.edges).max()
        slips = stepped.resolved(joint, slips, stresses, widest)
        moves = moves and moves._replace(laws=(stepped.resolved(joint, *moves.laws, widest), moves.laws[1]))
    stages = stage_table(joint, slips, stresses)
    channels, yields = _channels(test, shift), bool(joint[column.YIELD_STRAIN])
    of_bond = len(mesh.parents) + 3 * len(stages)
    terms = 0
    if moves:
        further = _ends_moves(joint, moves.joint) if is_stepped else moves.joint.log_steel[: STEEL_TERMS * yields]
        terms = of_bond + len(further)
    changes = np.empty((node.MOST_NODES, 3 if moves and test.watches_free_end else 1, terms))
    returns = test.curve.returned is not None
    reach = max(test.furthest - shift, 0.1 * span) * (
        _LOOK_AHEAD_FOR_FAILURE if test.failed or returns else _LOOK_AHEAD
    )
    unseen = math.inf if returns else node.UNSEEN
    if is_stepped:
        chain = stepped.chain_of(joint, stages, mesh.edges, factors[mesh.parents], (span, peak))
        nodes, chain_states = stepped.step_through(joint, *chain, reach, test.tolerance, changes, unseen)
    else:
        uneven = uneven_joint(joint, stages, mesh.edges, factors[mesh.parents])
        nodes = trace(joint, uneven, reach, span, peak, test.tolerance, changes, unseen)
    if changes.shape[1] > 1:
        # Where the bond has all let go on a curved joint, the two solutions that part slip from load coincide.
        np.nan_to_num(changes[: len(nodes)], copy=False, posinf=0.0, neginf=0.0)
    lines = [
        recorded_line(
            nodes, one.along, one.which, one.span, one.height, test.tolerance, math.inf if one.returns else 0.0
        )
        for one in channels
    ]
    top, drop, summit, last = landmarks(lines[0], displacements[-1])
    if returns:
        turn = lines[0][AMONG, top if drop > 0.15 * peak else summit]
        lines[1] = lines[1][:, min(lines[1][AMONG].searchsorted(turn), lines[1].shape[1] - 2) :].copy()
    found = [
        (nearest_anywhere if one.returns else nearest)(line, *one[2:7])
        for line, one in zip(lines, channels, strict=True)
    ]
    if test.curve.saturation_n:
        # Any larger load agrees with a saturated reading.
        found[0][:PLACE, test.curve.saturated & (found[0][MISS] > 0)] = 0.0
    snapback = float(lines[0][ACROSS, top]) if drop > 0.15 * peak else math.inf

    size = moves.joint.log_factors.shape[1] if moves else 0
    table = penalties = np.empty((0, size + 1))
    blocks = []
    if moves:
        mixing, (zero, per_zero) = np.zeros((terms, size)), moves.joint.zero
        moves.joint.log_factors.take(mesh.parents, 0, mixing[: len(mesh.parents)], "clip")
        stage_changes(joint, stages, moves.laws, moves.steps, mixing[len(mesh.parents) :])
        mixing[of_bond:] = further
        normal = changes[: len(nodes), node.NORMAL] @ mixing
        # At the same strain, stiffer reinforcement carries more, which stretches the set-up further.
        gain = moves.joint.log_stiffness
        compliance = moves.joint.compliance + joint[column.COMPLIANCE] * gain
        outside, heavier = nodes[:, LOAD, None] * compliance, nodes[:, LOAD, None] * gain
        if yields:
            outside += free_stretch(joint, nodes) @ moves.joint.log_steel + kept_stretch(joint, uneven, nodes, normal)
        for one, points in zip(channels, found, strict=True):
            if one.along == FREE_SLIP:
                node_changes = changes[: len(nodes), node.OF_LOAD] @ mixing + nodes[:, FREE_SLIP + 1, None] * heavier
            elif one.which == FREE_SLIP:
                inside = changes[: len(nodes), node.OF_DISPLACEMENT] @ mixing
                node_changes = -inside - nodes[:, FREE_SLIP + 1, None] * outside
            elif not one.returns:
                node_changes = normal + nodes[:, DISPLACEMENT + 1, None] * heavier - nodes[:, LOAD + 1, None] * outside
                vertices = summit, top if snapback < reach else None
                penalties = _penalties(test, displacements, lines[0], nodes, node_changes, moves.joint.zero, *vertices)
            blocks.append(np.empty((points.shape[1], size + 1)))
            miss_table(points, nodes, one.along, one.which, one.span, one.height, node_changes, blocks[-1])
            if per_zero and one.along == DISPLACEMENT:
                blocks[-1][:, zero] += per_zero * points[PER_DISPLACEMENT]
            if one.weight != 1:
                blocks[-1] *= one.weight
    strains = None
    if mesh.gauges is not None and is_stepped:
        strains = _stepped_strains(test, joint, mesh, chain_states, _places(test, displacements, lines[0]))
    elif mesh.gauges is not None and (gauges := test.gauges):
        states = _states(test, displacements, lines[0], nodes)
        # Gauges are read only while the load grows, when there is nothing to remember.
        uneven.memory[:] = 0.0
        scales = max(test.slip_ratio, _LEAST_SLIP_RATIO) * span, peak
        share = test.specimen.stiffness / (test.specimen.modulus_mpa * test.specimen.area)
        with_load = gauge_strains(joint, uneven, states, scales, mesh.gauges, share, terms)
        strains, per_mm, per_n, per_term = (one[:, :-1] for one in with_load)
        if moves:
            loads = test.joint_loads[gauges.points, None, None]
            moved = per_mm[..., None] * (loads * compliance + per_zero * np.eye(size)[zero])
            rows = np.dstack([per_term @ mixing - moved - per_n[..., None] * loads * gain, strains - gauges.strains])
            blocks.append(gauges.independent(rows / gauges.largest, test.strain_whitening) * test.strain_weight)
    before, part = _between(nodes, last)
    first, second = nodes[before : before + 2].tolist()
    free_slip, loaded_slip = ((1 - part) * first[end] + part * second[end] for end in (FREE_SLIP, node.LOADED_SLIP))
    return Forward(
        np.concatenate([points[MISS] for points in found]) if len(found) > 1 else found[0][MISS],
        found[0][SHOWN],
        -span * found[0][PER_DISPLACEMENT],
        None if test.curve.free_end_slip_mm is None else found[-1][SHOWN],
        strains,
        (free_slip, loaded_slip),
        snapback,
        np.concatenate(blocks) if len(blocks) > 1 else next(iter(blocks), table),
        penalties,
        tuple(lines[: 1 + returns]),
    )


def _ends_moves(row: Array, joint: Joint) -> Array:
    """How the stepping kernel's last terms change with each coordinate. Its anchor's forces are over the stiffness."""
    gain, forces = joint.log_stiffness, stepped.anchors_of(row)[1]
    anchor = np.zeros((1, len(gain))) if joint.anchor is None else joint.anchor
    of_forces = (anchor[:-1] - forces[:, None] * gain) / row[column.STIFFNESS]
    return np.vstack([of_forces, anchor[-1], row[column.SUBSTRATE_SHARE] * gain])


def _stepped_strains(test: Observation, joint: Array, mesh: Mesh, states: Array, among: Array) -> Array:
    """[reading, gauge], as gauges read them that were zeroed before loading."""
    assert mesh.gauges is not None
    if not len(states):
        return np.zeros((len(among), len(mesh.gauges)))
    places, strains = stepped.strains_along(joint, mesh.edges, states)
    at_gauges = np.array([np.interp(mesh.edges[mesh.gauges + 1] / mesh.edges[-1], places, row) for row in strains])
    read = np.column_stack([np.interp(among, np.arange(len(states)), one - one[0]) for one in at_gauges.T])
    return np.asarray(read * test.specimen.stiffness / (test.specimen.modulus_mpa * test.specimen.area))


def _between(nodes: Array, place: float) -> tuple[int, float]:
    """The node before a place, and the share of the way to the next."""
    before = min(int(place), len(nodes) - 2)
    return before, min(place - before, 1.0)


def _channels(test: Observation, shift: float) -> list[_Channel]:
    curve, span, laps = test.curve, test.span, test.specimen.laps
    displacements = curve.displacement_mm - shift
    channels = [
        _Channel(DISPLACEMENT, LOAD, displacements, test.joint_loads, span, test.peak / laps, test.slip_ratio, 1.0)
    ]
    if back := curve.returned:
        across = back.displacement_mm - curve.zero_mm - shift
        channels.append(channels[0]._replace(across=across, measured=back.load_n / laps, returns=True))
    if (free := curve.free_end_slip_mm) is not None:
        reach = span / test.specimen.sides
        if curve.free_end_load_n is None:
            channels.append(
                _Channel(DISPLACEMENT, FREE_SLIP, displacements, free, span, reach, 1.0, test.free_end_weight)
            )
        else:
            ratio = max(test.slip_ratio, _LEAST_SLIP_RATIO)
            channels.append(
                _Channel(FREE_SLIP, LOAD, free, curve.free_end_load_n / laps, reach, test.peak / laps, ratio, 1.0)
            )
    return channels


def _places(test: Observation, displacements: Array, line: Array) -> Array:
    """Where among the nodes each reading of the gauges was taken."""
    assert test.gauges is not None
    across, loads = displacements[test.gauges.points], test.joint_loads[test.gauges.points]
    ruler = test.span, test.peak / test.specimen.laps, max(test.slip_ratio, _LEAST_SLIP_RATIO)
    return np.asarray(nearest(line, np.minimum(across, line[ACROSS, -1]), loads, *ruler)[PLACE])


def _states(test: Observation, displacements: Array, line: Array, nodes: Array) -> Array:
    """The same as the exact kernel takes it."""
    assert test.gauges is not None
    across, loads = displacements[test.gauges.points], test.joint_loads[test.gauges.points]
    among, places = _places(test, displacements, line), np.arange(len(nodes))
    # Up to the second node the path is straight.
    positions = np.interp(np.maximum(among, 1), places, nodes[:, node.POSITION]) + np.log(among.clip(1e-6, 1.0))
    return np.column_stack([positions, np.interp(among, places, nodes[:, node.LOADED_SLIP]), across, loads])


def _penalties(
    test: Observation,
    displacements: Array,
    line: Array,
    nodes: Array,
    node_changes: Array,
    zero: tuple[int, float],
    summit: int,
    fold: int | None,
) -> Array:
    """`summit` is the line's highest vertex within the record, and `fold` the one at which it snaps back."""
    span, peak, rows = test.span, test.peak / test.specimen.laps, np.zeros((2, node_changes.shape[1] + 1))

    def moved(vertex: int, scale: float) -> Array:
        """The line's normal move at a vertex, in shares of the span and the peak."""
        before, part = _between(nodes, float(line[AMONG, vertex]))
        first, second = (speed_at(nodes[end], DISPLACEMENT, LOAD, span, peak) for end in (before, before + 1))
        return np.asarray(
            np.dot((scale * (1 - part) / first, scale * part / second), node_changes[before : before + 2])
        )

    if line[UP, summit] > peak and not test.curve.saturation_n:
        after = int(displacements.searchsorted(line[ACROSS, summit]))
        # Of a peak in a range that was left out, the record says nothing.
        if after and displacements[after] - displacements[after - 1] < 0.1 * span:
            rows[0, :-1], rows[0, -1] = moved(summit, 1 / _UNSEEN_PEAK), (line[UP, summit] / peak - 1) / _UNSEEN_PEAK
    if test.failed:
        remaining = _LOOK_AHEAD_FOR_FAILURE - 1 if fold is None else (line[ACROSS, fold] - displacements[-1]) / span
        distance = max(remaining / _FAILURE_SCATTER, 1e-4)
        # Cauchy's loss, since a joint may also fail early for reasons outside the model.
        rows[1, -1] = math.sqrt(2 * math.log1p(distance**2 / 2))
        if fold is not None and remaining > 0:
            slope = distance / (rows[1, -1] * (1 + distance**2 / 2) * _FAILURE_SCATTER)
            rows[1, :-1] = moved(fold, slope)
            rows[1, zero[0]] += slope * zero[1] / span
    return rows
