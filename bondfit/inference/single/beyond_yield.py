"""Where a record of steel that yields ends, if no hardening modulus is given to follow it further."""

import dataclasses
from collections.abc import Callable

from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.steel import may_yield, with_steel
from bondfit.inference.results.notices import Notice
from bondfit.inference.single.account import Account, account_of
from bondfit.inference.single.alternatives import select
from bondfit.inference.single.fitted_steel import has_yielded
from bondfit.solver.specimen import Specimen

_USUAL_HARDENING = 0.01  # of the modulus
_CLEARLY_BELOW = 0.98  # of the stated yield stress

Observer = Callable[[Specimen], Observation]


def select_with_its_steel(observed: Observer, given: Specimen, settings: FitSettings) -> Account:
    if found := _earlier_yield(observed, given, settings):
        account = select(observed(with_steel(given, given, found, None)), settings)
        why = Notice("steel", f"The record shows yield at {found:.0f} MPa, below the stated {given.yield_mpa:g}.")
        return dataclasses.replace(account, notices=(*account.notices, why))
    return select(observed(given), settings)


def _earlier_yield(observed: Observer, given: Specimen, settings: FitSettings) -> float | None:
    """Without a hardening modulus a record ends at the stated yield stress, which must then not be too high."""
    if not given.yield_mpa or given.hardening_modulus_mpa or given.special_ends or not settings.refine:
        return None
    trial = observed(with_steel(given, given, given.yield_mpa, _USUAL_HARDENING * given.modulus_mpa))
    if not may_yield(trial.specimen, trial.joint_loads.max()):
        return None
    found = account_of(trial, FitSettings(model=settings.model)).fit.test
    stress = found.specimen.yield_mpa or 0.0
    return stress if stress < _CLEARLY_BELOW * given.yield_mpa and has_yielded(found) else None
