"""What a fit found of the set-up, and the specimen as its user stated it."""

import dataclasses

from bondfit.inference.results.records import FittedLaw
from bondfit.solver.specimen import Specimen


def as_stated(fitted: FittedLaw, specimen: Specimen) -> Specimen:
    """Without the stiffness and the stretch that the fit found. One with a modulus of its own stays as it is."""
    if not (setup := fitted.setup) or all(specimen.modulus_mpa != one.modulus_mpa for one in fitted.specimens):
        return specimen
    stretch = 1e3 * setup.stretch_mm / (specimen.modulus_mpa * specimen.area * specimen.laps)
    return dataclasses.replace(
        specimen,
        modulus_mpa=float(f"{specimen.modulus_mpa / setup.stiffness_ratio:.10g}"),
        machine_compliance_mm_per_kn=max(0.0, round(specimen.machine_compliance_mm_per_kn - stretch, 10)),
    )


def stated_specimens(fitted: FittedLaw) -> list[Specimen]:
    return [as_stated(fitted, one) for one in fitted.specimens]


def setup_sentences(fitted: FittedLaw) -> list[str]:
    if not (setup := fitted.setup):
        return []
    (low, high), (least, most) = setup.stiffness_ratio_interval, setup.stretch_interval_mm
    return [
        f"Set-up found: {setup.stiffness_ratio:.2f} times the stated stiffness ({low:.2f} to {high:.2f}), and unstated "
        f"stretch like {setup.stretch_mm:z.1f} mm of bare reinforcement ({least:z.1f} to {most:z.1f})."
    ]


def doubt_sentences(fitted: FittedLaw) -> list[str]:
    return [fitted.doubt.text] if fitted.doubt else []


def modulus_sentences(fitted: FittedLaw, specimen: Specimen) -> list[str]:
    """For whatever is computed on the fitted specimen, whose modulus its reader would not recognise."""
    found, stated = (f"{one.modulus_mpa:.6g}" for one in (specimen, as_stated(fitted, specimen)))
    return [f"The modulus is the fitted one, {found} MPa; {stated} MPa was stated."] if found != stated else []
