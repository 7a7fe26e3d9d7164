"""What a test does not determine, and the test that would."""

from collections.abc import Sequence

import numpy as np

from bondfit.inference.refine.candidate import Candidate
from bondfit.inference.refine.observation import Observation
from bondfit.inference.trust.spread import ENERGY, LENGTH, Intervals, named_values
from bondfit.solver.families import Role, family_named
from bondfit.solver.law import Law, law_from_values

_WIDEST_RATIO = 3.0  # of an interval's ends
_WIDEST_SHARE = 0.3  # of the strength, for a stress that may be zero


def reaches_the_tail(candidate: Candidate, tests: Sequence[Observation]) -> bool:
    """Whether the loaded end slipped far enough to show where the law levels off."""
    reach = max(one.joint_slips[-1] for one in tests)
    slips, stresses = (part[0] for part in candidate.family.polyline(candidate.values[None], False))
    # A stress that has all but vanished can fall no further.
    return bool(
        reach > 1.15 * slips[-1]
        or (reach > slips[stresses.argmax()] and np.interp(reach, slips, stresses) < 0.07 * stresses.max())
    )


def tail_columns(candidate: Candidate) -> list[int]:
    """The parameters that describe the end of softening."""
    family = candidate.family
    return [*family.columns(Role.SLIP)[1:][-1:], *family.columns(Role.RESIDUAL)]


def undetermined(
    candidate: Candidate, tests: Sequence[Observation], intervals: Intervals, whole: bool, family_is_open: bool
) -> tuple[tuple[str, ...], list[str]]:
    """The names, and a sentence for each cause. `whole` is whether the record reaches the law's tail.

    Where the family was left open, a record that ends early cannot show that there is no residual stress either.
    """
    family, values = candidate.family, candidate.values
    names = list(named_values(family, values[None]))
    held = {name for name, (low, high) in intervals.items() if low == high}
    found: list[str] = []
    advice = []

    def name(newly: list[str], cause: str, remedy: str) -> None:
        if newly := [one for one in newly if one not in found and one not in held]:
            found.extend(newly)
            advice.append(f"This test does not determine {', '.join(newly)}: {cause}. {remedy}")

    tail = [names[column] for column in tail_columns(candidate)]
    wide = wide_intervals(law_from_values(family, values), intervals)
    may_hold_friction = family_is_open and any(one.specimen.curvature >= 0 for one in tests)
    # With the residual stress given, the slope of softening shows where it ends.
    if not whole and not held.intersection(tail):
        name(
            [*dict.fromkeys([*tail, *["tau_r"] * may_hold_friction]), ENERGY, LENGTH],
            "the record ends before the bond stress has levelled off at its residual value",
            "A test that runs on to larger slips, or a longer bond length, would.",
        )
    geometries = {one.specimen.bond_length_mm for one in tests}
    if (
        candidate.objective.fit_compliance
        and len(geometries) == 1
        and all(one.curve.free_end_slip_mm is None for one in tests)
    ):
        name(
            [names[column] for column in family.columns(Role.SLIP)[:1]] or names[:1],
            "an unknown compliance softens the start of the curve just as the law's first branch does",
            "Slip measured at the loaded or the free end, or a calibration of the machine, would.",
        )
    early = [names[column] for column in family.columns(Role.SLIP)[:1] + family.columns(Role.EXPONENT)]
    name(
        [one for one in wide if one in early],
        "very different first branches fit as well",
        "More points on the rising branch, from a gauge at the loaded end, would.",
    )
    name(wide, "very different values fit as well", "A series with a short and a long bond length would.")
    return tuple(found), advice


def wide_intervals(law: Law, intervals: Intervals) -> list[str]:
    roles = family_named(law.family).roles
    # Neighbouring stresses of a free-form law trade off, so each alone may be twice as loose.
    widest_stress = _WIDEST_SHARE * law.polyline()[1].max() * (1 if roles else 2)

    def is_wide(name: str, low: float, high: float) -> bool:
        may_be_zero = name not in (ENERGY, LENGTH) and roles.get(name, Role.RESIDUAL) is Role.RESIDUAL
        return bool(high - low > widest_stress if may_be_zero else high > _WIDEST_RATIO * low)

    return [name for name, interval in intervals.items() if is_wide(name, *interval)]
