"""Whether a record runs further than its reinforcement can stretch.

A stated modulus that is 5 to 10 % too high is ordinary. To reach the record's end, a fit would then shorten the
transfer zone with a far stronger law, and still match the curve.
"""

import dataclasses
import math

import numpy as np

from bondfit.inference.assess.verdict import objection
from bondfit.inference.model.observation import Observation
from bondfit.inference.select.ranking import Choice
from bondfit.inference.settings import AUTO, FitSettings
from bondfit.inference.solve.parametric import fit_alone
from bondfit.inference.solve.refinement import Candidate

TOO_STIFF = "further than the stated specimen can stretch"  # by which a result's warnings show it
_SHARES = (0.96, 0.92, 0.88, 0.84, 0.8)  # of the stated modulus
# A fit that is short of stretch has at least this spread in its map; an ordinary one is also pulled this hard.
_STRAINED_MAP, _PULLED = 0.14, 2.0
# In log evidence: what each step down must gain, and all of them together.
_PER_STEP, _IN_ALL = 1.5, 5.0
_NUDGE, _SPREAD = 1e-3, 0.1  # of the modulus


def softer_share(choice: Choice, settings: FitSettings) -> float | None:
    """The share of the stated modulus with which the record is far likelier, if there is one.

    A family, a limit or an unevenness that the user imposed could be what the record is at odds with instead.
    """
    named = [candidate for candidate in choice.candidates if candidate.family.roles]
    if settings.law != AUTO or settings.constraints.names or settings.unevenness is not None or not settings.refine:
        return None
    fit, test = named[0], named[0].objective.test
    if test.stated or test.at_free_end or fit.variation.log_spread < _STRAINED_MAP:
        return None
    if fit.is_ordinary and not fit.held_back and _pull(fit) < _PULLED:
        return None
    families = [family for family in settings.families if 0 < len(family.roles) <= len(fit.family.roles)]
    found, best = None, choice.reported
    for share in _SHARES:
        softer = _softened(test, share)
        leader = max((fit_alone(family, softer, settings) for family in families), key=lambda one: one.log_evidence)
        if not leader.log_evidence > best.log_evidence + _PER_STEP:
            break
        found, best = share, leader
    # A record that is still not explained has another fault.
    return found if best.log_evidence > choice.reported.log_evidence + _IN_ALL and not objection(best) else None


def _softened(test: Observation, share: float) -> Observation:
    """With the same noise, or the evidences could not be compared."""
    return test.with_specimen(dataclasses.replace(test.specimen, modulus_mpa=share * test.specimen.modulus_mpa))


def _pull(fit: Candidate) -> float:
    """How far one more step would lower the modulus if it were free, in its standard errors (a score test)."""
    point, softer = fit.free_point, dataclasses.replace(fit.objective, test=_softened(fit.objective.test, 1 - _NUDGE))
    residuals, jacobian = fit.objective.weighted(fit.variation)(point)
    jacobian = np.column_stack([jacobian, (softer.weighted(fit.variation)(point)[0] - residuals) * _SPREAD / _NUDGE])
    row = np.linalg.solve(jacobian.T @ jacobian + np.eye(len(point) + 1), np.eye(len(point) + 1)[-1])
    return float(-row @ (residuals @ jacobian) / math.sqrt(row[-1]))
