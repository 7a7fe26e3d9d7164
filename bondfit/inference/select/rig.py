"""What a test shows of its set-up: the reinforcement's stiffness, and stretch that was recorded as slip.

A fit would put either into the law, and still match the curve.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from bondfit.datasets.strain_gauges import FIT
from bondfit.inference.assess.spread import Z_90
from bondfit.inference.model.gauges import GAIN_ERROR
from bondfit.inference.select.families import fit_families
from bondfit.inference.select.likeness import Selection
from bondfit.inference.select.stiffness import TOO_STIFF, softer_share
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.parametric import fit_alone
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_AGREES = 0.015  # of the largest strain, RMS
_DEBONDED = 0.9  # of the strain at the loaded end
_STANDARD_ERRORS, _LARGEST_MISMATCH = 3.0, 0.4  # beyond that, the gauges or their unit are at fault
_LIKELIER_WITH_STRETCH = 8.0  # in log evidence
# A curve shows the modulus no better than this. The intervals also reach the stated one: the length may be at fault.
_SOFTER_COV = 0.03


def explain_on_its_rig(explain: Callable[[Specimen], Selection], given: Specimen, settings: FitSettings) -> Selection:
    """Gauges that are only a check leave the law as it is."""
    explained, specimen, warnings = explain(given), given, []
    ratio, compliance = _shown_by_gauges(explained, settings)
    if ratio:
        specimen = _with_modulus(specimen, 1.0, abs(ratio - 1))
        warnings.append(
            f"Where the bond has let go, the gauges read {ratio:.0%} of the strain that the load gives. If they are "
            f"right, modulus_mpa is {given.modulus_mpa / ratio:.0f} for this section. The intervals allow for that."
        )
    if compliance is not None:
        remedy = "biases this law. Give that as machine_compliance_mm_per_kn, or use --strains fit"
        warnings.append(
            f"The gauges show that {compliance:.2g} mm/kN of the recorded slip is the set-up's stretch, which "
            f"{'was taken off' if settings.fits_strains else remedy}."
        )
    if compliance is not None and settings.fits_strains:
        specimen = dataclasses.replace(specimen, machine_compliance_mm_per_kn=compliance)
    elif share := softer_share(explained.choice, settings):
        specimen = _with_modulus(specimen, share, max(_SOFTER_COV, (1 - share) / Z_90))
        warnings.append(
            f"The record runs {TOO_STIFF}, so it was fitted with a modulus {1 - share:.0%} lower, "
            f"{specimen.modulus_mpa:.0f} MPa. Check the modulus, the section and the bond length. If the slip includes "
            "the set-up's stretch, this law is biased: give free_length_mm or machine_compliance_mm_per_kn."
        )
    explained = explained if specimen is given else explain(specimen)
    return explained._replace(warnings=(*warnings, *explained.warnings))


def _with_modulus(specimen: Specimen, share: float, cov: float) -> Specimen:
    cov = max(specimen.modulus_cov or 0.0, cov)
    return dataclasses.replace(specimen, modulus_mpa=share * specimen.modulus_mpa, modulus_cov=cov)


def _shown_by_gauges(explained: Selection, settings: FitSettings) -> tuple[float | None, float | None]:
    """Either the ratio of their strain to the specimen's, or the machine's compliance."""
    best = explained.choice.reported
    if not (gauges := best.test.gauges) or not settings.refine:
        return None, None
    strains = best.objective.strains_at(best.point, gauges.positions_mm)
    if gauges.misfit(strains) < _AGREES:
        return None, None
    ratio = _strain_ratio(best, strains)
    return ratio, None if ratio else _compliance_shown(explained, settings)


def _strain_ratio(best: Candidate, recomputed: Array) -> float | None:
    """Measured over expected where no law has a say, if that is clearly not 1."""
    test, gauges = best.test, best.test.gauges
    assert gauges is not None
    loads, specimen = test.joint_loads[gauges.points, None], test.specimen
    free = (recomputed > _DEBONDED * loads / (specimen.modulus_mpa * specimen.area)) & np.isfinite(gauges.strains)
    free &= (loads > 0.5 * loads.max()) & (loads < (specimen.yield_load or math.inf))
    # The model may be wrong about how far debonding has come, so only the nearer half counts.
    columns = np.flatnonzero(free.any(axis=0))
    ratios = [
        np.median(gauges.strains[free[:, one], one] / recomputed[free[:, one], one])
        for one in columns[: max(2, (len(columns) + 1) // 2)]
    ]
    if len(ratios) < 2:
        return None
    error = max(float(np.std(ratios, ddof=1)), GAIN_ERROR) / math.sqrt(min(len(ratios), 4))
    mean = float(np.mean(ratios))
    return mean if abs(mean - 1) > _STANDARD_ERRORS * error and abs(mean - 1) < _LARGEST_MISMATCH else None


def _compliance_shown(explained: Selection, settings: FitSettings) -> float | None:
    """The machine's, mm/kN, if the gauges are far likelier with it than with the specimen's."""
    named = [candidate for candidate in explained.choice.candidates if candidate.family.roles]
    if settings.fit_compliance or not named or named[0].test.at_free_end:
        return None
    fit, family = named[0], named[0].family
    asked = dataclasses.replace(settings, law=family.name, strains=FIT)
    if not settings.fits_strains:
        fit = fit_families(fit.test, asked).best_of(family)
    found = fit_alone(family, fit.objective.test, dataclasses.replace(asked, fit_compliance=True), fit)
    shown = found.log_evidence > fit.log_evidence + _LIKELIER_WITH_STRETCH
    return found.test.specimen.machine_compliance_mm_per_kn if shown else None
