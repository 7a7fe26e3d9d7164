"""What a laboratory would use without bondfit. It gets the cleaned record, but no priors and no bond map."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.cleaning.signals import smoothed
from bondfit.experiments.comparison.answers import Answer, student_limits
from bondfit.experiments.comparison.regression import Regression, regress
from bondfit.inference.joint.observation import Observation
from bondfit.inference.single.strain_check import classical_law
from bondfit.solver import batch
from bondfit.solver.families import Family, Role
from bondfit.solver.families.exponential import EXPONENTIAL
from bondfit.solver.kernel.landmarks import SNAPBACK
from bondfit.support.arrays import Array

# A noisy slip gauge leaves its zero open, by no more than this share of the slip at half the peak load.
_ZERO_PLAY = 0.1


def even_least_squares(test: Observation, families: Sequence[Family]) -> Answer:
    """The loads of an even joint, fitted from three starts in each family. BIC chooses the family."""
    displacements, (strength, energy) = test.curve.displacement_mm, closed_form(test).quantities

    def regressed(family: Family, share: float) -> Regression:
        def loads(values: Array, zeros: Array) -> Array:
            # A trial law that lets go before the record ends keeps its last load, or the fit would face a cliff.
            ends = np.nan_to_num(batch.key_points(family, values, test.joint)[:, SNAPBACK, 1:2], nan=math.inf)
            return batch.records(family, values, test.joint, np.clip(displacements - zeros, 0.0, (1 - 1e-6) * ends))

        # An intrados carries no residual stress.
        held = family.columns(Role.RESIDUAL) * (test.specimen.curvature < 0)
        play = _ZERO_PLAY * abs(displacements[test.first_reaching(0.5)])
        return regress(family, loads, test.joint_loads, _start(family, share * strength, energy), play, held)

    fits = [regressed(family, share) for family in families for share in (1.0, 0.6, 1.6)]
    return min(fits, key=lambda fit: fit.criterion).answer


def closed_form(test: Observation) -> Answer:
    """Dai, Ueda & Sato 2005: on a long, flat joint, P = sqrt(2 G EA p) (1 - exp(-B s)), and tau_m = B G / 2.

    It knows no falling load, so the record ends where the load last was within 5 % of its peak.
    """
    level, specimen = smoothed(test.joint_loads), test.specimen
    count = max(np.flatnonzero(level >= 0.95 * level.max())[-1] + 1, 4)
    slips, rigidity = test.joint_slips[:count], 2 * specimen.stiffness * specimen.perimeter

    def loads(values: Array, zeros: Array) -> Array:
        plateau = np.sqrt(rigidity * EXPONENTIAL.fracture_energy(values))
        return np.asarray(-plateau[:, None] * np.expm1(-math.log(2) * (slips - zeros) / values[:, 1:]))

    # Half the plateau is reached at s_m.
    s_m = max(test.joint_slips[test.first_reaching(0.5)], 1e-3 * test.reach)
    start = np.array([level.max() ** 2 / rigidity * math.log(2) / (2 * s_m), s_m])
    return regress(EXPONENTIAL, loads, test.joint_loads[:count], start, _ZERO_PLAY * s_m).answer


def gauge_differences(test: Observation, families: Sequence[Family]) -> Answer | None:
    """A law regressed on the stresses and slips between neighbouring strain gauges.

    Its intervals come from the scatter between the pairs of gauges, by leaving out each in turn (the jackknife).
    """
    if not (classical := classical_law(test)):
        return None
    slips, stresses = (np.array(rows, dtype=float) for rows in (classical.slip_mm, classical.stress_mpa))
    known = np.isfinite(slips + stresses)
    pairs, slips, stresses = known.nonzero()[0], slips[known], stresses[known]
    energy = test.joint_loads.max() ** 2 / (2 * test.specimen.stiffness * test.specimen.perimeter)

    def regressed(family: Family, used: Array) -> Regression:
        def law(values: Array, _: Array) -> Array:
            return np.array(
                [np.interp(slips[used], *knots) for knots in zip(*family.polyline(values, False), strict=True)]
            )

        return regress(family, law, stresses[used], _start(family, classical.peak_stress_mpa, energy), 0.0)

    if len(slips) < 10 or classical.peak_stress_mpa <= 0:
        return None
    best, family = min(((regressed(one, pairs >= 0), one) for one in families), key=lambda fit: fit[0].criterion)
    law, count = best.answer.law, len(np.unique(pairs))
    if count < 3:
        return Answer(law)
    others = [regressed(family, pairs != pair).answer.quantities for pair in np.unique(pairs)]
    return Answer(law, student_limits(best.answer.quantities, math.sqrt(count - 1) * np.std(others, axis=0), count - 1))


def _start(family: Family, strength: float, energy: float) -> Array:
    """A law of ordinary proportions with this strength and fracture energy."""
    start = strength * np.array(
        [{Role.STRENGTH: 1.0, Role.RESIDUAL: 0.05}.get(role, 0.0) for role in family.roles.values()]
    )
    slips = family.columns(Role.SLIP)
    start[family.columns(Role.EXPONENT)], start[slips] = 0.5, np.geomspace(0.2, 1.0, len(slips))
    start[slips] *= energy / family.fracture_energy(start[None])[0]
    return np.asarray(start)
