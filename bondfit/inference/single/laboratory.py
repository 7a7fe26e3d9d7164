"""Whether a test ran on the rig that a retrained model knows. That changes the data, so it comes first."""

import dataclasses

import numpy as np

from bondfit.datasets.records import STRETCH
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.priors import priors_for
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Constraints
from bondfit.inference.results.notices import Notice
from bondfit.inference.single.account import account_of
from bondfit.solver.families import Family

_SURELY = 0.95
ANOTHER_RIG = Notice(
    "unlike-laboratory",
    "This test is unlike the laboratory's own: its curve suggests a rig of another stiffness. It was fitted without "
    "what they have taught.",
)


def ran_on_another_rig(on_rig: Observation, as_stated: Observation, family: Family, settings: FitSettings) -> bool:
    """Whether the solver, in the laboratory's family, surely finds less than half of the stretch of their rig."""
    stated, theirs = (test.specimen.machine_compliance_mm_per_kn for test in (as_stated, on_rig))
    if theirs >= as_stated.most_compliance:
        return True
    plain = dataclasses.replace(settings.without_laboratory(), law=family.name, constraints=Constraints(), own=None)
    open_rig = dataclasses.replace(as_stated, priors=priors_for(as_stated.specimen, None, False, False))
    stretches = account_of(open_rig, dataclasses.replace(plain, calibrate=False)).rows[:, STRETCH]
    return bool(np.quantile(stretches, _SURELY) < 0.5 * (theirs - stated) * as_stated.specimen.bare_mm_per_compliance)
