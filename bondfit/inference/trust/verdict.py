"""Whether a fit is good, in plain words."""

from collections.abc import Sequence

from bondfit.datasets.cleaning.signals import noise_level
from bondfit.inference.trust.check import Check
from bondfit.inference.trust.diagnosis import Finding
from bondfit.inference.trust.ranking import Rank
from bondfit.solver.families import family_named
from bondfit.solver.law import Law

GOOD_MISFIT = 0.05
GOOD_PEAK_ERROR = 0.05
IMPLAUSIBLE = "The inputs are implausible, so do not rely on this law; see the warnings"
_SYSTEMATIC = 0.015  # of the peak, beyond noise
_RIVAL = 2.0  # a difference in BIC that is "not worth more than a bare mention" (Kass & Raftery 1995)


def judge(check: Check, findings: Sequence[Finding]) -> tuple[bool, str]:
    """Whether the recomputed curve matches and can be believed, and a sentence that says so."""
    # The largest of many noisy points lies about three standard deviations above the true peak.
    peak_limit = GOOD_PEAK_ERROR + min(3 * _noise(check), GOOD_PEAK_ERROR)
    figures = f"misfit {check.nrmse:.1%} of the peak, peak error {check.peak_error:+.1%}"
    if check.free_end_nrmse is not None:
        figures += f", free-end misfit {check.free_end_nrmse:.1%}"
    if any(finding.disqualifies for finding in findings):
        return False, f"{IMPLAUSIBLE} ({figures})."
    if max(check.nrmse, check.free_end_nrmse or 0.0) <= GOOD_MISFIT and abs(check.peak_error) <= peak_limit:
        return True, f"The law reproduces the curve: {figures}."
    return False, f"The law does not reproduce the curve: {figures}. Do not rely on its parameters."


def shape_warnings(law: Law, check: Check, ranking: Sequence[Rank]) -> list[str]:
    family, warnings = family_named(law.family), []
    if check.nrmse > max(_SYSTEMATIC, 3 * _noise(check)) and family.roles:
        remedy = "Check the specimen" if ranking else "Try --law auto"
        remedy += ", and leave out with --range whatever was recorded after failure"
        warnings.append(
            f"The misfit follows a pattern, so the {family.name} law probably has the wrong shape for this test, and "
            f"its parameters may be further off than their intervals say. {remedy}."
        )
    if not family.roles:
        warnings.append(
            "A free-form law can follow almost any curve, even one that is not of a bond failure. Confirm the "
            "failure mode, and test the law on another bond length."
        )
    elif rivals := [rank.family for rank in ranking[1:] if 0.1 < abs(rank.criterion - ranking[0].criterion) < _RIVAL]:
        warnings.append(
            f"The {' and '.join(rivals)} law fits about as well. The intervals hold only if the law is {family.name}."
        )
    return warnings


def unfamiliar_warning(reasons: list[str], refined: bool) -> list[str]:
    if not reasons:
        return []
    advice = "Rely on the forward check." if refined else "Its estimate is a guess; refine it."
    return [f"This test lies outside what the network was trained on, by {' and '.join(reasons)}. {advice}"]


def _noise(check: Check) -> float:
    return float(noise_level(check.load_n - check.measured_load_n) / check.measured_load_n.max())
