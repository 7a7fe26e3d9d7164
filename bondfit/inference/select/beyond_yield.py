"""Where a record of steel that yields ends, if no hardening modulus is given to follow it further."""

from collections.abc import Callable

from bondfit.inference.assess.fitted_steel import has_yielded
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.steel import with_steel
from bondfit.inference.select.alternatives import Selection, select
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.parametric import with_own_steel
from bondfit.solver.families.fib import FIB
from bondfit.solver.specimen import Specimen

_USUAL_HARDENING = 0.01  # of the modulus
_CLEARLY_BELOW = 0.98  # of the stated yield stress

Observer = Callable[[Specimen], Observation]


def select_with_its_steel(observed: Observer, given: Specimen, settings: FitSettings) -> Selection:
    if found := _earlier_yield(observed, given, settings):
        selection = select(observed(with_steel(given, given, found, None)), settings)
        why = f"The record shows yield at {found:.0f} MPa, below the stated {given.yield_mpa:g}."
        return selection._replace(warnings=(why,))
    return select(observed(given), settings)


def _earlier_yield(observed: Observer, given: Specimen, settings: FitSettings) -> float | None:
    """Without a hardening modulus a record ends at the stated yield stress, which must then not be too high."""
    if not given.yield_mpa or given.hardening_modulus_mpa or not settings.refine:
        return None
    trial = observed(with_steel(given, given, given.yield_mpa, _USUAL_HARDENING * given.modulus_mpa))
    found = with_own_steel(FIB, trial, FitSettings(model=settings.model))
    stress = found.specimen.yield_mpa or 0.0
    return stress if stress < _CLEARLY_BELOW * given.yield_mpa and has_yielded(found) else None
