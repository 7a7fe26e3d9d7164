"""The simulator's population, with more joints like those of one laboratory."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.simulator.population import ORDINARY, Population, Range
from bondfit.inference.joint.observation import Observation
from bondfit.inference.posterior.experience import Experience

_SHARE = 0.25  # The other joints keep the network from forgetting.
# Factors beyond the laboratory's own range. Its laws and its rig are left to the pooling, or they would count twice.
_WIDER_JOINTS, _WIDER_LAWS = 1.5, 2.5


def with_lookalikes(tests: Sequence[Observation], experience: Experience) -> Population:
    specimens, (stress, energy) = [test.specimen for test in tests], np.exp(experience.next_mean[:2])
    usual = sorted(specimens, key=lambda specimen: specimen.curvature)[len(specimens) // 2]
    own = dataclasses.replace(
        ORDINARY.kind_of(usual),
        share=sum(kind.share for kind in ORDINARY.kinds.values()) * _SHARE / (1 - _SHARE),
        slip_mm=_around([energy / stress], _WIDER_LAWS),
        stiffness_mm=_around([one.stiffness / one.perimeter / stress for one in specimens], _WIDER_LAWS),
        length_mm=_around([one.bond_length_mm for one in specimens], _WIDER_JOINTS),
        effective_lengths=(1e-3, 1e3),
        radius_mm=_around([1 / usual.curvature], _WIDER_LAWS) if usual.curvature else None,
    )
    return dataclasses.replace(ORDINARY, kinds={**ORDINARY.kinds, "laboratory": own})


def _around(values: Sequence[float], factor: float) -> Range:
    return float(min(values) / factor), float(max(values) * factor)
