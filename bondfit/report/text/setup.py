"""What a fit found of the set-up."""

from bondfit.inference.results.records import FittedLaw
from bondfit.inference.results.stated import as_stated
from bondfit.solver.specimen import Specimen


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
    ratio = round(specimen.modulus_mpa / as_stated(fitted, specimen).modulus_mpa, 3)
    return [] if ratio == 1 else [f"The modulus is the fitted one, {ratio:.3f} times that stated."]
