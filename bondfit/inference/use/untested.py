"""What a prediction takes on trust, where its length or its set-up is not one that was tested."""

from bondfit.inference.population.groups import by_length
from bondfit.inference.population.habits import habit_of
from bondfit.inference.population.reinforcement import tests_behind
from bondfit.inference.results.records import FittedLaw
from bondfit.solver.specimen import PULL_PULL, PUSH_PULL, Specimen

_SAME_MISMATCH, _SAME_TEMPERATURE_K = 3e-5, 3.0
# An anchor that had less than this share of its capacity at that share of its last slip was still gaining.
_STILL_GAINING, _NEAR_THE_END = 0.95, 0.8


def length_caveats(fitted: FittedLaw, specimen: Specimen) -> list[str]:
    """Where tests of one length are carried to another, the length term is only that of the joint's kind."""
    if len(by_length(fitted.specimens)) > 1 or len(by_length([*fitted.specimens, specimen])) == 1:
        return []
    if specimen.diameter_mm and not specimen.pulls_out and not fitted.specimens[0].substrate:
        return ["Bars in concrete lose mean bond stress with length. To allow for that, fit with substrate = concrete."]
    usual = "Only one bond length was tested, so the bond is taken to depend on length as in other such joints."
    return [usual] * bool(habit_of(fitted.specimens[0]).exponent)


def set_up_caveats(fitted: FittedLaw, specimen: Specimen) -> list[str]:
    tested, caveats = fitted.specimens, []
    if all(one.free_end_anchor for one in tested):
        what = "The debonding load" if specimen.free_end_anchor else "This plain joint's capacity"
        caveats.append(
            f"{what} rests on how the fit parted the load between bond and anchor, since every test had an anchor. "
            "A plain specimen in the series would check it."
        )
    if specimen.free_end_anchor and _anchor_was_gaining(fitted):
        caveats.append(
            "The tests ended while the anchor's force was still rising, and no more is counted. So the anchored "
            "capacity is a lower bound."
        )
    if (loading := _loading(specimen)) not in map(_loading, tested):
        caveats.append(f"No test was loaded {loading}. The law is taken to be the same under either loading.")
    if _is_untested_heat(specimen, tested):
        caveats.append(
            "No test had this temperature or mismatch strain. Only the mismatch is allowed for: the law itself is "
            "taken not to change with temperature, although an adhesive weakens near its glass transition."
        )
    return caveats


def _loading(specimen: Specimen) -> str:
    return PULL_PULL if specimen.substrate_share else PUSH_PULL


def _anchor_was_gaining(fitted: FittedLaw) -> bool:
    anchor = fitted.law.anchor
    if not anchor:
        return False
    if all(test.limited_by for test in tests_behind(fitted) if test.specimen.free_end_anchor):
        return True
    earlier = anchor.force(_NEAR_THE_END * anchor.slip_mm[-1])
    return bool(anchor.force_n[-1] == anchor.capacity_n and earlier < _STILL_GAINING * anchor.capacity_n)


def _is_untested_heat(specimen: Specimen, tested: list[Specimen]) -> bool:
    """Whether it lies outside the range tested. A mismatch strain that is given as such names no temperature."""
    if _outside(specimen.mismatch, [one.mismatch for one in tested], _SAME_MISMATCH):
        return True
    temperatures = [one.temperature_change_k or 0.0 for one in tested]
    change = specimen.temperature_change_k
    return change is not None and _outside(change, temperatures, _SAME_TEMPERATURE_K)


def _outside(value: float, tested: list[float], margin: float) -> bool:
    return not min(tested) - margin <= value <= max(tested) + margin
