"""What a test does not determine, and the test that would."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.settings import AUTO, FitSettings
from bondfit.inference.results.reach import passes_the_peak, reaches_the_tail
from bondfit.inference.results.spread import ANCHOR_CAPACITY, ENERGY, LENGTH, PEAK_STRESS, Intervals, Sample
from bondfit.solver.families import Role, family_named
from bondfit.solver.families.multilinear import softening_of
from bondfit.solver.law import Law, values_of

_WIDEST_RATIO = 3.0  # of an interval's ends
_SHOWN_RATIO = 1.6  # likewise, for an energy whose law has not levelled off
_TOLD_APART = 2.0  # likewise, for the sizes of a bond and of an anchor that share the load
_WIDEST_SHARE = 0.3  # of the strength, for a stress that may be zero
_LATE_START = 0.6  # of the peak load
# A corner this near the end of a record may be only noise in its last points.
_NEAR_THE_END = 0.8
_WORDS = {
    PEAK_STRESS: "the peak stress",
    ENERGY: "the fracture energy",
    LENGTH: "the effective length",
    ANCHOR_CAPACITY: "the anchor's capacity",
    "tau_r": "any friction",
}


class Gaps(NamedTuple):
    names: tuple[str, ...]
    advice: list[str]
    """A sentence for each cause."""
    intervals: Intervals
    """Widened, for what lies beyond the slips reached."""


def gaps_of(
    law: Law,
    intervals: Intervals,
    fits: Sequence[JointFit],
    settings: FitSettings,
    samples: Sequence[Sample] = (),
    allows_any_shape: bool = False,
) -> Gaps:
    family, reach = family_named(law.family), max(fit.reach for fit in fits)
    tests = [fit.test for fit in fits]
    names, slips = list(family.roles), family.columns(Role.SLIP)
    held = {name for name, (low, high) in intervals.items() if low == high} | set(settings.constraints.fixed)
    wide, intervals = wide_intervals(law, intervals), dict(intervals)
    found: list[str] = []
    advice, subject = [], "These tests do" if len(fits) > 1 else "This test does"

    def name(newly: list[str], cause: str, remedy: str) -> None:
        if newly := [key for key in dict.fromkeys(newly) if key not in found and key not in held]:
            found.extend(newly)
            advice.append(f"{subject} not determine {in_words(newly, law)}: {cause}. {remedy}")

    if law.anchor:
        sizes = [key for key in (PEAK_STRESS, ENERGY, ANCHOR_CAPACITY) if key in intervals]
        loose = [key for key in sizes if intervals[key][1] > _TOLD_APART * intervals[key][0]]
        if loose == [ANCHOR_CAPACITY] and law.anchor.force_n[-1] == law.anchor.capacity_n:
            name(loose, "the anchor was not loaded that far", "A test that runs on until the anchor fails would.")
        elif set(loose) - {ENERGY} and all(test.anchor for test in tests):
            name(
                loose + names[:1] * (PEAK_STRESS in loose),
                f"{'these curves' if len(fits) > 1 else 'one curve'} cannot tell the anchor's force from the bond's",
                "Specimens without an anchor in the same series, or a much longer bond, would.",
            )
    confounded = list(found)
    tail = [names[column] for column in (*slips[1:][-1:], *family.columns(Role.RESIDUAL))]
    # With the residual stress given, the slope of softening shows where it ends.
    if not reaches_the_tail(law, reach) and not held.intersection(tail):
        unseen = [names[column] for column in slips if intervals.get(names[column], (0, 0))[1] > reach]
        unseen += [names[column] for column in slips[1:] if values_of(law)[column] > _NEAR_THE_END * reach]
        if not passes_the_peak(law, reach, samples):
            unseen += [*names[:1], PEAK_STRESS]
        # Where the family was left open, an early end cannot show that there is no residual stress either.
        friction = ["tau_r"] * (settings.law == AUTO and any(test.specimen.curvature >= 0 for test in tests))
        cause = f"the record ends at a slip of {reach:.3g} mm, before the bond stress has levelled off"
        remedy = "A test that runs on to larger slips, or a longer bond length, would."
        if all(test.curve.saturation_n for test in tests):
            cause = f"the load saturates from a slip of {reach:.3g} mm on, before the bond stress has levelled off"
            remedy = "A load cell with a larger range would."
            unseen += [*names[:1], PEAK_STRESS]
        elif all(test.curve.limited_by for test in tests):
            cause = (
                f"the reinforcement gives way from a slip of {reach:.3g} mm on, before the bond stress has levelled off"
            )
            remedy = "A bond length short enough to fail before the reinforcement does would."
        elif all(test.curve.pulled_to_mm for test in tests):
            cause = f"half of the fibre is out at a slip of {reach:.3g} mm, before the bond stress has levelled off"
            remedy = "A longer bond length would."
        unseen += [*tail, *friction, ENERGY, LENGTH]
        # Whatever the friction does next, a posterior over any shape tells how well a hump that has passed is known.
        softened_mm = softening_of(*family.polyline(values_of(law)[None], False))[1][0]
        has_softened = allows_any_shape and softened_mm < reach and passes_the_peak(law, reach)
        shown = [
            key for key in (ENERGY, LENGTH) if has_softened and intervals[key][1] < _SHOWN_RATIO * intervals[key][0]
        ]
        name([key for key in unseen if key not in shown], cause, remedy)
        # It also allows for a peak beyond the slips reached, but not for a law that hardens on.
        allowed_for = [PEAK_STRESS, *names[:1]] * (allows_any_shape and bool(family.roles))
        beyond = [key for key in found if key in intervals and key not in allowed_for + confounded]
        intervals |= {key: _beyond_reach(law, key, intervals[key], reach) for key in beyond}
    bounds = dict(settings.constraints.bounds)
    bounds |= {PEAK_STRESS: bounds[names[0]]} if names and names[0] in bounds else {}
    intervals |= {key: _within_bounds(intervals[key], ends) for key, ends in bounds.items() if key in intervals}
    if (
        settings.fit_compliance
        and len({test.specimen.bond_length_mm for test in tests}) == 1
        and all(test.curve.free_end_slip_mm is None for test in tests)
    ):
        name(
            [names[column] for column in slips[:1]] or ["tau_1"],
            "an unknown compliance softens the start of the curve just as the law's first branch does",
            "Slip measured at the loaded or the free end, or a calibration of the machine, would.",
        )
    early = [names[column] for column in slips[:1] + family.columns(Role.EXPONENT)]
    if all(test.at_free_end for test in tests):
        still = min(map(_load_at_first_slip, tests))
        advice.append(
            "Only the free end's slip was measured, so the loaded end's is recomputed, and the record shows neither "
            "the set-up's stretch nor where the bond is weak."
        )
        name(
            [key for key in early or ["tau_1"] if key in wide or still > _LATE_START],
            f"the free end stood still up to {still:.0%} of the peak load",
            "Slip measured at the loaded end, or a shorter bond length, would.",
        )
    name(
        [key for key in wide if key in early],
        "very different first branches fit as well",
        "More points on the rising branch, from a gauge at the loaded end, would.",
    )
    name(wide, "very different values fit as well", "A series with a short and a long bond length would.")
    return Gaps(tuple(found), advice, intervals)


def in_words(keys: Sequence[str], law: Law) -> str:
    """The law's own parameters go by the symbols that its table prints."""
    words = [
        key
        if key in law.parameters
        else "some stresses of the law"
        if re.fullmatch(r"tau_\d+", key)
        else _WORDS.get(key, key)
        for key in keys
    ]
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} or {last}" if others else last


