"""Many curves at once, on arrays: one row per joint and law."""

import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from bondfit.solver import stepped
from bondfit.solver.anchor import Anchor
from bondfit.solver.families import Family
from bondfit.solver.families.multilinear import softening_of
from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.landmarks import ELASTIC_LIMIT, PEAK, SNAPBACK, anchorage_batch, key_points_batch
from bondfit.solver.kernel.record import record_batch
from bondfit.solver.kernel.stages import stage_table
from bondfit.solver.kernel.trace import ACROSS, DISPLACEMENT, LOAD, UP, line_batch, read_line, recorded_line
from bondfit.solver.specimen import Specimen
from bondfit.solver.stepped import with_anchors as with_anchors
from bondfit.support.arrays import Array

EXACT = 1e-8  # relative tolerance on displacement that leaves the load smooth in the parameters
FINEST = 1e-6  # of the uneven kernel, as a share of the peak
EFFECTIVE_FRACTION = 0.97
_ROWS_PER_TASK = 512
_HISTORY_EDGES = np.linspace(0.0, 1.0, 65) ** 2
_CELLS_PER_EFFECTIVE_LENGTH, _FEWEST_CELLS, _MOST_CELLS = 8, 32, 1500  # of the stepping kernel


class UnevenRecords(NamedTuple):
    loads: Array
    peaks_within: Array  # the largest load up to a given displacement
    peaks: Array
    peak_displacements: Array
    snapbacks: Array  # displacement of the deepest; NaN where there is none


def joint_row(specimen: Specimen, *, as_recorded: bool = False, anchor: Anchor | None = None) -> Array:
    """The specimen as a kernel row. `as_recorded` adds the sides and the compliance of the set-up.

    The `anchor` counts only where the specimen has one.
    """
    row = np.zeros(column.JOINT_COLUMNS)
    row[column.LENGTH] = specimen.bond_length_mm
    row[column.STIFFNESS] = specimen.stiffness
    row[column.PERIMETER] = specimen.perimeter
    row[column.CURVATURE] = specimen.curvature
    row[column.FRICTION] = math.tan(math.radians(specimen.friction_angle_deg))
    row[column.RESIDUAL_FRICTION] = math.tan(math.radians(specimen.residual_friction_angle_deg))
    row[column.PULLS_OUT] = specimen.pulls_out
    row[column.SIDES] = specimen.sides if as_recorded else 1
    row[column.COMPLIANCE] = specimen.compliance if as_recorded else 0.0
    if specimen.yield_load and specimen.plastic_compliance:
        row[column.YIELD_STRAIN] = specimen.yield_load / specimen.stiffness
        row[column.PLASTICITY] = specimen.plastic_compliance * specimen.stiffness
        row[column.FREE_LENGTH] = specimen.free_length_mm * as_recorded
        row[column.BOND_LOSS] = 1 - (specimen.yielded_bond_factor or 1.0)
    row[column.SUBSTRATE_SHARE], row[column.MISMATCH] = specimen.substrate_share, specimen.mismatch
    return with_anchors(row, anchor.knots) if anchor and specimen.free_end_anchor else row


def has_closed_form(family: Family, joints: Array) -> bool:
    """Whether the even kernel, which is the faster, covers all these joints."""
    special = [column.YIELD_STRAIN, column.AT_FREE_END] + [column.CURVATURE] * (not family.is_quadrilinear)
    return not (joints[..., special].any() or stepped.has_special_ends(joints))


def stepping_cells(joints: Array, slips: Array, stresses: Array) -> int:
    """The fewest cells that the stepping kernel needs for these laws; none where the exact one serves."""
    if not stepped.has_special_ends(joints):
        return 0
    energy, strength = softening_of(slips, stresses)[0], stresses.max(axis=1)
    effective = np.pi / 2 * np.sqrt(2 * energy * joints[:, column.STIFFNESS] / joints[:, column.PERIMETER]) / strength
    longest = np.quantile(joints[:, column.LENGTH] / effective, 0.9)
    return int(np.clip(_CELLS_PER_EFFECTIVE_LENGTH * longest, _FEWEST_CELLS, _MOST_CELLS))


