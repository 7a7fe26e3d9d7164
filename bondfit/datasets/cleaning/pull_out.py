"""A fibre shows its bond only while at least half of it is embedded.

At a slip s the stress is the load over what is left, L - s. A force at the fibre's cut end, an error of its length
and a strong patch of matrix all grow in that stress as L / (L - s), without bound. The first half keeps this factor
below 2. It also holds the peak load of any law that hardens no faster than in proportion to the slip.
"""

import dataclasses

import numpy as np

from bondfit.datasets.cleaning import CleanCurve
from bondfit.datasets.cleaning.failure import SEPARATED
from bondfit.datasets.cleaning.signals import smoothed
from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.solver.specimen import Specimen

SHOWN_SHARE = 0.5  # of the bond length


def while_embedded(curve: CleanCurve, specimen: Specimen) -> CleanCurve:
    """Without the points at which less than that share of a fibre is left, unless too few others would remain."""
    slips = curve.recorded_slip_mm
    if not curve.lean_mm_per_n:  # the set-up is no part of a free end's slip
        slips = (slips - specimen.compliance * curve.load_n / specimen.laps) / specimen.sides
    end = int(np.searchsorted(np.maximum.accumulate(slips), SHOWN_SHARE * specimen.bond_length_mm, "right"))
    if not specimen.pulls_out or not FEWEST_POINTS <= end < len(slips):
        return curve
    step = f"Left out the last {len(slips) - end} points, where less than half of the fibre is embedded."
    is_loaded = smoothed(curve.load_n) > SEPARATED * curve.load_n.max()
    return dataclasses.replace(
        curve.until(end, step),
        ends_in_failure=False,
        returned=curve.returned if curve.before_return < end else None,
        pulled_to_mm=float(np.max(slips, where=is_loaded, initial=slips[end])),
    )
