"""What peak loads leave open, and which tests would show it."""

import numpy as np

from bondfit.inference.results.spread import (
    ANCHOR_CAPACITY,
    ENERGY,
    LENGTH,
    PEAK_STRESS,
    Intervals,
)
from bondfit.inference.single.identifiability import wide_intervals
from bondfit.solver.law import Law
from bondfit.support.arrays import Array

# In effective lengths. Only a joint shorter than the first shows the strength, and only one longer than the second the
# energy.
_SHORT, _LONG = 0.8, 0.7


def law_gaps(law: Law, intervals: Intervals, lengths: np.ndarray, has_points: bool) -> dict[tuple[str, ...], str]:
    """What is left open, with the reason. `lengths` are those of the plain joints, in effective lengths."""
    gaps: dict[tuple[str, ...], str] = {}
    wide = set(wide_intervals(law, intervals))
    if not len(lengths):
        return {
            ("tau_m", PEAK_STRESS, "s_e", "s_s", "tau_r", ENERGY, LENGTH): (
                "Peak loads of anchored joints alone cannot tell the bond from the anchor. Plain joints would."
            )
        }
    if PEAK_STRESS in wide or (lengths.min() > _SHORT and not has_points):
        gaps["tau_m", PEAK_STRESS, "s_s", LENGTH] = (
            "The peaks do not determine the peak stress or the effective length. Shorter joints would."
        )
    if ENERGY in wide or lengths.max() < _LONG:
        gaps[(ENERGY,) if gaps else (ENERGY, "s_s", LENGTH)] = (
            "The peaks do not determine the fracture energy. Longer joints would."
        )
    if not has_points:
        gaps["s_e", "tau_r"] = (
            "Peak loads show neither the law's rising branch nor small friction, so those are assumed. "
            "One curve would show them."
        )
    return gaps


def anchor_gaps(law: Law, intervals: Intervals, plain: Array) -> dict[tuple[str, ...], str]:
    """`plain` marks the joints without an anchor, among those whose bond failed."""
    if not law.anchor:
        return {}
    assumed = "Peak loads do not show the anchor's force against slip, so that is assumed."
    if ANCHOR_CAPACITY in wide_intervals(law, intervals) or plain.all() or not plain.any():
        return {(ANCHOR_CAPACITY,): f"{assumed} These do not determine its capacity either. An anchored curve would."}
    return {(): f"{assumed} An anchored curve would show it."}