def solver_cells(edges: Array, joints: Array, borders: Array | None = None, fewest: int = 0) -> tuple[Array, Array]:
    """Edges from the free end, for `edges` from the loaded end; and the given cell that each of the new ones lies in.

    All are shares of the length. Reinforcement that yields needs small cells near the loaded end to keep its history.
    No cell is wider than if there were the `fewest` equal ones.
    """
    finer = edges if borders is None else np.union1d(edges, borders)
    if fewest:
        counts = np.append(0, np.ceil(fewest * np.diff(finer) - 1e-9).clip(1).cumsum())
        finer = np.interp(np.arange(counts[-1] + 1), counts, finer)
    if joints[..., column.YIELD_STRAIN].any():
        finer = np.union1d(finer, _HISTORY_EDGES)
    if finer is edges:
        return 1.0 - edges[::-1], np.arange(len(edges) - 2, -1, -1)
    finer = finer[np.append(True, np.diff(finer) > 1e-9)][::-1]
    return 1.0 - finer, np.searchsorted(edges, 0.5 * (finer[1:] + finer[:-1])) - 1


def path_sizes(joints: Array, slips: Array, stresses: Array) -> tuple[Array, Array]:
    """Rough sizes of each path's displacement and load, by which to measure a tolerance."""
    length, stiffness, perimeter = joints[:, [column.LENGTH, column.STIFFNESS, column.PERIMETER]].T
    energy, strength = np.trapezoid(stresses, slips, axis=1), stresses.max(axis=1)
    anchor_slip, anchor_force = (knots.max(axis=1, initial=0.0) for knots in stepped.anchors_of(joints))
    peak = anchor_force + np.minimum(
        np.sqrt(2 * energy * stiffness * perimeter) + stresses[:, -1] * perimeter * length,
        strength * perimeter * length,
    )
    wrap = np.maximum(joints[:, column.CURVATURE], 0.0) * length * joints[:, column.RESIDUAL_FRICTION]
    strain = np.maximum(peak * np.exp(np.maximum(wrap - 1.0, 0.0)) / stiffness, 1e-300)
    plastic = joints[:, column.PLASTICITY] * np.maximum(strain - joints[:, column.YIELD_STRAIN], 0.0)
    span = joints[:, column.SIDES] * (
        2 * energy / strength + (strain + 0.5 * plastic**2 / (joints[:, column.PLASTICITY] * strain + 1e-300)) * length
    )
    span += plastic * joints[:, column.FREE_LENGTH] + joints[:, column.PULLS_OUT] * length + anchor_slip
    return span + stiffness * strain * joints[:, column.COMPLIANCE], stiffness * strain


def records(
    family: Family,
    values: Array,
    joints: Array,
    displacements: Array,
    *,
    fine: bool = False,
    tolerance: float = EXACT,
    threads: int | None = None,
) -> Array:
    """One even joint's load at ascending displacements."""
    if not has_closed_form(family, joints):
        return uneven_records(
            family,
            values,
            joints,
            np.ones(1),
            displacements,
            fine=fine,
            tolerance=max(tolerance, FINEST),
            threads=threads,
        ).loads
    inputs = (*_inputs(family, values, joints, fine), _rows(displacements, len(values)))
    loads = np.empty((len(values), displacements.shape[-1]))
    _run(lambda *part: record_batch(*part[:4], tolerance, *part[4:]), (*inputs, loads), threads)  # type: ignore[call-arg]
    return loads


def uneven_records(
    family: Family,
    values: Array,
    joints: Array,
    factors: Array,
    displacements: Array | None = None,
    *,
    edges: Array | None = None,
    within: Array | float = math.inf,
    fine: bool = False,
    tolerance: float = 2e-4,
    peak: float | None = None,
    threads: int | None = None,
) -> UnevenRecords:
    """The same with a factor on the bond stress in each cell. Without `displacements`, the whole path is followed.

    Cells run from the loaded end between `edges`, which are shares of the bond length; by default they are equal.
    `tolerance` is a share of the `peak`, which is otherwise estimated, and `within` a displacement.
    """
    count = len(values)
    joints, slips, stresses = _inputs(family, values, joints, fine)
    edges = np.linspace(0.0, 1.0, factors.shape[-1] + 1) if edges is None else edges
    fewest = stepping_cells(joints, slips, stresses) * (4 if fine else 1)
    edges, cells = solver_cells(edges, joints, fewest=fewest)
    targets = _rows(np.empty(0) if displacements is None else displacements, count)
    span, peaks = path_sizes(joints, slips, stresses)
    peaks = np.full(count, peak) if peak else peaks
    reach = np.full(count, math.inf) if displacements is None else np.maximum(targets[:, -1], 1e-300)
    scales = np.column_stack([reach, span if displacements is None else reach, peaks, np.broadcast_to(within, count)])
    loads, marks = np.empty(targets.shape), np.empty((count, 4))
    arrays = (joints, slips, stresses, _rows(factors[..., cells], count), scales, targets, loads, marks)
    if fewest:
        for row in zip(*arrays, strict=True):
            _stepped_record(edges, tolerance, *row)
        return UnevenRecords(loads, *marks.T)
    yielding = bool(joints[:, column.YIELD_STRAIN].any()) or None
    _run(lambda *part: line_batch(*part[:6], edges, tolerance, yielding, *part[6:]), arrays, threads)  # type: ignore[call-arg]
    return UnevenRecords(loads, *marks.T)


