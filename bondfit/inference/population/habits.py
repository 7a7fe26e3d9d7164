"""What joints of a kind usually do beyond their local law. These are priors, which a series' tests can overrule."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_TAILS = 4  # degrees of freedom of Student's t
# The lower limit keeps a longer joint stronger than a shorter one.
EXPONENTS = (-0.75, 0.5)
_THICKEST_FIBRE_MM = 2.0
_SCATTER_SPREAD = 0.7  # of its logarithm, between laboratories


class Habit(NamedTuple):
    """All but the first are standard deviations; the last three, of the logarithm of the peak load."""

    exponent: float
    """Of the length term."""
    exponent_spread: float
    scatter: float
    """Between specimens, in the median laboratory."""
    length_step: float
    """What a prediction misses by, for each factor of e between its length and the nearest tested."""
    section_step: float
    """The same for its section."""

    def exponents(self, normal: Array) -> Array:
        """From standard normal draws."""
        return np.asarray(self.exponent + self.exponent_spread * stdtrit(_TAILS, ndtr(normal))).clip(*EXPONENTS)

    def scatters(self, normal: Array) -> Array:
        return np.asarray(self.scatter * np.exp(_SCATTER_SPREAD * normal))

    @property
    def mean_scatter(self) -> float:
        return self.scatter * math.exp(_SCATTER_SPREAD**2 / 2)


STRIP = Habit(0.0, 0.04, 0.07, 0.03, 0.12)
BAR_IN_CONCRETE = Habit(-0.3, 0.15, 0.07, 0.03, 0.3)
ROD_IN_TIMBER = Habit(0.0, 0.05, 0.07, 0.03, 0.3)
FIBRE = Habit(0.0, 0.10, 0.12, 0.03, 0.6)
OTHER = Habit(0.0, 0.15, 0.07, 0.03, 0.3)


def habit_of(specimen: Specimen) -> Habit:
    if specimen.thickness_mm:
        return STRIP
    if specimen.pulls_out and (specimen.diameter_mm or 0.0) < _THICKEST_FIBRE_MM:
        return FIBRE
    by_substrate = {"concrete": BAR_IN_CONCRETE, "timber": ROD_IN_TIMBER} if specimen.diameter_mm else {}
    return by_substrate.get(specimen.substrate or "", OTHER)
