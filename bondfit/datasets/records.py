"""Tests as the networks are told them, whether simulated or measured, and the inputs that they get from those.

Loads are scaled by the peak, and slips by lengths that the record itself sets, so one network serves every geometry.
"""

from typing import NamedTuple

import numpy as np

from bondfit.datasets import anchor_description
from bondfit.datasets.description import HARDENING_MM, LAW_COLUMNS
from bondfit.solver.families import FAMILIES
from bondfit.solver.kernel import problem as column
from bondfit.support.arrays import Array
from bondfit.support.compiled import compiled

# What a network finds after the law's description: the logarithm of true over stated stiffness, over that of the bond
# length; further stretch, in mm of bare reinforcement; the unevenness; and the logarithm of true over stated yield.
STIFFNESS, STRETCH, UNEVENNESS, YIELD, COLUMNS = range(LAW_COLUMNS, LAW_COLUMNS + 5)
ANCHOR = slice(-anchor_description.ANCHOR_COLUMNS, None)
"""An anchor's description comes last, in further columns that a plain joint's posterior lacks."""
SLIGHT_UNEVENNESS = 0.03
"""The unevenness' column is the logarithm of this plus the coefficient of variation."""

FREE_END_LEAN = 0.25
"""Where only the free end's slip is measured, so many bond lengths of stretch are added, to make it rise from zero."""
NOT_NAMED = -1
LOOKS_ANCHORED = len(FAMILIES)
"""The class after the families, for a record with an anchor of which the network was not told."""
# The last inputs. A test is beyond a network's range if one of them is.
CIRCUMSTANCES = (
    "bond length",
    "slip",
    "stretch P L / (EA u)",
    "pull-out",
    "curvature",
    "residual friction",
    "load beyond yield",
    "hardening modulus",
    "doubt about the stiffness",
    "doubt about the bond length",
    "doubt about the stretch",
    "stated unevenness",
    "substrate's stiffness",
    "mismatch strain",
)
_RISE_CELLS, _EVENT_CELLS, _WHOLE_CELLS = (np.linspace(0, 1, n + 1) ** p for n, p in ((30, 1.5), (48, 1.3), (14, 1)))
_EARLY_CELLS, _LATE_CELLS = np.geomspace(0.003, 0.3, 13), np.linspace(0, 1, 25)
# Until the debonding front nears the free end, the slip is below this share of the whole bonded length's stretch.
_ARRIVED, _LONG = 0.85, 0.7  # the second is the share below which it stays on a joint long enough to show that
_FEWEST_BEFORE = 8  # points
_RISING_LEVELS = np.array([0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.9, 0.94, 0.97, 0.99])
_FALLING_LEVELS = np.array([0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96])
_HALF_WAY, _MOST_OF_THE_WAY, _NEAR_THE_TOP = 4, 6, 9  # cells between the rising levels
_NO_LOAD = 0.025  # of the peak


class Records(NamedTuple):
    """A row for each test, of one joint on one side. A list of points that is shorter repeats its last."""

    displacements: Array
    loads: Array
    free_end: Array
    """[test, (slip, load), point], where that was measured too; else zero."""
    returned: Array
    """[test, (displacement, load), point] from the fold of a recorded snap-back; else zero."""
    joints: Array
    """As stated."""
    doubts: Array
    """The deviations of the logarithms of stiffness and bond length, and of the stretch in mm."""
    unevenness: Array
    """As stated; NaN where it is not."""
    named: Array
    """The family's place in FAMILIES, or NOT_NAMED."""
    saturated: Array
    soft_machine: Array
    """Whether nothing is known of its compliance."""
    anchored: Array
    """1 or 0; NaN where the network is to tell."""


def plain_records(displacements: Array, loads: Array, joints: Array) -> Records:
    """Of the loaded end alone, on exact specimens of which nothing else is said."""
    count = len(joints)
    return Records(
        displacements=displacements,
        loads=loads,
        free_end=np.zeros((count, 2, 1)),
        returned=np.zeros((count, 2, 1)),
        joints=joints,
        doubts=np.zeros((count, 3)),
        unevenness=np.full(count, np.nan),
        named=np.full(count, NOT_NAMED),
        saturated=np.zeros(count, bool),
        soft_machine=np.zeros(count, bool),
        anchored=np.zeros(count),
    )


