"""The part of a law that a record shows directly: where the whole joint slides alike, the load is the mean stress.

That holds for any shape and any bond map, and is far sharper than the network's few numbers for a law that hardens.
"""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint.observation import PULLED_OUT
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.results.spread import Sample
from bondfit.support.arrays import Array

_ALIKE = 4.0  # A joint slides alike once its slip is this multiple of its mean stretch at the peak load.
_LEAST_MM = 0.1  # below which the zero and the set-up's stretch matter
# What is left: shares of the stress and of the slip; and of the peak stress, for the straight pieces of a fitted law.
_OF_STRESS, _OF_SLIP, _OF_PEAK = 0.02, 0.03, 0.008
_POINTS = 16


def with_sliding(laws: Sample, fits: Sequence[JointFit]) -> Sample:
    """Free-form draws, which follow the mean of these fits' laws over the slips that all plain joints show directly."""
    if not (fits := [fit for fit in fits if not fit.test.anchor]):
        return laws
    tests, count = [fit.test for fit in fits], len(laws.values)
    first = max(_LEAST_MM, *(_ALIKE * test.stretch(test.joint_loads).max() for test in tests))
    last = min(min(fit.shown_mm, fit.reach) for fit in fits)
    if last < 1.5 * first or any(test.curve.saturation_n for test in tests):
        return laws
    random, own = np.random.default_rng(0), np.split(laws.values, 2, axis=1)[0]
    slips = np.sort(np.hstack([own, np.tile(np.geomspace(first, last, _POINTS) * (1 - 1e-6), (count, 1))]), axis=1)
    within = np.minimum(slips, last)
    # The part of a fibre that is still embedded is less sure of its length, and need not have the mean bond.
    out = tests[0].specimen.pulls_out * np.minimum(within / tests[0].specimen.bond_length_mm, PULLED_OUT)
    of_length = np.hypot(tests[0].priors.length / (1 - out), np.mean(ORDINARY.unevenness) * out)
    stress, slip, offset = random.standard_normal((3, count, 1))
    shown = _mean_of([fit.law.stress(within * np.exp(_OF_SLIP * slip)) for fit in fits], random)
    shown = shown * np.exp(np.hypot(_OF_STRESS, of_length) * stress) + _OF_PEAK * shown.max() * offset
    shares = np.clip(2 * slips / first - 1, 0.0, 1.0)
    stresses = laws.stresses(slips) + shares * (shown - laws.stresses(within))
    return laws._replace(values=np.hstack([slips, stresses.clip(0.0)]))


def _mean_of(stresses: list[Array], random: np.random.Generator) -> Array:
    """Draws of the mean, by Student's distribution."""
    mean, count = np.mean(stresses, axis=0), len(stresses)
    if count == 1:
        return np.asarray(mean)
    weights = random.standard_normal((count, len(mean), 1)) / np.sqrt(random.chisquare(count + 1, (len(mean), 1)))
    return np.asarray(mean + (weights * (stresses - mean)).sum(axis=0) * math.sqrt((count + 1) / count / (count - 1)))
