"""What a user must be told of a joint's ends: an assumed loading, and an anchor undeclared or not fully seen."""

from collections.abc import Sequence

from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.sliding import Sliding
from bondfit.inference.results.notices import Notice
from bondfit.solver.anchor import Anchor

_LOOKS_ANCHORED = 0.7  # the network's chance
_STRAIGHTENED = 0.8  # of the mean stress at the peak load; 47 of 48 synthetic hooks fall below it
_STILL_HOLDS = 0.85  # of its capacity


def ends_notices(test: Observation, anchor_chance: float) -> list[Notice]:
    specimen, found = test.specimen, []
    if specimen.laps > 1 and specimen.substrate_stiffness_n and not specimen.substrate_loading:
        text = (
            "This double lap was fitted as push-pull, with its substrate held at the loaded end. If the substrate is "
            'pulled from its far end, as in a double strap, give substrate_loading = "pull-pull": the law would be '
            'weaker. To confirm the assumption, give "push-pull".'
        )
        found.append(Notice("loading", text))
    if anchor_chance > _LOOKS_ANCHORED and not specimen.free_end_anchor and not _rules_out_a_hook(test):
        text = (
            f"The record looks as if {'a hook' if specimen.pulls_out else 'an anchor'} held the free end. If so, its "
            "force was read as bond, and a longer joint would be predicted far too strong. Give free_end_anchor = true."
        )
        found.append(Notice("anchor", text, {"chance": anchor_chance}))
    return found


def _rules_out_a_hook(test: Observation) -> bool:
    """A hook loses force as it straightens, so the mean stress falls before half of the fibre is out."""
    if not test.curve.pulled_to_mm:
        return False
    stresses = Sliding.of_record(test).stress(test.joint_slips[test.first_reaching(1.0) :])
    return bool(stresses.min() > _STRAIGHTENED * stresses[0])


def anchor_warnings(anchor: Anchor | None, tests: Sequence[Observation]) -> list[str]:
    if not anchor or anchor.force_n[-1] < _STILL_HOLDS * anchor.capacity_n:
        return []
    subject = "the records end" if len(tests) > 1 else "the record ends"
    return [
        f"The anchor still held about its largest force, {anchor.capacity_n:.5g} N, where {subject}. Unless it failed "
        "there, its capacity is higher. Its law is not known beyond that slip."
    ]
