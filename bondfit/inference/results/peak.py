"""The peak that a test measured, whatever part of its record was fitted."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from bondfit.inference.results.records import Member, Result

_SPIKE = 1.05  # times the median of a load and its neighbours
_FAILED = 0.7  # of the peak so far. Load that comes after such a drop is the rig's.


class Peak(NamedTuple):
    slip_mm: float
    load_n: float


def peak_point(test: "Result | Member") -> Peak:
    """That of the fitted points or, where the user's ranges or the yield load cut the record, that of the rest."""
    slips, loads = test.check.slip_mm, test.check.measured_load_n
    fitted = Peak(float(slips[loads.argmax()]), float(loads.max()))
    record, options = getattr(test, "record", None), getattr(test, "options", {})
    if not record or not (test.limited_by == "yield" or options.keys() & {"range_mm", "exclude_mm"}):
        return fitted
    recorded, carried = record.slip_mm - record.zero_mm, record.load_n - record.tare_n
    steady = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(carried, 2, "edge"), 5), axis=1)
    is_cut = (recorded < slips.min()) | (recorded > slips.max())
    for low, high in record.left_out_mm:
        is_cut |= (low <= record.slip_mm) & (record.slip_mm <= high)
    has_failed = (recorded > slips.max()) & (steady < _FAILED * np.maximum.accumulate(steady))
    rest = np.where(is_cut & (has_failed.cumsum() == 0) & (carried <= _SPIKE * steady), carried, 0.0)
    return Peak(float(recorded[rest.argmax()]), float(rest.max())) if rest.max() > fitted.load_n else fitted
