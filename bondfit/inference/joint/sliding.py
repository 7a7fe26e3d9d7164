"""The part of a law that a record shows directly: where the whole joint slides alike, the load is the mean stress.

That holds for any shape and any bond map, and is far sharper than the network's few numbers for a law that hardens.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.results.spread import Sample
from bondfit.support.arrays import Array

_ALIKE = 4.0  # A joint slides alike once its slip is this multiple of its mean stretch at the peak load.
_LEAST_MM = 0.1  # below which the zero and the set-up's stretch matter
# What is left: shares of the stress and of the slip; and of the peak stress, for the straight pieces of a fitted law.
_OF_STRESS, _OF_SLIP, _OF_PEAK = 0.02, 0.03, 0.008
_UNDER_LOAD = 0.1  # of the peak
_POINTS = 16


class Sliding(NamedTuple):
    """The stress that one test shows at each slip, up to the last."""

    test: Observation
    stress: Callable[[Array], Array]
    last_mm: float

    @classmethod
    def of_fit(cls, fit: JointFit) -> "Sliding":
        return cls(fit.test, fit.law.stress, min(fit.shown_mm, fit.reach))

    @classmethod
    def of_record(cls, test: Observation) -> "Sliding":
        """Of a fibre: its load over what is embedded, at the mean slip of that part, averaged between a few slips."""
        length, last = test.specimen.bond_length_mm, test.shown_of(test.reach)
        stretch = test.stretch(test.joint_loads) * (1 - np.minimum(test.joint_slips, last) / length)
        stresses = test.joint_loads / (
            test.specimen.perimeter * (length - np.minimum(test.joint_slips - stretch, last))
        )
        slips = np.maximum.accumulate(test.joint_slips - 2 / 3 * stretch)
        starts = np.unique(np.append(0, slips[:-1].searchsorted(np.geomspace(_LEAST_MM / 2, last, 2 * _POINTS))))
        at, means = np.add.reduceat([slips, stresses], starts, axis=1) / np.diff(starts, append=len(slips))
        return cls(test, lambda wanted: np.interp(wanted, at, means), last)


def with_sliding(laws: Sample, typical: Sample, shown: Sequence[Sliding]) -> tuple[Sample, Sample]:
    """Free-form draws, and one typical law, which follow the mean of what all plain joints show directly."""
    if not (shown := [one for one in shown if not one.test.specimen.free_end_anchor]):
        return laws, typical
    tests = [one.test for one in shown]
    first = max(_LEAST_MM, *(_ALIKE * test.stretch(test.joint_loads).max() for test in tests))
    # A record shows nothing before its first point under load, and the draws join it over the half before `first`.
    first = max(first, *(2 * test.joint_slips[test.first_reaching(_UNDER_LOAD)] for test in tests))
    last = min(one.last_mm for one in shown)
    if last < 1.5 * first or any(test.curve.saturation_n for test in tests):
        return laws, typical
    random, places = np.random.default_rng(0), np.geomspace(first, last, _POINTS) * (1 - 1e-6)
    slips = _knots_with(laws, places)
    within = np.minimum(slips, last)
    # The part of a fibre that is still embedded is less sure of its length, and need not have the mean bond.
    out = tests[0].specimen.pulls_out * within / min(test.specimen.bond_length_mm for test in tests)
    of_length = np.hypot(tests[0].priors.length / (1 - out), np.mean(ORDINARY.unevenness) * out)
    stress, slip, offset = random.standard_normal((3, len(slips), 1))
    mean = _mean_of([one.stress(within * np.exp(_OF_SLIP * slip)) for one in shown], random)
    mean = mean * np.exp(np.hypot(_OF_STRESS, of_length) * stress) + _OF_PEAK * mean.max() * offset
    shares = np.clip(2 * slips / first - 1, 0.0, 1.0)
    stresses = laws.stresses(slips) + shares * (mean - laws.stresses(within))
    laws, knots = laws._replace(values=np.hstack([slips, stresses.clip(0.0)])), _knots_with(typical, places)[0]
    return laws, typical._replace(values=np.append(knots, np.median(laws.stresses(knots), axis=0))[None])


def _knots_with(laws: Sample, places: Array) -> Array:
    return np.sort(np.hstack([np.split(laws.values, 2, axis=1)[0], np.tile(places, (len(laws.values), 1))]), axis=1)


def _mean_of(stresses: list[Array], random: np.random.Generator) -> Array:
    """Draws of the mean, by Student's distribution."""
    mean, count = np.mean(stresses, axis=0), len(stresses)
    if count == 1:
        return np.asarray(mean)
    weights = random.standard_normal((count, len(mean), 1)) / np.sqrt(random.chisquare(count + 1, (len(mean), 1)))
    return np.asarray(mean + (weights * (stresses - mean)).sum(axis=0) * math.sqrt((count + 1) / count / (count - 1)))