class Inputs(NamedTuple):
    """A network's inputs, and how its outputs turn into mm and MPa: offsets + scales x outputs."""

    inputs: Array
    offsets: Array
    scales: Array


def inputs_of(records: Records) -> Inputs:
    """Of an anchored joint, the part before the anchor acts is told as any other test's, and the whole beside it."""
    last = _last_of_the_bond(records)
    kept = np.minimum(np.arange(records.loads.shape[1]), last[:, None])
    displacements, loads = (np.take_along_axis(one, kept, axis=1) for one in (records.displacements, records.loads))
    inputs, offsets, scales = _bond_inputs(records._replace(displacements=displacements, loads=loads))
    whole, offsets[:, ANCHOR][:, [anchor_description.CAPACITY, anchor_description.SLIP]] = _whole_inputs(records, last)
    return Inputs(np.column_stack([whole, inputs]).astype(np.float32), offsets, scales)


def _joint_slips(records: Records) -> Array:
    """The floor keeps a usable curve where the stated compliance exceeds what was measured."""
    own = records.displacements - records.joints[:, column.COMPLIANCE, None] * records.loads
    return np.asarray(np.maximum.accumulate(np.maximum(own, 0.02 * records.displacements).clip(0.0), axis=1))


def _stretches(records: Records) -> Array:
    """Of the whole bonded length, under each load."""
    return np.asarray(records.loads * records.joints[:, [column.LENGTH]] / records.joints[:, [column.STIFFNESS]])


def _last_of_the_bond(records: Records) -> Array:
    """The last point before an anchor acts, where a record shows that; else its last of all."""
    points, loaded = np.arange(records.loads.shape[1]), records.loads > 0.1 * records.loads.max(axis=1, keepdims=True)
    shares = np.where(loaded, _joint_slips(records) / _stretches(records).clip(1e-300), np.inf)
    arrived = (shares > _ARRIVED) & (points > shares.argmin(axis=1)[:, None])
    is_cut = (records.anchored == 1) & (shares.min(axis=1) < _LONG) & (arrived.argmax(axis=1) > _FEWEST_BEFORE)
    is_cut &= ~records.joints[:, [column.PULLS_OUT, column.AT_FREE_END]].any(axis=1)
    return np.asarray(np.where(is_cut, arrived.argmax(axis=1) - 1, points[-1]))


def _whole_inputs(records: Records, last: Array) -> tuple[Array, Array]:
    """The whole record; and the logarithms of a force and a slip near any anchor's own, from the part after `last`."""
    slips, rows, is_cut = _joint_slips(records), np.arange(len(last)), last < records.loads.shape[1] - 1
    peak, end = records.loads.max(axis=1), slips[:, -1] + 1e-12
    loads, after = records.loads / peak[:, None], np.arange(slips.shape[1]) > (last * is_cut)[:, None]
    top, before = np.where(after, loads, -1.0).argmax(axis=1), np.where(after & is_cut[:, None], 0.0, loads).max(axis=1)
    force = loads[rows, top].clip(0.02)
    slip = np.maximum((slips - _stretches(records))[rows, top], 0.05 * slips[rows, top] + 1e-4 * end)
    ratios = [force, before, slip / end, slips[rows, top] / end + 1e-4, slips[rows, last] / end + 1e-4]
    may_be_anchored = (records.anchored != 0)[:, None]
    inputs = [
        np.log(_means(slips, loads, end[:, None] * _EARLY_CELLS).clip(0.0) + 0.02),
        may_be_anchored * _means(slips, loads, end[:, None] * _LATE_CELLS),
        may_be_anchored * np.column_stack([*np.log(ratios), loads[:, -1], is_cut]),
    ]
    return np.column_stack(inputs), np.log([peak * force, slip]).T


