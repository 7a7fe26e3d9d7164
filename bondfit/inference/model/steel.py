"""The yield stress and hardening modulus of a tested bar, which are fitted about the stated ones.

A stated yield stress is usually nominal, and the hardening modulus a guess. Held as given, their errors would go into
the law: beyond yield, the slip is mostly the bar's plastic stretch.
"""

import dataclasses
import math

import numpy as np

from bondfit.inference.model.priors import HARDENING_SPREAD, YIELD_SPREAD
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

# The two coordinates are the logarithms of the yield load and the plastic compliance over the stated ones. These are
# their deviations beforehand, and the ranges that they run over.
_SPREADS, STEEL_RANGES = np.array([YIELD_SPREAD, HARDENING_SPREAD]), np.array([0.9, 2.8])
# Below this share of the stated yield load, a bar is taken to have stayed elastic.
_MAY_YIELD = 0.85


def may_yield(specimen: Specimen, joint_peak_n: float) -> bool:
    return bool(specimen.plastic_compliance and joint_peak_n > _MAY_YIELD * (specimen.yield_load or math.inf))


def steel_logs(coordinates: Array) -> Array:
    return np.asarray(STEEL_RANGES * (coordinates - 0.5))


def steel_prior(coordinates: Array) -> Array:
    return np.asarray(steel_logs(coordinates) / _SPREADS)


def steel_coordinates(specimen: Specimen, stated: Specimen) -> Array:
    own, given = np.log([[one.yield_mpa or 0.0, one.plastic_compliance] for one in (specimen, stated)])
    return np.asarray(np.clip(0.5 + (own - given) / STEEL_RANGES, 0.0, 1.0))


def steel_values(stated: Specimen, coordinates: Array) -> Array:
    """The yield stress and the hardening modulus along the last axis, MPa."""
    stronger, softer = np.exp(steel_logs(coordinates)).T
    hardening = 1 / (softer * stated.plastic_compliance * stated.area + 1 / stated.modulus_mpa)
    return np.stack([stronger * (stated.yield_mpa or 0.0), np.maximum(hardening, 2e-4 * stated.modulus_mpa)], axis=-1)


def with_steel(specimen: Specimen, stated: Specimen, yield_mpa: float | None, hardening: float | None) -> Specimen:
    """A nominal tensile strength may lie below the real yield stress."""
    strength = stated.tensile_strength_mpa and max(stated.tensile_strength_mpa, yield_mpa or 0.0)
    return dataclasses.replace(
        specimen, yield_mpa=yield_mpa, hardening_modulus_mpa=hardening, tensile_strength_mpa=strength
    )
