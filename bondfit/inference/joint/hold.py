"""What holds the solver's fit to the network's posterior.

On a long joint the solver is far too sure of itself, since its map absorbs any wrong shape. So the sizes are held much
more firmly than they are known. Only a record that fixes them more firmly still, as a short joint's does, moves them.
"""

from dataclasses import dataclass

import numpy as np

from bondfit.inference.joint.objective import Objective
from bondfit.inference.posterior.posterior import SETUP, sizes_of
from bondfit.inference.results.spread import Sample
from bondfit.support.arrays import Array

# As shares of the 90 % intervals: of the two sizes, of stiffness and stretch, and of the stress at each slip.
_OF_SIZES, _OF_THE_SETUP, _OF_STRESSES = 0.012, 0.06, 0.15
# No firmer than a network's own precision: in logarithms; in logarithms and mm; and as a share of the peak stress.
_LEAST_OF_SIZES, _LEAST_OF_THE_SETUP, _LEAST_OF_STRESSES = 0.005, np.array([0.005, 2.0]), 0.01
_HARDENS = 0.05  # the logarithm of a law's peak over its hump's
HELD_AT = np.append(np.geomspace(0.004, 0.5, 12), [0.7, 1.0])  # shares of the reach


@dataclass(frozen=True, eq=False)
class Hold:
    slips: Array
    medians: Array
    deviations: Array
    """These two are of the sizes, the set-up and the stresses at those slips."""
    hardens: bool

    @classmethod
    def to(cls, laws: Sample, rows: Array, slips: Array) -> "Hold":
        """From draws of the posterior."""
        drawn = np.sort(np.hstack([sizes_of(laws, rows), rows[:, SETUP], laws.stresses(slips)]), axis=0)
        low, medians, high = drawn[(len(drawn) * np.array([0.05, 0.5, 0.95])).astype(int)]
        peak, hardens = np.exp(medians[0]), medians[0] > np.median(rows[:, 0]) + _HARDENS
        shares = np.repeat([_OF_SIZES, _OF_THE_SETUP, _OF_STRESSES], [2, 2, len(slips)])
        least = np.concatenate([[_LEAST_OF_SIZES] * 2, _LEAST_OF_THE_SETUP, [_LEAST_OF_STRESSES * peak] * len(slips)])
        return cls(slips, medians, np.hypot(shares * (high - low), least), hardens)

    def __call__(self, objective: Objective, rows: Array, values: Array) -> Array:
        """Standard normal residuals. A free-form law's energy follows from its stresses, and so does a late peak."""
        laws = Sample(objective.space.family, values, np.zeros(len(rows)))
        found = np.hstack([laws.sizes(), objective.setups(rows), laws.stresses(self.slips)])
        residuals = (found - self.medians) / self.deviations
        # A fibre slides long after its hump, so a family would meet its late peak with an early spike.
        has_own_peak = laws.family.roles and not objective.test.specimen.pulls_out
        residuals[:, :2] *= [bool(has_own_peak) or not self.hardens, bool(laws.family.roles)]
        return np.asarray(residuals)
