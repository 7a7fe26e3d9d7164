"""Accounts of a record other than debonding from its first point to its last."""

import dataclasses
import math

import numpy as np

from bondfit.datasets.cleaning.endings import End, Kind, possible_ends
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.joint.settings import AUTO, FitSettings
from bondfit.inference.joint.space import Constraints
from bondfit.inference.single.account import Account, account_of
from bondfit.inference.single.fitted_steel import has_yielded
from bondfit.inference.single.search import misses_beside
from bondfit.inference.single.verdict import objection

_GRADUAL: tuple[Kind, ...] = ("bands", "staircase", "decay")
# The joint had failed at a step or a decay if the model snaps back within this share of that displacement.
_AT_FAILURE = 0.12
# A drop of this share of the peak is looked into if the map that explains it has this spread. It is a fault if that
# is this much likelier, in logarithms: the price of a drop's free place and size.
_NOTABLE_DROP, _NOTABLE_SPREAD, _LIKELIER_AS_FAULT = 0.2, 0.1, 8.0
_FADES = 0.7  # of the load after a drop
_BORROWED_SPREAD = 0.05
_RETURNS = 3.0  # a stress that regains this multiple of its lowest value is no friction


def select(test: Observation, settings: FitSettings) -> Account:
    """The account of as much of the record as bond explains. No family that was asked for decides how much that is."""
    whole = account_of(test, settings)
    if test.curve.slip_derived:  # the other accounts rest on a measured slip
        return whole
    is_in_doubt = settings.clean and not (whole.fit.is_ordinary and whole.fit.family.roles)
    for end in _possible_ends(whole) if is_in_doubt else ():
        unasked = dataclasses.replace(settings, law=AUTO, constraints=Constraints(), own=None)
        part = select(dataclasses.replace(test, curve=end.curve), unasked)
        is_unasked = (settings.law, settings.constraints.names) == (AUTO, set())
        if _ended_earlier((whole if is_unasked else account_of(test, unasked)).fit, part.fit, end.kind, settings):
            kept = dataclasses.replace(test, curve=part.fit.objective.test.curve)
            return part if is_unasked else account_of(kept, settings)
    if settings.refine and not (test.specimen.pulls_out or test.specimen.free_end_anchor) and not objection(whole.fit):
        step = _step_on_the_plateau(whole.fit, settings)
        return dataclasses.replace(whole, fit=dataclasses.replace(whole.fit, step_at_mm=step)) if step else whole
    return whole


def _possible_ends(whole: Account) -> list[End]:
    test = whole.fit.objective.test
    # A fibre's load falls as it pulls out, in steps too. So does an anchor's, and that of a bar that has yielded.
    ruled_out = _GRADUAL * bool(test.specimen.pulls_out or test.anchor_prior or has_yielded(whole.fit.test))
    if test.curve.saturation_n:  # which hides where the joint failed
        ruled_out += ("decay",)
    return [end for end in possible_ends(test.curve) if end.kind not in ruled_out]


def _ended_earlier(whole: JointFit, part: JointFit, kind: Kind, settings: FitSettings) -> bool:
    """Whether a bond explains what comes before the end, and clearly fails to explain the whole."""
    if objection(part) or (kind in _GRADUAL and not settings.refine):
        return False
    if kind in ("bands", "decay") and part.forward.snapback_mm > (1 + _AT_FAILURE) * part.test.span:
        return False
    stresses = whole.law.polyline()[1]
    after = stresses[stresses.argmax() :]
    returns = (after - _RETURNS * np.minimum.accumulate(after)).max() > 0.01 * stresses.max()
    drawn_into_the_law = not whole.family.roles and (kind in ("bands", "staircase") or returns)
    # A map that was held back is only as mild as it was made to be.
    borrows = not part.held_back and whole.variation.log_spread > 1.5 * part.variation.log_spread + _BORROWED_SPREAD
    return bool(objection(whole) or drawn_into_the_law or borrows or misses_beside(whole, part))


def _step_on_the_plateau(fit: JointFit, settings: FitSettings) -> float | None:
    """Where the load drops, if the record is likelier with the drop closed.

    Such a drop can pass for a snap-back onto friction, with a map that happens to cancel friction's rising plateau.
    """
    test = fit.objective.test
    drops = -np.diff(test.curve.load_n)
    at = int(drops.argmax())
    if (
        test.curve.returned
        or test.curve.saturation_n  # which hides the plateau
        or drops[at] < _NOTABLE_DROP * test.peak
        or fit.variation.log_spread < _NOTABLE_SPREAD
        or at > len(drops) - 4
        # A load that loses half and then fades away does not go on as before.
        or test.curve.load_n[-1] / _FADES < test.curve.load_n[at + 1] < 0.5 * test.curve.load_n[at]
    ):
        return None
    closed = test.curve.load_n + drops[at] * (np.arange(len(drops) + 1) > at)
    alone = dataclasses.replace(settings, calibrate=False)
    as_recorded, as_closed = (
        account_of(Observation(curve, test.specimen, priors=test.priors), alone).fit
        for curve in (test.curve, dataclasses.replace(test.curve, load_n=closed))
    )
    # Evidence is a density in shares of the peak, which closing the drop may have raised.
    evidence = as_closed.log_evidence - len(closed) * math.log(as_closed.test.peak / test.peak)
    return float(test.curve.displacement_mm[at]) if evidence > as_recorded.log_evidence + _LIKELIER_AS_FAULT else None
