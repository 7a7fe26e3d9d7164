"""Whether a test ran on the rig that a retrained model knows. That changes the data, so it comes first."""

import dataclasses

from bondfit.inference.model.observation import Observation
from bondfit.inference.model.space import Constraints
from bondfit.inference.results.notices import Notice
from bondfit.inference.settings import FitSettings
from bondfit.inference.solve.parametric import estimated_start, fit_parametric, objective_for, with_noise
from bondfit.solver.families import Family

_SAME_RIG = 2.0  # the logarithm of the odds beforehand
ANOTHER_RIG = Notice(
    "unlike-laboratory",
    "This test is unlike the laboratory's own: its curve suggests a rig of another stiffness. It was fitted without "
    "what they have taught.",
)


def ran_on_another_rig(on_rig: Observation, as_stated: Observation, family: Family, settings: FitSettings) -> bool:
    """By the evidence of the laboratory's family, with the same noise either way."""
    if on_rig.specimen.machine_compliance_mm_per_kn >= as_stated.most_compliance:
        return True
    plain, evidences = dataclasses.replace(settings, law=family.name, constraints=Constraints()), []
    noisy = with_noise(family, as_stated, plain)[0]
    for test in (on_rig, as_stated):
        priors = dataclasses.replace(on_rig.priors, stretch_mm=test.priors.stretch_mm)
        test = dataclasses.replace(noisy, specimen=test.specimen, priors=priors)
        objective = objective_for(family, test, [test], plain)
        evidences.append(fit_parametric(objective, *estimated_start(objective, plain), plain, None).log_evidence)
    return evidences[1] > evidences[0] + _SAME_RIG
