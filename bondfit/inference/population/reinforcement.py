"""The load at which the reinforcement gives way, and how that scatters."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bondfit.datasets.failure_modes import stated_limit
from bondfit.inference.joint import priors
from bondfit.inference.population.design import Lognormal
from bondfit.inference.results.records import FittedLaw, SeriesResult
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen

YIELD, RUPTURE = "yield", "rupture"
_FURTHER = 1.02  # hardening is followed this much beyond the largest load that a test carried


class Limit(NamedTuple):
    load: Lognormal
    """Of all laps together; infinite where nothing is known of it."""
    mode: str
    ruptures: int = 0
    """The number of observed ones that it rests on."""


def tests_behind(fitted: FittedLaw | Law) -> Sequence[Any]:
    return [] if isinstance(fitted, Law) else fitted.members if isinstance(fitted, SeriesResult) else [fitted]


def joint_peak(test: Any) -> float:
    """The largest measured load of one joint, N."""
    return float(test.check.measured_load_n.max() / test.specimen.laps)


def same_modulus(specimen: Specimen, tested: Specimen) -> bool:
    """A tested specimen holds its fitted modulus, and a user may give the stated one."""
    return abs(math.log(specimen.modulus_mpa / tested.modulus_mpa)) < 5 * priors.MODULUS_COV


def same_material(specimen: Specimen, tested: Specimen) -> bool:
    yields = math.log((specimen.yield_mpa or 1.0) / (tested.yield_mpa or 1.0))
    return same_modulus(specimen, tested) and abs(yields) < 2 * priors.YIELD_SPREAD


def reinforcement_limit(fitted: FittedLaw | Law, specimen: Specimen) -> Limit:
    """Observed ruptures come before a data sheet. Without either, hardening is followed only as far as a test went."""
    section, alike = (
        specimen.laps * specimen.area,
        [test for test in tests_behind(fitted) if same_material(specimen, test.specimen)],
    )
    yielded = [test for test in alike if YIELD in (test.limited_by, stated_limit(test.columns))]
    if yielded and not specimen.yield_mpa:
        # No data sheet says where it yields, so the weakest test that yielded does.
        load = section * min(joint_peak(test) / test.specimen.area for test in yielded)
        return Limit(Lognormal(load, math.sqrt(2) * priors.STEEL_STRENGTH_SCATTER), YIELD)
    usual = priors.STEEL_STRENGTH_SCATTER if specimen.yield_mpa else priors.STRENGTH_SCATTER
    if specimen.plastic_compliance or not specimen.yield_load:
        stated = specimen.tensile_strength_mpa or math.inf
        broken = [test for test in alike if test.limited_by == RUPTURE]
        logs = np.log([section * test.measured_peak_n / test.specimen.laps / test.specimen.area for test in broken])
        # A user who states a lower strength than that of the tests asks about a weaker material.
        weaker = any(stated < (test.specimen.tensile_strength_mpa or math.inf) for test in broken)
        if broken and not (weaker and section * stated < math.exp(logs.mean())):
            freedom = len(logs) - 1 + priors.SCATTER_WEIGHT
            variance = max((len(logs) * logs.var() + priors.SCATTER_WEIGHT * usual**2) / freedom, usual**2)
            observed = Lognormal(math.exp(logs.mean()), math.sqrt(variance * (1 + 1 / len(logs))), freedom)
            return Limit(observed, RUPTURE, len(logs))
        if specimen.tensile_strength_mpa:
            # A data sheet is taken to be as far from the batch as the batch's specimens are from each other.
            return Limit(Lognormal(section * stated, math.sqrt(2) * usual), RUPTURE)
    stresses = [specimen.yield_mpa or math.inf]
    if specimen.plastic_compliance:
        stresses += [_FURTHER * joint_peak(test) / test.specimen.area for test in alike]
    return Limit(Lognormal(section * max(stresses), math.sqrt(2) * usual), YIELD)
