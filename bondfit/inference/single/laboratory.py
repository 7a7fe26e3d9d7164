"""Whether a test ran on the rig that a retrained model knows. That changes the data, so it comes first."""

import dataclasses

from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Constraints
from bondfit.inference.results.notices import Notice
from bondfit.inference.single.account import account_of, estimate_for
from bondfit.solver.families import Family

_SAME_RIG = 2.0  # the logarithm of the odds beforehand
ANOTHER_RIG = Notice(
    "unlike-laboratory",
    "This test is unlike the laboratory's own: its curve suggests a rig of another stiffness. It was fitted without "
    "what they have taught.",
)


def ran_on_another_rig(on_rig: Observation, as_stated: Observation, family: Family, settings: FitSettings) -> bool:
    """Only if its law would be unlike the laboratory's on theirs. Then the evidence of their family decides."""
    if on_rig.specimen.machine_compliance_mm_per_kn >= as_stated.most_compliance:
        return True
    assert settings.model.experience
    if settings.model.experience.narrowed(estimate_for(on_rig, settings).posterior):
        return False
    plain = dataclasses.replace(settings.without_laboratory(), law=family.name, constraints=Constraints(), own=None)
    evidences = []
    for test in (on_rig, as_stated):
        test = dataclasses.replace(test, priors=dataclasses.replace(on_rig.priors, stretch_mm=test.priors.stretch_mm))
        evidences.append(account_of(test, dataclasses.replace(plain, calibrate=False)).fit.log_evidence)
    return evidences[1] > evidences[0] + _SAME_RIG
