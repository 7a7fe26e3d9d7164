"""Accounts of a record other than debonding from its first point to its last."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.endings import possible_end
from bondfit.inference.assess.fitted_steel import has_yielded
from bondfit.inference.assess.verdict import objection
from bondfit.inference.model.observation import Observation
from bondfit.inference.select.families import FamilyFits, fit_families
from bondfit.inference.select.ranking import Choice, borrows, choose, misses_beside
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.refinement import Candidate

# The joint had failed where a decay starts if the model snaps back within this share of that displacement.
_AT_FAILURE = 0.12
# A drop of this share of the peak is looked into if the map that explains it has this spread. It is a fault if that
# is this much likelier, in logarithms: the price of a drop's free place and size.
_NOTABLE_DROP, _NOTABLE_SPREAD, _LIKELIER_AS_FAULT = 0.2, 0.1, 8.0
_FADES = 0.7  # of the load after a drop
_RETURNS = 3.0  # a stress that regains this multiple of its lowest value is no friction


class Selection(NamedTuple):
    fits: FamilyFits
    choice: Choice
    warnings: tuple[str, ...] = ()


def select(test: Observation, settings: FitSettings) -> Selection:
    """Every family's account, and the choice among them."""
    fits = fit_families(test, settings)
    choice = choose(fits.candidates)
    best = choice.reported
    if (
        settings.clean
        and not (best.is_ordinary and best.family.roles)
        and (found := _ended_earlier(best, test, settings))
    ):
        return found
    if not settings.refine or test.specimen.pulls_out:
        return Selection(fits, choice)
    if not objection(best) and (step := _step_on_the_plateau(choice, settings)):
        choice = choice._replace(candidates=(dataclasses.replace(best, step_at_mm=step), *choice.candidates[1:]))
    return Selection(fits, choice)


def _ended_earlier(whole: Candidate, test: Observation, settings: FitSettings) -> Selection | None:
    """Without the end of the record, if a bond explains what comes before it and clearly fails to explain the whole."""
    if not (end := possible_end(test.curve)):
        return None
    # A fibre's load falls as it pulls out, in steps too. So does that of a bar that has yielded.
    gradual = end.kind in ("staircase", "decay")
    if gradual and (not settings.refine or test.specimen.pulls_out or has_yielded(whole.test)):
        return None
    if end.kind == "decay" and test.curve.saturation_n:  # which hides where the joint failed
        return None
    selection = select(dataclasses.replace(test, curve=end.curve), settings)
    part = selection.choice.reported
    if objection(part) or (end.kind == "decay" and part.forward.snapback_mm > (1 + _AT_FAILURE) * part.test.span):
        return None
    stresses = whole.law.polyline()[1]
    after = stresses[stresses.argmax() :]
    returns = (after - _RETURNS * np.minimum.accumulate(after)).max() > 0.01 * stresses.max()
    drawn_into_the_law = not (whole.family.roles or settings.own) and (end.kind == "staircase" or returns)
    unexplained = objection(whole) or drawn_into_the_law or borrows(whole, part) or misses_beside(whole, part)
    return selection if unexplained else None


def _step_on_the_plateau(choice: Choice, settings: FitSettings) -> float | None:
    """Where the load drops, if the record is likelier with the drop closed.

    Such a drop can pass for a snap-back onto friction, with a map that happens to cancel friction's rising plateau.
    """
    test = choice.reported.objective.test
    drops = -np.diff(test.curve.load_n)
    at = int(drops.argmax())
    if (
        test.curve.returned
        or drops[at] < _NOTABLE_DROP * test.peak
        or choice.reported.variation.log_spread < _NOTABLE_SPREAD
        or at > len(drops) - 4
        # A load that loses half and then fades away does not go on as before.
        or test.curve.load_n[-1] / _FADES < test.curve.load_n[at + 1] < 0.5 * test.curve.load_n[at]
    ):
        return None
    closed = test.curve.load_n + drops[at] * (np.arange(len(drops) + 1) > at)
    other = fit_families(
        Observation(dataclasses.replace(test.curve, load_n=closed), test.specimen, priors=test.priors), settings
    )
    # Evidence is a density in shares of the peak, which closing the drop may have raised.
    evidence = max(candidate.log_evidence for candidate in other.candidates) - len(closed) * math.log(
        other.test.peak / test.peak
    )
    return (
        float(test.curve.displacement_mm[at]) if evidence > choice.reported.log_evidence + _LIKELIER_AS_FAULT else None
    )
