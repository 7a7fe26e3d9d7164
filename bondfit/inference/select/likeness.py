"""Whether a test is like the laboratory's own, so that what those have taught may be used on it."""

import dataclasses
import math
from typing import NamedTuple

from bondfit.inference.estimate.experience import Experience
from bondfit.inference.model.objective import most_compliance
from bondfit.inference.model.observation import Observation
from bondfit.inference.model.space import Constraints
from bondfit.inference.select.alternatives import explain
from bondfit.inference.select.families import FamilyFits, fit_families
from bondfit.inference.select.ranking import Choice
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.parametric import fit_alone

# In log evidence: how much likelier a record must be without the laboratory's model, or on another rig.
_OTHER_MATERIAL, _OTHER_RIG, _SHOWN_BY_THE_CURVE = 2.0, 2.0, 5.0
TAUGHT = "of the laboratory's tests have taught"  # by which a result's steps show it


class Selection(NamedTuple):
    fits: FamilyFits
    choice: Choice
    warnings: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()


def informed(test: Observation, experience: Experience, settings: FitSettings) -> Observation:
    """A compliance that is being fitted, or that the free end does not see, is left alone."""
    specimen = test.specimen if settings.fit_compliance or test.at_free_end else experience.on_its_rig(test.specimen)
    if specimen == test.specimen:
        experience = dataclasses.replace(experience, compliance_mm_per_kn=0.0, compliance_error=0.0)
    return dataclasses.replace(test, specimen=specimen, experience=experience)


def uninformed(test: Observation) -> Observation:
    if test.experience and test.experience.compliance_mm_per_kn:
        specimen = dataclasses.replace(test.specimen, machine_compliance_mm_per_kn=test.experience.stated_compliance)
        test = dataclasses.replace(test, specimen=specimen)
    return dataclasses.replace(test, experience=None)


def explain_in_the_laboratory(test: Observation, settings: FitSettings) -> Selection:
    if not (experience := settings.model.experience):
        return Selection(*explain(test, settings))
    own = informed(test, experience, settings)
    assert own.experience is not None
    added = own.experience.compliance_mm_per_kn
    fits_the_rig = not added or own.specimen.machine_compliance_mm_per_kn < most_compliance(test)
    reason = _unlike(own, test, settings) if fits_the_rig else "its curve is stiffer than the laboratory's rig alone"
    rig = [f"Took off the {added:.2g} mm/kN that the laboratory's rig was found to add."] * bool(added)
    if not reason:
        step = f"Used what {experience.tests} {TAUGHT}, since this one is like them."
        return Selection(*explain(own, settings), steps=(step, *rig))

    alone, warning = explain(test, settings), f"This test is unlike the laboratory's own: {reason}. "
    if added and fits_the_rig and settings.refine:
        only_rig = Experience(None, added, experience.compliance_error, experience.stated_compliance)
        on_rig = explain(dataclasses.replace(own, experience=only_rig), settings)
        if on_rig[1].reported.log_evidence > alone[1].reported.log_evidence + _SHOWN_BY_THE_CURVE:
            return Selection(
                *on_rig, (f"{warning}Only the rig's compliance was used, which the curve shows.",), (*rig,)
            )
    total = own.specimen.machine_compliance_mm_per_kn
    remedy = f" If it ran on the same rig, give machine_compliance_mm_per_kn = {total:.2g}."
    return Selection(*alone, (f"{warning}It was fitted without what they have taught.{remedy * bool(added)}",))


def _unlike(own: Observation, alone: Observation, settings: FitSettings) -> str | None:
    """Judged in the laboratory's family, whichever was asked for."""
    assert own.experience is not None
    if not (laws := own.experience.laws):
        return None
    plain = dataclasses.replace(settings, law=laws.family_name, constraints=Constraints(), refine=True)

    fit, size = fit_families(own, plain).best_of(laws.family), len(laws.mean)

    def gain(rival: Observation, fit_compliance: bool) -> float:
        """With the same noise, or the evidences could not be compared."""
        test = dataclasses.replace(fit.objective.test, experience=rival.experience)
        if not test.stated:
            test = test.with_specimen(rival.specimen)
        asked = dataclasses.replace(plain, fit_compliance=fit_compliance)
        return fit_alone(laws.family, test, asked, fit).log_evidence - fit.log_evidence

    distance = fit.objective.space.prior(fit.point[None, : fit.objective.space.size], fit.values[None])
    # About the 99.7 % point of chi-squared.
    if (distance**2).sum() > size + 3.5 * math.sqrt(2 * size) + 2:
        return "its law lies outside their range"
    if not (own.at_free_end or settings.fit_compliance) and gain(own, True) > _OTHER_RIG:
        return "its curve suggests a rig of another stiffness"
    if gain(alone, settings.fit_compliance) > _OTHER_MATERIAL:
        return "its curve is likelier with another law"
    return None
