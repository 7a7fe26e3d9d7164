"""An ordinary laboratory of any reinforcement, which makes batch after batch of tests at three bond lengths."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from bondfit import Law
from bondfit.experiments.joints import materials
from bondfit.experiments.joints.kinds import Draw, MadeTest, Pulled, pull
from bondfit.experiments.joints.laboratory import BETWEEN_BATCHES, GAUGE_ERROR
from bondfit.experiments.joints.materials import Material
from bondfit.experiments.joints.ordinary import rescaled_law
from bondfit.experiments.joints.real_joints import replicate, scattered

REINFORCEMENTS: dict[str, Draw] = {
    "strip": materials.glued_strip,
    "textile": materials.textile,
    "bar": materials.bar,
    "fibre": materials.fibre,
}
_LENGTHS = (0.4, 0.7, 1.0)  # of the material's own, which is as long as its reinforcement can bear


class Campaigner(NamedTuple):
    material: Material

    @classmethod
    def drawn(cls, reinforcement: str, random: np.random.Generator) -> "Campaigner":
        material = pull([REINFORCEMENTS[reinforcement]], random).material
        return cls(material).changed(scatter=random.uniform(0.06, 0.14))

    def changed(self, **changes: object) -> "Campaigner":
        laboratory = dataclasses.replace(self.material.laboratory, **changes)  # type: ignore[arg-type]
        return Campaigner(self.material._replace(laboratory=laboratory))

    def batch(self, count: int, random: np.random.Generator, first: int = 0) -> list[MadeTest]:
        """At each bond length in turn, from the `first`. The law of a batch differs a little from the last."""
        own, tests = self.material.laboratory, []
        local = rescaled_law(own.local, *scattered(BETWEEN_BATCHES, random))
        lengths = [share * own.specimen.bond_length_mm for share in _LENGTHS]
        if self.material.last_free_end_slip is None:
            lengths = [specimen.bond_length_mm for specimen in own.three_lengths()]
        for index in range(first, first + count):
            specimen = dataclasses.replace(own.specimen, bond_length_mm=lengths[index % 3])
            material = self.changed(local=local, specimen=specimen).material
            if specimen.pulls_out and material.last_free_end_slip:
                material = material._replace(last_free_end_slip=_LENGTHS[index % 3] * material.last_free_end_slip)
            pulled = Pulled.of(material, random)
            tests.append(pulled.log(pulled.steadily(random), random))
        return tests


def as_typed(test: MadeTest, random: np.random.Generator) -> Law:
    """What gauges would give, typed as the exponential law of that peak stress and energy."""
    stress, energy = test.truth.peak_stress, test.truth.fracture_energy or test.truth.law.fracture_energy
    law = Law("exponential", {"tau_m": stress, "s_m": energy * math.log(2) / (2 * stress)})
    return replicate(law, GAUGE_ERROR, random)
