"""What an estimator says of one test."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bondfit.solver.law import Law
from bondfit.support.arrays import Array

# These two exist in every family, so all estimators can be scored on them.
QUANTITIES = ("peak stress", "energy")
LEVELS = (10, 20, 30, 40, 50, 60, 70, 80, 90, 95)  # of central intervals, per cent
REPORTED = LEVELS.index(90)
_PROBABILITIES = 0.5 + np.outer(LEVELS, [-0.005, 0.005])


@dataclass(frozen=True, eq=False)
class Answer:
    law: Law | None
    """None where it gives only the quantities."""
    limits: Array | None = None
    """[level, low or high, quantity]."""
    estimates: Array | None = None
    """Of the quantities, where they are not simply the law's."""
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    """What the estimator says of its own work."""

    @property
    def quantities(self) -> Array:
        if self.estimates is not None:
            return self.estimates
        assert self.law
        return quantities_of(self.law)


def held_at(quantity: str, level: int) -> str:
    """The name of a point on the calibration curve."""
    return f"{quantity} held at {level} %"


def quantities_of(law: Law) -> Array:
    """Peak stress, MPa, and fracture energy, N/mm."""
    return np.array([law.peak_stress, law.fracture_energy])


def limits_of_draws(draws: Array) -> Array:
    """From equally likely rows of the quantities."""
    return np.asarray(np.quantile(draws, _PROBABILITIES, axis=0))


def student_limits(estimates: Array, standard_errors: Array, freedom: int) -> Array:
    from scipy.special import stdtrit

    return np.asarray(estimates + stdtrit(freedom, _PROBABILITIES)[..., None] * standard_errors)