def _load_at_first_slip(test: Observation) -> float:
    """As a share of the peak."""
    slips = test.curve.recorded_slip_mm
    moved = np.minimum.accumulate(slips[::-1])[::-1] > max(3 * test.slip_noise_mm, 1e-3)
    return float(test.curve.load_n[: moved.argmax() + 1 if moved.any() else None].max() / test.peak)


def _beyond_reach(law: Law, name: str, interval: tuple[float, float], reach: float) -> tuple[float, float]:
    """From what the record has shown to twice what the family's shape suggests, which is no limit but a reminder."""
    low, high = interval
    role = family_named(law.family).roles.get(name)
    if role is Role.RESIDUAL:
        return 0.0, max(high, float(law.stress(reach)))
    slips = np.linspace(0.0, reach, 400)
    stresses = law.stress(slips)
    shown = {ENERGY: float(np.trapezoid(stresses, slips)), LENGTH: 0.7 * low}.get(name, low)
    if role is Role.STRENGTH or name == PEAK_STRESS:
        shown = low * stresses.max() / law.peak_stress
    return min(low, reach if role is Role.SLIP else shown), 2 * high


def _within_bounds(interval: tuple[float, float], bounds: tuple[float | None, float | None]) -> tuple[float, float]:
    return max(interval[0], bounds[0] or 0.0), min(interval[1], np.inf if bounds[1] is None else bounds[1])


def wide_intervals(law: Law, intervals: Intervals) -> list[str]:
    roles = family_named(law.family).roles
    # Neighbouring stresses of a free-form law trade off, so each alone may be twice as loose.
    widest_stress = _WIDEST_SHARE * law.peak_stress * (1 if roles else 2)

    def is_wide(name: str, low: float, high: float) -> bool:
        may_be_zero = roles[name] is Role.RESIDUAL if name in roles else bool(re.fullmatch(r"tau_\d+", name))
        low, high = sorted((abs(low), abs(high)))
        return bool(high - low > widest_stress if may_be_zero else high > _WIDEST_RATIO * low)

    return [name for name, interval in intervals.items() if is_wide(name, *interval)]