def _stepped_record(edges: Array, tolerance: float, *row: Array) -> None:
    """One row of what `line_batch` does."""
    joint, slips, stresses, factors, (reach, span, peak, within), targets, loads, marks = row
    edges = edges * joint[column.LENGTH]
    stages = stage_table(joint, stepped.resolved(joint, slips, stresses, np.diff(edges).max()), stresses)
    path = stepped.step_through(joint, *stepped.chain_of(joint, stages, edges, factors, (span, peak)), reach, tolerance)
    line = recorded_line(path.nodes, DISPLACEMENT, LOAD, span, peak, tolerance)
    read_line(line[ACROSS], line[UP], targets, within, loads, marks)


def key_points(
    family: Family, values: Array, joints: Array, *, fine: bool = False, threads: int | None = None
) -> Array:
    """[row, (end of first segment, peak, snap-back), (path position, displacement, load)].

    Without a closed form, only the peak and the snap-back's displacement are found.
    """
    points = np.full((len(values), 3, 3), math.nan)
    if not has_closed_form(family, joints):
        found = uneven_records(family, values, joints, np.ones(1), fine=fine, tolerance=1e-5, threads=threads)
        points[:, PEAK, 1], points[:, PEAK, 2], points[:, SNAPBACK, 1] = (
            found.peak_displacements,
            found.peaks,
            found.snapbacks,
        )
        return points
    _run(key_points_batch, (*_inputs(family, values, joints, fine), points), threads)
    return points


def tabulated_points(family: Family, values: Array, joints: Array) -> Array:
    """Rows of (s_e, P_e, S_m, P_m) as Yuan & Milani (2023) tabulate them.

    S_m is the largest slip before snap-back or, on a joint without one, the slip at the peak.
    """
    points = key_points(family, values, joints)
    last_slip = np.where(np.isnan(points[:, SNAPBACK, 1]), points[:, PEAK, 1], points[:, SNAPBACK, 1])
    return np.column_stack([points[:, ELASTIC_LIMIT, 1:], last_slip, points[:, PEAK, 2]])


def effective_lengths(family: Family, values: Array, joints: Array, *, fine: bool = False) -> Array:
    """The shortest flat, elastic joint that carries 97 % of sqrt(2 G EA p), in mm."""
    inputs, lengths = _inputs(family, values, joints, fine), np.empty(len(values))
    stiffness, perimeter = inputs[0][:, column.STIFFNESS], inputs[0][:, column.PERIMETER]
    loads = EFFECTIVE_FRACTION * np.sqrt(2 * family.fracture_energy(values) * stiffness * perimeter)
    anchorage_batch(*inputs, loads, lengths, np.empty((inputs[1].shape[1], column.TABLE_COLUMNS)))
    return lengths


def _inputs(family: Family, values: Array, joints: Array, fine: bool) -> tuple[Array, Array, Array]:
    slips, stresses = family.polyline(values, fine)
    return _rows(joints, len(values)), _rows(slips, len(values)), _rows(stresses, len(values))


def _rows(array: Array, count: int) -> Array:
    """One layout for every call, so that each kernel compiles once."""
    if array.ndim == 1:
        array = array[None].repeat(count, axis=0)
    return np.ascontiguousarray(array, dtype=np.float64) if array.flags.writeable else array.astype(np.float64, "C")


def _run(kernel: Callable[..., None], arrays: tuple[Array, ...], threads: int | None) -> None:
    """Run on threads of our own: Numba's default pool is not safe under concurrent callers."""
    count = len(arrays[0])
    if count <= _ROWS_PER_TASK or threads == 1:
        kernel(*arrays)
        return
    workers = threads or os.cpu_count() or 1
    edges = np.linspace(0, count, min(16 * workers, math.ceil(count / _ROWS_PER_TASK)) + 1).astype(int)
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(lambda span: kernel(*(array[span[0] : span[1]] for array in arrays)), itertools.pairwise(edges)))
