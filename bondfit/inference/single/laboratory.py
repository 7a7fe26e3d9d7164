"""Whether a test ran on the rig that a retrained model knows. That changes the data, so it comes first."""

import dataclasses

from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Constraints
from bondfit.inference.results.notices import Notice
from bondfit.inference.single.account import account_of, estimate_for
from bondfit.solver.families import Family

# The logarithm of the odds beforehand; and where, on their rig, the law comes out like the laboratory's.
_SAME_RIG, _SAME_RIG_AND_LAW = 2.0, 20.0
ANOTHER_RIG = Notice(
    "unlike-laboratory",
    "This test is unlike the laboratory's own: its curve suggests a rig of another stiffness. It was fitted without "
    "what they have taught.",
)


def ran_on_another_rig(on_rig: Observation, as_stated: Observation, family: Family, settings: FitSettings) -> bool:
    """By the evidence of the laboratory's family, with the same priors of the law either way."""
    if on_rig.specimen.machine_compliance_mm_per_kn >= as_stated.most_compliance:
        return True
    assert settings.model.experience
    is_alike = settings.model.experience.narrowed(estimate_for(on_rig, settings).posterior)
    plain = dataclasses.replace(settings.without_laboratory(), law=family.name, constraints=Constraints(), own=None)
    evidences = []
    for test in (on_rig, as_stated):
        test = dataclasses.replace(test, priors=dataclasses.replace(on_rig.priors, stretch_mm=test.priors.stretch_mm))
        evidences.append(account_of(test, dataclasses.replace(plain, calibrate=False)).fit.log_evidence)
    return evidences[1] > evidences[0] + (_SAME_RIG_AND_LAW if is_alike else _SAME_RIG)