def _bond_inputs(records: Records) -> Inputs:
    joints, count = records.joints, len(records.joints)
    length, stiffness, compliance = joints[:, [column.LENGTH, column.STIFFNESS, column.COMPLIANCE]].T
    peak = records.loads.max(axis=1)
    loads = records.loads / peak[:, None]
    points = 1 + (np.diff(records.displacements) != 0).sum(axis=1)
    bends = np.sort(np.where(np.arange(2, loads.shape[1]) < points[:, None], np.abs(np.diff(loads, 2)), np.inf), axis=1)
    noise = np.minimum(bends[np.arange(count), (points - 2).clip(0) // 2], 1.0) / 1.65

    slips = _joint_slips(records)
    end = np.where(loads > np.clip(3 * noise, _NO_LOAD, 0.2)[:, None], slips, 1e-12).max(axis=1)
    rising = np.maximum(_means(np.maximum.accumulate(loads, axis=1), slips, _RISING_LEVELS), 1e-5 * end[:, None])
    falling = _means(np.maximum.accumulate(loads[:, ::-1], axis=1), slips[:, ::-1], _FALLING_LEVELS, from_zero=False)
    rise = np.minimum(1.5 * rising[:, _NEAR_THE_TOP], end)
    event = np.clip(1.5 * falling[:, -2], rise, end)
    windows = ((rise, _RISE_CELLS), (event, _EVENT_CELLS), (end, _WHOLE_CELLS))
    curves = [_means(slips, loads, size[:, None] * cells).clip(-0.5) for size, cells in windows]

    # The mean stress on a short joint, plus what a linear law needs at about 70 % of the peak on a long one.
    mean_stress = peak / (joints[:, column.PERIMETER] * length)
    stress = mean_stress * (1 + 0.42 * peak * length / (stiffness * rising[:, _MOST_OF_THE_WAY]))
    mean_load = np.maximum(curves[1] @ np.diff(_EVENT_CELLS), 0.02)
    work = mean_stress * event * mean_load
    all_stretch = rising[:, _HALF_WAY] * stiffness / (0.45 * peak)  # mm of bare reinforcement
    offsets = np.zeros((count, COLUMNS + anchor_description.ANCHOR_COLUMNS))
    scales = np.ones(offsets.shape)
    offsets[:, 0], offsets[:, 1], scales[:, STRETCH] = np.log(stress), np.log(work), all_stretch

    wrap, yields = length * joints[:, column.CURVATURE], joints[:, column.YIELD_STRAIN] > 0
    # The slip's slopes at the two ends, over that of a usual joint under the same load.
    share, mismatch = joints[:, column.SUBSTRATE_SHARE], joints[:, column.MISMATCH] * stiffness / peak
    at_loaded_end, at_free_end = np.maximum(1 - share + mismatch, 0.05), np.abs(share - mismatch)
    inputs = [
        *curves,
        np.log(mean_load),
        np.log(rising / rise[:, None]).clip(-6.0, 1.0),
        np.log(falling.clip(1e-3 * end[:, None]) / end[:, None]),
        np.log([rise / event, event / end, stress / mean_stress, noise + 3e-4, points.clip(0, 200)]).T,
        _sliding_inputs(slips, loads, joints, end) + np.log(mean_stress / stress)[:, None],
        _free_end_inputs(records.free_end, peak, rising),
        _returned_inputs(records.returned, peak, compliance, event),
        records.named[:, None] == np.arange(len(FAMILIES)),
        np.c_[records.saturated, records.soft_machine, joints[:, column.AT_FREE_END], joints[:, column.PULLS_OUT]],
        np.c_[np.isfinite(records.unevenness), joints[:, column.BOND_LOSS], yields, loads[:, -1]],
        np.arcsinh(np.c_[compliance * stiffness / all_stretch, joints[:, column.FREE_LENGTH] / length]),
        np.arcsinh(records.doubts[:, 2] / all_stretch * 10),
        np.c_[records.anchored == 1, np.isnan(records.anchored), share > 0, mismatch != 0],
        np.log([at_loaded_end, np.maximum(at_loaded_end, at_free_end)]).T,
        np.log(length / 200),
        np.log(end),
        np.log(1e-3 + peak * length / (stiffness * event)),
        joints[:, column.PULLS_OUT] * end / length,
        np.arcsinh(3 * wrap * joints[:, column.FRICTION]),
        np.arcsinh(3 * np.maximum(wrap, 0.0) * joints[:, column.RESIDUAL_FRICTION]),
        yields * np.log(peak / stiffness / np.where(yields, joints[:, column.YIELD_STRAIN], 1.0)),
        np.log1p(joints[:, column.PLASTICITY]),
        np.sqrt(records.doubts / [0.05, 0.015, 7.0]),
        np.nan_to_num(records.unevenness),
        share,
        np.arcsinh(mismatch),
    ]
    return Inputs(np.column_stack(inputs), offsets, scales)


def _sliding_inputs(slips: Array, loads: Array, joints: Array, end: Array) -> Array:
    """The logarithm of the mean bond stress at each slip that describes the hardening, over that at the peak load."""
    length, pulls_out = joints[:, column.LENGTH, None], joints[:, column.PULLS_OUT, None]
    at = np.minimum(HARDENING_MM, np.minimum(0.9 * end[:, None], 0.8 * length))
    edges = at[..., None] * np.array([0.9, 1.1])
    means = np.column_stack([_means(slips, loads, one)[:, 0] for one in edges.swapaxes(0, 1)])
    return np.asarray(np.log(means.clip(0.0) / (1 - pulls_out * at / length) + 0.02))


def _free_end_inputs(free_end: Array, peak: Array, rising: Array) -> Array:
    """Whether it was measured, and its slip over the loaded end's on the way up."""
    slips, loads = free_end[:, 0], np.maximum.accumulate(free_end[:, 1], axis=1) / peak[:, None]
    shares = (_means(loads, slips, _RISING_LEVELS) / rising).clip(-0.2, 1.5)
    return np.column_stack([loads[:, -1] > 0, shares, np.arcsinh(20 * shares[:, -4:])])


def _returned_inputs(returned: Array, peak: Array, compliance: Array, event: Array) -> Array:
    """Whether a snap-back was recorded, and its slips and loads on the way down."""
    slips, loads = returned[:, 0] - compliance[:, None] * returned[:, 1], returned[:, 1] / peak[:, None]
    lowest = np.minimum.accumulate(loads, axis=1)
    # It is followed only down to a fifth of the peak, below which records differ in where they stop.
    down = _means(1 - lowest, slips, np.linspace(0.1, 0.8, 8), from_zero=False) / event[:, None]
    return np.column_stack([loads[:, 0] > 0, down.clip(-1.0, 2.0), np.maximum(lowest[:, -1], 0.2 * (loads[:, 0] > 0))])


def _means(along: Array, values: Array, edges: Array, from_zero: bool = True) -> Array:
    """Of each row's polyline between the edges. It starts at the origin or else level, and ends level."""
    edges = np.array(np.broadcast_to(edges, (len(along), edges.shape[-1])), float, order="C")
    means = np.empty((len(along), edges.shape[1] - 1))
    _average(np.array(along, float, order="C"), np.array(values, float, order="C"), edges, from_zero, means)
    return means


@compiled
def _average(along: Array, values: Array, edges: Array, from_zero: bool, means: Array) -> None:
    for row in range(len(along)):
        point, here, value = 0, min(along[row, 0], 0.0), 0.0 if from_zero else values[row, 0]
        for cell in range(-1, means.shape[1]):
            edge, area = edges[row, cell + 1], 0.0
            while point < along.shape[1] and along[row, point] <= edge:
                area += 0.5 * (value + values[row, point]) * (along[row, point] - here)
                here, value = along[row, point], values[row, point]
                point += 1
            at_edge = value
            if point < along.shape[1]:
                at_edge += (values[row, point] - value) * (edge - here) / (along[row, point] - here)
            area += 0.5 * (value + at_edge) * (edge - here)
            here, value = edge, at_edge
            if cell >= 0:
                means[row, cell] = area / (edge - edges[row, cell])
