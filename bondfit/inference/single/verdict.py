"""Whether a believable joint with the fitted law gives the record, in plain words."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.signals import noise_level, running_median
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.single.check import check_from
from bondfit.inference.single.diagnosis import Finding
from bondfit.inference.single.strain_check import DISAGREES

GOOD_MISFIT = 0.05
GOOD_PEAK_ERROR = 0.05
IMPLAUSIBLE = "The inputs are implausible, so do not rely on this law; see the warnings"
# No three points in a row may miss by more than this share of the peak, beyond noise; or by the second share, where the
# bond map is already as wild as can be believed. No single point may miss by the third: sound records,
# synthetic and measured, reach 0.054.
_LARGEST_MISS, _LARGEST_MISS_BESIDE_WILD_MAP, _LARGEST_SINGLE_MISS = 0.06, 0.02, 0.07
# In a sparse record, noise included, which so few points cannot tell from a miss. Digitised fibres reach 0.104.
_LARGEST_SPARSE_MISS = 0.11
# A bond that has lost this share of its strength does not regain this share of it. A fibre that jams may.
_DEBONDED, _REGAINED = 0.85, 0.1


class Verdict(NamedTuple):
    good: bool
    message: str


@functools.lru_cache(maxsize=4)
def objection(fit: JointFit) -> str | None:
    """Why no believable joint with this law gives the record; None if one does."""
    test = fit.test
    check = check_from(fit.forward, test)
    misses, noise = check.misses, noise_level(check.misses)
    # The largest of many noisy points lies about three standard deviations above the true peak.
    peak_limit = GOOD_PEAK_ERROR + min(3 * noise, 0.05)
    matches = max(check.nrmse, check.free_end_nrmse or 0.0) <= GOOD_MISFIT and abs(check.peak_error) <= peak_limit
    if matches and fit.step_at_mm:
        return (
            f"At {fit.step_at_mm + test.curve.zero_mm:.3g} mm the load drops and then goes on as before, as if "
            "part of the reinforcement had broken or a grip had slipped"
        )
    sustained = np.abs(running_median(misses, 5 if len(misses) > 100 else 3, True))
    largest = _LARGEST_MISS_BESIDE_WILD_MAP if fit.held_back else _LARGEST_MISS
    single = _LARGEST_SINGLE_MISS + 2.5 * noise
    if test.is_sparse:
        misses, single = check_from(fit.forward, test, strict=True).misses, _LARGEST_SPARSE_MISS
    excess = np.maximum(sustained - largest - 2.5 * noise, np.abs(misses) - single)
    if excess.max() > 0:
        where, size = check.slip_mm[excess.argmax()] + test.curve.zero_mm, abs(misses[excess.argmax()])
        return f"The law does not reproduce the curve near {where:.3g} mm as recorded, where it misses by {size:.0%}"
    if not matches:
        return "The law does not reproduce the curve"
    strains = fit.forward.strains
    allowed = GOOD_MISFIT if test.curve.slip_derived else DISAGREES  # where they are the record itself
    if strains is not None and test.gauges and (missed := test.gauges.misfit(strains)) > allowed:
        return f"The law misses the strain gauges by {missed:.0%} of the largest strain"
    stresses = fit.family.polyline(fit.values[None], False)[1][0]
    debonded = np.maximum.accumulate(stresses < (1 - _DEBONDED) * np.maximum.accumulate(stresses))
    regained = stresses[debonded] - np.minimum.accumulate(stresses[debonded])
    if (regained > _REGAINED * stresses.max()).any() and not test.specimen.pulls_out:
        return "The law reproduces the curve only if the bond fails and then returns"
    return None


def judge(fit: JointFit, findings: Sequence[Finding]) -> Verdict:
    check = check_from(fit.forward, fit.test)
    figures = f"misfit {check.nrmse:.1%} of the peak, peak error {check.peak_error:+z.1%}"
    if check.free_end_nrmse is not None:
        figures += f", free-end misfit {check.free_end_nrmse:.1%}"
    if fit.test.curve.slip_derived and fit.test.gauges and fit.forward.strains is not None:
        figures += f", strain misfit {fit.test.gauges.misfit(fit.forward.strains):.1%}"
    if any(finding.disqualifies for finding in findings):
        return Verdict(False, " ".join([f"{IMPLAUSIBLE} ({figures}).", *filter(None, (one.asks for one in findings))]))
    if reason := objection(fit):
        return Verdict(False, f"{reason}: {figures}. Do not rely on its parameters.")
    return Verdict(True, f"The curve is matched: {figures}.")


def unfamiliar_warning(reasons: list[str], refined: bool) -> list[str]:
    if not reasons:
        return []
    advice = "Rely on the forward check." if refined else "Its estimate is a guess; refine it."
    return [f"This test lies outside what the network was trained on, by {' and '.join(reasons)}. {advice}"]
