"""Bars of real steel: a yield plateau with curved hardening, and bond that yield weakens at once or gradually.

The plateau's length is an assumption. The gradual loss is 0.85 (1 - exp(-5 a)), where a is the plastic strain over
that at rupture: the form of the fib Model Code 2010, known at second hand.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from bondfit.experiments.joints.uneven_integration import formula_of, stress_at
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_PLATEAU, _LOSS = 0.014, 0.85  # a strain, and a share of the bond


class _Steel(NamedTuple):
    modulus: float
    yield_mpa: float
    strength_mpa: float
    plateau: float
    """The plastic strain at its end; with none, the hardening is straight."""
    at_rupture: float
    loss: float
    """Of the bond, gradually."""
    step: float
    """The factor on the bond as soon as the bar yields."""


@numba.njit(cache=True, inline="always")
def _plastic_strain(steel: _Steel, stress: float) -> float:
    """The plateau takes 1 MPa. After it the stress follows a parabola, whose top is the strength."""
    share = max(stress - steel.yield_mpa, 0.0) / (steel.strength_mpa - steel.yield_mpa)
    if steel.plateau and share < 1:
        share = 1 - math.sqrt(1 - share)
    return steel.plateau * min(max(stress - steel.yield_mpa + 1, 0.0), 1.0) + share * (steel.at_rupture - steel.plateau)


@numba.njit(cache=True)
def _integrate(
    shape: int, p: tuple[float, ...], gradients: Array, step: float, steel: _Steel, reached: Array, states: Array
) -> None:
    """By the midpoint rule, each row of `states` goes from the free-end slip and the cell where the bar begins to move
    to the loaded end's slip and the bar's stress. `reached` keeps each cell's largest stress.
    """
    for state in range(len(states)):
        slip, stress = states[state, 0], 0.0
        for cell in range(int(states[state, 1]), len(gradients)):
            at_slip, at_stress = slip, stress
            for share in (0.5, 1.0):
                highest = max(at_stress, reached[cell])
                plastic = _plastic_strain(steel, highest)
                left = (1 + steel.loss * math.expm1(-5 * plastic / steel.at_rupture)) * (steel.step if plastic else 1.0)
                gradient = gradients[cell] * left * stress_at(shape, p, at_slip, 0.0, False)
                at_slip = slip + share * step * (at_stress / steel.modulus + plastic)
                at_stress = stress + share * step * gradient
            slip, stress, reached[cell] = at_slip, at_stress, highest
        states[state, 0], states[state, 1] = slip, stress


def real_steel_path(law: Law, bar: Specimen, factors: Array, plateau: bool, weakens: bool) -> tuple[Array, Array]:
    """Loaded-end slips and loads. The steel breaks at the stress and strain at which the bar's bilinear one does.

    The bond falls at once by the bar's own `yielded_bond_factor`, and gradually if it `weakens`.
    """
    assert bar.yield_mpa
    assert bar.tensile_strength_mpa
    at_rupture = float(bar.plastic_strain(np.array(bar.rupture_load)))
    level = min(_PLATEAU, 0.4 * at_rupture) * plateau
    losses = _LOSS * weakens, bar.yielded_bond_factor or 1.0
    steel = _Steel(bar.modulus_mpa, bar.yield_mpa, bar.tensile_strength_mpa, level, at_rupture, *losses)
    # A step in the bond is placed only to within a cell.
    finer = 16 if bar.yielded_bond_factor else 2
    gradients = bar.perimeter / bar.area * np.repeat(factors[::-1], finer)
    # A law that starts upright carries a load before the free end moves at all.
    fronts = range(len(gradients) - 1, 0, -2 * finer) if law.parameters.get("alpha", 1.0) < 1 else ()
    free = np.append(np.geomspace(1e-12, 1e-3, 60), np.geomspace(1.1e-3, 12, 600))
    states = np.array([*((free[0], still) for still in fronts), *((slip, 0) for slip in free)])
    step = bar.bond_length_mm / len(gradients)
    _integrate(*formula_of(law), gradients, step, steel, np.zeros(len(gradients)), states)
    return states[:, 0], states[:, 1] * bar.area
