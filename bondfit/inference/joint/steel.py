"""The yield stress, the hardening modulus and the bond after yield of a tested bar, which are fitted with the law.

A stated yield stress is usually nominal, and the others are guesses. Held as given, their errors would go into the
law: beyond yield, the slip is mostly the bar's plastic stretch.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from bondfit.inference.joint import priors
from bondfit.solver.specimen import LEAST_YIELDED_BOND, Specimen
from bondfit.support.arrays import Array

STEEL_KEYS = ("yield_mpa", "hardening_modulus_mpa", "yielded_bond_factor")
# The coordinates are the logarithms of the yield load and the plastic compliance over the stated ones, and of the
# factor on yielded bond. These are the ranges that they run over, and the coordinates at which they are zero.
STEEL_RANGES, _ORIGINS = np.array([0.9, 2.8, math.log(LEAST_YIELDED_BOND)]), np.array([0.5, 0.5, 0.0])
# Below this share of the stated yield load, a bar is taken to have stayed elastic.
_MAY_YIELD = 0.85


def may_yield(specimen: Specimen, joint_peak_n: float) -> bool:
    return bool(specimen.plastic_compliance and joint_peak_n > _MAY_YIELD * (specimen.yield_load or math.inf))


def steel_logs(coordinates: Array) -> Array:
    return np.asarray(STEEL_RANGES * (coordinates - _ORIGINS))


def steel_prior(coordinates: Array, stated_factor: float | None) -> Array:
    of_bond = priors.STATED_YIELDED_BOND_SPREAD if stated_factor else priors.YIELDED_BOND_SPREAD
    logs = steel_logs(coordinates) - (0.0, 0.0, math.log(stated_factor or 1.0))
    return np.asarray(logs / (priors.YIELD_SPREAD, priors.HARDENING_SPREAD, of_bond))


def steel_coordinates(specimen: Specimen, stated: Specimen) -> Array:
    own = np.log([specimen.yield_mpa or 0.0, specimen.plastic_compliance, specimen.yielded_bond_factor or 1.0])
    given = np.log([stated.yield_mpa or 0.0, stated.plastic_compliance, 1.0])
    return np.asarray(np.clip(_ORIGINS + (own - given) / STEEL_RANGES, 0.0, 1.0))


def steel_values(stated: Specimen, coordinates: Array) -> Array:
    """Those of STEEL_KEYS, along the last axis."""
    stronger, softer, factor = np.exp(steel_logs(coordinates)).T
    hardening = 1 / (softer * stated.plastic_compliance * stated.area + 1 / stated.modulus_mpa)
    hardening, factor = np.maximum(hardening, 2e-4 * stated.modulus_mpa), np.clip(factor, LEAST_YIELDED_BOND, 1.0)
    return np.stack([stronger * (stated.yield_mpa or 0.0), hardening, factor], axis=-1)


def with_steel(specimen: Specimen, stated: Specimen, yield_mpa: float | None, *others: float | None) -> Specimen:
    """With the first values of STEEL_KEYS. A nominal tensile strength may lie below the real yield stress."""
    strength = stated.tensile_strength_mpa and max(stated.tensile_strength_mpa, yield_mpa or 0.0)
    values: dict[str, Any] = dict(zip(STEEL_KEYS, (yield_mpa, *others), strict=False))
    return dataclasses.replace(specimen, tensile_strength_mpa=strength, **values)
