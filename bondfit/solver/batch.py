"""Many curves at once, on arrays: one row per joint and law."""

import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from bondfit.solver.families import FAMILIES, Family
from bondfit.solver.kernel import problem as column
from bondfit.solver.kernel.landmarks import ELASTIC_LIMIT, PEAK, SNAPBACK, anchorage_batch, key_points_batch
from bondfit.solver.kernel.record import record_batch
from bondfit.solver.kernel.trace import line_batch
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

EXACT = 1e-8  # relative tolerance on displacement that leaves the load smooth in the parameters
EFFECTIVE_FRACTION = 0.97
_ROWS_PER_TASK = 512


class UnevenRecords(NamedTuple):
    loads: Array
    peaks_within: Array  # the largest load up to a given displacement
    peaks: Array
    snapbacks: Array  # displacement of the deepest; NaN where there is none


def joint_row(specimen: Specimen, *, as_recorded: bool = False) -> Array:
    """The specimen as a kernel row. `as_recorded` adds the sides and the compliance of the set-up."""
    row = np.empty(column.JOINT_COLUMNS)
    row[column.LENGTH] = specimen.bond_length_mm
    row[column.STIFFNESS] = specimen.stiffness
    row[column.PERIMETER] = specimen.perimeter
    row[column.CURVATURE] = specimen.curvature
    row[column.FRICTION] = math.tan(math.radians(specimen.friction_angle_deg))
    row[column.RESIDUAL_FRICTION] = math.tan(math.radians(specimen.residual_friction_angle_deg))
    row[column.PULLS_OUT] = specimen.pulls_out
    row[column.SIDES] = specimen.sides if as_recorded else 1
    row[column.COMPLIANCE] = specimen.compliance if as_recorded else 0.0
    return row


def is_defined(family: Family, joints: Array) -> bool:
    return family.takes_curvature or not joints[..., column.CURVATURE].any()


def require_defined(family: Family, joints: Array) -> None:
    if not is_defined(family, joints):
        usable = ", ".join(name for name, other in FAMILIES.items() if other.takes_curvature)
        raise BondfitError(
            f"The {family.name} law is not defined on a curved substrate. Use one of {usable}, or leave out radius_mm."
        )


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
    threads: int | None = None,
) -> UnevenRecords:
    """The same with a factor on the bond stress in each cell. Without `displacements`, the whole path is followed.

    Cells run from the loaded end between `edges`, which are shares of the bond length; by default they are equal.
    `tolerance` is a share of the peak, and `within` a displacement.
    """
    count = len(values)
    joints, slips, stresses = _inputs(family, values, joints, fine)
    edges = np.linspace(0.0, 1.0, factors.shape[-1] + 1) if edges is None else 1.0 - edges[::-1]
    targets = _rows(np.empty(0) if displacements is None else displacements, count)
    length, stiffness, perimeter = joints[:, [column.LENGTH, column.STIFFNESS, column.PERIMETER]].T
    # Rough sizes of the load and the displacement, by which to measure the tolerance.
    energy, strength = np.trapezoid(stresses, slips, axis=1), stresses.max(axis=1)
    peak = np.minimum(
        np.sqrt(2 * energy * stiffness * perimeter) + stresses[:, -1] * perimeter * length,
        strength * perimeter * length,
    )
    span = joints[:, column.SIDES] * (2 * energy / strength + peak * length / stiffness)
    span += peak * joints[:, column.COMPLIANCE] + joints[:, column.PULLS_OUT] * length
    reach = np.full(count, math.inf) if displacements is None else np.maximum(targets[:, -1], 1e-300)
    scales = np.column_stack([reach, span if displacements is None else reach, peak, np.broadcast_to(within, count)])
    loads, marks = np.empty(targets.shape), np.empty((count, 3))
    arrays = (joints, slips, stresses, _rows(factors[..., ::-1], count), scales, targets, loads, marks)
    _run(lambda *part: line_batch(*part[:6], edges, tolerance, *part[6:]), arrays, threads)  # type: ignore[call-arg]
    return UnevenRecords(loads, *marks.T)


def key_points(
    family: Family, values: Array, joints: Array, *, fine: bool = False, threads: int | None = None
) -> Array:
    """[row, (end of first segment, peak, snap-back), (path position, displacement, load)]."""
    points = np.empty((len(values), 3, 3))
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
    """The shortest flat joint that carries 97 % of sqrt(2 G EA p), in mm."""
    flat = _rows(joints, len(values)).copy()
    flat[:, [column.CURVATURE, column.PULLS_OUT]] = 0.0
    energy = family.fracture_energy(values)
    loads = EFFECTIVE_FRACTION * np.sqrt(2 * energy * flat[:, column.STIFFNESS] * flat[:, column.PERIMETER])
    # With the path's linear start moved out of the way, every free-end slip has its logarithm.
    flat[:, column.LENGTH] = 1e30
    lengths = np.empty(len(values))
    _run(anchorage_batch, (*_inputs(family, values, flat, fine), loads, lengths), None)
    return lengths


def _inputs(family: Family, values: Array, joints: Array, fine: bool) -> tuple[Array, Array, Array]:
    require_defined(family, joints)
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
