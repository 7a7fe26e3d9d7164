"""A gap in a record, cut out or never logged, that hides the peak, a bend of the fall from it, or all the rise.

The networks read any gap as a straight line. Within the rise and along a plateau their intervals allow for that.
Elsewhere they would be sure and wrong, so the test counts as stopped there, which they know.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning import CleanCurve
from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.support.arrays import Array

_BESIDE = 6  # points on either side, which give the usual spacing, and at the least the slope
_WIDE = 6.0  # times that spacing
_FALLEN = 0.97  # of the higher load beside the gap
_BENT = 0.1  # of the peak: by so much the load at one end misses the tangent from the other
_LATE = 0.85  # of the peak: a first load above this leaves no rise


class Gap(NamedTuple):
    points_before: int
    description: str


def first_misleading_gap(curve: CleanCurve) -> Gap | None:
    """A saturated load has its own account, and a derived slip no gaps of its own."""
    if curve.saturation_n or curve.slip_derived:
        return None
    # A coarse gauge repeats its readings.
    _, rows = np.unique((curve.displacement_mm / curve.displacement_mm[-1]).round(9), return_index=True)
    if len(rows) < FEWEST_POINTS:
        return None
    slip, load = curve.displacement_mm[rows], curve.load_n[rows]
    recorded = curve.recorded_slip_mm[rows] + curve.zero_mm
    if load[0] > _LATE * load.max() and slip[0] > _WIDE * np.diff(slip[: _BESIDE + 1]).mean():
        return Gap(0, f"the gap up to {recorded[0]:.3g} mm, which hides the rise of the load")
    for end in _wide_gaps(slip):
        if _hides_a_bend(slip, load, end):
            where = f"from {recorded[end - 1]:.3g} to {recorded[end]:.3g} mm"
            return Gap(int(rows[end]), f"the gap {where}, which hides the peak load or the fall from it")
    return None


def before_its_gap(curve: CleanCurve) -> CleanCurve:
    """Where too few points would be left the gap stays, and the fit is then called poor."""
    if not (gap := first_misleading_gap(curve)) or gap.points_before < FEWEST_POINTS:
        return curve
    shown = curve.until(gap.points_before, f"Ended the record at {gap.description}.")
    # The gap itself carried no load that is known, unless the user left it out.
    resumes_mm = float(curve.recorded_slip_mm[gap.points_before] + curve.zero_mm)
    _, ends_mm = shown.left_out_mm[-1]
    return dataclasses.replace(shown, ends_in_failure=False, left_out_mm=(*curve.left_out_mm, (resumes_mm, ends_mm)))


def _wide_gaps(slip: Array) -> list[int]:
    """The first point after each."""
    ends = np.arange(2, len(slip) - 1)  # with a step on either side
    first, last = np.maximum(ends - 1 - _BESIDE, 0), np.minimum(ends + _BESIDE, len(slip) - 1)
    spacing_before = (slip[ends - 1] - slip[first]) / (ends - 1 - first)
    spacing_after = (slip[last] - slip[ends]) / (last - ends)
    is_wide = slip[ends] - slip[ends - 1] > _WIDE * np.maximum(spacing_before, spacing_after)
    return list(map(int, ends[is_wide]))


def _hides_a_bend(slip: Array, load: Array, end: int) -> bool:
    """Whether the load is lower or falling after the gap, and a tangent beside it does not point straight across."""
    low, high = slip[end - 1], slip[end]
    load_before, load_after = load[end - 1], load[end]
    width = high - low
    first, last = np.searchsorted(slip, [low - width / 4, high + width / 4])
    sides = slice(max(min(first, end - _BESIDE), 0), end), slice(end, max(last, end + _BESIDE))
    # What the load would gain across the gap along the tangent before it, and along that after it.
    gains = width * np.array([np.polyfit(slip[side], load[side], 1)[0] for side in sides])
    is_past_the_top = load_after + min(gains[1], 0.0) / 2 < _FALLEN * max(load_before, load_after)
    return bool(is_past_the_top and np.abs(gains - (load_after - load_before)).max() > _BENT * load.max())
