"""What sets one more specimen's load apart beyond the laws that are drawn for it. All is in logarithms of the load."""

import math

import numpy as np

from bondfit.inference.population.habits import habit_of
from bondfit.inference.results.records import FittedLaw, SeriesResult
from bondfit.inference.results.spread import Z_90
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array


def undrawn_doubt(fitted: FittedLaw | Law, specimen: Specimen) -> float:
    """Half of the 90 % interval."""
    return 0.0 if isinstance(fitted, Law) else math.hypot(_undrawn_scatter(fitted), step_doubt(fitted, specimen))


def step_doubt(fitted: FittedLaw, specimen: Specimen) -> float:
    """That part of it which is due to the step from the nearest specimen tested."""
    habit = habit_of(specimen)
    tested = np.array([_sizes(one) for one in set(fitted.specimens)])
    length, perimeter, stiffness = np.abs(np.log(tested / _sizes(specimen))).T
    steps = np.hypot(habit.length_step * length, habit.section_step * np.maximum(perimeter, stiffness))
    return Z_90 * float(steps.min())


def _sizes(specimen: Specimen) -> Array:
    return np.array([specimen.bond_length_mm, specimen.perimeter, specimen.stiffness / specimen.perimeter])


def _undrawn_scatter(fitted: FittedLaw) -> float:
    if not isinstance(fitted, SeriesResult):
        # The one specimen tested is as far from the mean of its kind as a new one.
        return Z_90 * math.sqrt(2) * habit_of(fitted.specimens[0]).mean_scatter
    if fitted.spread.new_specimens:
        return 0.0
    from scipy.special import stdtrit

    # A series of version 1 holds no laws of new specimens, only the scatter of its peaks.
    ratios = np.log([member.peak_ratio for member in fitted.members])
    return float(stdtrit(len(ratios) - 1, 0.95) * ratios.std(ddof=1))
