"""Capacities of a long, flat joint without friction, in each set-up. They follow from its energy balance.

With c = 1/EA + 1/EAs and r = √(2 p c G), a push-pull joint debonds at (r - ε₀) / c. A pull-pull joint debonds at the
smaller of EA (r - ε₀), at its loaded end, and EAs (r + ε₀), at its free end.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from bondfit import Law, Specimen
from bondfit.support.arrays import Array

LAW = Law("bilinear", {"tau_m": 6.0, "s_e": 0.04, "s_s": 0.25})
PLATE = Specimen.strip(modulus_mpa=165e3, thickness_mm=1.2, width_mm=50, bond_length_mm=800)
_ON_THE_PLATEAU_MM = 1.0


class Reference(NamedTuple):
    stiffness_ratio: float | None
    """EAs / EA, or None for a rigid substrate."""
    loading: str
    mismatch: float
    load_n: float
    is_peak: bool = True
    """Otherwise it is the plateau's."""

    @property
    def specimen(self) -> Specimen:
        return dataclasses.replace(
            PLATE,
            substrate_stiffness_n=self.stiffness_ratio and self.stiffness_ratio * PLATE.stiffness,
            substrate_loading=self.loading,
            mismatch_strain=self.mismatch,
        )

    def load_of(self, slips: Array, loads: Array) -> float:
        """The like load of a computed path."""
        return float(loads.max() if self.is_peak else loads[np.argmax(slips > _ON_THE_PLATEAU_MM)])


REFERENCES = (
    Reference(None, "push-pull", 0.0, 27_249),
    Reference(None, "push-pull", -5.82e-4, 33_011),
    Reference(None, "push-pull", 3.88e-4, 23_408, is_peak=False),
    # Heat has drawn the free end back. As the front arrives and undoes that, the load rises to (√(r² + ε₀²) - ε₀) / c.
    Reference(None, "push-pull", 3.88e-4, 23_677),
    Reference(2, "push-pull", 0.0, 22_249),
    Reference(2, "pull-pull", 0.0, 33_373),
    Reference(2, "pull-pull", -5e-4, 38_323),
    Reference(0.6, "pull-pull", 0.0, 26_698),
)
