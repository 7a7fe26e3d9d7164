"""An anchor's force as a record shows it directly: the load, less what the bond carries.

So each drawn law has its own anchor, and the two together give the measured load.
"""

import numpy as np

from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.refinement import JointFit
from bondfit.inference.results.rescaling import anchor_capacities, scaled_anchors
from bondfit.inference.results.spread import Sample
from bondfit.support.arrays import Array

_PASSED = 0.7  # An anchor whose force has fallen to this share under load has shown its capacity.
# What is left: the load's gain; so many of the fit's misfits, which are largest at a corner; and a share of the bond's
# force, for its length and unevenness.
_GAIN, _MISFITS, _OF_BOND = 0.01, 2.0, 0.05
_LEAST = 0.05  # of the fitted force


def with_anchors_shown(laws: Sample, fit: JointFit) -> Sample:
    """Where the record has not passed the anchor's top, a drawn anchor that is stronger still stands."""
    anchor, whole, test = fit.law.anchor, fit.test.anchor, fit.test
    if not (anchor and whole) or laws.anchors is None:
        return laws
    force, slip = anchor.capacity_n, anchor.slip_mm[int(np.argmax(anchor.force_n))]
    fitted = Sample(fit.family, fit.values[None], np.zeros(1))
    load = force
    for _ in range(4):
        load = force + float(_bond_forces(fitted, test, slip, (force + load) / 2)[0])
    of_load, of_bond = np.random.default_rng(2).standard_normal((2, len(laws.values)))
    bond = _bond_forces(laws, test, slip, (force + load) / 2) * np.exp(_OF_BOND * of_bond)
    doubt = np.hypot(_GAIN * load, _MISFITS * fit.misfit * test.joint_loads.max())
    left = np.maximum(load + doubt * of_load - bond, _LEAST * force)
    shown = scaled_anchors(np.tile(anchor.knots, (len(left), 1)), left / force)
    if whole.force(fit.forward.last_slips_mm[0]) < _PASSED * force:
        return laws._replace(anchors=shown)
    width = max(shown.shape[1], laws.anchors.shape[1])
    is_stronger = anchor_capacities(laws.anchors) > left
    return laws._replace(anchors=np.where(is_stronger[:, None], _padded(laws.anchors, width), _padded(shown, width)))


def _bond_forces(laws: Sample, test: Observation, free_slip: float, mean_force: float) -> Array:
    """Of each law, where the reinforcement stretches evenly from this slip of its free end, N."""
    specimen = test.specimen
    length = max(specimen.bond_length_mm - specimen.pulls_out * free_slip, 0.0)
    shares = np.linspace(0.0, 1.0, 40) ** 2
    stresses = laws.stresses(free_slip + shares * length * mean_force / specimen.stiffness)
    return np.asarray(specimen.perimeter * length * np.trapezoid(stresses, shares, axis=1))


def _padded(knots: Array, width: int) -> Array:
    """With the last knot repeated."""
    more = (width - knots.shape[1]) // 2
    return np.hstack([np.pad(half, ((0, 0), (0, more)), mode="edge") for half in np.split(knots, 2, axis=1)])
