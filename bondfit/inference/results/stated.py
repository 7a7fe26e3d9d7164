"""A fit's specimens as their user stated them."""

import dataclasses

from bondfit.inference.results.records import FittedLaw
from bondfit.solver.specimen import Specimen


def as_stated(fitted: FittedLaw, specimen: Specimen) -> Specimen:
    """Without the stiffness and the stretch that the fit found. One with a modulus of its own stays as it is."""
    if not (setup := fitted.setup) or all(specimen.modulus_mpa != one.modulus_mpa for one in fitted.specimens):
        return specimen
    stated = dataclasses.replace(specimen, modulus_mpa=float(f"{specimen.modulus_mpa / setup.stiffness_ratio:.10g}"))
    if setup.stretch_mm < 0 and stated.free_length_mm and not stated.machine_compliance_mm_per_kn:
        # What the machine could not give up came off the free length.
        return dataclasses.replace(stated, free_length_mm=round(stated.free_length_mm - setup.stretch_mm, 8))
    machine = stated.machine_compliance_mm_per_kn - setup.stretch_mm / stated.bare_mm_per_compliance
    return dataclasses.replace(stated, machine_compliance_mm_per_kn=max(0.0, round(machine, 10)))


def stated_specimens(fitted: FittedLaw) -> list[Specimen]:
    return [as_stated(fitted, one) for one in fitted.specimens]
