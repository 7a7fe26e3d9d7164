"""Whether a record is just that of an even joint with a family's law."""

import dataclasses
import math

import numpy as np
from scipy.special import chdtri

from bondfit.inference.joint.blocks import UnknownCompliance
from bondfit.inference.joint.laplace import weigh
from bondfit.inference.joint.objective import Objective
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.parametric import restarted
from bondfit.inference.joint.refinement import JointFit, refine
from bondfit.inference.results.reach import reaches_the_tail
from bondfit.support.arrays import Array

_SIMULATED = 5e-4  # of the peak: less noise than a load cell has
_POLYLINE = 1e-3  # of the peak: what a fit may miss by for solving a smooth law as a coarse polyline
_NEARLY, _ASSERTED = 2.0, 1.3  # times the noise; the second where the user vouches for family and specimen
_CLEARLY_OFF = 1.8  # deviations
_PARTS, _BY_CHANCE = 12, 0.02


def is_simulated(test: Observation) -> bool:
    return test.load_noise < _SIMULATED


def even_fit(objective: Objective, start: Array, restarts: bool) -> JointFit:
    even = dataclasses.replace(objective, mapped=False, hold=None)
    fit = refine(even, _carried(start, objective, even), 0.0)
    return restarted(fit, 0.0) if restarts and not fit.leaves_only_noise else fit


def exact_version(even: JointFit, is_named: bool) -> JointFit | None:
    """As stated, or with a set-up that is clearly another. One that is a little off can mimic another shape of law."""
    objective, priors = even.objective, even.objective.test.priors
    is_asserted = is_named and not (priors.stiffness_per_length or priors.stretch_mm)
    if not _is_exact(even, is_asserted):
        return None
    kept = tuple(block for block in objective.setup if isinstance(block, UnknownCompliance))
    plain = dataclasses.replace(objective, setup=kept)
    if _is_exact(as_stated := refine(plain, _carried(even.point, objective, plain), 0.0), is_asserted):
        return as_stated
    if even.misfit < _SIMULATED and objective.test.curve.zero_play_mm:
        return None  # With its zero and its set-up both free, many a law passes through a smoothed record.
    is_off = np.abs(even.setup) > _CLEARLY_OFF * np.array([priors.stiffness_per_length, priors.stretch_mm])
    return even if is_off.any() or even.misfit < _SIMULATED else None


def _is_exact(fit: JointFit, is_asserted: bool) -> bool:
    """Almost any law passes through a few noisy points, or through the start of a curve, so those are not."""
    if fit.misfit < _SIMULATED:
        return True
    if fit.test.is_sparse:
        return False
    if is_asserted:
        return fit.misfit < _ASSERTED * math.hypot(fit.test.load_noise, _POLYLINE)
    if not reaches_the_tail(fit.law, fit.reach) or fit.misfit > _NEARLY * fit.test.load_noise:
        return False
    pattern = sum(len(part) * part.mean() ** 2 for part in np.array_split(fit.misses, _PARTS)) / fit.misfit**2
    return bool(pattern < chdtri(_PARTS - 2, _BY_CHANCE))


def with_doubts(fit: JointFit, objective: Objective, cov: float | None) -> JointFit:
    """The same law, with a posterior that allows for this objective's set-up and bond map."""
    whole = dataclasses.replace(objective, hold=None)
    point = _carried(fit.point, fit.objective, whole)
    laplace = weigh(whole, point, fit.variation, cov)
    return JointFit(whole, point, fit.variation, laplace, whole.linearise(point).forward)


def _carried(point: Array, source: Objective, target: Objective) -> Array:
    """The law and the blocks that both have. The others are as stated."""
    carried = target.start(point[: source.space.size])
    for block, where in source.layout.blocks:
        target.layout.of(type(block), carried)[:] = point[where] if target.layout.find(type(block)) else ()
    return carried
