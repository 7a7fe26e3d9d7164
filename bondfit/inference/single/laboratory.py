"""Whether a test ran on the rig that a retrained model knows. That changes the data, so it comes first."""

import dataclasses

import numpy as np

from bondfit.datasets.records import STRETCH
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.joint.space import Constraints
from bondfit.inference.results.notices import Notice
from bondfit.inference.single.account import estimate_for
from bondfit.solver.families import Family

_SURELY = 0.99
ANOTHER_RIG = Notice(
    "unlike-laboratory",
    "This test is unlike the laboratory's own: its curve suggests a rig of another stiffness. It was fitted without "
    "what they have taught.",
)


def ran_on_another_rig(on_rig: Observation, as_stated: Observation, family: Family, settings: FitSettings) -> bool:
    """Whether the network, told their family and nothing of the machine, surely finds less stretch than their rig's."""
    stated, theirs = (test.specimen.machine_compliance_mm_per_kn for test in (as_stated, on_rig))
    if theirs >= as_stated.most_compliance:
        return True
    asked = {"law": family.name, "constraints": Constraints(), "own": None, "refine": True, "fit_compliance": True}
    open_rig = dataclasses.replace(settings.without_laboratory(), **asked)  # type: ignore[arg-type]
    stretches = estimate_for(as_stated, open_rig).posterior.sample()[:, STRETCH]
    return bool(np.quantile(stretches, _SURELY) < (theirs - stated) * as_stated.specimen.bare_mm_per_compliance)
