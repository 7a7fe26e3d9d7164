"""How far a record of steel that yields can be followed.

Beyond yield the slip is mostly the bar's stretch. A fit makes up for steel that is not bilinear, or for bond that
weakens, with the hardening modulus, a wild bond map and a wrong law, and still matches the curve.
"""

from collections.abc import Callable

from bondfit.inference.assess.diagnosis import Finding
from bondfit.inference.assess.fitted_steel import has_yielded
from bondfit.inference.model.blocks import Steel
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.steel import steel_prior, with_steel
from bondfit.inference.select.alternatives import Selection, select
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.parametric import with_own_steel
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.families.fib import FIB
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError

_USUAL_HARDENING = 0.01  # of the modulus
_CLEARLY_BELOW = 0.98  # of the stated yield stress
# Below this ratio of the peak to the yield load, too little of the bar has yielded to mislead.
_SHORT_YIELDED_ZONE = 1.04
# In standard deviations of what was expected, and as the spread of the map's logarithm.
_UNLIKELY_HARDENING, _WILD_MAP = 2.0, 0.3

Observer = Callable[[Specimen], Observation]


def select_with_its_steel(observed: Observer, given: Specimen, settings: FitSettings) -> Selection:
    """Only up to the yield that the record shows, unless bilinear steel like the given one explains the rest."""

    def up_to(yield_mpa: float | None, why: str) -> Selection:
        selection = select(observed(with_steel(given, given, yield_mpa, None)), settings)
        return selection._replace(warnings=(why,))

    if found := _earlier_yield(observed, given, settings):
        return up_to(found, f"The record shows yield at {found:.0f} MPa, below the stated {given.yield_mpa:g}.")
    whole = select(observed(given), settings)
    if not (doubt := _doubt(whole.choice.reported)):
        return whole
    try:
        return up_to(whole.choice.reported.test.specimen.yield_mpa, f"{doubt} That part was left out.")
    except BondfitError:
        return whole


def steel_findings(candidate: Candidate) -> list[Finding]:
    """Of a record that could not be fitted up to yield alone."""
    if not (doubt := _doubt(candidate)):
        return []
    remedy = "Too little was recorded before yield to fit that alone; test a shorter bond length."
    return [Finding(f"{doubt} {remedy}", True, "The steel does not explain the record beyond yield.")]


def _earlier_yield(observed: Observer, given: Specimen, settings: FitSettings) -> float | None:
    """Without a hardening modulus a record ends at the stated yield stress, which must then not be too high."""
    if not given.yield_mpa or given.hardening_modulus_mpa or not settings.refine:
        return None
    trial = observed(with_steel(given, given, given.yield_mpa, _USUAL_HARDENING * given.modulus_mpa))
    found = with_own_steel(FIB, trial, FitSettings(model=settings.model))
    stress = found.specimen.yield_mpa or 0.0
    return stress if stress < _CLEARLY_BELOW * given.yield_mpa and has_yielded(found) else None


def _doubt(candidate: Candidate) -> str | None:
    test = candidate.test
    if not test.stated or test.joint_loads.max() < _SHORT_YIELDED_ZONE * (test.specimen.yield_load or 0.0):
        return None
    if abs(steel_prior(candidate.objective.layout.of(Steel, candidate.point))[1]) > _UNLIKELY_HARDENING:
        fitted, stated = test.specimen.hardening_modulus_mpa, test.stated.hardening_modulus_mpa
        needs = f"a hardening modulus of {fitted:.0f} MPa for the stated {stated:g}"
    elif candidate.held_back or candidate.variation.log_spread > _WILD_MAP:
        needs = "a very uneven bond"
    else:
        return None
    return (
        f"Beyond yield, at {test.specimen.yield_mpa:.0f} MPa, the record would need {needs}. A yield plateau, bond "
        "that weakens where the bar has yielded, or a wrong hardening_modulus_mpa does that."
    )
